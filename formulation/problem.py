"""The data of a problem, and the plan that answers it. All rates share one time unit."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import pairwise
from numbers import Integral, Real
from operator import attrgetter
from typing import Any, NamedTuple

from jrpo.formulation.days import DAYS_IN as DAYS_IN
from jrpo.formulation.days import WEEKDAYS as WEEKDAYS
from jrpo.formulation.days import (
    checked_date,
    checked_order_days,
    checked_time_unit,
    weekday_numbers,
)
from jrpo.formulation.errors import InputError

# Products of a few such values must stay inside the range of a float.
SMALLEST_VALUE = 1e-30
LARGEST_VALUE = 1e30
LARGEST_MULTIPLIER = 10**12


def checked_number(value: object, place: str) -> float:
    """Return `value` as a float, or raise InputError if it cannot be a cost, a demand or a rate.

    Here and in every other check, `place` names the value in the error's message.
    """
    if type(value) is float and SMALLEST_VALUE <= value <= LARGEST_VALUE:
        return value  # nearly every value, so worth a short cut
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{place} must be a number, not {value!r}")
    if value != value or abs(value) == math.inf:
        raise InputError(f"{place} must be finite, not {value}")
    if value < 0:
        raise InputError(f"{place} must not be negative, but is {value}")
    if not value <= LARGEST_VALUE or 0 < float(value) < SMALLEST_VALUE:
        raise InputError(
            f"{place} must be 0 or lie between {SMALLEST_VALUE:g} and {LARGEST_VALUE:g}"
        )
    return float(value) + 0.0  # turns -0.0 into 0.0


def checked_count(value: object, place: str, least: int = 1) -> int:
    """Return `value` as an int, or say why it is not a whole number of at least `least`."""
    if type(value) is int and value >= least:  # ten times as quick as the general test
        return value
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{place} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def _records(kind: type, entries: Any, place: str, example: str) -> list[Any]:
    """Make a `kind` of each entry, which is a pair or a dict with the keys of its fields."""
    try:
        return [kind(**one) if isinstance(one, Mapping) else kind(*one) for one in entries]
    except TypeError:
        raise InputError(f"{place} must be a list such as [{example}], not {entries!r}") from None


class PriceBreak(NamedTuple):
    """From `quantity` units on, every unit of a line costs `unit_cost`.

    Example:
        >>> Item(name="nut", demand=900, holding_cost=2, price_breaks={100: 4.8}).price_breaks
        (PriceBreak(quantity=100.0, unit_cost=4.8),)
    """

    quantity: float
    unit_cost: float


def _checked_price_breaks(value: Any, place: str) -> tuple[PriceBreak, ...]:
    """From pairs, from dicts with the keys of a `PriceBreak`, or from one dict by quantity."""
    entries = list(value.items()) if isinstance(value, Mapping) else value
    given = _records(PriceBreak, entries, place, "{quantity = 500, unit_cost = 2.2}")
    breaks = sorted(
        PriceBreak(
            _checked_positive(quantity, f"{place}: quantity"),
            checked_number(unit_cost, f"{place}: unit_cost"),
        )
        for quantity, unit_cost in given
    )
    for lower, higher in pairwise(breaks):
        if lower.quantity == higher.quantity:
            raise InputError(f"{place} has two prices from {lower.quantity:g} units on")
        if higher.unit_cost > lower.unit_cost:
            raise InputError(
                f"{place} has a price that rises, from {lower.unit_cost:g} at {lower.quantity:g} "
                f"units to {higher.unit_cost:g} at {higher.quantity:g}"
            )
    return tuple(breaks)


class Delivery(NamedTuple):
    """An open order: `quantity` units, already bought, that arrive on `date`.

    Example:
        >>> nut = Item(name="nut", demand=900, holding_cost=2, deliveries=[(150, "2027-01-14")])
        >>> nut.deliveries
        (Delivery(quantity=150.0, date=datetime.date(2027, 1, 14)),)
    """

    quantity: float
    date: date


def _checked_deliveries(value: Any, place: str) -> tuple[Delivery, ...]:
    """From pairs, or from dicts with the keys of a `Delivery`."""
    given = _records(Delivery, value, place, "{quantity = 150, date = 2027-01-14}")
    deliveries = [
        Delivery(
            checked_number(quantity, f"{place}: quantity"), checked_date(day, f"{place}: date")
        )
        for quantity, day in given
    ]
    return tuple(sorted(deliveries, key=attrgetter("date")))


def _checked_season(value: Any, place: str) -> tuple[float, ...]:
    is_list = isinstance(value, Iterable) and not isinstance(value, str | Mapping)
    factors = tuple(checked_number(factor, place) for factor in value) if is_list else ()
    if len(factors) != 12:
        raise InputError(f"{place} must be 12 factors, January first, not {value!r}")
    if not any(factors):
        raise InputError(f"{place} must have a month above 0")
    return factors


def _checked_closures(value: Any, place: str) -> tuple[tuple[date, date], ...]:
    """From pairs of a first and a last day."""
    try:
        ranges = [(checked_date(first, place), checked_date(last, place)) for first, last in value]
    except (TypeError, ValueError):
        raise InputError(
            f"{place} must be a list of first and last days, such as "
            f'[["2027-02-01", "2027-02-21"]], not {value!r}'
        ) from None
    for first, last in ranges:
        if last < first:
            raise InputError(f"{place} ends on {last}, before it begins on {first}")
    return tuple(sorted(ranges))


def _checked_service_level(value: object, place: str) -> float:
    if not 0 < (share := checked_number(value, place)) < 1:
        raise InputError(f"{place} must be above 0 and below 1 (100%), but is {share:g}")
    return share


def _checked_text(value: object, place: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{place} must be text, not {value!r}")
    return value


def _checked_positive(value: object, place: str) -> float:
    if (number := checked_number(value, place)) == 0:
        raise InputError(f"{place} must be above 0")
    return number


def _checked_share(value: object, place: str) -> float:
    if (number := checked_number(value, place)) > 1:
        raise InputError(f"{place} is a share and must be at most 1 (100%), but is {number:g}")
    return number


def _checked_truth(value: Any, place: str) -> bool:
    if not isinstance(value, bool) and getattr(value, "dtype", None) != "bool":  # or NumPy's
        raise InputError(f"{place} must be true or false, not {value!r}")
    return bool(value)


_CHECKS: dict[str, Callable[[Any, str], Any]] = {
    "on_order_date": checked_date,
    "price_breaks": _checked_price_breaks,
    "shelf_life_days": _checked_positive,
    "end_date": checked_date,
    "discontinued": _checked_truth,
    "salvage_rate": _checked_share,
    "time_unit": checked_time_unit,
    "order_days": checked_order_days,
    "delivery_days": checked_order_days,
    "closed": _checked_closures,
    "deliveries": _checked_deliveries,
    "season": _checked_season,
    "service_level": _checked_service_level,
    "chance_alive": _checked_share,
    "description": _checked_text,
    "category": _checked_text,
}

# The stock and the rules, which only `orders` plans with.
ITEM_TERMS = (
    "stock",
    "safety_stock",
    "on_order",
    "on_order_date",
    "lead_time_days",
    "pack_size",
    "minimum_order",
    "price_breaks",
    "shelf_life_days",
    "end_date",
    "salvage_rate",
    "deliveries",
    "lead_time_working_days",
    "season",
    "demand_sd",
    "shortage_cost",
    "selling_price",
    "service_level",
    "chance_alive",
)
PROBLEM_TERMS = (
    "order_days",
    "minimum_order_value",
    "free_freight_above",
    "freight",
    "delivery_days",
    "closed",
)
LABELS = ("description", "category")


def checked_value(key: str, value: object, place: str) -> Any:
    """Return `value` as the attribute `key` keeps it, or say why it cannot be that."""
    return _CHECKS.get(key, checked_number)(value, place)


def _check_attributes(owner: "Item | Problem", keys: Sequence[str]) -> None:
    values, defaults = vars(owner), vars(Item if isinstance(owner, Item) else Problem)
    for key in keys:
        if values[key] is not defaults.get(key, ...):  # a default needs no check
            values[key] = checked_value(key, values[key], key)


@dataclass(frozen=True, kw_only=True)
class Item:
    """One product bought from the supplier.

    Attributes:
        name: Unique within its problem.
        demand: D, units sold per unit of time.
        holding_cost: h, money per unit in stock per unit of time.
        minor_cost: a, money per order that includes this item.
        unit_cost: c, money per unit. The classic model does without.
        obsolescence_rate: θ, one over the mean lifetime. The classic model does without.
        discontinued: Whether it is never ordered again.
        description: Shown beside the name.
        category: Items of one category share what is estimated from a sales history.
        left_open: The keys that its file left for a sales history to fill in.

    Only `orders` uses the rest. A date may be given as ISO text.

    Attributes:
        stock: Units in hand on the first day.
        safety_stock: Units never to be used.
        on_order: Units already bought.
        on_order_date: When they arrive. By default, after the lead time.
        deliveries: More open orders, as pairs or dicts of a quantity and a date. Kept as a
            tuple of `Delivery`, by date.
        lead_time_days: From an order to its delivery.
        lead_time_working_days: The same, counted from Monday to Friday on the calendar.
            `lead_time_days` is then its mean, seven days for every five.
        pack_size: A quantity is a multiple of it. 0 means that units are divisible.
        minimum_order: A line has at least this many units.
        price_breaks: Lower prices for larger lines, as pairs or dicts of a quantity and a
            unit_cost. Kept as a tuple of `PriceBreak`, by rising quantity.
        shelf_life_days: No unit waits longer.
        end_date: The last day of sales, if the item lives that long.
        salvage_rate: The share of the unit cost that dead stock brings back.
        season: Twelve factors, January first, for the demand of a day in that month. They are
            scaled so that a year still sells `demand`.
        demand_sd: The standard deviation of the demand in one unit of time. 0 means certain.
        shortage_cost: Money lost with each unit of uncertain demand that is not met.
        selling_price: Gives a missing `shortage_cost`, as this less the unit cost.
        service_level: In place of those, the share of demand to meet from stock.
        chance_alive: That the item has not already stopped selling, unnoticed.

    Example:
        >>> bolt = Item(name="bolt", demand=80, unit_cost=2, holding_cost=0.2, pack_size=10)
        >>> bolt.demand, bolt.is_ordered
        (80.0, True)
    """

    name: str
    demand: float
    holding_cost: float
    minor_cost: float = 0.0
    unit_cost: float | None = None
    obsolescence_rate: float | None = None
    stock: float = 0.0
    safety_stock: float = 0.0
    on_order: float = 0.0
    on_order_date: date | None = None
    lead_time_days: float = 0.0
    pack_size: float = 1.0
    minimum_order: float = 0.0
    price_breaks: Sequence[PriceBreak] = ()
    shelf_life_days: float | None = None
    end_date: date | None = None
    discontinued: bool = False
    salvage_rate: float = 0.0
    description: str | None = None
    category: str | None = None
    deliveries: Sequence[Delivery] = ()
    lead_time_working_days: float | None = None
    season: Sequence[float] | None = None
    demand_sd: float = 0.0
    shortage_cost: float | None = None
    selling_price: float | None = None
    service_level: float | None = None
    chance_alive: float = 1.0
    left_open: frozenset[str] = field(default=frozenset(), compare=False, repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"an item's name must be text and not empty, but is {self.name!r}")
        numbers = ("demand", "holding_cost", "minor_cost", "unit_cost", "obsolescence_rate")
        try:
            _check_attributes(self, (*numbers, "discontinued", *LABELS, *ITEM_TERMS))
            self._match_lead_times()
        except InputError as error:
            raise InputError(f"item {self.name!r}: {error}") from None

    def _match_lead_times(self) -> None:
        if self.lead_time_working_days is None:
            return
        days = self.lead_time_working_days * 7 / 5
        if not self.lead_time_days:
            object.__setattr__(self, "lead_time_days", days)
        elif not math.isclose(self.lead_time_days, days):
            raise InputError("lead_time_days and lead_time_working_days disagree; give only one")

    @property
    def is_ordered(self) -> bool:
        """Whether a plan has any reason to buy it."""
        return self.demand > 0 and not self.discontinued


@dataclass(frozen=True, kw_only=True)
class Basis:
    """What a problem rests on: how its file was read. The suppliers of one file share it.

    Attributes:
        rows: Those under the header of a table. None for any other source.
        items: How many the rows gave to plan.
        left_out: Why the other rows gave none, and how many for each reason.
        assumed: Each value that is not the file's own.
        warnings: What may make the plan wrong.
        notes: What is routine, such as the columns used and the units converted.

    Example:
        >>> Basis(rows=40, items=38, left_out=(("discontinued", 2),)).count
        '38 items are planned, of 40 rows: 2 discontinued'
    """

    rows: int | None = None
    items: int = 0
    left_out: tuple[tuple[str, int], ...] = ()
    assumed: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def count(self) -> str:
        """How many items are planned of how many rows, in words. Empty without a table."""
        if self.rows is None:
            return ""
        items = "1 item is" if self.items == 1 else f"{self.items:,} items are"
        text = f"{items} planned, of {self.rows:,} row{'s' * (self.rows != 1)}"
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in self.left_out)
        return f"{text}: {reasons}" if reasons else text


@dataclass(frozen=True, kw_only=True)
class Problem:
    """The items of one supplier.

    Attributes:
        major_cost: A, money per order, whatever it holds.
        items: At least one item. Kept as a tuple.
        discount_rate: δ, continuous, per unit of time. The classic model does without.
        name: Shown in results.
        source: Where the figures were published, if anywhere.
        origin: The file that the problem was read from, for error messages.
        supplier: Whose items they are, if the file says.
        basis: What the reader of that file wants its user to know.
        notes: The same as plain lines, in which a warning starts with "warning: ".
        time_unit: What the rates are per: "year", "quarter", "month", "week" or "day", if known.

    Only `orders` uses the rest.

    Attributes:
        order_days: "any", or weekdays such as "mon,thu", which may be given as a list.
        delivery_days: Likewise. Goods arrive on the first of these after their lead time.
        closed: Pairs of a first and a last day, on and between which no order is placed.
        minimum_order_value: No order's goods come to less.
        free_freight_above: From this value of goods, `freight` is taken off the major cost.
        freight: By default, all of the major cost.
        unread_terms: The file's faults in what only `orders` uses. It refuses a problem with any.

    Example:
        >>> bolt = Item(name="bolt", demand=80, holding_cost=0.2, minor_cost=10)
        >>> Problem(major_cost=100, items=[bolt]).names
        ('bolt',)
    """

    major_cost: float
    items: Sequence[Item]
    discount_rate: float | None = None
    name: str = "problem"
    source: str | None = None
    origin: str | None = field(default=None, compare=False, repr=False)
    supplier: str | None = field(default=None, compare=False, repr=False)
    basis: Basis = field(default=Basis(), compare=False, repr=False)
    notes: tuple[str, ...] = field(default=(), compare=False, repr=False)
    time_unit: str | None = None
    order_days: str = "any"
    minimum_order_value: float = 0.0
    free_freight_above: float | None = None
    freight: float | None = None
    delivery_days: str = "any"
    closed: Sequence[tuple[date, date]] = ()
    unread_terms: tuple[str, ...] = field(default=(), compare=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "items", tuple(self.items))
        _check_attributes(self, ("major_cost", "discount_rate", "time_unit", *PROBLEM_TERMS))
        if not self.items or not all(isinstance(item, Item) for item in self.items):
            raise InputError("items must be a list of at least one Item")
        repeated = [name for name, count in Counter(self.names).items() if count > 1]
        if repeated:
            raise InputError(f"duplicate item name {repeated[0]!r}")

    @property
    def names(self) -> tuple[str, ...]:
        """The items' names, in order."""
        return tuple(item.name for item in self.items)

    @property
    def weekdays(self) -> tuple[int, ...]:
        """The order days, with 0 for Monday."""
        return weekday_numbers(self.order_days)

    def noting(
        self,
        *,
        assumed: Sequence[str] = (),
        warnings: Sequence[str] = (),
        notes: Sequence[str] = (),
    ) -> "Problem":
        """The same problem, with these sentences added to its `basis` and its `notes`.

        Args:
            assumed: Each tells of a value that is not the file's own.
            warnings: Each tells of something that may make the plan wrong.
            notes: Routine remarks.

        Example:
            >>> bolt = Item(name="bolt", demand=80, holding_cost=0.2)
            >>> Problem(major_cost=100, items=[bolt]).noting(warnings=["old prices"]).notes
            ('warning: old prices',)
        """
        basis = replace(
            self.basis,
            assumed=(*self.basis.assumed, *assumed),
            warnings=(*self.basis.warnings, *warnings),
            notes=(*self.basis.notes, *notes),
        )
        lines = (*self.notes, *notes, *assumed, *(f"warning: {text}" for text in warnings))
        return replace(self, basis=basis, notes=lines)


def terms_given(problem: Problem) -> list[str]:
    """The keys that only `orders` uses, of those to which `problem` gives a value.

    Example:
        >>> bolt = Item(name="bolt", demand=80, holding_cost=0.2, pack_size=50)
        >>> terms_given(Problem(major_cost=100, items=[bolt], order_days="Monday"))
        ['pack_size', 'order_days']
    """
    terms_of = attrgetter(*ITEM_TERMS)
    defaults = terms_of(Item)
    items = [item for item in problem.items if terms_of(item) != defaults]
    return [
        *(k for k in ITEM_TERMS if any(getattr(i, k) != getattr(Item, k) for i in items)),
        *(key for key in PROBLEM_TERMS if getattr(problem, key) != getattr(Problem, key)),
    ]


@dataclass(frozen=True)
class Plan:
    """Order item i every `multipliers[i] * base_cycle` units of time.

    Attributes:
        base_cycle: T, in the problem's time unit.
        multipliers: k, one whole number per item. Kept as a tuple.

    Example:
        >>> Plan(0.5, [1, 3]).intervals
        (0.5, 1.5)
    """

    base_cycle: float
    multipliers: Sequence[int]

    def __post_init__(self) -> None:
        cycle = checked_number(self.base_cycle, "the base cycle")
        if cycle == 0:
            raise InputError("the base cycle must be above 0")
        multipliers = tuple(checked_count(k, "a multiplier") for k in self.multipliers)
        if max(multipliers, default=0) > LARGEST_MULTIPLIER:
            raise InputError(f"a multiplier must be at most {LARGEST_MULTIPLIER:,}")
        object.__setattr__(self, "base_cycle", cycle)
        object.__setattr__(self, "multipliers", multipliers)

    @property
    def intervals(self) -> tuple[float, ...]:
        """t = k·T: the time between two orders of each item."""
        return tuple(k * self.base_cycle for k in self.multipliers)
