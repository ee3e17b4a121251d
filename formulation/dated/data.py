"""The dated problem's data, counted in days from the first, with every rate per day.

Orders, payments and deliveries happen at the start of a day, and sales flow evenly through it.
"""

import math
from calendar import monthrange
from collections.abc import Container, Iterator
from datetime import date, timedelta
from itertools import count, islice, pairwise
from typing import NamedTuple

from jrpo.formulation.days import DAYS_IN, weekday_numbers
from jrpo.formulation.errors import InputError
from jrpo.formulation.problem import Item, Problem

_ROUNDING = 1e-9  # in packs or days: 3.0000000001 packs are 3, not 4
_LEAST_DEMAND = 1e-5  # a day; solvers let a row be wrong by 1e-6
_MONTH_LENGTHS = [monthrange(2027, month)[1] for month in range(1, 13)]  # in a year of 365 days


class Tier(NamedTuple):
    """A line of `least` to `most` units pays `price` for each."""

    least: float
    most: float
    price: float


class DatedProblem:
    """A problem whose sales begin on `start` and stop after `until`, if not before.

    Attributes:
        discount_rate: δ, per day.
        order_days: The numbers of the days on which an order may be placed.
        freight: F, the money that free freight takes off the major cost.
        items: By name, what is known of each item.
    """

    def __init__(self, problem: Problem, start: date, until: date) -> None:
        if problem.discount_rate is None:
            raise InputError("the dated model needs a discount_rate")
        self.problem, self.start, self.until = problem, start, until
        self.days_in_unit = DAYS_IN[problem.time_unit or "year"]
        self.discount_rate = problem.discount_rate / self.days_in_unit
        self.order_days = list(filter(self.is_order_day, range(self.day(until) + 1)))
        freight = math.inf if problem.freight is None else problem.freight
        self.freight = min(freight, problem.major_cost)
        self.items = {item.name: DatedItem(item, self) for item in problem.items}

    def day(self, when: date) -> int:
        """The number of a date, with 0 for `start`."""
        return (when - self.start).days

    def date(self, day: int) -> date:
        """The date of a day's number."""
        return self.start + timedelta(days=day)

    def is_order_day(self, day: int) -> bool:
        """Whether the supplier takes orders on that weekday, and is not closed."""
        closures = self.problem.closed
        is_closed = any(self.day(first) <= day <= self.day(last) for first, last in closures)
        return self._weekday(day) in self.problem.weekdays and not is_closed

    def arrival(self, item: Item, day: int) -> int:
        """When an order of `day` arrives: on the first delivery day after the lead time."""
        if item.lead_time_working_days is None:
            day += math.ceil(item.lead_time_days - _ROUNDING)
        elif working_days := math.ceil(item.lead_time_working_days - _ROUNDING):
            weeks, more = divmod(working_days - 1, 5)
            day = next(islice(self._days_among(range(5), day + 1), more, None)) + 7 * weeks
        return next(self._days_among(weekday_numbers(self.problem.delivery_days), day))

    def next_arrival(self, item: Item, day: int) -> int:
        """The first day after `day` on which an order could arrive, looking a year ahead."""
        order_days = filter(self.is_order_day, range(day + 365))
        arrivals = (self.arrival(item, ordered) for ordered in order_days)
        return next((arrival for arrival in arrivals if arrival > day), day + 365)

    def usual_gap(self, item: Item) -> int:
        """The most days from one possible arrival to the next, in weeks without a closure."""
        a_week_of_orders = islice(self._days_among(self.problem.weekdays, 0), 8)
        arrivals = [self.arrival(item, day) for day in a_week_of_orders]
        return max(later - earlier for earlier, later in pairwise(arrivals))

    def _weekday(self, day: int) -> int:
        return (self.start.weekday() + day) % 7

    def _days_among(self, weekdays: Container[int], first: int) -> Iterator[int]:
        return (day for day in count(first) if self._weekday(day) in weekdays)


class DatedItem:
    """What is known of one item before anything is decided.

    Attributes:
        end: It sells on the days before this one.
        demand: That of a mean day. `demands` has each day's own.
        arrivals: By order day, when a line arrives, for the lines that come in time to be sold.
        tiers: The quantities that a line may have, by price.
        salvage: What a unit that is written off brings back.
        receipts: For each day, the units that come without a new order: stock and open orders.
        room: The most stock that may be kept, on days of delivery, if the shelf life limits it.
        sales: For each day. They fall short of demand only while no order could have arrived.
        write_offs: Pairs of a day and the units of stock or open orders that no plan can save.
        scrap_days: The days of `room` on which what is scrapped depends on the plan.
    """

    def __init__(self, item: Item, dated: DatedProblem) -> None:
        if item.unit_cost is None:
            raise InputError(f"item {item.name!r}: the dated model needs a unit_cost")
        self.item, self._dated = item, dated
        self.demand = item.demand / dated.days_in_unit
        if item.is_ordered and self.demand < _LEAST_DEMAND:
            raise InputError(
                f"item {item.name!r}: a demand of {self.demand:.2g} a day is lost in a MILP "
                "solver's tolerance; count it in smaller units"
            )
        self.holding_cost = item.holding_cost / dated.days_in_unit
        self.end = max(dated.day(min(item.end_date or dated.until, dated.until)) + 1, 0)
        season = item.season or [1.0] * 12
        year = sum(factor * days for factor, days in zip(season, _MONTH_LENGTHS, strict=True))
        self._by_month = [self.demand * factor * 365 / year for factor in season]
        self.demands = [self._demand_on(day) for day in range(self.end)]

        arrivals = {day: dated.arrival(item, day) for day in dated.order_days if item.is_ordered}
        self.arrivals = {day: arrival for day, arrival in arrivals.items() if arrival < self.end}
        self.first_arrival = min(self.arrivals.values(), default=self.end)

        prices = [(0.0, item.unit_cost), *item.price_breaks]
        self.salvage = min(item.salvage_rate * item.unit_cost, *(price for _, price in prices))
        self.tiers = self._tiers(prices, dated.problem)

        self.receipts, self.sales = [0.0] * self.end, list(self.demands)
        self.write_offs: list[tuple[int, float]] = []
        self._receive_open_orders()
        self.room = {
            day: self._room(day)
            for day in range(self.end)
            if day + (item.shelf_life_days or math.inf) < self.end
            and (self.receipts[day] or self.lines_arriving(day))
        }
        self.scrap_days = [day for day in self.room if day >= self.first_arrival]
        self._use_opening_stock()

    def lines_arriving(self, day: int) -> list[int]:
        """The order days whose lines arrive on `day`."""
        return [ordered for ordered, arrival in self.arrivals.items() if arrival == day]

    def whole_packs(self, units: float) -> float:
        """`units`, rounded up to a multiple of the pack size."""
        pack = self.item.pack_size
        return pack * math.ceil(units / pack - _ROUNDING) if pack else units

    def _tiers(self, prices: list[tuple[float, float]], problem: Problem) -> list[Tier]:
        """The range of quantities for each price, given pairs of a first quantity and a price."""
        item, tiers = self.item, []
        all_needed = item.safety_stock + sum(self.demands)
        useful_value = max(problem.minimum_order_value, problem.free_freight_above or 0)
        for (first, price), (beyond, _) in pairwise([*prices, (math.inf, 0.0)]):
            least = self.whole_packs(max(first, item.minimum_order, item.pack_size))
            # No best plan has a larger line: it would meet no more demand and no further rule.
            most = self.whole_packs(max(least, all_needed, useful_value / price if price else 0))
            if beyond < math.inf:  # stop one pack short of the next break, or just under it
                most = min(most, self.whole_packs(beyond) - (item.pack_size or 1e-6 * beyond))
            if least <= most + _ROUNDING * item.pack_size:
                tiers.append(Tier(least, max(least, most), price))
        return tiers

    def _receive_open_orders(self) -> None:
        """Enter the stock and the open orders in `receipts`, or write them off if they are late."""
        item, dated = self.item, self._dated
        due = dated.day(item.on_order_date) if item.on_order_date else dated.arrival(item, 0)
        deliveries = [(dated.day(when), units) for units, when in item.deliveries]
        for day, units in ((0, item.stock), (due, item.on_order), *deliveries):
            if max(day, 0) < self.end:
                self.receipts[max(day, 0)] += units
            else:
                self.write_offs.append((self.end, units))

    def _room(self, day: int) -> float:
        """The demand of one shelf life, or if that is more, the need until the next delivery."""
        fresh = self._demand_in(day, self.item.shelf_life_days or 0)
        if not self.item.is_ordered:
            return fresh
        wait = self._dated.usual_gap(self.item)
        if day >= self.first_arrival:  # a closure may make this wait longer than usual
            wait = max(wait, self._dated.next_arrival(self.item, day) - day)
        return max(fresh, self.item.safety_stock + self._demand_in(day, wait))

    def _demand_on(self, day: int) -> float:
        return self._by_month[self._dated.date(day).month - 1]

    def _demand_in(self, first: int, days: float) -> float:
        """The demand of so many days from the start of `first`. The last may be part of a day."""
        return sum(self._demand_on(first + n) * min(days - n, 1) for n in range(math.ceil(days)))

    def _use_opening_stock(self) -> None:
        """Follow the stock up to the first day on which a new order could arrive."""
        stock = 0.0
        for day in range(self.first_arrival):
            if (excess := stock + self.receipts[day] - self.room.get(day, math.inf)) > 0:
                self.write_offs.append((day, excess))
                self.receipts[day] -= excess
            stock += self.receipts[day]
            self.sales[day] = min(self.demands[day], stock)
            stock -= self.sales[day]
