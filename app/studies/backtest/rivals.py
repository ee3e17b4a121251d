"""Two textbook rules of joint replenishment, for jrpo to be measured against.

Both forecast with an exponentially smoothed mean and variance of the weekly sales, hold z standard
deviations of safety stock, and round up to the supplier's terms. `OrderUpTo` is the periodic review
(R, S), and `MinMax` the can-order rule (s, c, S). Neither knows of obsolescence or seasons.
"""

import math
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from jrpo.formulation.history import History
from jrpo.formulation.lots import Floats
from jrpo.formulation.problem import Item, Problem
from jrpo.results.backtest import Account
from jrpo.solvers.orders.calendar import delivery_lags
from jrpo.solvers.orders.schedule import Line, Order
from jrpo.studies.backtest.ledger import Ledger, Market, daily_holding_costs

HALF_LIFE_WEEKS = 17  # a smoothing constant of 0.04 a week
_LONGEST_WEEKS = 104  # of a cycle, since the ledger writes off stock that lasts longer


class Forecast(NamedTuple):
    """The mean and the variance of each item's sales in a week."""

    mean: Floats
    variance: Floats

    def shortfall(self, position: Floats, weeks: Floats, z: float) -> Floats:
        """The units that `position` lacks to cover `weeks`, with `z` standard deviations spare."""
        level = self.mean * weeks + z * np.sqrt(self.variance * weeks)
        return np.round(level - position, 6)  # a rounding error must not set off an order


def forecast(known: History) -> Forecast:
    """Smooth the sales in `known`. Days are first summed to weeks, counting back from the last."""
    sales, weeks = known.sales, known.period_days / 7
    if weeks[0] < 1:
        sales = sales[:, len(weeks) % 7 :].reshape(len(sales), -1, 7).sum(axis=2)
        weeks = np.ones(sales.shape[1])
    weights = 0.5 ** ((weeks.sum() - weeks.cumsum()) / HALF_LIFE_WEEKS)
    weights /= weights @ weeks
    mean = sales @ weights
    return Forecast(mean, (sales - np.outer(mean, weeks)) ** 2 @ weights)


class Supplier:
    """What the rules need to know of one supplier.

    Attributes:
        forecasts: On each day on which an order may be placed, in order.
        lead_weeks: Each item's lead time.
        shelf_weeks: Its shelf life, which caps a lot. Infinite if it has none.
    """

    def __init__(
        self, name: str, problem: Problem, market: Market, forecasts: dict[date, Forecast]
    ) -> None:
        self.name, self.problem, self.market, self.forecasts = name, problem, market, forecasts
        self.lead_weeks = np.array([item.lead_time_days for item in problem.items]) / 7
        lives = [item.shelf_life_days or math.inf for item in problem.items]
        self.shelf_weeks = np.array(lives) / 7
        self._arrivals = {
            day: [_arrival(problem, item, day) for item in problem.items] for day in forecasts
        }

    def new_ledger(self) -> Ledger:
        """Start a policy's books, with the opening stock and no order yet."""
        return Ledger(self.name, self.problem, self.market)

    def is_for_sale(self, day: date) -> list[bool]:
        """For each item, whether an order of this day would come while it is still sold."""
        return [
            not item.discontinued and arrival <= (item.end_date or date.max)
            for item, arrival in zip(self.problem.items, self._arrivals[day], strict=True)
        ]

    def order(self, day: date, needs: Floats) -> Order:
        """Turn the units that each item `needs` into an order that keeps the supplier's terms.

        Each line is rounded up, and then all are raised in step until they reach the minimum value.
        """
        problem, chosen = self.problem, np.flatnonzero(needs > 0).tolist()
        items = [problem.items[place] for place in chosen]
        arrivals = [self._arrivals[day][place] for place in chosen]
        while True:
            lines = tuple(map(_line, items, needs[chosen].tolist(), arrivals))
            value = sum(line.quantity * line.unit_price for line in lines)
            if not 0 < value < problem.minimum_order_value:
                break
            needs = needs * max(problem.minimum_order_value / value, 1.01)  # 1%: past a rounding
        major = problem.major_cost
        if problem.free_freight_above is not None and value >= problem.free_freight_above:
            major -= major if problem.freight is None else problem.freight
        return Order(day, value, major, lines)


def _arrival(problem: Problem, item: Item, day: date) -> date:
    lead_times = item.lead_time_days, item.lead_time_working_days
    return day + timedelta(delivery_lags(*lead_times, problem.delivery_days, day.weekday())[0])


def _line(item: Item, need: float, arrives: date) -> Line:
    """Round a need up to the item's minimum and to whole packs, at the price that this earns."""
    quantity = max(need, item.minimum_order)
    if item.pack_size:
        quantity = item.pack_size * max(math.ceil(round(quantity / item.pack_size, 9)), 1)
    prices = [price for least, price in item.price_breaks if quantity >= least]
    return Line(item.name, quantity, min(prices, default=item.unit_cost or 0.0), arrives)


@dataclass(frozen=True)
class OrderUpTo:
    """Fill every item at each review, on the classic joint cycle √(2(A + Σa) / Σ(h·D)).

    An item is filled to cover the time to the next review and the lead time, with `z` standard
    deviations of safety stock.
    """

    z: float

    def replay(self, supplier: Supplier) -> Account:
        """Order by this rule through the whole replay, and return the account."""
        problem, ledger = supplier.problem, supplier.new_ledger()
        next_review = date.min
        for day, outlook in supplier.forecasts.items():
            if day < next_review:
                continue
            ledger.advance_to(day)
            is_for_sale = supplier.is_for_sale(day)
            minor = np.dot([item.minor_cost for item in problem.items], is_for_sale)
            holding = 7 * daily_holding_costs(problem) @ (outlook.mean * is_for_sale)
            cycle = math.sqrt(2 * (problem.major_cost + minor) / holding) if holding else 1
            longest = np.floor(supplier.shelf_weeks.min(where=is_for_sale, initial=_LONGEST_WEEKS))
            weeks = max(min(round(cycle), int(longest)), 1)
            next_review = day + timedelta(weeks=weeks)
            needs = outlook.shortfall(ledger.position, supplier.lead_weeks + weeks, self.z)
            if ((needs := needs * is_for_sale) > 0).any():
                ledger.place(supplier.order(day, needs))
        return ledger.close()


@dataclass(frozen=True)
class MinMax:
    """Order when any item is under its reorder point, and add those within half a lot of theirs.

    The reorder point covers the lead time and the week until the next look, with `z` standard
    deviations of safety stock. Each item in the order is filled to `lot_weeks` of sales above it.
    """

    z: float
    lot_weeks: int

    def replay(self, supplier: Supplier) -> Account:
        """Order by this rule through the whole replay, and return the account."""
        ledger = supplier.new_ledger()
        for day, outlook in supplier.forecasts.items():
            ledger.advance_to(day)
            is_for_sale = supplier.is_for_sale(day)
            shortfall = outlook.shortfall(ledger.position, supplier.lead_weeks + 1, self.z)
            if (shortfall * is_for_sale > 0).any():
                lot = outlook.mean * np.minimum(self.lot_weeks, supplier.shelf_weeks)
                joins = (shortfall + lot / 2 > 0) & is_for_sale
                ledger.place(supplier.order(day, (shortfall + lot) * joins))
        return ledger.close()


# The settings among which each rule gets its best, in hindsight.
RIVALS: dict[str, list[OrderUpTo] | list[MinMax]] = {
    "order_up_to": [OrderUpTo(z) for z in (0, 0.5, 1, 1.65)],
    "min_max": [MinMax(z, weeks) for z in (0, 0.5, 1.65) for weeks in (8, 13, 20)],
}
