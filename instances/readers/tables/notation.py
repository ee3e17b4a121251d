"""Read the value in a cell, with the rest of the table as evidence of what it means.

By itself, 1,375 may be a thousand times too large or too small, 01/02/2027 may be in January or
February, and a rate of 20 may be 20%. One 0.25 or one 13/02/2027 elsewhere settles that for the
whole table. If nothing does, the error names the flag that will.
"""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date
from typing import Any

from jrpo.formulation.errors import InputError
from jrpo.formulation.problem import LABELS
from jrpo.instances.keys import (
    DATES,
    LISTS,
    NUMBER_KEYS,
    OPTIONAL_KEYS,
    RATES,
    WEEKDAY_KEYS,
)
from jrpo.instances.messages import Findings, listed, quoted
from jrpo.instances.readers.reading import Options
from jrpo.instances.readers.tables.grid import Cell, Unreadable, as_text
from jrpo.instances.readers.tables.layout import Column, Layout
from jrpo.instances.readers.values.notation import Notation, usual_orders
from jrpo.instances.readers.values.numerals import Numeral, decimal_marks_shown
from jrpo.instances.readers.values.terms import is_discontinued
from jrpo.instances.readers.values.times import date_readings

# The keys that are read from a cell's text, even if a spreadsheet has made that a number.
_WORDS = ("discontinued", "time_unit", *WEEKDAY_KEYS, *LISTS, *DATES, *LABELS)
_PRICE = re.compile(r"(?<![\d.,])\d+[.,]\d\d?(?![\d.,])")


class AmbiguityError(InputError):
    """A doubt about how the whole table is written, which a flag settles."""


class TableNotation(Notation):
    """The `Notation` of one table, as its headers, its cells and the caller's options show it.

    Attributes:
        shown_marks: The decimal marks that the table's costs, demands and rates show.
    """

    def __init__(self, layout: Layout, columns: Mapping[str, Column], options: Options) -> None:
        super().__init__()
        self._columns, self._options, self._grid = columns, options, layout.grid
        self._cells = {
            key: {part.cell(row) for part in column.parts or [column] for row in layout.body}
            for key, column in columns.items()
            if key not in ("name", "supplier", *LABELS)
        }
        self.currencies = {column.header.currency for column in columns.values()}
        self.shown_marks = (
            set() if options.decimal else decimal_marks_shown(self._texts(NUMBER_KEYS))
        )
        # The stock and terms are weaker evidence, which counts only where there is no other.
        prices = _PRICE.findall(" ".join(self._texts(["price_breaks"])))
        terms = self._texts(set(OPTIONAL_KEYS) - set(DATES))
        self._marks_in_terms = decimal_marks_shown(terms + prices)
        dates = [usual_orders(date_readings(text)) for text in self._texts(DATES)]
        self._shown_orders = {next(iter(found)) for found in dates if len(found) == 1}
        self._rate_forms = {key: self._rate_form(key) for key in RATES if key in columns}

    def read(self, key: str, cell: Cell) -> Any:
        """The value of `key` in `cell`, which is not blank."""
        if isinstance(cell, Unreadable):
            raise InputError(cell.cause)
        header = self._columns[key].header
        if key == "discontinued":
            says = is_discontinued(as_text(cell), header.key)
            if says is not None or header.key == "status":  # an unknown one has had its warning
                return bool(says)
        if header.percent and key not in (*RATES, *LABELS):
            raise self.no_percentage(key)
        if isinstance(cell, str) or key in _WORDS:
            return self.value(key, as_text(cell))
        return self.number(key, self.figure(cell))

    def figure(self, cell: Cell) -> Numeral:
        """The number in `cell`, whatever column it is in."""
        if isinstance(cell, Unreadable):
            raise InputError(cell.cause)
        if isinstance(cell, date):
            raise InputError(f"is a date ({cell}); format it as a number or text and retype it")
        if isinstance(cell, str):
            return self.numeral(cell)
        return cell if isinstance(cell, Numeral) else Numeral(cell)

    def no_percentage(self, key: str) -> InputError:
        """The error for a % sign. A holding cost with one is a rate under the wrong header."""
        if key != "holding_cost":
            return super().no_percentage(key)
        title = self._columns[key].title
        return AmbiguityError(
            f"is a percentage, which {key} is not; if it is a share of the unit cost, "
            f'give --column "holding_rate={title}"'
        )

    def bare_number(self, key: str, value: float) -> float:
        """What `value` means without a % sign, by the caller's word, its header or its column."""
        if key not in RATES:
            return value
        if form := self._rate_forms[key]:
            return value / 100 if form == "percent" else value
        if self._columns[key].header.percent:
            raise AmbiguityError(
                f"is {value:g} under a header in percent, so it may mean {value:g}% or "
                f"{value * 100:g}%; give --rate-as {key}=percent for the first or "
                f"--rate-as {key}=fraction for the second"
            )
        try:
            return super().bare_number(key, value)
        except InputError as error:
            flags = f"--rate-as {key}=percent or --rate-as {key}=fraction"
            raise AmbiguityError(f"{error}. Or give {flags}") from None

    def by_decimal_mark(self, text: str, found: dict[str, Numeral]) -> Numeral:
        """The reading under the mark that the caller gives, or that the other numbers show."""
        if stated := self._options.decimal:
            if stated not in found:
                raise InputError(
                    f"is {quoted(text)}, no number with {stated!r} as the decimal mark"
                )
            return found[stated]
        if len(set(found.values())) == 1:
            return next(iter(found.values()))
        if len(self.shown_marks) == 1:
            return found[next(iter(self.shown_marks))]
        # Where commas separate the cells, 1.375 is what it is to any program.
        if self._grid.delimiter == "," and not self.shown_marks and "," not in text:
            return found["."]
        if not self.shown_marks and len(self._marks_in_terms) == 1:
            return found[next(iter(self._marks_in_terms))]
        raise AmbiguityError(
            f"is {quoted(text)}, which may mean {found['.'].value:g} or {found[','].value:g}; "
            "give --decimal . for the first or --decimal , for the second"
        )

    def by_date_order(self, text: str, found: dict[str, date]) -> date:
        """The reading in the order that the caller gives, or that the other dates show."""
        if stated := self._options.date_order:
            if stated not in found:
                raise InputError(f"is {quoted(text)}, which is no date in the order {stated}")
            return found[stated]
        found = usual_orders(found)
        if len(set(found.values())) == 1:
            return next(iter(found.values()))
        if len(self._shown_orders) == 1 and (shown := min(self._shown_orders)) in found:
            return found[shown]
        raise AmbiguityError(
            f"is {quoted(text)}, which may mean {found['dmy']} or {found['mdy']}; "
            "give --date-order dmy for the first or --date-order mdy for the second"
        )

    def warn_if_mixed(self, findings: Findings) -> None:
        """Warn if the cells read so far have several currencies, or both decimal marks."""
        if len(currencies := sorted(self.currencies - {""})) > 1:
            findings.warn(f"the currencies {listed(currencies)} are mixed, and none is converted")
        if len(self.shown_marks) > 1:
            findings.warn(
                "both . and , serve as decimal marks; --decimal . lists the cells with a comma"
            )

    def _texts(self, keys: Iterable[str]) -> list[str]:
        return [cell for key in keys for cell in self._cells.get(key, ()) if isinstance(cell, str)]

    def _rate_form(self, key: str) -> str | None:
        """Whether the rates of `key` are in "percent" or a "fraction", if that is known.

        Under "Rate (%)", 0.5 beside 12 is 0.5%. With no such neighbour it may be 50%.
        """
        if key in self._options.rate_as:
            return self._options.rate_as[key]
        if self._columns[key].header.percent:
            for cell in self._cells[key]:
                with suppress(InputError):
                    numeral = self.figure(cell)
                    if numeral.value >= 1 and not numeral.percent:
                        return "percent"
        return None
