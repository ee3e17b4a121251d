"""What the planner finds for one supplier. Money is at face value unless it says discounted."""

from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True)
class Line:
    """One item of an order. `reason` says in a few words how a rule changed it, if one did.

    `surplus` is the part of the quantity that cannot be sold within the shelf life, and is bought
    because the supplier's terms leave no cheaper way. It is counted as scrapped on arrival.
    """

    item: str
    quantity: float
    unit_price: float
    arrives: date
    reason: str | None = None
    surplus: float = 0.0


@dataclass(frozen=True)
class Order:
    """What is bought on one day. `value` is that of the goods; `major_cost` is what is paid."""

    date: date
    value: float
    major_cost: float
    lines: tuple[Line, ...]


@dataclass(frozen=True)
class Shortage:
    """Sales lost from `start` on, because even the first delivery comes too late."""

    item: str
    start: date
    days: float
    units: float


@dataclass(frozen=True)
class Conflict:
    """Rules that cannot both hold for an item: a sentence on which wins, and what is lost."""

    item: str
    message: str


@dataclass(frozen=True)
class RuleEffect:
    """What one kind of rule costs a year (negative if it saves), and on which items most."""

    rule: str
    yearly_cost: float
    items: tuple[tuple[str, float], ...]


@dataclass(frozen=True)
class Service:
    """How well the list serves one item whose demand is uncertain.

    Attributes:
        safety_stock: The units expected on the shelf just before a delivery, on average.
        fill_rate: The share of its demand that is expected to be met from stock.
        shortage_cost: What a lost unit was taken to cost: as given, or as a service level implies.
        reorder_point: The next order is worth bringing forward if the units in stock and on order
            fall below about this many before its date. None if it cannot come any sooner.
    """

    item: str
    safety_stock: float
    fill_rate: float
    shortage_cost: float
    reorder_point: float | None


@dataclass(frozen=True)
class Appraisal:
    """What the list and all later ones are expected to cost, and how close to the best that is.

    Attributes:
        cost: The expected discounted cash of the whole future, with purchases and priced shortages.
        standard_error: That of `cost`.
        avoidable_cost: The part of `cost` that a policy can change.
        lower_bound: On the cost of every policy, with its sampling error allowed for.
        bound_confidence: That with which `lower_bound` holds; 1 if it needed no sampling.
        independent_cost: The same cash as `cost` if each item were ordered by itself.
        yearly_saving: `independent_cost − cost` as money a year while the items are alive.
        runs: How many futures were simulated; 1 if the cost needed no sampling.
        rule_effects: What each kind of rule costs, found by planning again without it.
    """

    cost: float
    standard_error: float
    avoidable_cost: float
    lower_bound: float
    bound_confidence: float
    independent_cost: float
    yearly_saving: float
    runs: int
    rule_effects: tuple[RuleEffect, ...]


@dataclass(frozen=True)
class Schedule:
    """The orders from `start` to `until`, if nothing dies and everything sells as expected.

    Attributes:
        later_orders: Those after `until`, as far as they were planned. If any order is ever
            needed, the first is among `orders` or these.
        average_stock: The mean value of the stock in the first year, if nothing dies.
        write_offs: The value of stock expected to be lost in the first year, less any salvage.
        service: One entry for each item with uncertain demand.
        appraisal: None if only the list was asked for.
    """

    start: date
    until: date
    orders: tuple[Order, ...]
    later_orders: tuple[Order, ...]
    average_stock: float
    write_offs: float
    shortages: tuple[Shortage, ...]
    conflicts: tuple[Conflict, ...]
    notes: tuple[str, ...]
    service: tuple[Service, ...] = ()
    appraisal: Appraisal | None = None


def rough(units: float) -> str:
    """A number of units for a message."""
    whole = round(units)
    if units < 1:
        return f"{units:.2g}"
    return f"{whole:,}" if abs(units - whole) < 1e-6 else f"about {whole:,}"
