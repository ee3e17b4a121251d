"""The part of the cost that no policy can change: step 1 of docs/bound.md.

It is what an ideal buyer pays, who holds only the opening stock, the open orders and the safety
stock, and buys each further unit at the last moment, at its lowest price, with no order costs.
Uncertain demand is taken at its mean.
"""

import math
from typing import NamedTuple

import numpy as np

from jrpo.formulation.compilable import compilable, compiled
from jrpo.formulation.lots import Floats, exp_remainder
from jrpo.solvers.orders.calendar import LEAP_CYCLE
from jrpo.solvers.orders.catalogue import (
    FORGOTTEN,
    NEVER,
    Catalogue,
    PlannedItem,
    annuity,
    delivered_on,
    demand_on,
    item_of,
    shelf_room,
)


class IdealShelves(NamedTuple):
    """What the ideal buyer does, with an entry for each item.

    Attributes:
        cost: The unavoidable cost.
        bought: The units that are bought to meet demand, each weighted by exp(−r·its due time),
            which is a lead time before its sale.
        last_run_out: From this time on, in days, all demand is met by buying.
    """

    cost: Floats
    bought: Floats
    last_run_out: Floats


def unavoidable_cost(catalogue: Catalogue, stock: Floats) -> float:
    """The expected discounted cash that every policy pays, whatever it orders.

    Args:
        catalogue: One supplier's items and terms.
        stock: Each item's units in hand on day 0.

    Example:
        Ten a day for ever, discounted at 10% a year:

        >>> from datetime import date
        >>> from jrpo import Item, Problem
        >>> from jrpo.solvers.orders.catalogue import catalogue_of, annuities, FORGOTTEN
        >>> bolt = Item(name="bolt", demand=365, unit_cost=10, holding_cost=2)
        >>> shop = Problem(major_cost=30, discount_rate=0.1, items=[bolt])
        >>> round(unavoidable_cost(catalogue_of(shop, date(2027, 1, 4)), np.zeros(1)))
        36500
    """
    return float(ideal_shelves(catalogue, stock).cost.sum())


@compiled
def ideal_shelves(catalogue: Catalogue, stock: Floats) -> IdealShelves:
    """Follow each item under the ideal buyer, from its `stock` of units on day 0."""
    count = len(stock)
    cost, bought, last_run_out = np.empty(count), np.empty(count), np.empty(count)
    for i in range(count):
        cost[i], bought[i], last_run_out[i] = _follow(catalogue, i, stock[i])
    return IdealShelves(cost, bought, last_run_out)


@compilable
def _follow(catalogue: Catalogue, i: int, stock: float) -> tuple[float, float, float]:
    """One item's entries of `IdealShelves`. Every sum is weighted by exp(−r·t)."""
    item = item_of(catalogue, i)
    costs, first_arrival, rate = item.costs, item.supply.first_arrival, item.costs.rate
    end = int(min(item.demand.end, FORGOTTEN / rate + 1))
    written_off = held = bought = topped_up = last_run_out = 0.0
    last_event = first_arrival if first_arrival < NEVER else 0
    for row in range(len(item.deliveries)):  # goods may die on their way, or come after the end
        due, units = item.deliveries[row, 0], item.deliveries[row, 1]
        written_off += units * costs.obsolescence * annuity(rate, min(due, end))
        written_off += units * math.exp(-rate * end) * (due >= end)
        last_event = max(last_event, int(due))

    day, floor = 0, 0.0
    while day < end and (day <= last_event or stock > floor):
        weight, pace, delivered = (
            math.exp(-rate * day),
            demand_on(item, day),
            delivered_on(item, day),
        )
        stock += delivered
        if delivered or day == 0:
            surplus = max(stock - shelf_room(item, catalogue.order_days, day), 0.0)
            written_off += weight * surplus
            stock -= surplus
        if day == first_arrival:
            floor = item.demand.safety_stock
            topped_up = weight * max(floor - stock, 0.0)
            stock = max(stock, floor)
        lasts = 1.0 if stock - floor >= pace else (stock - floor) / pace  # of this day
        stock = max(stock - pace, floor)
        held += weight * (
            stock * annuity(rate, 1) + pace * exp_remainder(rate * lasts) / (rate * rate)
        )
        if day >= first_arrival:
            bought += weight * pace * (annuity(rate, 1) - annuity(rate, lasts))
        if lasts or day < first_arrival:
            last_run_out = day + lasts if day >= first_arrival else day + 1
        day += 1

    held += stock * math.exp(-rate * day) * annuity(rate, end - day)
    written_off += stock * math.exp(-rate * end)
    if first_arrival < NEVER:
        bought += _discounted_demand(item, day, end)

    # A unit is paid for a lead time before it is needed, and may die on its way.
    earlier, deaths = math.exp(rate * item.supply.lead_time), costs.salvage * costs.obsolescence
    unit_cost = earlier * (costs.price - deaths * annuity(rate, item.supply.lead_time))
    storage = earlier * (costs.holding - costs.capital)
    cost = (
        unit_cost * (bought + topped_up) + (storage - deaths) * held - costs.salvage * written_off
    )
    return item.demand.chance_alive * cost, earlier * bought, last_run_out


@compilable
def _discounted_demand(item: PlannedItem, first: int, end: int) -> float:
    """The demand from day `first` up to `end`. Each day of a leap cycle stands for its repeats."""
    rate, total = item.costs.rate, 0.0
    for day in range(first, min(first + LEAP_CYCLE, end)):
        repeats = math.ceil((end - day) / LEAP_CYCLE)
        total += demand_on(item, day) * math.exp(-rate * day) * annuity(rate, repeats * LEAP_CYCLE)
    return total * annuity(rate, 1) / annuity(rate, LEAP_CYCLE)
