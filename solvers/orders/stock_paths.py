"""The stock under the list, day by day, and the write-offs to expect in the year ahead.

This works from the dated lines as the buyer sees them, after the planning is done. The paths give
the report's stock chart, its average stock, and its warnings about waste.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from jrpo.formulation.lots import Floats
from jrpo.solvers.orders.calendar import LEAP_CYCLE, YEAR
from jrpo.solvers.orders.catalogue import PlannedItem, item_of
from jrpo.solvers.orders.opening import Opening
from jrpo.solvers.orders.schedule import Line, Order


@dataclass(frozen=True)
class StockPath:
    """One item's units on each day until its end date, if it sells as expected.

    Attributes:
        lines: Its lines in the list, placed on the days `ordered` and arriving on `arrivals`.
        received: What each day puts on the shelf, with the opening stock on day 0.
        morning, evening: The stock after a day's deliveries, and after its sales.
    """

    lines: list[Line]
    ordered: list[int]
    arrivals: list[int]
    demand: Floats
    received: Floats
    morning: Floats
    evening: Floats

    def daily_means(self) -> Floats:
        """The mean stock during each day."""
        sold = self.morning - self.evening
        lasts = np.divide(sold, self.demand, out=np.ones_like(sold), where=self.demand > 0)
        return np.asarray(self.evening + sold * lasts / 2)

    def safety_stock(self) -> float:
        """The mean stock just before the lines arrive, or at the end if there are none."""
        days = [day for day in self.arrivals if day < len(self.morning)]
        # Before the first line, the stock is whatever the buyer began with.
        before = (self.morning - self.received)[days[1:] or days]
        return float(max(before.mean() if days else self.evening[-1:].sum(), 0.0))

    def corners(self, days: int) -> list[tuple[float, float]]:
        """The days and units between which the stock moves in a straight line."""
        length = len(self.morning)
        corners = [(0.0, 0.0)] * (length == 0)
        turns = (self.received > 0) | (
            np.abs(np.diff(self.demand, prepend=-1.0)) > 1e-9 * self.demand
        )
        runs_out = (self.evening == 0) & (self.morning > 0)
        for day in np.flatnonzero(turns | runs_out).tolist():
            corners += [(day, self.evening[day - 1])] * (day > 0) + [(day, self.morning[day])]
            if runs_out[day]:
                corners.append((day + self.morning[day] / self.demand[day], 0.0))
        corners += [(length, level) for level in self.evening[-1:]]
        corners += [(length, 0.0), (days, 0.0)] * (length < days)
        return [(float(day), float(level)) for day, level in dict.fromkeys(corners)]


def stock_paths(opening: Opening, orders: Sequence[Order], days: int) -> list[StockPath]:
    """Each item's stock under some orders, over so many days."""
    lines: dict[str, list[tuple[date, Line]]] = {name: [] for name in opening.problem.names}
    for order in orders:
        for line in order.lines:
            lines[line.item].append((order.date, line))
    return [
        _path(item_of(opening.catalogue, i), opening.stock[i], own, opening.start, days)
        for i, own in enumerate(lines.values())
    ]


def _path(
    item: PlannedItem, stock: float, own: list[tuple[date, Line]], start: date, days: int
) -> StockPath:
    length, lines = min(days, item.demand.end), [line for _, line in own]
    arrivals = [(line.arrives - start).days for line in lines]
    kept = [line.quantity - line.surplus for line in lines]
    received = np.zeros(length)
    for day, units in [(0, stock), *item.deliveries.tolist(), *zip(arrivals, kept, strict=True)]:
        if day < length:
            received[int(day)] += units
    demand = item.demand.daily * np.diff(item.season)[np.arange(length) % LEAP_CYCLE]
    balance = np.cumsum(received - demand)
    evening = balance - np.minimum(np.minimum.accumulate(balance), 0.0)  # lost sales stay lost
    morning = received + np.concatenate(([0.0], evening))[:-1]
    ordered = [(when - start).days for when, _ in own]
    return StockPath(lines, ordered, arrivals, demand, received, morning, evening)


def stock_and_write_offs(opening: Opening, paths: Sequence[StockPath]) -> tuple[float, float]:
    """The first year's mean stock if nothing dies, and its expected write-offs, both in money.

    Each item follows the list until it dies. Its units are valued at the mean price of its lines.
    """
    stock = write_offs = 0.0
    for i, path in enumerate(paths):
        item, given = item_of(opening.catalogue, i), opening.problem.items[i]
        lines = [line for line, day in zip(path.lines, path.ordered, strict=True) if day < YEAR]
        units = sum(line.quantity for line in lines)
        paid = sum(line.quantity * line.unit_price for line in lines)
        price = paid / units if units else given.unit_cost or 0.0
        stock += price * path.daily_means()[:YEAR].sum() / YEAR
        alive = item.demand.chance_alive
        lost = alive * sum(_units_lost(opening, i, path))
        lost += (1 - alive) * (given.stock + item.deliveries[:, 1].sum())
        lost += (1 - alive) * sum(line.quantity for line in lines[:1])
        write_offs += (price - item.costs.salvage) * lost
    return float(stock), float(write_offs)


def _units_lost(opening: Opening, i: int, path: StockPath) -> Iterator[float]:
    """The units that a living item is expected to lose in the first year, in each way."""
    item = item_of(opening.catalogue, i)
    obsolescence, end = item.costs.obsolescence, item.demand.end

    def alive(day: float) -> float:
        return float(np.exp(-obsolescence * min(day, end)))

    means = path.daily_means()[:YEAR]
    yield means @ -np.diff(np.exp(-obsolescence * np.arange(len(means) + 1)))  # on the shelf
    if end <= YEAR:
        yield alive(end) * (path.evening[-1] if end else opening.stock[i])
    yield opening.given_stock[i] - opening.stock[i]

    given = item_of(opening.given, i).deliveries
    on_the_way = [
        (0, day, units, kept)
        for (day, units), kept in zip(given, item.deliveries[:, 1], strict=True)
    ] + [
        (ordered, day, line.quantity, line.quantity - line.surplus)
        for ordered, day, line in zip(path.ordered, path.arrivals, path.lines, strict=True)
        if ordered < YEAR
    ]
    for ordered, day, units, kept in on_the_way:
        yield units * (alive(ordered) - alive(min(day, YEAR)))
        if day < YEAR or end <= YEAR:
            yield alive(day) * (units - kept * (day < end))
