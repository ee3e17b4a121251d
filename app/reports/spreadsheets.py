"""Rows as CSV files and workbooks, in which text is never taken for a formula."""

import csv
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jrpo.reports.words import number, plain

Row = Sequence[object]

SHEET_ROWS = 1_048_576  # Excel's own limit
_FORMULA_STARTS = ("=", "+", "-", "@")
_WIDEST_COLUMN = 60
_MEASURED_ROWS = 1000  # enough to choose the columns' widths


@dataclass(frozen=True)
class Sheet:
    """One table of a workbook, under a caption if it has one."""

    title: str
    header: Sequence[str]
    rows: Sequence[Row]
    caption: Sequence[str] = ()


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Row]) -> None:
    """Write numbers in full. The byte-order mark tells Excel that the file is UTF-8."""
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_csv_field, header))
        writer.writerows(map(_csv_field, row) for row in rows)


def _csv_field(value: object) -> object:
    if not isinstance(value, str):
        return value
    text = plain(value)
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text


def write_workbook(path: Path, sheets: Iterable[Sheet]) -> None:
    """Write numbers in full, shown rounded, under a header that stays in view."""
    from openpyxl import Workbook

    workbook = Workbook()
    workbook.remove(workbook.active)
    for sheet in sheets:
        _fill(workbook.create_sheet(sheet.title), sheet)
    workbook.save(path)


def _fill(page: Any, sheet: Sheet) -> None:
    from openpyxl.styles import Alignment, Font, PatternFill

    caption = [*([line] for line in sheet.caption), []] if sheet.caption else []
    for down, row in enumerate([*caption, sheet.header, *sheet.rows], start=1):
        for across, value in enumerate(row, start=1):
            if value is not None:
                _enter(page.cell(down, across), value)
    header_row = len(caption) + 1
    page.freeze_panes = f"A{header_row + 1}"
    for across, title in enumerate(sheet.header):
        values = [row[across] for row in sheet.rows[:_MEASURED_ROWS]]
        cell = page.cell(header_row, across + 1)
        cell.font = Font(bold=True, color="FFFFFF")
        cell.fill = PatternFill("solid", start_color="1F4E79")
        if not any(isinstance(value, str) for value in values):
            cell.alignment = Alignment(horizontal="right")
        width = max(map(_width, [title, *values])) + 3
        page.column_dimensions[cell.column_letter].width = min(width, _WIDEST_COLUMN)


def _enter(cell: Any, value: object) -> None:
    if isinstance(value, float) and math.isfinite(value):
        cell.value, cell.number_format = value, _number_format(value)
    elif isinstance(value, int):
        cell.value = value
    else:
        # XML has no place for these two, and `plain` spells out all the others.
        cell.value = re.sub("[\ufffe\uffff]", "\ufffd", plain(value))
        cell.data_type = "s"  # or `=1+1` would be a formula, and `#N/A` an error
        if cell.value.startswith(_FORMULA_STARTS):
            cell.quotePrefix = True  # still text after the cell is edited


def _number_format(value: float) -> str:
    """The digits that the terminal shows."""
    shown = number(value, 4, 2)
    return "0.000E+00" if "e" in shown else "#,##0." + "0" * len(shown.partition(".")[2])


def _width(value: object) -> int:
    from rich.cells import cell_len

    return cell_len(number(value, 4, 2) if isinstance(value, float) else str(value))
