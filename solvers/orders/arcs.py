"""What the parts of one item's plan cost: a line, the sales lost until the next, and the leftovers.

A unit pays for its place on the shelf from its arrival to the horizon, whenever it is sold. That
overcharges every plan by the same sum, and makes the cost of a line linear in its quantity.
"""

import math

from jrpo.formulation.compilable import inlined
from jrpo.formulation.lots import Floats, exp_remainder
from jrpo.solvers.orders.catalogue import (
    NEVER,
    PlannedItem,
    annuity,
    demand_before,
)
from jrpo.solvers.orders.needs import Node, weight_and_annuity
from jrpo.solvers.orders.uncertainty import expected_lost, level_for_risk
from jrpo.solvers.orders.window import Outlook

_SALES_TO_BE_SURE = 3.0  # a living item goes that many sales without one only 5% of the time


@inlined
def odds_dead(item: PlannedItem, outlook: Outlook, node: Node, is_first: bool) -> float:
    """The odds that a line is all lost, because its item had already stopped selling.

    That risk lasts until a first line has come, and has had the time to sell. They are odds, and
    not a chance, since the item's whole cost is multiplied by `chance_alive` in the end.
    """
    demand = item.demand
    silence = _SALES_TO_BE_SURE * max(demand.dispersion, 1.0) / demand.daily
    is_known = node.arrival - item.supply.lead_time > outlook.position.first_arrival + silence
    return 0.0 if is_known and not is_first else 1 / demand.chance_alive - 1


@inlined
def line_cost(
    item: PlannedItem, node: Node, quantity: float, kept: float, price: float, odds: float
) -> float:
    """The avoidable cost of one line, valued today.

    It is the minor cost, the price above the lowest, the holding, and the loss on what is scrapped.

    Args:
        node: The date on which it is ordered.
        quantity: The units bought.
        kept: Those of them that go on the shelf. The rest would outlast the shelf life.
        price: What each unit costs at that quantity.
        odds: From `odds_dead`.
    """
    costs = item.costs
    paid = costs.minor + (price - costs.price) * quantity
    in_vain = odds * (costs.minor + (price - costs.salvage) * quantity)
    scrapped = (quantity - kept) * costs.scrap * node.shelf_weight
    held = quantity * node.waiting + kept * node.holding
    return node.weight * (paid + in_vain) + node.lone_major + held + scrapped


@inlined
def leftover_cost(item: PlannedItem, outlook: Outlook, last: Node, supply: float) -> float:
    """What the units beyond the horizon's need will cost, less the ordering that they save.

    They are held until they sell, and meanwhile spare the item its steady cost. Any that cannot
    sell before the end date are written off. Without this term a window would run its stock down to
    nothing. A calendar that stops short of the horizon leaves a negative number of such units.

    Args:
        last: The calendar's last node.
        supply: The units that all the item's lines have brought.
    """
    costs, units = item.costs, max(supply, last.need) - outlook.need
    cost = 0.0
    if item.demand.end < NEVER:
        sellable = demand_before(item, item.demand.end) - demand_before(item, outlook.horizon)
        if units > sellable:
            weight, held = weight_and_annuity(item, outlook.position, item.demand.end)
            unsold = costs.holding * (held - outlook.annuity) + costs.scrap * weight
            cost, units = (units - sellable) * unsold, sellable
    days = min(units / outlook.pace, item.demand.end - outlook.horizon)
    days = max(days, min(last.arrival - outlook.horizon, 0.0), -10 / costs.rate)
    if days == 0:
        return cost
    holding = costs.holding * exp_remainder(costs.rate * days) / (costs.rate * costs.rate)
    saved = outlook.steady_cost * annuity(costs.rate, days)
    return cost + outlook.weight * units / days * (holding - saved)


@inlined
def exposure(item: PlannedItem, gamma: Floats, node: Node, supply: float) -> tuple[float, float]:
    """The units in stock and on order at a node's date, and what they sell until its arrival.

    Args:
        gamma: The `gamma_table`.
        supply: The units that the item's earlier lines have brought.
    """
    position = max(supply - node.need + node.lead_demand, 0.0)
    lost = expected_lost(gamma, position, node.lead_demand, item.demand.dispersion)
    return position, node.lead_demand - lost


@inlined
def lost_between(
    item: PlannedItem, gamma: Floats, node: Node, to: Node, position: float, lead_sales: float
) -> float:
    """The expected sales lost between the arrivals of two nodes.

    Args:
        position: The units in stock and on order, with the first node's line.
        lead_sales: From `exposure`. The stock is counted on the order date, so the uncertainty
            runs from then (Bookbinder and Tan, 1988).
    """
    demand = to.demand - node.demand
    level = position + demand - (to.need - node.need)  # with the open orders that come between
    return min(expected_lost(gamma, level, lead_sales + demand, item.demand.dispersion), demand)


@inlined
def _worth(item: PlannedItem, node: Node) -> float:
    """What a unit on the shelf saves at a node: its next line, unless the sales have ended."""
    ended = node.arrival == item.demand.end
    return node.holding - ended * item.costs.scrap * node.shelf_weight


@inlined
def shortage_cost(
    item: PlannedItem, node: Node, to: Node, supply: float, on_shelf: float, lost: float
) -> float:
    """The cost of the sales lost between two arrivals.

    They are lost evenly over the last part of that time, which has no stock. From then on the
    shelf holds more than the supply less the demand, and that is charged too.

    Args:
        node, to: The dates of a line and of the next.
        supply: The units brought so far, with the line at `node`.
        on_shelf: The units expected on the shelf once that line has come. Sales that were lost
            while it was on its way make this more than the supply less the need.
        lost: From `lost_between`.
    """
    back = 0.0  # where their mean weight lies, from 0 at `to` to 1 at `node`
    if lost:
        span = min(item.costs.rate * (to.arrival - node.arrival), 100.0)
        empty = max(span * lost / (to.demand - node.demand), 1e-100)
        back = exp_remainder(-empty) / empty / math.expm1(span)
    weight = to.shelf_weight + back * (node.shelf_weight - to.shelf_weight)
    holding = to.holding + back * (node.holding - to.holding)
    worth = _worth(item, to)
    each = item.costs.shortage * weight + holding - worth
    carried_over = (on_shelf - (supply - node.need)) * (node.holding - worth)
    return lost * each + carried_over + max(to.need - supply, 0.0) * worth


@inlined
def newsvendor_lot(
    item: PlannedItem,
    gamma: Floats,
    node: Node,
    to: Node,
    position: float,
    lead_sales: float,
    surcharge: float,
) -> float:
    """The units to add at `node` for uncertain demand, if the next line is at `to`.

    One more unit costs its holding until then, and any `surcharge`. It saves a lost sale with the
    chance of a stock-out, so the best chance is the ratio of the two. But a unit that is sold is
    held no longer, and the sooner the stock runs out the more that matters. So the level lies
    between two quantiles, and is found by bisection.

    Args:
        position, lead_sales: From `exposure`, before this line.
        surcharge: What a unit costs besides its holding, such as the risk of buying in vain.

    Returns:
        The units, not yet rounded to packs. 0 or less if none are worth buying.
    """
    dispersion, demand = item.demand.dispersion, to.demand - node.demand
    mean, worth = lead_sales + demand, _worth(item, to)
    overage = node.waiting + node.holding - worth + surcharge
    underage = item.costs.shortage * to.shelf_weight + to.holding - worth
    unheld = node.holding - to.holding + item.costs.shortage * (node.shelf_weight - to.shelf_weight)
    if demand <= 0 or underage + unheld <= 0:
        return -math.inf
    low = level_for_risk(gamma, overage / underage, mean, dispersion) if underage else 0.0
    high = level_for_risk(gamma, overage / (underage + unheld), mean, dispersion)
    while high - low > max(item.supply.pack, high / 50):
        level = (low + high) / 2
        share_lost = min(expected_lost(gamma, level, mean, dispersion) / demand, 1.0)
        risk = overage / (underage + unheld * share_lost)
        if level_for_risk(gamma, risk, mean, dispersion) > level:
            low = level
        else:
            high = level
        if high < mean / 100:
            break
    return (low + high) / 2 - position - demand + (to.need - node.need)
