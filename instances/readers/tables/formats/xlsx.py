"""The sheets of an xlsx workbook, as a person sees them in Excel."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import date
from functools import cached_property, partial
from itertools import islice
from typing import Any
from xml.sax.saxutils import quoteattr

import openpyxl
from defusedxml.ElementTree import fromstring
from openpyxl.utils.cell import range_boundaries

from jrpo.instances.readers.sources import check_size
from jrpo.instances.readers.tables.grid import (
    A_TIME,
    UNCALCULATED,
    Cell,
    Merge,
    Row,
    Sheet,
    Unreadable,
    as_shown,
    sheet_rows,
    trimmed,
)

EXCEL_ROWS = 1_048_576
TOP_ROWS = 1000
STYLES = "xl/styles.xml"
FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
MERGED_RANGE = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
# Only control characters and "_" need escaping. Any other, as in Bolt_x1000_box, was typed.
ESCAPE = re.compile("_x(00[01][0-9A-F]|005F)_")
NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')


def xlsx_sheets(data: bytes) -> list[Sheet]:
    """The sheets in the bytes of an .xlsx file. No row is read until it is asked for."""
    try:
        workbook = _Workbook(data)
    except Exception:  # openpyxl refuses many a style that Excel accepts, with any kind of error
        workbook = _Workbook(_without_styles(data))
    return [
        Sheet(
            sheet.title,
            sheet.sheet_state == "visible",
            partial(workbook.rows, sheet.title),
            partial(workbook.top, sheet.title),
        )
        for sheet in workbook.results.worksheets
    ]


class _Workbook:
    """An xlsx file, read as a stream so that time and memory grow with its filled cells."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        self.results = self._load(data_only=True)

    def top(self, name: str) -> list[Row]:
        return sheet_rows(islice(self._lines(name, check_formulas=False), TOP_ROWS))

    def rows(self, name: str) -> list[Row]:
        # A streamed sheet knows nothing of merged cells, so they are looked up in its XML.
        xml = self._archive.read(self.results[name]._worksheet_path)
        # Counting the rows' ends is far quicker than parsing them.
        check_size(rows=xml.count(b"</v></c></row>") + xml.count(b"</is></c></row>"))
        ranges = [range_boundaries(found.decode()) for found in MERGED_RANGE.findall(xml)]
        merges = [Merge(left - 1, top, bottom) for left, top, _, bottom in ranges]
        return sheet_rows(self._lines(name, check_formulas=bool(FORMULA.search(xml))), merges)

    def _lines(self, name: str, *, check_formulas: bool) -> Iterator[tuple[int, list[Cell]]]:
        """The number and the cells of each row.

        openpyxl gives results or formulas. So to find a formula with no saved result, the sheet
        is read both ways, side by side.
        """
        formulas = _stream(self._formulas[name]) if check_formulas else None
        for number, stored in enumerate(_stream(self.results[name]), start=1):
            cells = [_cell(cell) for cell in stored]
            for position, twin in enumerate(next(formulas) if formulas else ()):
                if twin.data_type == "f" and self._lacks_result(stored[position]):
                    cells[position] = UNCALCULATED
            yield number, cells

    def _load(self, *, data_only: bool) -> Any:
        file = io.BytesIO(self._data)
        return openpyxl.load_workbook(file, read_only=True, data_only=data_only, keep_links=False)

    @cached_property
    def _formulas(self) -> Any:
        return self._load(data_only=False)

    @cached_property
    def _never_calculated(self) -> bool:
        parts = [name for name in self._archive.namelist() if name.endswith("workbook.xml")]
        return any(NEVER_CALCULATED.search(self._archive.read(name)) for name in parts)

    def _lacks_result(self, cell: Any) -> bool:
        """Whether a formula was never computed. Programs that only write one store 0 or none."""
        if cell.value is None:
            return bool(cell.data_type != "str")  # which is the result ""
        return bool(cell.value == 0 and self._never_calculated)


def _stream(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs declare a size that would cut the table short
    return islice(sheet.iter_rows(), EXCEL_ROWS)


def _cell(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        return Unreadable(f"holds the error {value}")
    if isinstance(value, str):
        return trimmed(ESCAPE.sub(lambda found: chr(int(found[1], 16)), value))
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, date):
        return date(value.year, value.month, value.day)
    if not isinstance(value, int | float):
        return A_TIME
    try:
        return as_shown(value, cell.number_format)
    except IndexError:  # a style that the file does not define
        return value


def _without_styles(data: bytes) -> bytes:
    """The workbook with no properties, and of its styles only the number formats."""
    plain = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(plain, "w") as copy:
        for name in source.namelist():
            if name == STYLES:
                copy.writestr(name, _number_formats(fromstring(source.read(name))))
            elif not name.startswith("docProps/"):
                copy.writestr(name, source.read(name))
    return plain.getvalue()


def _number_formats(styles: Any) -> str:
    """The XML of a style sheet that has only the number formats of `styles`."""
    formats = "".join(
        f"<numFmt numFmtId={quoteattr(one.get('numFmtId', '0'))} "
        f"formatCode={quoteattr(one.get('formatCode', 'General'))}/>"
        for one in styles.iterfind("{*}numFmts/{*}numFmt")
    )
    uses = "".join(
        f"<xf numFmtId={quoteattr(one.get('numFmtId', '0'))}/>"
        for one in styles.iterfind("{*}cellXfs/{*}xf")
    )
    return (
        '<styleSheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">'
        f"<numFmts>{formats}</numFmts><cellXfs>{uses}</cellXfs></styleSheet>"
    )
