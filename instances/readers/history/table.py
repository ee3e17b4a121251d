"""Open a sales history of any format, and work out from its headers how it is laid out.

It is either a log, with a column each for the item, the date and the quantity, or a table with a
column for each period or each item. `layout_of` tells which, and the first row that it accepts is
the header. `file_table` and `frame_table` then keep only the columns that matter.
"""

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
from datetime import date
from itertools import islice
from typing import Any

import pandas as pd

from jrpo.formulation.days import unaccented
from jrpo.formulation.errors import InputError
from jrpo.instances.messages import listed, quoted
from jrpo.instances.readers.reading import Reading
from jrpo.instances.readers.sources import MAX_ITEMS, MEGABYTE, TOO_MANY_ITEMS, decode, fetch
from jrpo.instances.readers.tables.formats.workbooks import (
    ZIP_SIGNATURE,
    is_workbook,
    named_sheet,
    opened_workbook,
)
from jrpo.instances.readers.tables.grid import as_text, column_letters, trimmed
from jrpo.instances.readers.tables.headers import parse_header
from jrpo.instances.readers.values.numerals import decimal_marks_shown
from jrpo.instances.readers.values.times import DATE_ORDERS, MONTH_NUMBERS, date_readings

MAX_BYTES = 200 * MEGABYTE  # packed or unpacked
MAX_ENTRIES = 5_000_000  # rows of a log, or cells of a table by period
_ROWS_SEARCHED = 50  # for the header, and for numbers that show the decimal mark
_CELLS_AT_ONCE = 1_000_000  # so that the columns which are not kept never fill the memory
_TOO_MANY_ROWS = f"has more than the {MAX_ITEMS:,} rows that a workbook may have; save it as CSV"
_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}

# Of two columns for one key, the earlier name wins. Case, accents and spacing do not count.
NAMES = {
    "item": """lineitem sku, sku, product variant sku, variant sku, product sku, item sku,
        seller sku, sku id, item code, item id, item no, item number, stock code, product code,
        product id, part number, part no, article number, material, matnr, item, product, part,
        article, unique id, product service, product variant, item name, product name""",
    "date": """date, order date, sale date, sales date, transaction date, invoice date, created at,
        posting date, document date, billing date, purchase date, date created, created date,
        created on, created, txn date, trans date, sold at, sold on, date sold, date time,
        timestamp, paid at, ship date, shipment date, shipping date, delivery date, issue date, day,
        ds, week starting, week start, week commencing, week beginning, week of, week ending,
        year week, week, year month, month, period, time, data, data venda, data da venda, fecha,
        fecha venta, fecha de venta, Datum, Belegdatum, Buchungsdatum, Rechnungsdatum,
        Auftragsdatum, Bestelldatum, date de vente, date de commande, date de facture, semana, KW,
        Woche, semaine, mês, Monat, mois""",
    "quantity": """lineitem quantity, quantity sold, qty sold, units sold, quantity, qty, units,
        net quantity, net items sold, items sold, quantity ordered, qty ordered, ordered quantity,
        order quantity, order qty, ordered qty, quantity purchased, item quantity, product quantity,
        quantity shipped, qty shipped, quantity invoiced, qty invoiced, invoiced quantity,
        billed quantity, sales quantity, sales qty, unit sales, demand, pieces, pcs, quantidade,
        qtd, qtde, cantidad, unidades, Menge, Anzahl, Stück, quantité, qté, y, sales""",
    "year": "year, ano, Jahr, année",
    "month": "month, mês, Monat, mois",
    "category": """category, product category, item category, product type, product group,
        item group, family, categoria, Kategorie, Warengruppe, catégorie, famille""",
    "description": """description, item description, product description, lineitem name,
        product name, item name, product title, descrição, descripción, Bezeichnung, désignation""",
    "status": "status, order status, financial status, line status, item status, estado, statut",
    "type": "transaction type, document type, entry type, movement type, type",
    "cancelled": """cancelled at, canceled at, cancelled on, cancelled date, cancellation date,
        cancelled, canceled, is cancelled""",
    "order": "order id, order number, order no, order, name",
}
NEEDED = ("item", "date", "quantity")
_KEYS_OF_AN_ITEM_LIST = {"item": "name", "quantity": "demand"}
_LEAST_PERIODS = 3  # one or two dates in a row may be a title's
_WEEK = r"(?:week|wk|w|cw|kw|semana|semaine)"
_AROUND_A_PERIOD = re.compile(
    r"\b(sales|sold|qty|quantity|units|demand|usage|w/c|w/e|week (of|starting|ending|commencing))\b"
)


@dataclass(frozen=True)
class SalesLayout:
    """Where the sales are in a table.

    Attributes:
        headers: The titles of all its columns.
        positions: The column of each key in `NAMES` that it has.
        spread: The columns of quantities if there is one for each period, or for each item.
    """

    headers: Sequence[str]
    positions: Mapping[str, int]
    spread: Sequence[int] = ()


def layout_of(headers: Sequence[str], chosen: Mapping[str, str]) -> SalesLayout:
    """The layout of a table with these headers, given the header or letter `chosen` for some keys.

    Raises:
        InputError: They are not the headers of a sales history.

    Example:
        >>> dict(layout_of(["Name", "Created at", "Qty", "Lineitem sku"], {}).positions)
        {'item': 3, 'date': 1, 'quantity': 2, 'order': 0}
    """
    positions = {key: _position(name, headers) for key, name in chosen.items() if name}
    periods = [place for place, header in enumerate(headers) if period_readings(header)]
    for key in [key for key in NAMES if key not in chosen]:
        free = {*range(len(headers))} - {*positions.values(), *periods}
        ranks = [(rank, place) for place in free if (rank := _rank(key, headers[place]))]
        if ranks:
            positions[key] = min(ranks)[1]
    missing = [key for key in NEEDED if key not in positions]
    if len(periods) >= _LEAST_PERIODS and ("item" in positions or periods[0] == 1):
        if len({frozenset(period_readings(headers[at]).items()) for at in periods}) < len(periods):
            raise InputError("has two columns for one period; keep only the units sold")
        labels = {key: positions[key] for key in ("category", "description") if key in positions}
        return SalesLayout(headers, {"item": positions.get("item", 0)} | labels, periods)
    if not missing:
        return SalesLayout(headers, positions)
    if positions == {"date": 0} and len(headers) > len(NEEDED):
        return SalesLayout(headers, positions, range(1, len(headers)))
    raise InputError(
        f"has no column for the {' or the '.join(missing)} among {listed(filter(None, headers))}. "
        "A history has an item, a date and a quantity in each row, or a column for each period, "
        f"such as 2027-01 or 2027-W05. Name a column with --history-column {missing[0]}=HEADER"
    )


def _position(name: str, headers: Sequence[str]) -> int:
    """The column that the caller names: by exact header, or in any spelling, or else by letter."""
    letters = [column_letters(place) for place in range(len(headers))]
    for names, wanted in (
        (headers, name),
        ([*map(_plain, headers)], _plain(name)),
        (letters, name),
    ):
        if wanted and wanted in names:
            return names.index(wanted)
    raise InputError(f"has no column {quoted(name)}; it has {listed(filter(None, headers))}")


def _plain(header: str) -> str:
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", unaccented(header).casefold())


_RANKS = {
    key: {_plain(name): rank for rank, name in enumerate(names.split(","))}
    for key, names in NAMES.items()
}


def _rank(key: str, header: str) -> tuple[int, int] | None:
    """How well `header` suits `key`, with lower for better, or None if it does not.

    First come the `NAMES`, then the headers of an item list, and then any "… date".
    """
    if (rank := _RANKS[key].get(_plain(header))) is not None:
        return 0, rank
    if key in _KEYS_OF_AN_ITEM_LIST and (known := parse_header(header)).key:
        return (1, known.rank) if known.key == _KEYS_OF_AN_ITEM_LIST[key] else None
    return (2, 0) if key == "date" and re.search(r"(?<![a-z])date\b", header.lower()) else None


def period_readings(text: str) -> dict[str, date]:
    """Like `date_readings`, but a month or an ISO week stands for its first day too.

    Example:
        >>> [str(period_readings(name)["ymd"]) for name in ("Feb-27", "2027-W05", "Qty 02/2027")]
        ['2027-02-01', '2027-02-01', '2027-02-01']
    """
    text = _AROUND_A_PERIOD.sub("", unaccented(text).lower().replace("_", " ")).strip(" :()")
    name = " ".join(re.findall(r"\d+|[a-z]+", text))
    year, number = r"(?P<year>(?:19|20)\d\d)", r"(?P<number>\d\d?)"
    weeks = rf"{year} {_WEEK} {number}", rf"{_WEEK} {number} {year}", rf"{_WEEK} {year} ?{number}"
    months = (
        rf"{year}(?: m | |(?=\d\d)){number}",
        rf"{number} {year}",
        rf"{year} (?P<number>[a-z]+)",
        r"(?P<number>[a-z]+) (?P<year>\d\d|\d{4})",
    )
    for pattern in (*weeks, *months):
        if parts := re.fullmatch(pattern, name):
            with suppress(ValueError):
                in_year = int(parts["year"]) + 2000 * (len(parts["year"]) == 2)
                count = MONTH_NUMBERS.get(parts["number"]) or int(parts["number"])
                first_day = date.fromisocalendar if pattern in weeks else date
                return dict.fromkeys(DATE_ORDERS, first_day(in_year, count, 1))
    return date_readings(text)


def names_weeks(header: str) -> bool:
    """Whether "2027-05" under this header is a week, and not a month."""
    return bool(re.fullmatch(rf"(year)?({_WEEK}|woche)(no|number)?", _plain(header)))


@dataclass(frozen=True)
class SalesTable:
    """The rows under the header.

    Attributes:
        cells: Labelled by the number of their row and the position of their column.
        decimal_marks: Those that its quantities may have. Its other numbers may rule one out.
    """

    cells: pd.DataFrame
    layout: SalesLayout
    decimal_marks: str = ".,"


def file_table(path: str, columns: Mapping[str, str], reading: Reading) -> SalesTable:
    """The table in a text file, which may be compressed, or in a workbook.

    `columns` has the headers or letters that the caller names, by key.
    """
    data = _unpacked(fetch(path, MAX_BYTES)[0])
    if is_workbook(data):
        try:
            return _workbook_table(data, columns, reading.options.sheet, reading)
        except InputError as error:  # the limit on rows is worded for a list of items
            raise InputError(str(error).replace(TOO_MANY_ITEMS, _TOO_MANY_ROWS)) from None
    check_entries(data.count(b"\n"))
    # As a string, the text can take four times the memory.
    data = decode(data, reading.options.encoding, reading).encode()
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
    return SalesTable(cells, layout, ".")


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
    shown = decimal_marks_shown(numbers)
    return SalesTable(cells, layout, shown.pop() if len(shown) == 1 else ".,")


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
    data: bytes, columns: Mapping[str, str], name: str | None, reading: Reading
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
        reading.note(f"sheet used: {quoted(sheet.name)}")
    kept = {*layout.positions.values(), *layout.spread}
    cells = {place: [row.cell(place) for row in rows] for place in kept}
    return SalesTable(pd.DataFrame(cells, [int(row.label) for row in rows], dtype=object), layout)
