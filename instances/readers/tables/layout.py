"""Find a table's header, below any titles, and the values that stand above it.

The header is the first row with three known headers, of which one names the item or its demand.
Failing that, it is the row with the most. A row such as "Major cost | 500" is never the header:
above it, such a row gives a value for the whole table.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from jrpo.formulation.errors import InputError, first_few
from jrpo.formulation.problem import PROBLEM_TERMS
from jrpo.instances.keys import COLUMN_KEYS, LEAD_TIMES, NUMBER_KEYS
from jrpo.instances.messages import MOST_NAMES_SHOWN, listed, quoted
from jrpo.instances.readers.reading import Options
from jrpo.instances.readers.tables.grid import (
    Cell,
    Grid,
    Row,
    as_text,
    column_letters,
    comparable,
    is_number,
    rough_numeral,
)
from jrpo.instances.readers.tables.headers import Header, parse_header
from jrpo.instances.readers.values.times import split_period

ROWS_SEARCHED = 100
CELLS_SEARCHED = 500
SAMPLE = 200  # cells of a column that are looked at to tell what it holds
KEYS_OF_A_SURE_HEADER = 3
NAMES_OF_DEMAND = ("demand", "sales", "quantity")

# "Stock | 2026" above a header is a title, so not every key can be a label.
_LABELS_OF_NUMBERS = (*NUMBER_KEYS, "order_cost")
_LABELS_OF_TERMS = (*PROBLEM_TERMS, "time_unit", *LEAD_TIMES, "salvage_rate", "service_level")
_YEAR_OR_MONTH = re.compile(r"20[0-4]\d(\d\d)?")
_TOTAL = (
    r"(?:grand |sub[- ]?)?(?:total g[eé](?:n[eé])?ral|totals?|totais|totaal|totale|totalt|sum|soma"
    r"|somme|summe|gesamtsumme|summa|suma|gesamt)"
)
SURELY_A_TOTAL = re.compile(rf"\W*(?:{_TOTAL}|average|mean)\W*(?:\(.*\))?", re.IGNORECASE)
PERHAPS_A_TOTAL = re.compile(rf"^{_TOTAL}\b|\b{_TOTAL}:?$", re.IGNORECASE)  # or "Total Care"


@dataclass(eq=False)
class Column:
    """A column, or a value above the header ("Major cost | 500") that holds for every row.

    Attributes:
        grid: The table that it is in.
        rows: Those of `grid` that are under the header.
        position: Counted from 0.
        fixed_row: For a value above the header, the row that it stands in.
        parts: The columns that it is made of, if it is several: months, or price breaks.
    """

    grid: Grid
    rows: Sequence[Row]
    header: Header
    position: int
    fixed_row: Row | None = None
    parts: tuple["Column", ...] = ()

    @staticmethod
    def made_of(parts: Sequence["Column"]) -> "Column":
        """One column of several `parts`, under a title that names them."""
        titles = list(dict.fromkeys(part.title for part in parts))
        title = f"{titles[0]} to {titles[-1]}" if len(titles) > 2 else " + ".join(titles)
        return replace(parts[0], header=Header(title), fixed_row=None, parts=tuple(parts))

    @property
    def title(self) -> str:
        """Its header, or its letter if it has none."""
        return self.header.text or f"column {column_letters(self.position)}"

    def cell(self, row: Row) -> Cell:
        """Its cell in `row`. If it is made of several columns, the first that is filled."""
        if self.parts:
            return next((cell for part in self.parts if (cell := part.cell(row)) != ""), "")
        return (self.fixed_row or row).cell(self.position)

    def text(self, row: Row) -> str:
        """Its cell in `row`, as text."""
        return as_text(self.cell(row))

    def place(self, row: Row) -> str:
        """Where a user finds its cell in `row`, such as "row 3, column 'Demand' (cell B3)"."""
        if self.parts:
            return f"row {row.label}, columns {self.title!r}"
        label, grid = (self.fixed_row or row).label, self.grid
        place = f"row {label}, column {self.header.text!r}" if self.header.text else f"row {label}"
        if grid.own_width is not None and self.position >= grid.own_width:
            return f"{place} (from the sheet of suppliers)"
        return f"{place} (cell {column_letters(self.position)}{label})" if grid.lettered else place

    @cached_property
    def sample(self) -> list[Cell]:
        """Its first filled cells: enough to tell what it holds. Empty if the whole column is."""
        return list(islice((cell for cell in map(self.cell, self.rows) if cell != ""), SAMPLE))

    @property
    def texts(self) -> list[str]:
        """Its `sample`, as text."""
        return [as_text(cell) for cell in self.sample]

    @cached_property
    def is_numeric(self) -> bool:
        """Whether most of its `sample` are numbers."""
        return 2 * sum(map(is_number, self.sample)) > len(self.sample)

    @property
    def figures(self) -> list[float]:
        """Its numbers in the first rows under any decimal mark, with 0 for any other cell."""
        return [rough_numeral(self.cell(row)).value for row in self.rows[:SAMPLE]]

    def varies(self, *within: "Column | None") -> bool:
        """Whether it differs between some rows that agree in all the columns `within`."""
        filled = (row for row in self.rows if self.cell(row) != "")
        pairs = {(tuple(c.cell(row) for c in within if c), self.cell(row)) for row in filled}
        return len(pairs) > len(dict(pairs))


class Layout(NamedTuple):
    """A `grid` split into its `header`, its `columns`, and the `body` of rows under the header.

    In a table with no header, `header` is a row of empty cells.
    """

    grid: Grid
    header: Row
    columns: list[Column]
    body: list[Row]


def with_samples(columns: Sequence[Column]) -> str:
    """The titles of `columns`, each with one of its values, for the user to choose from."""
    texts = [f"{quoted(column.title)} (such as {column.texts[0][:30]})" for column in columns]
    return first_few(texts, MOST_NAMES_SHOWN)


def _header_keys(row: Row, options: Options) -> set[str]:
    """The keys that `row` would give if it were the header."""
    if _labelled_value(row):
        return set()
    texts = [cell for cell in row.cells[:CELLS_SEARCHED] if isinstance(cell, str) and cell]
    if has_figures := _has_figures(row):  # where an "A" is a class, and no symbol
        texts = [text for text in texts if len(text) > 2 and not is_number(text)]
    present = set(map(comparable, texts))
    keys = {key for key, header in options.columns.items() if comparable(header) in present}
    keys |= {key for text in texts if (key := parse_header(text).key)}
    return keys if len(keys) > 1 or not has_figures else set()


def find_header(rows: Sequence[Row], options: Options) -> tuple[int, set[str]]:
    """The position and keys of the first row that is surely a header, or else the likeliest."""
    rows = rows[:ROWS_SEARCHED]
    best: tuple[int, set[str]] = (0, set())
    for position, row in enumerate(rows):
        keys = _header_keys(row, options)
        if len(keys) >= KEYS_OF_A_SURE_HEADER and not keys.isdisjoint(("name", "demand")):
            return position, keys
        if len(keys) > len(best[1]) and (len(row.filled()) > 1 or "demand" in keys):
            best = position, keys
    if best[1] or not rows:
        return best
    widths = [0 if _labelled_value(row) else len(row.filled()) for row in rows]
    return next((at for at, width in enumerate(widths) if 2 * width > max(widths)), 0), set()


def find_layout(grid: Grid, options: Options) -> Layout:
    """Split `grid` into its header, its columns and the rows under them.

    A second line of units joins the header, and a header repeated on each page is dropped. A
    labelled value above the header, such as "Major cost | 500", becomes a column too.
    """
    if not grid.rows:
        raise InputError("is empty")
    start, keys = find_header(grid.rows, options) if grid.lettered else (0, {"name"})
    header, body = grid.rows[start], grid.rows[start + 1 :]
    if not keys and _has_figures(header) and not _counts_up(header):
        if not options.columns:
            raise InputError(
                f"has no header with names such as item, demand and unit cost; row {header.label} "
                f"has {listed(map(as_text, header.filled()))}. Add a header, or name columns by "
                "letter, as in --column demand=B"
            )
        body = grid.rows[start:]
        header = Row("", [""] * max(len(row.cells) for row in body[:ROWS_SEARCHED]))
    titles = [as_text(cell) for cell in header.cells]
    body = [row for row in body if row.cells != header.cells]  # page headers
    if body and any(titles) and (units := _line_of_units(body[0], header)):
        del body[0]
        titles = [f"{title} {units.get(at, '')}" for at, title in enumerate(titles)]
    if not body:
        raise InputError("has a header but no items")
    if grid.delimiter is None:  # in a text file, a cell beyond the header is a fault of its row
        titles += [""] * (max(len(row.cells) for row in body) - len(titles))
    columns = [Column(grid, body, parse_header(title), at) for at, title in enumerate(titles)]
    above = [
        Column(grid, body, *found, row)
        for row in grid.rows[:start]
        if (found := _labelled_value(row))
    ]
    return Layout(grid, header, columns + above, body)


def _has_figures(row: Row) -> bool:
    """Whether `row` has numbers, other than those that may head a column of a year or a month."""
    cells = row.cells[:CELLS_SEARCHED]
    return any(is_number(cell) and not _YEAR_OR_MONTH.fullmatch(as_text(cell)) for cell in cells)


def _counts_up(row: Row) -> bool:
    """Whether `row` heads columns 1, 2, 3, … as for months or weeks."""
    numbers = [as_text(cell) for cell in row.cells if is_number(cell)]
    return len(numbers) > 3 and numbers == [str(count + 1) for count in range(len(numbers))]


def _line_of_units(row: Row, header: Row) -> dict[int, str]:
    """The cells of `row` by position, if it is a second line of the header: "per year", "€"."""
    # A header cell that is merged over both lines shows in both.
    units = {
        at: as_text(cell) for at, cell in enumerate(row.cells) if cell not in ("", header.cell(at))
    }
    if any(map(is_number, units.values())):
        return {}
    return units if all(parse_header(text).is_only_units for text in units.values()) else {}


def _labelled_value(row: Row) -> tuple[Header, int] | None:
    """The label, and the value's position, if `row` is such as "Discount rate | 5%"."""
    filled = [at for at, cell in enumerate(row.cells[:CELLS_SEARCHED]) if cell != ""]
    if len(filled) < 2:
        return None
    label, value, after = (*(as_text(row.cells[at]) for at in filled[:3]), "")[:3]
    if is_number(after) or parse_header(label).key not in (*_LABELS_OF_NUMBERS, *_LABELS_OF_TERMS):
        return None  # perhaps a row of data, or 1,200 split at its comma
    # Any units may follow the value: "Discount rate | 5 | % per year".
    header = parse_header(f"{label} {after if parse_header(after).is_only_units else ''}")
    if header.key == "demand" and _YEAR_OR_MONTH.fullmatch(value):
        return None
    if any(is_number(split_period(value, duration=is_time)[0]) for is_time in (False, True)):
        is_value = header.key is not None
    else:
        is_value = header.key in _LABELS_OF_TERMS and len(filled) == 2
        is_value &= parse_header(value).key not in COLUMN_KEYS
    return (header, filled[1]) if is_value else None
