"""Results saved as CSV, JSON and workbooks."""

import csv
import json
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import jrpo
from jrpo.api.save import SUFFIXES
from jrpo.instances.bundled import bundled_path
from jrpo.reports.cyclic import excerpts
from jrpo.reports.files import solutions as workbook
from jrpo.reports.files import spreadsheets
from jrpo.solvers.validation.record import Difference, Validation
from tests.paths import ROOT

AWKWARD_NAMES = ["=1+1", "@SUM(A1)", "#N/A", "007", 'a,"b"', "自転車", "bell\x07"]


@pytest.fixture(scope="module")
def result():
    return jrpo.solve("table3_case3", solver="bnb")


@pytest.fixture(scope="module")
def suppliers():
    return [jrpo.solve(problem, model="classic") for problem in jrpo.read_all("bike_shop")]


@pytest.fixture(scope="module")
def awkward():
    problem = jrpo.generate(len(AWKWARD_NAMES))
    items = [replace(item, name=n) for item, n in zip(problem.items, AWKWARD_NAMES, strict=True)]
    return jrpo.solve(replace(problem, name="-2+3", items=items), model="classic")


def saved_csv(results, folder):
    jrpo.save(results, folder / "plan.csv")
    with open(folder / "plan.csv", encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def saved_sheet(results, folder, title, **options):
    """The caption of a sheet, and its table."""
    jrpo.save(results, folder / "plan.xlsx", **options)
    rows = list(openpyxl.load_workbook(folder / "plan.xlsx")[title].values)
    start = next(at for at, row in enumerate(rows) if row[0] == "problem")
    caption = " ".join(row[0] for row in rows[:start] if row[0])
    return caption, pd.DataFrame(rows[start + 1 :], columns=rows[start])


def test_csv_has_the_plan_in_full_precision(result, tmp_path):
    rows = saved_csv(result, tmp_path)
    assert [row["multiplier"] for row in rows] == ["2", "1", "2"]
    assert float(rows[0]["order_quantity"]) == 80 * (2 * result.base_cycle)
    assert {(row["status"], float(row["problem_cost"])) for row in rows} == {
        ("optimal", result.cost)
    }
    assert (tmp_path / "plan.csv").read_bytes().startswith(b"\xef\xbb\xbfproblem,")


def test_every_csv_row_shows_a_cap(tmp_path):
    capped = jrpo.solve("table3_case3", solver="bnb", max_multiplier=1)
    rows = saved_csv(capped, tmp_path)
    assert [(row["status"], row["multiplier_cap"]) for row in rows] == [("best_found", "1")] * 3
    assert "Larger ones might cost less" in rows[-1]["notes"]


def test_csv_names_are_never_formulas(awkward, tmp_path):
    rows = saved_csv(awkward, tmp_path)
    assert [row["item"] for row in rows] == [
        "'=1+1",
        "'@SUM(A1)",
        *AWKWARD_NAMES[2:-1],
        r"bell\x07",
    ]
    assert rows[0]["problem"] == "'-2+3"


def test_workbook_names_are_never_formulas_or_errors(awkward, tmp_path):
    _, plan = saved_sheet(awkward, tmp_path, "Plan")
    assert list(plan["item"]) == [*AWKWARD_NAMES[:-1], r"bell\x07"]
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames == ["Plan", "Summary", "Playbook", "Order calendar", "Inputs"]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}


def test_workbook_shows_a_failed_validation(result, tmp_path):
    failed = replace(result, validation=Validation(7, 7, (Difference(("item 1",), 2.0, 1.0),)))
    assert "DISAGREES" in saved_sheet(failed, tmp_path, "Plan")[0]
    summary = saved_sheet(failed, tmp_path, "Summary")[1].set_index("subject")
    assert "DISAGREES on 1 of 7" in summary.loc["Validation", "in words"]
    assert summary.loc["Expected discounted cost", "figure"] == pytest.approx(16294.73, abs=0.005)


def test_playbook_sheet_has_the_survivors_own_optimum(result, tmp_path):
    caption, table = saved_sheet(result, tmp_path, "Playbook")
    assert "whole playbook: 7 plans" in caption
    pair = jrpo.solve(replace(result.problem, items=result.problem.items[1:]), solver="bnb")
    rows = table[table["stopped_selling"] == "item 1"]
    assert list(rows["item"]) == ["item 2", "item 3"]
    assert list(rows["order_quantity"]) == pytest.approx(list(pair.table()["order_quantity"]))
    assert list(rows["cost_from_then_on"]) == pytest.approx([pair.cost] * 2)


def test_a_cut_playbook_says_so_and_grows_on_request(result, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_PLANS", 5)
    caption, table = saved_sheet(result, tmp_path, "Playbook")
    assert "Only 4 of the playbook's 7 plans, for up to 1 stopped item." in caption
    assert set(table["stopped_selling"]) == {"(none)", "item 1", "item 2", "item 3"}
    _, table = saved_sheet(result, tmp_path, "Playbook", playbook=True)
    assert table["stopped_selling"].nunique() == 7


def test_calendar_buys_each_lot_as_the_last_runs_out(suppliers, tmp_path):
    _, table = saved_sheet(suppliers, tmp_path, "Order calendar")
    for result in suppliers:
        own = table[table["problem"] == result.name.removeprefix("bike_shop: ")]
        assert own["order"].max() >= excerpts.LEAST_ORDERS
        for item in result.problem.items:
            lots = own[own["item"] == item.name]
            bought = lots["order_quantity"].cumsum()
            assert list(lots["time"] * item.demand) == pytest.approx([0, *bought[:-1]])
            assert bought.iloc[-1] > own["time"].max() * item.demand


def test_calendar_skips_empty_cycles_and_states_its_limit(result, tmp_path):
    sparse = replace(result, plan=jrpo.Plan(1e-9, [10**9, 10**9 + 1, 10**9 + 3]))
    caption, table = saved_sheet(sparse, tmp_path, "Order calendar")
    assert "Only the first 120 orders" in caption
    assert table["order"].max() == 120


def test_calendar_is_cut_between_orders(result, tmp_path, monkeypatch):
    monkeypatch.setattr(excerpts, "MOST_ORDER_LINES", 2)
    caption, table = saved_sheet(result, tmp_path, "Order calendar")
    assert "Only the first 1 order," in caption
    assert list(table["item"]) == ["item 1", "item 2", "item 3"]


def test_inputs_sheet_reads_back(suppliers, tmp_path):
    problem = suppliers[0].problem
    items = [replace(item, obsolescence_rate=20) for item in problem.items]  # truly not 20%
    steep = jrpo.solve(replace(problem, discount_rate=3, items=items), model="classic")
    results = [*suppliers, steep]
    jrpo.save(results, tmp_path / "out.xlsx")
    problems = jrpo.read_all(tmp_path / "out.xlsx", sheet="Inputs")
    assert problems[-1].name == "out: Drivetrain Depot (2)"
    for again, given in zip(problems, (result.problem for result in results), strict=True):
        assert (again.major_cost, again.discount_rate) == (given.major_cost, given.discount_rate)
        tables = (pd.DataFrame(problem.items) for problem in (again, given))
        pd.testing.assert_frame_equal(*tables, rtol=1e-14, atol=0)  # a workbook keeps 16 digits


def test_json_is_an_object_for_one_and_a_list_for_several(result, awkward, tmp_path):
    path = tmp_path / "out.json"
    jrpo.save([result], path)
    assert json.loads(path.read_bytes()) == result.to_dict()
    jrpo.save([result, awkward], path)
    assert json.loads(path.read_bytes()) == [result.to_dict(), awkward.to_dict()]
    assert jrpo.read_results(path) == [result.to_dict(), awkward.to_dict()]
    assert jrpo.read_all(path) == [result.problem, awkward.problem]


def test_a_large_playbook_is_in_json_on_request(result, tmp_path, monkeypatch):
    monkeypatch.setattr("jrpo.reports.files.solutions.LISTED_SUBSETS_ITEMS", 2)
    jrpo.save(result, tmp_path / "short.json")
    jrpo.save(result, tmp_path / "long.json", playbook=True)
    assert jrpo.read_results(tmp_path / "short.json")[0]["subsets"] is None
    assert len(jrpo.read_results(tmp_path / "long.json")[0]["subsets"]) == 7


def test_the_manual_lists_every_key_and_column(result, tmp_path):
    pages = (ROOT / "docs" / name for name in ("results.md", "validation.md"))
    manual = "".join(page.read_text(encoding="utf-8") for page in pages)
    failed = replace(result, validation=Validation(7, 7, (Difference(("item 1",), 2.0, 1.0),)))
    document = failed.to_dict() | {"inputs": None}
    keys = {*re.findall(r'"(\w+)":', json.dumps(document)), *saved_csv(result, tmp_path)[0]}
    assert {key for key in keys if f"`{key}`" not in manual} == set()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])  # PowerShell's `>` gives the second
def test_printed_lines_open_too(cli, encoding):
    run = cli("solve", "classic", "--model", "classic", "--json")
    Path("lines.json").write_text(run.out, encoding=encoding)
    assert len(run.lines) == 2
    assert jrpo.read_results("lines.json") == run.lines


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"format_version": 2}', "format_version 2, but this jrpo reads only up to 1"),
        ('{"format_version": "1"}', "must be a whole number"),
        ('{"format_version": 1, "rows": []}', "is not a result"),
        ("[1, 2]", "entry 1 is not a result"),
        ('{"format_version": 1, "na', "is not valid JSON"),
        ("PK\x03\x04", "is a workbook"),
        ("", "holds no result"),
        (None, "cannot be read"),
    ],
)
def test_other_files_are_refused_by_name(text, cause, tmp_path):
    if text is not None:
        (tmp_path / "old.json").write_text(text)
    with pytest.raises(jrpo.InputError, match=rf"old\.json: .*{cause}"):
        jrpo.read_results(tmp_path / "old.json")


def test_the_command_writes_every_format(cli):
    flags = [part for suffix in SUFFIXES for part in ("--output", f"out{suffix.upper()}")]
    first = cli("solve", "bike_shop", "--model", "classic", "--json", *flags)
    assert first.code == 0
    assert {path.suffix.lower() for path in Path().iterdir()} == set(SUFFIXES)
    for source in (["out.JSON"], ["out.XLSX", "--sheet", "Inputs"]):
        again = cli("solve", *source, "--model", "classic", "--json")
        costs = [line["cost"] for line in again.lines]
        assert costs == pytest.approx([line["cost"] for line in first.lines], rel=1e-12)


def test_an_input_is_never_overwritten(result, suppliers, tmp_path):
    source = tmp_path / "items.json"
    jrpo.save(result, source)
    before = source.read_bytes()
    (tmp_path / "link.json").hardlink_to(source)
    again = jrpo.solve(source, model="classic")
    for path in (source, tmp_path / "link.json"):
        with pytest.raises(jrpo.InputError, match="that is an input file"):
            jrpo.save([suppliers[0], again], path)
    assert source.read_bytes() == before


def test_a_bundled_input_is_never_overwritten(suppliers, tmp_path, monkeypatch):
    copy = tmp_path / "bike_shop.csv"
    copy.write_bytes(bundled_path("bike_shop").read_bytes())
    monkeypatch.setattr("jrpo.api.save.bundled_path", lambda name: copy)
    with pytest.raises(jrpo.InputError, match="that is an input file"):
        jrpo.save(suppliers, copy)


@pytest.mark.parametrize(("name", "cause"), [("out.pdf", "must end in"), ("a/b.csv", "no folder")])
def test_bad_destinations(result, tmp_path, name, cause):
    with pytest.raises(jrpo.InputError, match=cause):
        jrpo.save(result, tmp_path / name)


@pytest.mark.parametrize("results", [[], "out.csv", None, [{"cost": 1}]])
def test_only_results_are_saved(results, tmp_path):
    with pytest.raises(jrpo.InputError, match="results"):
        jrpo.save(results, tmp_path / "out.csv")


def test_an_interrupted_save_leaves_the_old_file(result, tmp_path, monkeypatch):
    def interrupt(value):
        if value == "item 3":
            raise KeyboardInterrupt
        return value

    path = tmp_path / "plan.csv"
    path.write_text("old")
    monkeypatch.setattr(spreadsheets, "_csv_field", interrupt)
    with pytest.raises(KeyboardInterrupt):
        jrpo.save(result, path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_too_many_rows_for_excel_are_refused(result, tmp_path, monkeypatch):
    monkeypatch.setattr(spreadsheets, "SHEET_ROWS", 4)
    with pytest.raises(jrpo.InputError, match="3 rows are too many for the sheet 'Plan'"):
        jrpo.save(result, tmp_path / "plan.xlsx")


def test_importing_the_writers_loads_nothing_heavy():
    code = "import sys, jrpo.api.save, jrpo.reports.files.study_table; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert {"pandas", "matplotlib", "openpyxl", "jinja2"}.isdisjoint(loaded)
