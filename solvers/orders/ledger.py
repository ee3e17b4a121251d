"""Play a window's orders day by day, and add up their avoidable cost.

Beside each item's stock runs its *just-in-time* stock: the one that it would have if every unit
arrived just as it was needed. Holding is avoidable only on the difference.
"""

import math
from typing import NamedTuple

import numpy as np

from jrpo.formulation.compilable import compilable, compiled, inlined
from jrpo.formulation.lots import Floats, Integers, exp_remainder
from jrpo.solvers.orders.calendar import OrderDays
from jrpo.solvers.orders.catalogue import (
    NEVER,
    Catalogue,
    PlannedItem,
    annuity,
    arrival_of,
    delivered_on,
    demand_on,
    item_of,
    major_cost_of,
    price_of,
    shelf_room,
)
from jrpo.solvers.orders.order_values import Lots


class Shelves(NamedTuple):
    """The stock of every item. The ledger changes these arrays as the days pass.

    Attributes:
        on_hand, incoming: As in `Stock`.
        just_in_time: The stock that no policy could do without.
    """

    on_hand: Floats
    incoming: Floats
    just_in_time: Floats


class Orders(NamedTuple):
    """Orders to place: `lots` has a row for each of `items`, and a column for each of `dates`."""

    items: Integers
    dates: Integers
    lots: Lots


class Future(NamedTuple):
    """What happens to the items.

    Attributes:
        discount: The daily rate at which money is discounted.
        deaths: The time at which each item stops selling, in days.
        sales: The random sales of each item on each day from `first_day`. With no columns, all
            sell as expected, and the sales that a plan expects to lose are charged instead.
    """

    discount: float
    deaths: Floats
    sales: Floats
    first_day: int


@compilable
def _stock_time(level: float, pace: float, floor: float, discount: float, part: float) -> float:
    """The discounted stock over part of a day, as it falls at a pace but not under a floor."""
    falling = min((level - floor) / pace, part) if pace > 0 and level > floor else 0.0
    slope = pace * exp_remainder(discount * falling) / (discount * discount)
    return (level - pace * falling) * annuity(discount, part) + slope


@inlined
def _sell(
    item: PlannedItem,
    days: OrderDays,
    shelves: Shelves,
    i: int,
    future: Future,
    begin: int,
    end: int,
) -> float:
    """Take in item i's deliveries and sell, from day `begin` to `end`. Returns the avoidable cost.

    The shelf is valued one lead time early, as in `Costs`. So it is followed for that long after
    the item's death, which charges for the goods that were then on their way.
    """
    costs, discount, ring = item.costs, future.discount, shelves.incoming.shape[1]
    stop = min(future.deaths[i] + item.supply.lead_time, item.demand.end)
    is_random = item.demand.dispersion > 0 and future.sales.shape[1] > 0
    whole_day, slope = annuity(discount, 1.0), exp_remainder(discount) / (discount * discount)
    weight, daily = 0.0, math.exp(-discount)
    level, ideal, cost = shelves.on_hand[i], shelves.just_in_time[i], 0.0
    for day in range(begin, min(end, math.ceil(stop))):
        is_open = day >= item.supply.first_arrival  # before that, no policy has any say
        if day in (begin, item.supply.first_arrival) and is_open:
            weight = math.exp(-discount * (day - item.supply.lead_time))
        floor = item.demand.safety_stock if is_open else 0.0
        delivered, arrived = delivered_on(item, day), shelves.incoming[i, day % ring]
        level, ideal = level + delivered + arrived, max(ideal + delivered, floor)
        shelves.incoming[i, day % ring] = 0.0
        if is_random and delivered + arrived:
            spoilt = max(level - shelf_room(item, days, day), 0.0)
            level, cost = level - spoilt, cost + weight * costs.scrap * spoilt

        pace, part = demand_on(item, day), min(stop - day, 1.0)
        sales = future.sales[i, day - future.first_day] if is_random else pace
        # On most days nothing runs out, and both stocks fall in a straight line.
        if part == 1 and level >= sales and (ideal == floor or ideal - pace >= floor):
            held = (level - ideal) * whole_day + (pace * (ideal > floor) - sales) * (
                whole_day - slope
            )
        else:
            held = _stock_time(level, sales, 0.0, discount, part)
            held -= _stock_time(ideal, pace, floor, discount, part)
        cost += weight * costs.holding * held
        if is_random:
            cost += weight * costs.shortage * max(sales * part - level, 0.0)
        level, ideal = max(level - sales * part, 0.0), max(ideal - pace * part, floor)
        weight *= daily
        if day + 1 == item.demand.end == stop:
            cost += weight * costs.scrap * (level - ideal)
    shelves.on_hand[i], shelves.just_in_time[i] = level, ideal
    return cost


@inlined
def _line_cost(item: PlannedItem, day: int, quantity: float, kept: float) -> float:
    """What a line costs on its order day, apart from the holding of what is kept."""
    costs = item.costs
    late = arrival_of(item, day) - day - item.supply.lead_time
    premium = price_of(item, quantity) - costs.price
    scrapped = (quantity - kept) * costs.scrap * math.exp(-costs.rate * late)
    return costs.minor + quantity * (premium + costs.capital * annuity(costs.rate, late)) + scrapped


@compilable
def _pass_days(
    catalogue: Catalogue, shelves: Shelves, future: Future, days: tuple[int, int], costs: Floats
) -> None:
    """`_sell` for every item that is bought. The others cost the same under any policy."""
    for i in range(len(costs)):
        item = item_of(catalogue, i)
        if item.supply.first_arrival < NEVER:
            costs[i] += _sell(item, catalogue.order_days, shelves, i, future, days[0], days[1])


@compilable
def _place_order(
    catalogue: Catalogue,
    shelves: Shelves,
    future: Future,
    orders: Orders,
    column: int,
    costs: Floats,
) -> float:
    """Place one of the orders, but for the items that have died. Returns its major cost."""
    day, value, is_placed = orders.dates[column], 0.0, False
    weight = math.exp(-future.discount * day)
    for place, i in enumerate(orders.items):
        quantity, lost = orders.lots.quantities[place, column], orders.lots.lost[place, column]
        if future.deaths[i] <= day or not (quantity or lost):
            continue
        item, kept = item_of(catalogue, i), orders.lots.kept[place, column]
        if future.sales.shape[1] == 0:
            costs[i] += weight * item.costs.shortage * lost
        if quantity:
            shelves.incoming[i, arrival_of(item, day) % shelves.incoming.shape[1]] += kept
            costs[i] += weight * _line_cost(item, day, quantity, kept)
            value, is_placed = value + quantity * price_of(item, quantity), True
    return is_placed * weight * major_cost_of(catalogue.terms, value)


@compiled
def play(
    catalogue: Catalogue, shelves: Shelves, future: Future, orders: Orders, begin: int, end: int
) -> Floats:
    """Place the orders and sell, from day `begin` up to `end`.

    Args:
        catalogue: The items, and the terms on which the orders are paid.
        shelves: The stock on day `begin`. It is changed in place to that on day `end`.
        future: When each item dies, and what it sells.
        orders: Those dated before `end` are placed, less the lines of items that have died.

    Returns:
        The discounted avoidable cost of each item, and last that of the major costs.
    """
    costs, today = np.zeros(len(shelves.on_hand) + 1), begin
    for column, day in enumerate(orders.dates):
        if day < end:
            _pass_days(catalogue, shelves, future, (today, day), costs[:-1])
            costs[-1] += _place_order(catalogue, shelves, future, orders, column, costs)
            today = day
    _pass_days(catalogue, shelves, future, (today, end), costs[:-1])
    return costs
