"""A table as rows of cells, whatever format it came from.

A `Grid` is what every format is turned into. The functions after it look at single cells, and the
last part has what the formats of workbooks share.
"""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple, TypeAlias

from jrpo.instances.readers.sources import check_size
from jrpo.instances.readers.values.numerals import Numeral, readings
from jrpo.instances.readers.values.terms import says_nothing

# What comes along with pasted text: marks without width, a terminal's colours, odd spaces.
_INVISIBLE = re.compile(r"[\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]|\x1b\[[\d;]*m")
_ODD_SPACE = re.compile(r"[^\S ]+")


@dataclass(frozen=True)
class Unreadable:
    """A cell that holds nothing that can be read. `cause` completes "the cell …"."""

    cause: str


# An empty cell is "". Text has no space at its ends.
Cell: TypeAlias = str | int | float | date | Numeral | Unreadable


class Row(NamedTuple):
    """A row that is not empty. `label` is its number in a spreadsheet, or a DataFrame's index."""

    label: str
    cells: Sequence[Cell]

    def cell(self, position: int) -> Cell:
        """The cell at `position`, counted from 0. Past the row's end it is empty."""
        return self.cells[position] if position < len(self.cells) else ""

    def filled(self) -> list[Cell]:
        """The cells that are not empty."""
        return [cell for cell in self.cells if cell != ""]


@dataclass(frozen=True)
class Grid:
    """Rows of cells.

    Attributes:
        rows: From the top of the table, without the empty ones.
        delimiter: What separated the cells, if they came from a text file.
        lettered: Whether a spreadsheet would call a cell by a name such as C5.
        own_width: Any columns from this position on were looked up on a sheet of suppliers.
    """

    rows: Sequence[Row]
    delimiter: str | None = None
    lettered: bool = True
    own_width: int | None = None


def column_letters(position: int) -> str:
    """A for position 0, Z for 25, AA for 26."""
    rest, letter = divmod(position, 26)
    return (column_letters(rest - 1) if rest else "") + chr(ord("A") + letter)


def trimmed(text: str) -> str:
    """`text` on one line, without spaces at its ends or characters that nobody sees."""
    if not text.isprintable():
        text = _ODD_SPACE.sub(" ", _INVISIBLE.sub("", text))
    return text.strip()


def as_text(cell: Cell) -> str:
    """The cell as a header or a name. The code 1001 is not "1001.0"."""
    if isinstance(cell, Unreadable):
        return ""
    if isinstance(cell, Numeral):
        return f"{cell.value * 100:g}%"
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)


def is_blank(cell: Cell) -> bool:
    """Whether the cell is empty, or says so, as "-" and "n/a" do."""
    return isinstance(cell, str) and (not cell or says_nothing(cell))


def is_number(cell: Cell) -> bool:
    """Whether the cell is a number, or text that is one under either decimal mark.

    Example:
        >>> is_number("1.375,50 €"), is_number("4 boxes")
        (True, False)
    """
    return (
        bool(readings(cell)) if isinstance(cell, str) else not isinstance(cell, Unreadable | date)
    )


def rough_numeral(cell: Cell) -> Numeral:
    """The cell's number under any decimal mark, or 0: near enough for telling columns apart."""
    if isinstance(cell, str):
        return next(iter(readings(cell).values()), Numeral(0))
    return Numeral(cell if isinstance(cell, int | float) else 0)


def comparable(text: str) -> str:
    """`text` with its letter case and spacing set aside."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def comparable_firm(name: str) -> str:
    """A supplier's `name` with its case, spacing and punctuation set aside.

    Example:
        >>> comparable_firm("ACME  Ltd.") == comparable_firm("Acme Ltd")
        True
    """
    return re.sub(r"[.,](?= |$)", "", comparable(name)) or name


LITERAL_IN_FORMAT = re.compile(r'"[^"]*"|\\.|_.')
UNCALCULATED = Unreadable(
    "is a formula with no saved result; open the file in a spreadsheet program and save it again"
)
A_TIME = Unreadable("is a time of day; format it as a number or text and retype it")


class Sheet(NamedTuple):
    """A sheet of a workbook, which is read only when its rows are asked for.

    Attributes:
        top: Gives enough of the first rows to find a header, if that is quicker than `rows`.
    """

    name: str
    is_visible: bool
    rows: Callable[[], Sequence[Row]]
    top: Callable[[], Sequence[Row]] | None = None


class Merge(NamedTuple):
    """A cell that is merged over several rows. `top` and `bottom` are their numbers."""

    position: int
    top: int
    bottom: int


def as_shown(value: float, number_format: str) -> Cell:
    """A number with what its format adds to its meaning.

    Example:
        >>> as_shown(7, "000"), as_shown(0.2, "0%").percent
        ('007', True)
    """
    if "%" in LITERAL_IN_FORMAT.sub("", number_format):
        return Numeral(value, percent=True)
    if any(sign in number_format for sign in ('"%"', '" %"', r"\%")):  # shows 20 as 20%
        return Numeral(value / 100, percent=True)
    if re.fullmatch("00+", number_format) and value >= 0 and value == int(value):  # 7 as 007
        return str(int(value)).zfill(len(number_format))
    return value


def sheet_rows(lines: Iterable[tuple[int, list[Cell]]], merges: Iterable[Merge] = ()) -> list[Row]:
    """The numbered `lines` that are not empty. A merged cell belongs to each of its rows."""
    by_number: dict[int, list[Cell]] = {}
    size = 0
    for number, cells in lines:
        size += len(cells)
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            by_number[number] = cells
        check_size(rows=len(by_number), cells=size)
    for position, top, bottom in merges:
        size += bottom - top
        check_size(cells=size)
        first = by_number.get(top, [])
        for number in range(top + 1, bottom + 1):
            if position < len(first) and (below := by_number.get(number)):
                below += [""] * (position + 1 - len(below))
                below[position] = first[position]
    return [Row(str(number), cells) for number, cells in by_number.items()]
