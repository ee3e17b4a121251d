"""Open a sales history of any format, find its header, and keep the columns that matter."""

import bz2
import csv
import gzip
import io
import lzma
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any

import pandas as pd

from jrpo.formulation.errors import InputError
from jrpo.instances.messages import Findings, listed, quoted
from jrpo.instances.readers.history.headers import SalesLayout, layout_of
from jrpo.instances.readers.reading import Options
from jrpo.instances.readers.sources import MAX_ITEMS, MEGABYTE, TOO_MANY_ITEMS, decode, fetch
from jrpo.instances.readers.tables.formats.workbooks import (
    ZIP_SIGNATURE,
    is_workbook,
    named_sheet,
    opened_workbook,
)
from jrpo.instances.readers.tables.grid import as_text, trimmed
from jrpo.instances.readers.values.numerals import decimal_marks_shown

MAX_BYTES = 200 * MEGABYTE  # packed or unpacked
MAX_ENTRIES = 5_000_000  # rows of a log, or cells of a table by period
_ROWS_SEARCHED = 50  # for the header, and for numbers that show the decimal mark
_CELLS_AT_ONCE = 1_000_000  # so that the columns which are not kept never fill the memory
_TOO_MANY_ROWS = f"has more than the {MAX_ITEMS:,} rows that a workbook may have; save it as CSV"
_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}


@dataclass(frozen=True)
class SalesTable:
    """The rows under the header.

    Attributes:
        cells: Labelled by the number of their row and the position of their column.
        decimal_marks: Those that the file's numbers show, such as its prices.
    """

    cells: pd.DataFrame
    layout: SalesLayout
    decimal_marks: frozenset[str] = frozenset()


def file_table(
    path: str, columns: Mapping[str, str], options: Options, findings: Findings
) -> SalesTable:
    """The table in a text file, which may be compressed, or in a workbook.

    `columns` has the headers or letters that the caller names, by key.
    """
    data = _unpacked(fetch(path, MAX_BYTES)[0])
    if is_workbook(data):
        try:
            return _workbook_table(data, columns, options.sheet, findings)
        except InputError as error:  # the limit on rows is worded for a list of items
            raise InputError(str(error).replace(TOO_MANY_ITEMS, _TOO_MANY_ROWS)) from None
    check_entries(data.count(b"\n"))
    # As a string, the text can take four times the memory.
    data = decode(data, options.encoding, findings).encode()
    return _text_table(data, columns)


def frame_table(frame: pd.DataFrame, columns: Mapping[str, str]) -> SalesTable:
    """The table in a DataFrame, whose rows are counted from 0. Its index may be a column."""
    check_entries(len(frame))
    if any(frame.index.names) or frame.index.inferred_type != "integer":
        unnamed = "index" if frame.index.inferred_type in ("string", "integer") else "date"
        names = [name or unnamed for name in frame.index.names]
        frame = frame.reset_index(names=names, allow_duplicates=True)
    titles = [title[-1] or title[0] if isinstance(title, tuple) else title for title in frame]
    layout = layout_of(
        [
            trimmed(str(title).split("/")[0] if isinstance(title, pd.Period) else str(title))
            for title in titles
        ],
        columns,
    )
    cells = frame.set_axis(range(frame.shape[1]), axis=1).reset_index(drop=True)
    return SalesTable(cells, layout, frozenset("."))


def check_entries(entries: int) -> None:
    """Refuse more rows, or more cells of sales, than the limit."""
    if entries > MAX_ENTRIES:
        raise InputError(
            f"has more than the limit of {MAX_ENTRIES:,} entries; sum the sales by week, "
            "or keep only the last few years"
        )


def _unpacked(data: bytes) -> bytes:
    """`data` without its compression, or the one file in it if it is a zip archive."""
    try:
        for signature, opened in _UNPACKERS.items():
            if data.startswith(signature):
                data = opened(io.BytesIO(data)).read(MAX_BYTES + 1)
        if data.startswith(ZIP_SIGNATURE):
            archive = zipfile.ZipFile(io.BytesIO(data))
            files = [name for name in archive.namelist() if not re.search("^__MACOSX|/$", name)]
            if len(files) == 1:  # a workbook has several
                data = archive.open(files[0]).read(MAX_BYTES + 1)
    except (OSError, EOFError, RuntimeError, lzma.LZMAError, zlib.error, zipfile.BadZipFile) as e:
        raise InputError(f"cannot be unpacked: {e}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"unpacks to more than the limit of {MAX_BYTES // MEGABYTE} MB")
    return data


def _find_header(
    candidates: Iterable[tuple[Any, Sequence[str]]], columns: Mapping[str, str]
) -> tuple[Any, SalesLayout]:
    """The place and the layout of the first of the `candidates` that is a header.

    If none is, the error is that of the row with the most words, which is the likeliest.
    """
    fault, width = InputError("is empty, or has no header"), 0
    for place, headers in candidates:
        try:
            return place, layout_of(headers, columns)
        except InputError as error:
            if (filled := sum(any(map(str.isalpha, header)) for header in headers)) > width:
                fault, width = error, filled
    raise fault


def _text_table(utf8: bytes, columns: Mapping[str, str]) -> SalesTable:
    """Find the header and the delimiter in the first rows, and let pandas read the rest."""
    sample = utf8[:MEGABYTE].decode(errors="ignore")
    tops: dict[str, list[list[str]]] = {delimiter: [] for delimiter in ",;\t|"}
    for delimiter, top in tops.items():
        records = csv.reader(io.StringIO(sample), delimiter=delimiter, skipinitialspace=True)
        with suppress(csv.Error):  # pandas will say where
            top.extend([*map(trimmed, record)] for record in islice(records, _ROWS_SEARCHED))
    rows = [((number, mark), row) for mark in tops for number, row in enumerate(tops[mark], 1)]
    (header_row, delimiter), layout = _find_header(sorted(rows), columns)
    width = len(layout.headers)
    kept = sorted({*layout.positions.values(), *layout.spread, width})
    check_entries(utf8.count(b"\n") * len(layout.spread))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.ParserWarning)
            chunks = pd.read_csv(
                io.BytesIO(utf8),
                sep=delimiter,
                skiprows=header_row,
                names=range(width + 1),  # one to spare, which must stay empty
                index_col=False,
                dtype=object,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
                chunksize=_CELLS_AT_ONCE // width + 1,
            )
            cells = pd.concat(chunk[kept] for chunk in chunks)
    except pd.errors.ParserError as error:
        cause = str(error).rpartition("error: ")[2].strip()
        raise InputError(f"has a row with too many cells or an open quote ({cause})") from None
    # With fewer rows than lines, some cell has several lines, or a quote was left open.
    if header_row + len(cells) < utf8.count(b"\n") + (not utf8.endswith(b"\n")):
        _check_quotes(utf8, delimiter, width)
    cells.index += header_row + 1
    if (is_long := cells[width] != "").any():
        raise InputError(
            f"row {is_long.idxmax()} has more cells than the header; put a value that has "
            f"{quoted(delimiter)} in it between quotes"
        )
    labels = {place for key, place in layout.positions.items() if key != "quantity"}
    top = tops[delimiter][header_row:]
    numbers = (cell for row in top for place, cell in enumerate(row) if place not in labels)
    return SalesTable(cells, layout, frozenset(decimal_marks_shown(numbers)))


def _check_quotes(utf8: bytes, delimiter: str, width: int) -> None:
    """Refuse a cell of several lines if one of them is a whole row, which would be lost."""
    records = csv.reader(
        io.TextIOWrapper(io.BytesIO(utf8), "utf-8"), delimiter=delimiter, skipinitialspace=True
    )
    number = 0
    with suppress(csv.Error):  # a cell too long for the module has swallowed rows too
        for record in records:
            later_lines = (line for cell in record if "\n" in cell for line in cell.split("\n")[1:])
            if any(line.count(delimiter) >= width - 1 for line in later_lines):
                break
            number += 1
        else:
            return
    raise InputError(f'row {number + 1} opens a quote (") and does not close it')


def _workbook_table(
    data: bytes, columns: Mapping[str, str], name: str | None, findings: Findings
) -> SalesTable:
    """The table on the sheet called `name`, or else on the one visible sheet that has sales."""
    with opened_workbook(data) as sheets:
        sheets = [named_sheet(name, sheets)] if name else [s for s in sheets if s.is_visible]
        headers, faults = {}, []
        for sheet in sheets:
            top = enumerate((sheet.top or sheet.rows)()[:_ROWS_SEARCHED], start=1)
            texts = ((count, [*map(as_text, row.cells)]) for count, row in top)
            try:
                headers[sheet] = _find_header(texts, columns)
            except InputError as error:
                faults.append(f"the sheet {quoted(sheet.name)} {error}")
        if len(headers) != 1:
            several = f"has sales on {listed(sheet.name for sheet in headers)}"
            raise InputError(
                f"{several}; pick one with --history-sheet" if headers else "\n  ".join(faults)
            )
        ((sheet, (header_rows, layout)),) = headers.items()
        rows = sheet.rows()[header_rows:]
    if len(sheets) > 1:
        findings.note(f"sheet used: {quoted(sheet.name)}")
    kept = {*layout.positions.values(), *layout.spread}
    cells = {place: [row.cell(place) for row in rows] for place in kept}
    return SalesTable(pd.DataFrame(cells, [int(row.label) for row in rows], dtype=object), layout)
