"""What `orders` finds for one supplier, with the figures that the reports work out from it.

*The list* is the orders from the start to the `until` that the user asked for. Its *rhythm* is how
often orders come, and in how many of them each item is.
"""

import enum
import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

from jrpo.formulation.problem import DAYS_IN, Item, Problem
from jrpo.results.joined import Joined, Stopped
from jrpo.solvers.orders.schedule import Appraisal, Line, Order, RuleEffect, Schedule

YEAR = timedelta(DAYS_IN["year"])


@dataclass(frozen=True)
class PurchaseLine(Line):
    """A line as a supplier reads it: `packs` of `pack_size`, both None if units are divisible."""

    packs: int | None = None
    pack_size: float | None = None
    description: str | None = None


@dataclass(frozen=True)
class PurchaseOrder(Order):
    """An order with its supplier. `minor_cost` is the sum over its lines."""

    lines: tuple[PurchaseLine, ...]
    minor_cost: float
    supplier: str

    @property
    def total(self) -> float:
        """The goods and the order costs."""
        return self.value + self.major_cost + self.minor_cost


def purchase_order(order: Order, items: Mapping[str, Item], supplier: str) -> PurchaseOrder:
    """The planner's `order` with what a buyer needs to place it. `items` are by name."""
    return PurchaseOrder(
        date=order.date,
        value=order.value,
        major_cost=order.major_cost,
        lines=tuple(_purchase_line(line, items[line.item]) for line in order.lines),
        minor_cost=sum(items[line.item].minor_cost for line in order.lines),
        supplier=supplier,
    )


def _purchase_line(line: Line, item: Item) -> PurchaseLine:
    size = item.pack_size or None
    packs = round(line.quantity / size) if size else None
    return PurchaseLine(**vars(line), packs=packs, pack_size=size, description=item.description)


@dataclass(frozen=True, eq=False)
class SupplierOrders:
    """One supplier's schedule. It covers at least a year, however soon the list is to end.

    Attributes:
        supplier: Its name, without that of its file.
        problem: Its items and terms, with any estimates filled in.
        schedule: What the planner gave.
        until: The last day of the list.
        seed: That of the simulation which priced the schedule.
        history: How the whole item list was joined with its sales, if it was.
        stopped: This supplier's items that seem, by their sales, to have stopped selling.
    """

    supplier: str
    problem: Problem
    schedule: Schedule
    until: date
    seed: int
    history: Joined | None = None
    stopped: tuple[Stopped, ...] = ()

    @cached_property
    def items(self) -> dict[str, Item]:
        """The problem's items, by name."""
        return {item.name: item for item in self.problem.items}

    @cached_property
    def known_orders(self) -> list[PurchaseOrder]:
        """The list, and the orders that follow it as far as they were planned."""
        orders = (*self.schedule.orders, *self.schedule.later_orders)
        return [purchase_order(order, self.items, self.supplier) for order in orders]

    @property
    def orders(self) -> list[PurchaseOrder]:
        """The list: the orders up to `until`."""
        return [order for order in self.known_orders if order.date <= self.until]

    @property
    def next_order(self) -> PurchaseOrder | None:
        """The first order, even if it comes after `until`. None if there never is one."""
        return next(iter(self.known_orders), None)

    @property
    def first_year(self) -> list[PurchaseOrder]:
        """The orders of the first 365 days."""
        return [order for order in self.known_orders if order.date < self.schedule.start + YEAR]

    @property
    def yearly_spend(self) -> float:
        """What the orders of the first year come to, with their order costs."""
        return sum((order.total for order in self.first_year), 0.0)

    @property
    def rule_effects(self) -> tuple[RuleEffect, ...]:
        """What each kind of rule costs, if that was asked for."""
        return self.schedule.appraisal.rule_effects if self.schedule.appraisal else ()

    @property
    def claimed_saving(self) -> float | None:
        """The yearly saving over ordering each item by itself, where that is a fair comparison.

        It is None where rules conflict, or where a year's sales of an item do not reach the minimum
        order value: lone orders would then be so wasteful that nobody would place them.
        """
        appraisal, problem = self.schedule.appraisal, self.problem
        periods = YEAR.days / DAYS_IN[problem.time_unit or "year"]
        sales = [
            periods * one.demand * (one.unit_cost or 0) for one in problem.items if one.is_ordered
        ]
        if len(sales) < 2 or min(sales) < problem.minimum_order_value or self.schedule.conflicts:
            return None
        return appraisal.yearly_saving if appraisal else None


def most_to_gain(appraisal: Appraisal) -> float:
    """What the best policy could save. Sampling error may put the cost under the bound."""
    return max(appraisal.cost - appraisal.lower_bound, 0.0)


def avoidable_gap(appraisal: Appraisal) -> float | None:
    """By what share the avoidable cost exceeds its bound. None if that bound is not above 0."""
    bound = appraisal.avoidable_cost - most_to_gain(appraisal)
    # Where there is no bound, the subtraction leaves only the rounding error of the whole cost.
    return most_to_gain(appraisal) / bound if bound > 1e-12 * appraisal.cost else None


_LEAST_ORDERS = 4  # to show a rhythm; a list with fewer is read on beyond its end


class Frequency(enum.Enum):
    """In how many of the orders an item is, from the most to the least."""

    EVERY = enum.auto()
    MOST = enum.auto()
    SECOND = enum.auto()
    THIRD = enum.auto()
    SELDOM = enum.auto()
    SEASONAL = enum.auto()
    ONCE = enum.auto()
    NEVER = enum.auto()


@dataclass(frozen=True)
class Rhythm:
    """The `dates` of the orders from `start` to `end`, and each item's frequency in them."""

    start: date
    end: date
    dates: list[date]
    frequencies: dict[str, Frequency]

    @property
    def gaps(self) -> list[int]:
        """The days between two orders."""
        return [(later - earlier).days for earlier, later in itertools.pairwise(self.dates)]


def rhythm_of(plan: SupplierOrders) -> Rhythm:
    """The rhythm of the schedule, which covers at least the first year."""
    orders = plan.known_orders[: max(len(plan.schedule.orders), _LEAST_ORDERS)]
    places: dict[str, list[int]] = {name: [] for name in plan.items}
    for place, order in enumerate(orders):
        for line in order.lines:
            places[line.item].append(place)
    frequencies = {
        name: _frequency(found, len(orders), plan.items[name]) for name, found in places.items()
    }
    dates = [order.date for order in orders]
    return Rhythm(plan.schedule.start, max([plan.schedule.until, *dates]), dates, frequencies)


def _frequency(places: list[int], orders: int, item: Item) -> Frequency:
    """The word for an item that is in the orders numbered `places`, among so many `orders`."""
    if len(places) < 2:
        return Frequency.ONCE if places else Frequency.NEVER
    if len(places) == orders:
        return Frequency.EVERY
    # An item may join late or stop early, so the mean step between its lines would flatter it.
    step = max((places[-1] - places[0]) / (len(places) - 1), (orders + 1) / (len(places) + 1))
    if step > 1.5 and len(set(item.season or ())) > 1:  # its lines may all fall in a few months
        return Frequency.SEASONAL
    choices = {1.5: Frequency.MOST, 2.5: Frequency.SECOND, 3.5: Frequency.THIRD}
    return next((choice for limit, choice in choices.items() if step <= limit), Frequency.SELDOM)
