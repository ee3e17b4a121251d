"""Numbers, tables and paragraphs as plain text.

Names come from users' files and may hold anything, so they pass through `plain` on their way to a
terminal, a page, a plot or a spreadsheet.
"""

import math
import re
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

# Control characters, line separators and those that reverse the direction of text.
_HIDDEN = {"Cc", "Cs", "Zl", "Zp"}
_DIRECTIONAL = {"LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI"}

_TERMINAL_WIDTH = 100  # characters
LEAST_SHARE = 1e-4  # the smallest that is written as a percentage


@dataclass(frozen=True)
class Table:
    """A table of text, which the terminal and a page each lay out in their own way.

    Attributes:
        header: The columns' titles. Empty for a table with no header.
        rows: The cells, with their numbers already formatted.
        align: A letter for each column, "l" for left or "r" for right.
        remark: Sentences to go under the table, such as what it leaves out.
    """

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str
    remark: str = ""

    def __str__(self) -> str:
        """The columns for a terminal, without the remark."""
        return table(self.header, self.rows, self.align)


def plain(text: object) -> str:
    """A user's text, with any character that a terminal would act on spelt out as an escape."""
    text = str(text)
    return text if text.isprintable() else "".join(map(_shown, text))


def _shown(character: str) -> str:
    is_hidden = unicodedata.category(character) in _HIDDEN
    if is_hidden or unicodedata.bidirectional(character) in _DIRECTIONAL:
        return character.encode("unicode_escape").decode()
    return character


def xml_text(text: object) -> str:
    """`plain` text for a workbook or an SVG, less the two further characters that XML forbids."""
    return re.sub("[\ufffe\uffff]", "\ufffd", plain(text))


def shortened(text: str, width: int) -> str:
    """Cut a text to `width` characters in the middle, since similar names differ at their ends.

    Example:
        >>> shortened("Brake pads, organic, rear", 13)
        'Brake pa…rear'
    """
    if len(text) <= width:
        return text
    tail = (width - 1) // 3
    return f"{text[: width - 1 - tail]}…{text[len(text) - tail :]}"


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as "1 item" or "1,200 items"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def number(value: float | None, digits: int = 4, decimals: int = 0) -> str:
    """At least `digits` significant digits and `decimals` decimals, with thousands separated.

    Example:
        >>> number(16294.73), number(0.031416), number(None)
        ('16,295', '0.03142', '-')
    """
    if value is None or math.isnan(value):
        return "-"
    if value != 0 and not 1e-4 <= abs(value) < 1e15:
        return f"{value:.{digits}g}"
    whole_digits = math.floor(math.log10(abs(value))) + 1 if value else digits
    return f"{value:,.{max(digits - whole_digits, decimals)}f}"


def money(value: float | None) -> str:
    """A cost with its cents, or with more decimals if it needs them for four digits."""
    return number(value, digits=4, decimals=2)


def cents(value: float) -> str:
    """A sum with two decimals, as on an invoice. One that would show as 0.00 gets more."""
    return f"{value:,.2f}" if 0.005 <= abs(value) < 1e15 else number(value + 0.0, 2, 2)


def exact(value: float, decimals: int = 0) -> str:
    """A quantity or a price to six significant digits, with no needless zeros: 7.90, 0.0125."""
    shown = number(value, 6, decimals)
    if "e" in shown or "." not in shown:
        return shown
    whole, fraction = shown.split(".")
    return f"{whole}.{fraction.rstrip('0').ljust(decimals, '0')}".removesuffix(".")


def share(value: float | None) -> str:
    """A fraction as a percentage, or as a power of ten if it is tiny.

    Example:
        >>> share(0.0125), share(3e-7)
        ('1.25%', '3e-07')
    """
    if value is None or math.isnan(value):
        return "-"
    return f"{value:.0e}" if 0 < abs(value) < LEAST_SHARE else f"{value:.2%}"


def first_multipliers(multipliers: Sequence[object], most: int, separator: str = ",") -> str:
    """The first `most` multipliers of a plan, such as "1,1,2,...". A dash if there are none."""
    shown = separator.join(map(str, multipliers[:most])) or "-"
    return f"{shown}{separator}..." if len(multipliers) > most else shown


def table(header: Sequence[str], rows: Iterable[Sequence[object]], align: str) -> str:
    """Lay out rows in columns for a terminal, where a Chinese character is two cells wide.

    Args:
        header: The columns' titles. If it is empty, there is no header.
        rows: The cells, which are shown as `plain` text.
        align: A letter for each column, "l" for left or "r" for right.

    Example:
        >>> print(table(["item", "units"], [["bolt", 1200], ["nut", 35]], "lr"))
        item  units
        bolt   1200
        nut      35
    """
    from rich.cells import cell_len

    lines = [[plain(cell) for cell in row] for row in ([header, *rows] if header else rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]

    def padded(cell: str, width: int, side: str) -> str:
        gap = " " * (width - cell_len(cell))
        return cell + gap if side == "l" else gap + cell

    return "\n".join("  ".join(map(padded, line, widths, align)).rstrip() for line in lines)


def paragraph(text: str, lead: str = "") -> str:
    """Wrap a text for the terminal, at spaces only, so that no item's code is broken.

    The first line starts with `lead`, such as "- ", and the others are indented to match.
    """
    return textwrap.fill(
        plain(text),
        _TERMINAL_WIDTH,
        initial_indent=lead,
        subsequent_indent=" " * len(lead),
        break_long_words=False,
        break_on_hyphens=False,
    )


def blocks(*texts: str) -> str:
    """Join paragraphs and tables with blank lines. Those that are empty are left out."""
    return "\n\n".join(filter(None, texts))


def note_lines(notes: Iterable[str]) -> str:
    """A line for each note, after "Note: "."""
    return "\n".join(f"Note: {plain(note)}" for note in notes)
