"""Numbers, dates, names and tables as plain text."""

import math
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
    """Formatted cells. `align` has "l" or "r" for each column; `remark` says what is left out."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str
    remark: str = ""


def plain(text: object) -> str:
    """A user's text, with anything that a terminal would act on spelt out."""
    text = str(text)
    return text if text.isprintable() else "".join(map(_shown, text))


def _shown(character: str) -> str:
    acts = unicodedata.category(character) in _HIDDEN
    acts |= unicodedata.bidirectional(character) in _DIRECTIONAL
    return character.encode("unicode_escape").decode() if acts else character


def shortened(text: str, width: int) -> str:
    """Cut out the middle, since similar names tend to differ at one end or the other.

    Example:
        >>> shortened("Brake pads, organic, rear", 13)
        'Brake pa…rear'
    """
    if len(text) <= width:
        return text
    tail = (width - 1) // 3
    return f"{text[: width - 1 - tail]}…{text[len(text) - tail :]}"


def counted(count: int, noun: str) -> str:
    """Such as "1 item" or "1,200 items"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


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
    """Cents, or more digits for sums too small to have them."""
    return number(value, digits=4, decimals=2)


def cents(value: float) -> str:
    """A sum as an invoice has it, but never so short that it seems to be nothing."""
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
    """The first multipliers of a plan, with dots if there are more."""
    words = [*map(str, multipliers[:most]), *["..."] * (len(multipliers) > most)]
    return separator.join(words) or "-"


def table(header: Sequence[str], rows: Iterable[Sequence[object]], align: str) -> str:
    """Columns of text. `align` has "l" or "r" for each; an empty header is left out."""
    from rich.cells import cell_len

    lines = [[plain(cell) for cell in row] for row in (*([header] if header else []), *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]

    def padded(cell: str, width: int, side: str) -> str:
        gap = " " * (width - cell_len(cell))
        return cell + gap if side == "l" else gap + cell

    return "\n".join("  ".join(map(padded, line, widths, align)).rstrip() for line in lines)


def paragraph(text: str, lead: str = "") -> str:
    """Wrapped at spaces only, so that no item's code is broken."""
    return textwrap.fill(
        plain(text),
        _TERMINAL_WIDTH,
        initial_indent=lead,
        subsequent_indent=" " * len(lead),
        break_long_words=False,
        break_on_hyphens=False,
    )
