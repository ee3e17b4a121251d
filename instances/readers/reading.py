"""One file being read: the caller's `Options`, and the `Reading` that every step shares."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from jrpo.formulation.days import DAYS_IN
from jrpo.formulation.errors import InputError
from jrpo.formulation.problem import LABELS, checked_value
from jrpo.instances.keys import (
    CLASSIC_NEEDS,
    COLUMN_KEYS,
    DAY_COUNTS,
    DURATIONS,
    LEAD_TIMES,
    OPTIONAL_KEYS,
    ORDERS_NEEDS,
    PAIRS,
    RATES,
    SHORTAGE_KEYS,
    SUPPLIER_KEYS,
    TABLE_KEYS,
    TIMED_KEYS,
    VALUE_KEYS,
    may_mean_percent,
    spellings,
)
from jrpo.instances.messages import MOST_ERRORS_SHOWN, Findings, did_you_mean, quoted
from jrpo.instances.readers.values.notation import Cover, Notation, Packs
from jrpo.instances.readers.values.terms import as_typed
from jrpo.instances.readers.values.times import (
    DATE_ORDERS,
    Period,
    Timed,
    is_in_working_days,
    parse_period,
)

RATE_FORMS = ("percent", "fraction")


@dataclass(frozen=True, kw_only=True)
class Options:
    """The arguments of `read_all`, once checked. Its docstring explains all but these.

    Attributes:
        values: What the caller gives for the whole file, by key.
        by_supplier: What the caller gives for single suppliers, by key and then by supplier.
        needs: The keys that the command cannot do without.
    """

    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    decimal: str | None = None
    encoding: str | None = None
    supplier: str | None = None
    date_order: str | None = None
    demand_period: Period | None = None
    rate_as: Mapping[str, str] = field(default_factory=dict)
    fill_down: bool = False
    skip_bad_rows: bool = False
    for_orders: bool = False
    seasonal: bool = False
    with_history: bool = False
    values: Mapping[str, Any] = field(default_factory=dict)
    by_supplier: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    needs: tuple[str, ...] = CLASSIC_NEEDS

    def __post_init__(self) -> None:
        for name in ("sheet", "encoding", "supplier"):
            if not isinstance(getattr(self, name), str | None):
                raise InputError(f"{name} must be a name, not {quoted(getattr(self, name))}")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {quoted(self.decimal)}")
        if self.date_order not in (None, *DATE_ORDERS):
            raise InputError(f"date_order must be dmy, mdy or ymd, not {quoted(self.date_order)}")
        check_columns(self.columns)
        check_rate_forms(self.rate_as)

    def given(self, key: str) -> str | None:
        """The whole-file key that stands in for `key`: itself, the other of its pair, or none."""
        return next((other for other in spellings(key) if other in self.values), None)


# The arguments of `read_all` that say how to read, as against those that give a value.
SETTINGS = tuple(
    one.name for one in fields(Options) if one.name not in ("values", "by_supplier", "needs")
)


def checked_options(arguments: Mapping[str, Any]) -> Options:
    """Check the keyword `arguments` of `read_all`, and sort them into settings and values."""
    options: dict[str, Any] = {"values": {}, "by_supplier": {}}
    for first, second in (*PAIRS, LEAD_TIMES):
        if arguments.get(first) is not None and arguments.get(second) is not None:
            raise InputError(f"give {first} or {second}, not both")
    for key, value in arguments.items():
        if key not in (*SETTINGS, *VALUE_KEYS):
            raise InputError(f"unknown option {key!r}{did_you_mean(key, (*VALUE_KEYS, *SETTINGS))}")
        if value is None:
            continue
        if key in SETTINGS:
            options[key] = parse_period(value, key) if key == "demand_period" else value
        elif key in SUPPLIER_KEYS and isinstance(value, Mapping):
            for supplier, own in value.items():
                checked = given_value(key, own, f"{key} of {supplier!r}")
                options["by_supplier"].setdefault(key, {})[str(supplier)] = checked
        else:
            options["values"][key] = given_value(key, value, key)
    return Options(**options, needs=ORDERS_NEEDS if options.get("for_orders") else CLASSIC_NEEDS)


def given_value(key: str, value: Any, place: str) -> Any:
    """The checked `value` of `key`. Text is read as it is after a flag: "20%/year".

    `place` is what an error calls the value. A rate with a period of its own stays `Timed`.

    Example:
        >>> given_value("lead_time_days", "2 weeks", "the lead time")
        14.0
    """
    if not isinstance(value, str):
        value = checked_value(key, value, place)
    else:
        try:
            value = Notation().value(key, value.strip())
        except InputError as error:
            raise InputError(f"{place} {str(error).strip()}") from None
    if key == "mean_lifetime" and (value.value if isinstance(value, Timed) else value) == 0:
        raise InputError(f"{place} must be above 0")
    if key in DAY_COUNTS and isinstance(value, Timed) and not is_in_working_days(key, value):
        value = value.value * value.period.days
    return checked_value(key, value, place) if type(value) is float else value


def check_columns(columns: object) -> None:
    """Raise unless `columns` maps keys to headers."""
    if not isinstance(columns, Mapping) or not all(isinstance(h, str) for h in columns.values()):
        raise InputError("columns must map keys to headers, such as {'demand': 'Units sold'}")
    for key, header in columns.items():
        if key not in COLUMN_KEYS:
            hint = did_you_mean(str(key), COLUMN_KEYS)
            if header in COLUMN_KEYS:
                hint = " (the key comes first, then the header)"
            raise InputError(
                f"unknown column key {quoted(key)}{hint}; the keys are {', '.join(COLUMN_KEYS)}"
            )


def check_rate_forms(forms: object) -> None:
    """Raise unless `forms` says of some rates whether they are in percent."""
    if not isinstance(forms, Mapping) or not all(
        key in RATES and form in RATE_FORMS for key, form in forms.items()
    ):
        raise InputError(
            f"rate_as must give percent or fraction for any of {', '.join(RATES)}, "
            f"not {quoted(forms)}"
        )


# The length of each unit if a year has exactly 52 weeks, in a measure that keeps them whole.
_TWELFTHS_OF_A_WEEK = {"year": 624, "quarter": 156, "month": 52, "week": 12}


class Reading(Findings):
    """The `Findings` about one file, with the rest of what the steps of reading it share.

    Attributes:
        options: What the caller asks for.
        unread: Errors in a table's stock and terms, if the caller is not `orders`. Only `orders`
            uses those, so any other command warns of them and goes on.
        time_unit: What every rate is converted to, once that is known.
        is_uncertain: Whether any item's demand is uncertain, as far as is known yet.
    """

    def __init__(self, origin: str, options: Options) -> None:
        super().__init__(origin)
        self.options = options
        self.unread = Findings(origin)
        self.time_unit: str | None = options.values.get("time_unit")
        self.is_uncertain = options.with_history or "demand_sd" in options.values

    def can_do_without(self, key: str) -> bool:
        """Whether this caller can go on despite a fault in `key`."""
        return self.findings_for(key) is not self

    def findings_for(self, key: str) -> Findings:
        """Where an error in a table's `key` belongs. Only one in `self` stops the plan."""
        key = TABLE_KEYS.get(key, key)
        if key in LABELS or (key in SHORTAGE_KEYS and not self.is_uncertain):
            return Findings(self.origin)  # no plan depends on it, so nobody need hear
        is_spare = key in OPTIONAL_KEYS and not self.options.for_orders
        return self.unread if is_spare else self

    def warn_for_orders(self, message: str, topic: object = None, place: str = "") -> None:
        """Warn of something that only `orders` uses. Any other caller gets it as a note."""
        say = self.warn if self.options.for_orders else self.note
        say(message, topic, place)

    def bad_row(self, place: str, message: str, topic: object) -> None:
        """Record an error in the row at `place`, or a warning if bad rows are to be left out."""
        if self.options.skip_bad_rows:
            self.warn(f"{place} is left out: {message}", topic, place, MOST_ERRORS_SHOWN)
        else:
            self.error(message, topic, place)
            self.workarounds["--skip-bad-rows plans the other rows"] = None

    def given_values(self) -> dict[str, Any]:
        """The caller's values for the whole file, converted to the file's time unit."""
        return {
            key: self.converted(key, value, f"the given {key}")
            if isinstance(value, Timed)
            else value
            for key, value in self.options.values.items()
        }

    def overrides(self, key: str, what: str) -> bool:
        """Whether the caller gives a value for `key`. If so, note that it replaces `what`."""
        if given := self.options.given(key):
            value = self.options.values[given]
            amount = f" of {value:.10g}" if isinstance(value, float) else ""
            self.note(f"the given {given}{amount} overrides {what}")
        return given is not None

    def warn_of_percentage(self, key: str, number: float, place: str) -> None:
        """Warn if `number` is a rate such as 20, where no % sign could have been written."""
        if key in TIMED_KEYS and may_mean_percent(key, number):
            self.warn(
                f"{place} is {number:g}, which means {number * 100:g}% per unit of time; "
                f"for {number:g}% write {number / 100:g}",
                topic=key,
            )

    def converted(self, key: str, timed: Timed, source: str) -> float | Timed:
        """Convert a rate or a lifetime to the time unit, and any other duration to days.

        Args:
            key: What the value is for.
            timed: The value, with the period that was stated for it.
            source: What the note on the conversion calls it, such as its column's title.

        Returns:
            A plain number. Only a lead time in working days stays `Timed`, since it is counted on
            the calendar.
        """
        if is_in_working_days(key, timed):
            return timed
        if key in TIMED_KEYS and self.time_unit is None:
            self.time_unit = "year"
            self.warn(
                "the time unit is the year; it is assumed for every value that states none. "
                "--time-unit sets another"
            )
        unit = self.time_unit if key in TIMED_KEYS and self.time_unit else "day"
        value, period = timed
        if period == (1, unit) or value == 0:
            return value
        # A year has 52 weeks, unless days are counted.
        counts_days = self.options.for_orders or "day" in (period.unit, unit)
        length = DAYS_IN if counts_days else _TWELFTHS_OF_A_WEEK
        own, common = period.number * length[period.unit], length[unit]
        if key in TIMED_KEYS and key != "mean_lifetime":
            result = value * rescaling(key, common / own)
            example = f"{shown(key, timed)} is {shown(key, result)} per {unit}"
        else:
            result = value * (own / common)
            example = f"{shown(key, timed)} is {result:,.5g} {unit}s"
        self.note(f"{source} is converted: {example}", topic=(source, period))
        return result


def rescaling(key: str, ratio: float) -> float:
    """The factor by which a rate grows over a time `ratio` times as long.

    That is `ratio`, but its square root for a standard deviation, since it is variances that add.

    Example:
        >>> rescaling("demand", 4), rescaling("demand_sd", 4)
        (4, 2.0)
    """
    return math.sqrt(ratio) if key == "demand_sd" else ratio


def shown(key: str, value: Any) -> str:
    """The `value` of `key` as a message shows it.

    Example:
        >>> shown("holding_rate", 0.2), shown("stock", Packs(4))
        ('20%', '4 packs')
    """
    if isinstance(value, Timed):
        number, period = shown(key, value.value), value.period
        if key in DURATIONS:
            return f"{number} {period}s" if period.number == 1 else f"{number} × {period}"
        return f"{number} per {period}"
    if not isinstance(value, float):
        return as_typed(value) if isinstance(value, list | tuple) else str(value)
    if key in RATES:
        return f"{value * 100:.4g}%"
    unit = {Packs: " packs", Cover: " days of demand"}.get(type(value), "")
    return (f"{value:,.0f}" if value >= 10_000 else f"{value:,.5g}") + unit
