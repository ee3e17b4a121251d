"""The stock and the costs of one supplier's items under one policy, day by day.

Each day the order is placed, then deliveries arrive, then the day's sales are served or lost, and
last what has outlived its shelf life is thrown away. Nothing is discounted. docs/backtest.md has
the rules in full.

The oldest units leave first, so no lots need be kept: the stock is all that has arrived less all
that has left, and what arrived a shelf life ago must have left by now.
"""

import math
from collections import defaultdict
from datetime import date, timedelta

import numpy as np

from jrpo.formulation.history import History
from jrpo.formulation.lots import Floats
from jrpo.formulation.problem import DAYS_IN, Delivery, Item, Problem
from jrpo.results.backtest import Account
from jrpo.results.supplier_orders import PurchaseOrder, purchase_order
from jrpo.solvers.orders.schedule import Order

QUARTER = timedelta(91)  # over which the rates of sale at the opening and the close are measured
OPENING_COVER_DAYS = 28  # beyond the lead time
SALEABLE_DAYS = 730  # closing stock that would last longer is written off


def lowest_price(item: Item) -> float:
    """What a unit costs at the last price break."""
    return item.price_breaks[-1].unit_cost if item.price_breaks else item.unit_cost or 0.0


def daily_holding_costs(problem: Problem) -> Floats:
    """The money that it costs to keep a unit of each item for a day: h + δ·c, with interest."""
    interest = problem.discount_rate or 0.0
    costs = [item.holding_cost + interest * (item.unit_cost or 0.0) for item in problem.items]
    return np.divide(costs, DAYS_IN[problem.time_unit or "year"])


class Market:
    """What one supplier's items sell from `start` to `until`, which is the same under any policy.

    A period's sales fall on its first day. Days are counted from `start`.

    Attributes:
        demand: Units by day and item, before returns.
        returns: By day, the item, the day of its sale and the units. Those that were made after
            `until` are under the day after it.
        opening_rate: Units a day in the quarter before `start`, as far as was known then.
        closing_rate: Units a day in the quarter before and the quarter after `until`.
    """

    def __init__(self, history: History, start: date, until: date) -> None:
        self.start, self.days = start, (until - start).days + 1
        boundaries = (history.boundaries - np.datetime64(start)).astype(int)
        dates, quarter = boundaries[:-1], QUARTER.days
        is_inside = (dates >= 0) & (dates < self.days)
        self.demand = np.zeros((self.days, len(history.names)))
        self.demand[dates[is_inside]] = history.sold[:, is_inside].T

        self.returns: dict[int, list[tuple[int, int, float]]] = defaultdict(list)
        opening = history.sold[:, (dates >= -quarter) & (dates < 0)].sum(axis=1)
        for item, period, returned, units in history.returns.tolist():
            if is_inside[period]:
                self.returns[min(dates[returned], self.days)].append((item, dates[period], units))
            elif dates[period] >= -quarter and dates[returned] < 0:
                opening[item] -= units
        self.opening_rate = opening / quarter

        first, end = self.days - quarter, min(self.days + quarter, boundaries[-1])
        around_until = history.sales[:, (dates >= first) & (dates < end)]
        self.closing_rate = around_until.sum(axis=1) / (end - first)


class Ledger:
    """One policy's books. Call `advance_to` and `place` for each order, and then `close`.

    Args:
        supplier: Its name.
        problem: Its items must have a `shortage_cost`. Their own stock and open orders are ignored.
        market: The sales of the same items.
    """

    def __init__(self, supplier: str, problem: Problem, market: Market) -> None:
        self._supplier, self._problem, self._market = supplier, problem, market
        self._items = {item.name: item for item in problem.items}
        self._columns = {name: column for column, name in enumerate(problem.names)}
        self._today = 0
        self._orders: list[PurchaseOrder] = []
        cover = np.array([item.lead_time_days + OPENING_COVER_DAYS for item in problem.items])
        lives = [item.shelf_life_days or math.inf for item in problem.items]
        self._lives = np.ceil(np.minimum(lives, market.days + 1)).astype(int)

        # Units since the start. Row d of `_arrived` has those that came before day d.
        self._opening_stock: Floats = np.ceil((market.opening_rate * cover).round(9))
        self._bought: Floats = self._opening_stock.copy()
        self._arrived = np.zeros((market.days + 1, len(cover)))
        self._arrived[1:] = self._bought
        self._gone: Floats = np.zeros(len(cover))
        # Units by day and item.
        self._closing_stock, self._lost, self._expired = np.zeros((3, *market.demand.shape))

    @property
    def stock(self) -> Floats:
        """Units in hand this morning, before the day's deliveries."""
        return self._closing_stock[self._today - 1] if self._today else self._opening_stock

    @property
    def position(self) -> Floats:
        """Units in hand and on order."""
        return self._bought - self._gone

    def deliveries(self) -> dict[str, list[Delivery]]:
        """The open orders by item, with those that arrive today."""
        today = self._market.start + timedelta(self._today)
        due = defaultdict(list)
        for line in (line for order in self._orders for line in order.lines):
            if line.arrives >= today:
                due[line.item].append(Delivery(line.quantity, line.arrives))
        return due

    def place(self, order: Order) -> None:
        """Enter an order of today. Its lines join the stock on the days that they arrive."""
        self._orders.append(purchase_order(order, self._items, self._supplier))
        for line in order.lines:
            column, arrival = self._columns[line.item], (line.arrives - self._market.start).days
            self._arrived[arrival + 1 :, column] += line.quantity
            self._bought[column] += line.quantity

    def advance_to(self, morning: date) -> None:
        """Play each day from today until the morning of a later one."""
        columns = np.arange(len(self._gone))
        for day in range(self._today, (morning - self._market.start).days):
            demand, arrived = self._market.demand[day], self._arrived[day + 1]
            served = np.minimum(demand, arrived - self._gone)
            self._lost[day] = demand - served
            self._gone += served
            self._take_returns(day)
            too_old = self._arrived[np.maximum(day + 2 - self._lives, 0), columns]
            self._expired[day] = np.maximum(too_old - self._gone, 0)
            self._gone += self._expired[day]
            self._closing_stock[day] = np.maximum(arrived - self._gone, 0)
            self._today = day + 1

    def _take_returns(self, day: int) -> None:
        """Take back a day's returns. They first cancel a lost sale, and the rest is restocked."""
        for item, day_of_sale, units in self._market.returns.get(day, ()):
            never_served = min(units, self._lost[day_of_sale, item])
            self._lost[day_of_sale, item] -= never_served
            self._gone[item] -= units - never_served

    def close(self) -> Account:
        """Play the days that are left, write off what cannot be sold, and price it all."""
        market, items = self._market, self._problem.items
        self.advance_to(market.start + timedelta(market.days))
        self._take_returns(market.days)
        unit_costs = np.array([item.unit_cost or 0.0 for item in items])
        lowest = np.array([lowest_price(item) for item in items])

        ordering = np.zeros(market.days)
        for order in self._orders:
            least = sum(line.quantity * lowest[self._columns[line.item]] for line in order.lines)
            premium = max(order.value - least, 0.0)  # paid for missing a price break
            ordering[(order.date - market.start).days] += (
                order.major_cost + order.minor_cost + premium
            )
        salvage = unit_costs * [item.salvage_rate for item in items]
        loss = np.maximum(lowest - salvage, 0)
        write_offs = self._expired @ loss
        write_offs[-1] += np.maximum(self.position - SALEABLE_DAYS * market.closing_rate, 0) @ loss
        returned = sum(units for returns in market.returns.values() for *_, units in returns)
        return Account(
            daily_costs=np.array(
                [
                    ordering,
                    self._closing_stock @ daily_holding_costs(self._problem),
                    self._lost @ np.array([item.shortage_cost for item in items], dtype=float),
                    write_offs,
                ]
            ),
            stock_value=self._closing_stock @ unit_costs,
            units_wanted=float(market.demand.sum() - returned),
            units_lost=float(self._lost.sum()),
            orders=tuple(self._orders),
        )
