"""Open a workbook of any format, choose the sheet of items, and join any sheet of suppliers."""

import io
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from jrpo.formulation.errors import InputError
from jrpo.instances.keys import SUPPLIER_KEYS
from jrpo.instances.messages import listed, not_among, quoted
from jrpo.instances.readers.reading import Options, Reading
from jrpo.instances.readers.sources import MAX_UNPACKED_BYTES, MEGABYTE
from jrpo.instances.readers.tables.grid import (
    Grid,
    Row,
    Sheet,
    as_text,
    comparable,
    comparable_firm,
)
from jrpo.instances.readers.tables.headers import parse_header
from jrpo.instances.readers.tables.layout import KEYS_OF_A_SURE_HEADER, find_header

ZIP_SIGNATURE = b"PK\x03\x04"
OLD_OFFICE_SIGNATURE = b"\xd0\xcf\x11\xe0"


# What a sheet of suppliers may give.
_TERMS = (*SUPPLIER_KEYS, "minimum_order", "order_cost", "shipping", "closed_from", "closed_until")


def is_workbook(data: bytes) -> bool:
    """Whether a file's bytes start as those of an xlsx, ods or xls workbook do."""
    return data.startswith((ZIP_SIGNATURE, OLD_OFFICE_SIGNATURE))


@contextmanager
def opened_workbook(content: bytes | str, advice: str = "") -> Iterator[list[Sheet]]:
    """The sheets of a workbook's bytes, or the tables of a text in HTML or XML.

    Read their rows inside the `with` block. A damaged file, which may fail only then, gives an
    `InputError` that ends with the `advice`.
    """
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl lists the features that it cannot save
            yield _sheets(content)
    except InputError:
        raise
    except Exception as error:  # a damaged file fails in its library with any kind of exception
        raise InputError(f"is damaged or is no workbook ({str(error)[:200]}){advice}") from None


def workbook_grid(content: bytes | str, reading: Reading) -> Grid:
    """The sheet of items in a workbook, with any terms from a sheet of suppliers joined to it."""
    with opened_workbook(content, "; save it again as .xlsx or CSV") as sheets:
        return _grid(sheets, reading)


def _sheets(content: bytes | str) -> list[Sheet]:
    """Open `content` by its format, whose library is imported only for a file that needs it."""
    if isinstance(content, str):
        from jrpo.instances.readers.tables.formats.markup import markup_sheets

        return markup_sheets(content)
    if content.startswith(OLD_OFFICE_SIGNATURE):
        from jrpo.instances.readers.tables.formats.xls import xls_sheets

        return xls_sheets(content)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = archive.namelist()
        # zipfile never unpacks more than these declared sizes.
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"unpacks to more than the limit of {MAX_UNPACKED_BYTES // MEGABYTE} MB; "
                "save the sheet of items on its own"
            )
        if "content.xml" in names:
            from jrpo.instances.readers.tables.formats.ods import ods_sheets

            return ods_sheets(archive)
    if "xl/workbook.bin" in names or "[Content_Types].xml" not in names:
        raise InputError("is a zip archive, but no xlsx workbook; save it as .xlsx or CSV")
    from jrpo.instances.readers.tables.formats.xlsx import xlsx_sheets

    return xlsx_sheets(content)


def _grid(sheets: Sequence[Sheet], reading: Reading) -> Grid:
    """The sheet that the caller names, or else the visible one that looks most like items."""
    if not sheets:
        raise InputError("holds no table; open it in a spreadsheet and save it as .xlsx or CSV")
    if len(sheets) == 1 and reading.options.sheet is None:
        return Grid(sheets[0].rows())
    visible = [sheet for sheet in sheets if sheet.is_visible] or sheets
    tops = {sheet: (sheet.top or sheet.rows)() for sheet in visible}
    keys = {sheet: find_header(rows, reading.options)[1] for sheet, rows in tops.items() if rows}
    of_suppliers = [sheet for sheet in keys if _lists_suppliers(keys[sheet])]
    if reading.options.sheet is not None:
        chosen = named_sheet(reading.options.sheet, sheets)
    else:
        others = {sheet: keys[sheet] for sheet in keys if sheet not in of_suppliers}
        chosen = _with_items(others) if others else visible[0]
    if len(sheets) > 1:
        reading.note(f"sheet used: {quoted(chosen.name)}")
    if len(of_suppliers) == 1 and "supplier" in keys.get(chosen, ()) and chosen not in of_suppliers:
        return _with_terms(chosen.rows(), of_suppliers[0], reading)
    return Grid(chosen.rows())


def named_sheet(name: str, sheets: Sequence[Sheet]) -> Sheet:
    """The sheet called `name`, in any letter case."""
    for sheet in sheets:
        if comparable(sheet.name) == comparable(name):
            return sheet
    raise InputError(not_among("sheet", name, [sheet.name for sheet in sheets]))


def _with_items(keys: dict[Sheet, set[str]]) -> Sheet:
    """The one sheet that looks most like a table of items, by the `keys` in its header."""

    def likeness(sheet: Sheet) -> tuple[bool, bool, bool]:
        found = keys[sheet]
        return "demand" in found, len(found) >= KEYS_OF_A_SURE_HEADER, bool(found)

    best = [sheet for sheet in keys if likeness(sheet) == max(map(likeness, keys))]
    if len(best) > 1:
        raise InputError(
            f"may have items on the sheets {listed(sheet.name for sheet in best)}; "
            "pick one with --sheet"
        )
    return best[0]


def _lists_suppliers(keys: set[str]) -> bool:
    """Whether a header with these `keys` is that of a sheet of suppliers' terms."""
    return (
        "supplier" in keys and not keys.isdisjoint(_TERMS) and keys.isdisjoint(("name", "demand"))
    )


def _with_terms(rows: Sequence[Row], suppliers: Sheet, reading: Reading) -> Grid:
    """`rows`, with a further column for each term that only `suppliers` has."""
    table, sheet = suppliers.rows(), quoted(suppliers.name)
    (start, own_keys), (first, keys) = (
        _header(rows, reading.options),
        _header(table, reading.options),
    )
    wanted = [at for at, key in enumerate(keys) if key in _TERMS and key not in own_keys]
    if not wanted or "supplier" not in own_keys or "supplier" not in keys:
        return Grid(rows)
    names = [
        comparable_firm(as_text(row.cell(keys.index("supplier")))) for row in table[first + 1 :]
    ]
    by_name = dict(zip(names, table[first + 1 :], strict=True))
    if len(set(names) - {""}) < len(names) - names.count(""):
        reading.warn(f"the sheet {sheet} is not used, since it lists a supplier twice")
        return Grid(rows)

    width = max(len(row.cells) for row in rows)
    joined = list(rows)
    for at, row in enumerate(rows[start:], start):
        name = as_text(row.cell(own_keys.index("supplier")))
        if not name or len(row.filled()) == 1:
            continue
        source = (
            table[first] if row.cells == rows[start].cells else by_name.get(comparable_firm(name))
        )
        if source is None:
            reading.warn(f"the sheet {sheet} has no terms for {quoted(name)}", sheet, quoted(name))
            continue
        own = [row.cell(position) for position in range(width)]
        joined[at] = Row(row.label, own + [source.cell(position) for position in wanted])
    titles = listed(as_text(table[first].cell(position)) for position in wanted)
    reading.note(f"taken for each supplier from the sheet {sheet}: {titles}")
    return Grid(joined, own_width=width)


def _header(rows: Sequence[Row], options: Options) -> tuple[int, list[str | None]]:
    """The header's position, and the key of each of its cells."""
    start = find_header(rows, options)[0]
    return start, [parse_header(as_text(cell)).key for cell in rows[start].cells]
