"""Step 1 of the planner: what an item needs by each date of a calendar, and what a unit costs then.

Quantities are cumulative. An item's *supply* is the units that new lines have put on its shelf so
far, and its *need* by a day is the supply without which it would have run out before that day.
Lost sales count as supply, since nothing has to be bought for them later.
"""

import math
from typing import NamedTuple

from jrpo.formulation.compilable import compilable, inlined
from jrpo.formulation.lots import Floats, Integers, one_minus_exp
from jrpo.solvers.orders.calendar import OrderDays, open_by, open_from
from jrpo.solvers.orders.catalogue import (
    NEVER,
    ROUNDING,
    PlannedItem,
    arrival_of,
    delivered_on,
    demand_before,
    shelf_room,
)


class Position(NamedTuple):
    """An item's stock and open orders, as of today.

    Attributes:
        first_arrival: The first day on which a new order could come.
        covered: The demand since the start, up to where the goods that come by then run out.
    """

    today: int
    first_arrival: int
    covered: float


class Node(NamedTuple):
    """One item on one date of a calendar: a node of its shortest path.

    Money is valued today, for the chance that the item still sells.

    Attributes:
        arrival: The day on which a line of this date arrives, or the end date if that is sooner.
        lead_demand: The demand while it is on its way.
        demand: The demand from the start to its arrival.
        need: The supply that lasts until its arrival.
        required: The supply that earlier lines must have brought: the need and the safety stock.
        most: The supply that there is room for after it. Any more is scrapped.
        weight: exp(−r·t) for the order. `shelf_weight` is the same for its arrival.
        lone_major: The part of the major cost that its line would cause, if the others had died.
        waiting: What a unit costs by arriving later than the shortest lead time.
        holding: What it costs on the shelf from its arrival to the horizon. Differences between
            two nodes are what matters: the cost of having a unit at one rather than the other.
    """

    arrival: float
    lead_demand: float
    demand: float
    need: float
    required: float
    most: float
    weight: float
    shelf_weight: float
    lone_major: float
    waiting: float
    holding: float


NODE_FIELDS = len(Node._fields)


@inlined
def node_of(nodes: Floats, place: int) -> Node:
    """One row of a table of nodes."""
    n = nodes[place]
    return Node(n[0], n[1], n[2], n[3], n[4], n[5], n[6], n[7], n[8], n[9], n[10])


@inlined
def slack_of(item: PlannedItem) -> float:
    """The units by which floating point may make a need look larger than it is."""
    return ROUNDING * (10 * item.demand.daily + item.demand.safety_stock / 1000)


@inlined
def is_protected(item: PlannedItem) -> bool:
    """Whether its stock must never run short, rather than run short at a price."""
    return item.demand.dispersion == 0 or item.demand.safety_stock > 0


@inlined
def position_of(
    item: PlannedItem, days: OrderDays, today: int, on_hand: float, incoming: Floats
) -> Position:
    """Follow the shelf until a new order could arrive. Sales that find no stock are lost.

    Args:
        days: The supplier's order days.
        on_hand: The units on the shelf today, before any delivery.
        incoming: The units of earlier lines, by their day of arrival modulo its length.
    """
    first_arrival = arrival_of(item, open_from(days, today))
    covered = demand_before(item, today) + on_hand
    for day in range(today, first_arrival + 1):
        units = delivered_on(item, day)
        if day - today < len(incoming):
            units += incoming[day % len(incoming)]
        if units:
            covered = max(covered, demand_before(item, day)) + units
    return Position(today, first_arrival, covered)


@inlined
def need_by(item: PlannedItem, position: Position, day: int) -> float:
    """The supply that lasts until a day: the demand by then, less the stock and the open orders.

    It is negative while those suffice, and it leaves out the safety stock.
    """
    day = min(day, item.demand.end)
    covered, need = position.covered, -math.inf
    for row in range(len(item.deliveries)):
        due = int(item.deliveries[row, 0])
        if position.first_arrival < due < day:  # the stock must last until each open order too
            need = max(need, demand_before(item, due) - covered)
            covered += item.deliveries[row, 1]
    return max(need, demand_before(item, day) - covered)


@inlined
def lost_before_arrival(item: PlannedItem, position: Position) -> float:
    """The supply that every plan starts with: the sales that no new order can save."""
    return max(need_by(item, position, position.first_arrival), 0.0)


@compilable
def latest_order_day(item: PlannedItem, days: OrderDays, position: Position) -> int:
    """The last order day that keeps the stock above the safety stock. `NEVER` if none is needed."""
    supply = lost_before_arrival(item, position) + slack_of(item) - item.demand.safety_stock
    lasts, fails = position.first_arrival, item.demand.end
    if need_by(item, position, fails) <= supply:
        return NEVER
    while fails - lasts > 1:  # look near first, since the end may be very far
        middle = min((lasts + fails) // 2, 2 * lasts - position.first_arrival + 16)
        if need_by(item, position, middle) <= supply:
            lasts = middle
        else:
            fails = middle
    day = open_by(days, lasts - item.supply.lead_time)
    while arrival_of(item, day) > lasts:
        day = open_by(days, day - 1)
    return day


@inlined
def _most_supply(item: PlannedItem, days: OrderDays, position: Position, arrival: int) -> float:
    """The supply that fits on the shelf on a day, and leaves room for the open orders to come."""
    if item.demand.shelf_life == math.inf:
        return math.inf
    covered, most = position.covered, math.inf
    covered_by_arrival = covered
    for row in range(len(item.deliveries)):
        due = int(item.deliveries[row, 0])
        if due > position.first_arrival:
            covered += item.deliveries[row, 1]
            if due <= arrival:
                covered_by_arrival = covered
            else:
                most = min(most, demand_before(item, due) + shelf_room(item, days, due) - covered)
    room = shelf_room(item, days, arrival)
    return min(most, demand_before(item, arrival) + room - covered_by_arrival)


@inlined
def weight_and_annuity(item: PlannedItem, position: Position, day: int) -> tuple[float, float]:
    """What money weighs on a day of the shelf, and the sum of those weights before it.

    With t the days from today, less the lead time, they are exp(−r·t) and (1 − exp(−r·t))/r. So a
    unit that is held from one day to another costs H times the difference of their annuities.
    """
    faded = one_minus_exp(item.costs.rate * (day - item.supply.lead_time - position.today))
    return 1 - faded, faded / item.costs.rate


@inlined
def chance_dead(item: PlannedItem, days: int) -> float:
    """That an item stops selling within so many days. It is never quite 0, so it can divide."""
    return max(one_minus_exp(item.costs.obsolescence * days), ROUNDING)


@inlined
def fill_nodes(
    item: PlannedItem,
    days: OrderDays,
    position: Position,
    horizon_annuity: float,
    spare: float,
    dates: Integers,
    orphaned: Floats,
    nodes: Floats,
) -> int:
    """Fill in a row of `nodes` for today, and then one for each date. Returns the last row filled.

    No line is placed at that last node: it is the calendar's last date, or the first whose
    delivery would come after the end date.

    Args:
        days: The supplier's order days.
        horizon_annuity: From `weight_and_annuity`, for the day on which holding stops counting.
        spare: Units that the stock should have over, whenever a date after the first delivers.
        dates: The calendar's order days.
        orphaned: For each date, the major cost times the chance that all the items are dead.
        nodes: A table with a column for each field of `Node`.
    """
    previous_most, first_demand = math.inf, 0.0
    for place in range(len(dates) + 1):
        day = dates[place - 1] if place else open_from(days, position.today)
        arrival = min(arrival_of(item, day), item.demand.end)
        demand, need = demand_before(item, arrival), need_by(item, position, arrival)
        required = -math.inf
        if is_protected(item) and arrival > position.first_arrival:
            required = need + item.demand.safety_stock
        if place <= 1:
            first_demand = demand
        elif arrival < item.demand.end or required > lost_before_arrival(item, position):
            # The spare is no more than has sold by then, or than the line before had room for.
            required += max(min(spare, demand - first_demand, previous_most - required), 0.0)
        shelf_weight, held = weight_and_annuity(item, position, arrival)
        weight, paid = shelf_weight, held
        if arrival != day + item.supply.lead_time:
            weight, paid = weight_and_annuity(item, position, day + item.supply.lead_time)
        lone_major = 0.0
        if place and orphaned[place - 1]:
            # Dividing out its own chance leaves the chance that all the others are dead.
            lone_major = weight * orphaned[place - 1] / chance_dead(item, day - position.today)
        node = Node(
            float(arrival),
            demand - demand_before(item, day if place else position.today),
            demand,
            need,
            required,
            _most_supply(item, days, position, arrival),
            weight,
            shelf_weight,
            lone_major,
            item.costs.capital * (held - paid),
            item.costs.holding * (horizon_annuity - held),
        )
        for field in range(NODE_FIELDS):
            nodes[place, field] = node[field]
        if arrival == item.demand.end:
            return place
        previous_most = node.most
    return len(dates)
