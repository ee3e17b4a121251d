"""Read the value of a key from text, or say why it is not clear what the text means."""

import datetime
import re
from functools import cache
from typing import Any

from jrpo.formulation.errors import InputError
from jrpo.formulation.problem import LABELS, checked_number, checked_value
from jrpo.instances.keys import (
    COUNTS,
    DATES,
    DURATIONS,
    LEAD_TIMES,
    MONEY,
    PRICES,
    RATES,
    STOCKS,
    TIMED_KEYS,
    WEEKDAY_KEYS,
    may_mean_percent,
)
from jrpo.instances.messages import quoted
from jrpo.instances.readers.values.numerals import Numeral, readings
from jrpo.instances.readers.values.terms import (
    is_discontinued,
    price_breaks,
    split_count,
    without_each,
)
from jrpo.instances.readers.values.times import (
    ADJECTIVES,
    NOUNS,
    Timed,
    date_readings,
    longer_end,
    plain_time_words,
    split_period,
)

# What stands between a delivery's quantity and its date, or between the ends of a closure.
_BETWEEN = re.compile(r"\s*(?:[:@=–]|\.\.|\s(?:-|on|due|to|until|bis|au?)\s)\s*")


class Packs(float):
    """A quantity that was given in packs, or a price that was given for a whole pack.

    It stays so until the item's pack size is known. `drafts` then converts it.
    """


class Cover(float):
    """A quantity that was given as days of demand. `drafts` converts it into units."""


class Notation:
    """Reads values from text that stands alone, as after a flag. Any doubt is then an error.

    A table has more evidence, so `TableNotation` overrides the methods that settle a doubt:
    `bare_number`, `by_decimal_mark` and `by_date_order`.

    An error leaves out the place, for the caller to put in front: "must be a number, not 'few'".

    Attributes:
        currencies: Those met so far, with "" for a number that has none.
    """

    def __init__(self) -> None:
        self.currencies: set[str] = set()
        self._readings = cache(readings)  # a table repeats its values

    def value(self, key: str, text: str) -> Any:
        """What `text` gives for `key`. With a time unit, a rate or a lifetime is `Timed`.

        Example:
            >>> Notation().value("pack_size", "case of 24")
            24.0
            >>> Notation().value("holding_rate", "20%/year").value
            0.2
        """
        if key in DATES:
            return self.date(text)
        if key == "price_breaks":
            return price_breaks(text, self.numeral)
        if key == "season":
            return checked_value(key, [self.numeral(part).value for part in _factors(text)], "")
        if key in ("deliveries", "closed"):
            entries = filter(None, map(str.strip, re.split(r";|(?<=\d{4}-\d\d-\d\d), ", text)))
            read = self._delivery if key == "deliveries" else self._closure
            return checked_value(key, [read(entry) for entry in entries], "")
        if key == "discontinued":
            if (answer := is_discontinued(text)) is None:
                raise InputError(f"must be yes or no, not {quoted(text)}")
            return answer
        if key == "time_unit":
            period = (NOUNS | ADJECTIVES).get(plain_time_words(text).lower())
            return checked_value(key, period.unit if period and period.number == 1 else text, "")
        if key in (*WEEKDAY_KEYS, *LABELS):
            return checked_value(key, text, "")
        return self._number_with_units(key, text)

    def _delivery(self, text: str) -> tuple[float, datetime.date]:
        """Read a quantity and a date, in either order."""
        if len(parts := _BETWEEN.split(text, maxsplit=1)) != 2:
            raise InputError(f"must be such as '150: 2027-01-14; 80: 2027-02-01', not {text!r}")
        quantity, day = parts if self._readings(parts[0]) else reversed(parts)
        return self.numeral(quantity).value, self.date(day)

    def _closure(self, text: str) -> tuple[datetime.date, datetime.date]:
        """Read the first and the last day of a closure. A single day is both."""
        days = _BETWEEN.split(text, maxsplit=1)
        return self.date(days[0]), self.date(days[-1])

    def _number_with_units(self, key: str, text: str) -> float | Timed:
        """Read a number, and any period or unit after it: "300/month", "2 weeks", "4 boxes"."""
        text = longer_end(text) if key in LEAD_TIMES else text
        digits, period, in_packs = text, None, False
        if not self._readings(text):
            if key in (*TIMED_KEYS, *DURATIONS, *STOCKS):
                digits, period = split_period(text, duration=key in (*DURATIONS, *STOCKS))
                if key in STOCKS and re.search(r"(?i)[\d ][a-z]$", text):  # "5 m" of cable
                    digits, period = text, None
            if key in COUNTS:
                digits, in_packs = split_count(digits)
            elif key in PRICES:
                digits = without_each(digits)
            if not self._readings(digits) or (in_packs and key in TIMED_KEYS):
                raise InputError(f"must be a number, not {quoted(text)}")
        number = self.number(key, self.numeral(digits))
        if period:
            return Cover(number * period.days) if key in STOCKS else Timed(number, period)
        return Packs(number) if in_packs and key != "pack_size" else number

    def number(self, key: str, numeral: Numeral) -> float:
        """The value of `numeral`, or an error if `key` cannot have its currency or its % sign."""
        self.currencies.add(numeral.currency)
        if numeral.currency and key not in MONEY:
            hint = "; for money a unit, use holding_cost" if key == "holding_rate" else ""
            raise InputError(f"is an amount of money, which {key} is not{hint}")
        if numeral.percent and key not in RATES:
            raise self.no_percentage(key)
        value = checked_number(numeral.value, "")
        return value if numeral.percent or value == 0 else self.bare_number(key, value)

    def no_percentage(self, key: str) -> InputError:
        """The error for a % sign on a `key` that is no rate."""
        hint = "; for a share of the unit cost use --holding-rate" * (key == "holding_cost")
        return InputError(f"is a percentage, which {key} is not{hint}")

    def bare_number(self, key: str, value: float) -> float:
        """What `value` means without a % sign. A rate of 20 is refused, as it may be 20%."""
        if key == "service_level" and 50 <= value < 100:  # no other meaning is possible
            return value / 100
        if may_mean_percent(key, value):
            raise InputError(
                f"is {value:g}, which may mean {value:g}%; if so write {value:g}% or "
                f"{value / 100:g}, and if not, {value * 100:g}%"
            )
        return value

    def numeral(self, text: str) -> Numeral:
        """The one number that `text` means."""
        if not (found := self._readings(text)):
            raise InputError(f"must be a number, not {quoted(text)}")
        return self.by_decimal_mark(text, found)

    def by_decimal_mark(self, text: str, found: dict[str, Numeral]) -> Numeral:
        """Choose among `found`, the readings of `text` by decimal mark.

        1.375 is read as Python would. 1,375 is refused, since it may be either.
        """
        if "," in text and len(set(found.values())) > 1:
            raise InputError(
                f"{text} is ambiguous; write {found['.'].value:g} or {found[','].value:g}"
            )
        return found.get(".") or found[","]

    def date(self, text: str) -> datetime.date:
        """The one date that `text` means."""
        if not (found := date_readings(text)):
            raise InputError(f"must be a date such as 2027-01-31, not {quoted(text)}")
        return self.by_date_order(text, found)

    def by_date_order(self, text: str, found: dict[str, datetime.date]) -> datetime.date:
        """Choose among `found`, the readings of `text` by order of day, month and year."""
        days = sorted(set(usual_orders(found).values()))
        if len(days) > 1:
            raise InputError(f"{text} is ambiguous; write {days[0]} or {days[1]}")
        return days[0]


def _factors(text: str) -> list[str]:
    """Split a season into its numbers: at commas only if nothing else separates them."""
    parts = re.split(r"[,;]?\s+|;", text.strip("[]() "))
    return parts if len(parts) > 1 else parts[0].split(",")


def usual_orders(found: dict[str, datetime.date]) -> dict[str, datetime.date]:
    """The readings of a date, without "ymd" if there is any other. Few write 27/01/05 for 2027."""
    return {order: day for order, day in found.items() if order != "ymd"} or found
