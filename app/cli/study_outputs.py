"""What the commands of the studies share: their files, their JSON and their notes."""

import argparse
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from jrpo.cli.batch import Batch
from jrpo.cli.console import report
from jrpo.reports.destination import check_destination
from jrpo.reports.files.study_table import FRAME_SUFFIXES, save_frame
from jrpo.reports.plots.canvas import FIGURE_SUFFIXES, save_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class StudyOutputs:
    """The files of --output and --plot, checked before the work, so that none is one of `inputs`.

    Attributes:
        tables, pictures: The files of each kind, told apart by their extensions.
    """

    def __init__(self, options: argparse.Namespace, inputs: Sequence[str]) -> None:
        either = (*FRAME_SUFFIXES, *FIGURE_SUFFIXES)
        paths = [check_destination(path, either, inputs) for path in options.output]
        paths += [check_destination(path, FIGURE_SUFFIXES, inputs) for path in options.plot]
        self.tables = [path for path in paths if path.suffix.lower() in FRAME_SUFFIXES]
        self.pictures = [path for path in paths if path not in self.tables]

    def write(self, batch: Batch, rows: pd.DataFrame, draw: Callable[[], "Figure"]) -> None:
        """Write every file. One that fails is reported to `batch`, and stops no other."""
        batch.write(self.tables, lambda path: save_frame(rows, path))
        batch.write(self.pictures, lambda path: save_figure(draw(), path))


def report_notes(
    rows: Iterable[Mapping[str, Any]], place: Callable[[Mapping[str, Any]], str]
) -> None:
    """Report each distinct note once, with the `place` of the first row that has it."""
    by_note = defaultdict(list)
    for row in rows:
        by_note[row["note"]].append(row)
    for note, (first, *others) in by_note.items():
        if note:
            where = place(first) + f" and {len(others)} more" * bool(others)
            report("error" if first["status"] == "failed" else "note", f"{where}: {note}")


def records(frame: pd.DataFrame) -> list[dict[Any, Any]]:
    """The rows as dicts that JSON can hold, with None for what is missing."""
    rows = frame.to_dict("records")
    return [{key: None if pd.isna(cell) else cell for key, cell in row.items()} for row in rows]
