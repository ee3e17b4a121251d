"""Rows as CSV files and workbooks, in which text is never taken for a formula."""

import csv
import functools
import io
import math
import tempfile
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from jrpo.formulation.errors import InputError
from jrpo.reports.destination import PathLike, replacing
from jrpo.reports.formatting import number, plain, xml_text

Row = Sequence[object]

# Excel's formats for numbers.
CENTS, PRICE, PERCENTAGE = "#,##0.00", "#,##0.00####", "0.00##%"

SHEET_ROWS = 1_048_576  # Excel's own limit
_FORMULA_STARTS = ("=", "+", "-", "@")
_WRAPPED_AT = 70  # characters
_LINE_HEIGHT, _MOST_LINES = 15, 27  # points; Excel allows 409 a row
_MEASURED_ROWS = 1000  # enough to choose the columns' widths
_REMEMBERED_CELLS = 50_000  # distinct values whose style is kept
_DATE_FORMAT = "ddd d mmm yyyy"
_LEFT = {"align": "left", "indent": 1}  # or text would touch the number before it
_RIGHT = {"align": "right", "indent": 2}  # clear of the button of the filter
_HEADER_STYLE = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F4E79"}


@dataclass(frozen=True)
class Sheet:
    """One table of a workbook.

    Attributes:
        title: The name on its tab.
        rows: Numbers, dates and text. None leaves a cell empty.
        caption: Lines to stand above the header.
        formats: Excel's format for the numbers of a column, by its header. By default a number
            shows the digits that the terminal does.
    """

    title: str
    header: Sequence[str]
    rows: Sequence[Row]
    caption: Sequence[str] = ()
    formats: Mapping[str, str] = field(default_factory=dict)

    @property
    def header_row(self) -> int:
        """The row of the header, counted from 1. An empty row parts it from a caption."""
        return len(self.caption) + 2 if self.caption else 1


def write_csv(path: PathLike, header: Sequence[str], rows: Iterable[Row]) -> None:
    """Write a CSV file with its numbers in full, and the mark by which Excel knows UTF-8."""
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_csv_field, header))
        writer.writerows(map(_csv_field, row) for row in rows)


def _csv_field(value: object) -> object:
    """Put an apostrophe before any text that a spreadsheet would run as a formula."""
    if not isinstance(value, str):
        return value
    text = plain(value)
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text


def write_workbook(path: PathLike, sheets: Sequence[Sheet]) -> None:
    """Write an .xlsx file. Its numbers are stored in full and shown rounded.

    Raises:
        InputError: A sheet has more rows than Excel allows, or the file cannot be written.
    """
    from xlsxwriter import Workbook

    for sheet in sheets:
        if sheet.header_row + len(sheet.rows) > SHEET_ROWS:
            raise InputError(
                f"{path}: {len(sheet.rows):,} rows are too many for the sheet {sheet.title!r}; "
                "use .csv or .json"
            )
    with replacing(path) as scratch, tempfile.TemporaryDirectory() as folder:
        content = io.BytesIO()
        workbook = Workbook(content, {"constant_memory": True, "tmpdir": folder})

        @functools.cache
        def style(**properties: object) -> Any:
            return workbook.add_format({"valign": "top", **properties})

        for sheet in sheets:
            _fill(workbook.add_worksheet(sheet.title), sheet, style)
        workbook.close()
        scratch.write_bytes(content.getvalue())


def _lay_out(page: Any, sheet: Sheet, style: Callable[..., Any]) -> None:
    """The caption, the header, the columns' widths, and how the sheet scrolls and prints."""
    top = sheet.header_row - 1  # XlsxWriter counts from 0
    for down, line in enumerate(sheet.caption):
        page.write_string(down, 0, xml_text(line))
    for across, title in enumerate(sheet.header):
        sample = [row[across] for row in sheet.rows[:_MEASURED_ROWS]]
        side = _LEFT if any(isinstance(value, str) for value in sample) else _RIGHT
        page.write_string(top, across, xml_text(title), style(**_HEADER_STYLE, **side))
        page.set_column(across, across, min(max(map(_width, [title, *sample])), _WRAPPED_AT) + 5)
    page.freeze_panes(top + 1, 0)
    page.autofilter(top, 0, top + len(sheet.rows), len(sheet.header) - 1)
    page.repeat_rows(top)
    page.set_landscape()
    page.fit_to_pages(1, 0)


def _fill(page: Any, sheet: Sheet, style: Callable[..., Any]) -> None:
    """Write a sheet on XlsxWriter's worksheet `page`. `style` makes the format of a cell."""
    _lay_out(page, sheet, style)
    formats = [sheet.formats.get(title) for title in sheet.header]

    @functools.lru_cache(_REMEMBERED_CELLS, typed=True)  # most values come again and again
    def entry(value: object, shown_as: str | None) -> tuple[Callable[..., Any], object, Any, int]:
        """How to write a value, as what, in which style, and on how many lines."""
        if isinstance(value, bool):
            return page.write_boolean, value, style(), 1
        if isinstance(value, int | float) and math.isfinite(value):
            return page.write_number, value, style(num_format=shown_as or _number_format(value)), 1
        if isinstance(value, date):
            return page.write_datetime, value, style(num_format=_DATE_FORMAT), 1
        text = xml_text(value)
        lines = len(textwrap.wrap(text, _WRAPPED_AT)) if len(text) > _WRAPPED_AT else 1
        is_formula = text.startswith(_FORMULA_STARTS)  # must stay text after the cell is edited
        look = style(**_LEFT, quote_prefix=is_formula, text_wrap=lines > 1)
        return page.write_string, text, look, lines

    for down, row in enumerate(sheet.rows, start=sheet.header_row):
        height = 1
        for across, value in enumerate(row):
            if value is not None:
                write, content, look, lines = entry(value, formats[across])
                write(down, across, content, look)
                height = max(height, lines)
        if height > 1:  # not every program fits a row to its text
            page.set_row(down, _LINE_HEIGHT * min(height, _MOST_LINES))


def _number_format(value: float) -> str:
    """Excel's format for the digits that the terminal shows."""
    if isinstance(value, int):
        return "General"
    shown = number(value, 4, 2)
    return "0.000E+00" if "e" in shown else "#,##0." + "0" * len(shown.partition(".")[2])


def _width(value: object) -> int:
    from rich.cells import cell_len

    if isinstance(value, date):
        return len(_DATE_FORMAT) + 1
    return cell_len(number(value, 4, 2) if isinstance(value, float) else str(value))
