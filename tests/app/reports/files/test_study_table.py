"""The tables and pictures of the studies, saved."""

import json
import math
from xml.etree import ElementTree

import openpyxl
import pandas as pd
import pytest

from jrpo import InputError
from jrpo.reports.files.study_table import save_frame
from jrpo.reports.plots.canvas import label, new_figure, save_figure

FRAME = pd.DataFrame(
    {
        "name": ["=1+1", "007"],
        "cost": [-0.1, math.nan],
        "ratio": [math.inf, 1.5],
        "count": pd.array([None, 3], dtype="Int64"),
        "multipliers": [[2, 1], [1, 3]],
    }
)
NAMES = ["$x$", "_x", r"\$\frac", "<b>&", "自転車"]


def test_json_has_null_for_what_is_not_a_number(tmp_path):
    save_frame(FRAME, tmp_path / "table.json")
    assert json.loads((tmp_path / "table.json").read_text()) == {
        "format_version": 1,
        "rows": [
            {"name": "=1+1", "cost": -0.1, "ratio": None, "count": None, "multipliers": [2, 1]},
            {"name": "007", "cost": None, "ratio": 1.5, "count": 3, "multipliers": [1, 3]},
        ],
    }


def test_csv_guards_text_but_not_negative_numbers(tmp_path):
    save_frame(FRAME, tmp_path / "table.csv")
    assert (tmp_path / "table.csv").read_text(encoding="utf-8-sig").splitlines() == [
        "name,cost,ratio,count,multipliers",
        '\'=1+1,-0.1,inf,,"2, 1"',
        '007,,1.5,3,"1, 3"',
    ]


def test_a_workbook_keeps_text_as_text(tmp_path):
    save_frame(FRAME, tmp_path / "table.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "table.xlsx", data_only=True).active.values)
    assert rows[1:] == [("=1+1", -0.1, "inf", None, "2, 1"), ("007", None, 1.5, 3, "1, 3")]


def figure_with_names():
    figure, (axes,) = new_figure()
    for name in [*NAMES, "nul\0\uffff", "w" * 500]:
        axes.plot([0, 1], label=label(name))
    axes.legend()
    return figure


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("suffix", "start"), [(".png", b"\x89PNG"), (".PDF", b"%PDF")])
def test_pictures_are_saved_without_warnings(suffix, start, tmp_path, caplog):
    save_figure(figure_with_names(), tmp_path / f"plot{suffix}")
    assert [file.read_bytes()[:4] for file in tmp_path.iterdir()] == [start]
    assert [record for record in caplog.records if record.levelname == "WARNING"] == []


def test_labels_are_drawn_as_typed(tmp_path):
    save_figure(figure_with_names(), tmp_path / "plot.svg")
    texts = ElementTree.parse(tmp_path / "plot.svg").findall(".//{*}text")
    assert {text.text.lstrip("\u200b") for text in texts} >= set(NAMES)


def test_a_long_label_keeps_both_ends():
    assert label("Chain " + "very " * 20 + "long 12", width=22) == "Chain very ver…long 12"


def test_other_formats_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"must end in \.csv"):
        save_frame(FRAME, tmp_path / "table.txt")
    with pytest.raises(InputError, match=r"must end in \.png"):
        save_figure(new_figure()[0], tmp_path / "plot.jpg")
