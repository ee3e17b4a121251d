"""Step 2 of the planner: one item's cheapest lines on a given calendar, as a shortest path.

This is the recursion of Wagner and Whitin (1958). A node is a date, and an arc is a line that lasts
until a later date. Money weighs less the later it is paid, so a line is only ever placed when the
item would not last to the next date.

Packs, minimums and price breaks leave units over, so a path reaches a node with a *label*: its cost
and its supply. With packs alone all paths bring the same supply, and the path is exact. Otherwise
only the few best labels are kept.
"""

import math
from typing import NamedTuple

from jrpo.formulation.compilable import compilable, inlined
from jrpo.formulation.lots import Floats
from jrpo.solvers.orders.arcs import (
    exposure,
    leftover_cost,
    line_cost,
    lost_between,
    newsvendor_lot,
    odds_dead,
    shortage_cost,
)
from jrpo.solvers.orders.catalogue import PlannedItem, price_of, whole_packs
from jrpo.solvers.orders.needs import Node, need_by, node_of, slack_of
from jrpo.solvers.orders.window import Outlook


class Label(NamedTuple):
    """A way to reach a node.

    Attributes:
        rank: Its cost, less what its supply would cost if bought at this node. Lower is better.
        cost, supply: What its lines have cost so far, and the units that they have brought.
        quantity: That of its last line, placed at the node `parent` from the label `parent_slot`.
    """

    rank: float
    cost: float
    supply: float
    quantity: float
    parent: float
    parent_slot: float


LABEL_FIELDS = len(Label._fields)


class Graph(NamedTuple):
    """One item on one calendar.

    Attributes:
        gamma: The `gamma_table`, if demand is uncertain.
        nodes: From `fill_nodes`. Row 0 stands for today, and no line is placed at row `last`.
        period: The days between the orders that are taken to follow the calendar.
    """

    item: PlannedItem
    outlook: Outlook
    gamma: Floats
    nodes: Floats
    last: int
    period: float


@inlined
def _label_of(labels: Floats, place: int, slot: int) -> Label:
    """One of the labels that the node `place` keeps. An empty slot has an infinite rank."""
    row = labels[place, slot]
    return Label(row[0], row[1], row[2], row[3], row[4], row[5])


@inlined
def _offer(labels: Floats, place: int, slots: int, slack: float, label: Label) -> None:
    """Keep a label in place of a worse one with the same supply, or else of the worst."""
    worst = 0
    for slot in range(slots):
        other = _label_of(labels, place, slot)
        if other.rank < math.inf and abs(other.supply - label.supply) <= slack:
            worst = slot
            break
        if other.rank > _label_of(labels, place, worst).rank:
            worst = slot
    if label.rank < _label_of(labels, place, worst).rank:
        for field in range(LABEL_FIELDS):
            labels[place, worst, field] = label[field]


@inlined
def _slots(graph: Graph, labels: Floats) -> int:
    """How many labels a node keeps. Under uncertain demand the supply is free to adjust."""
    return 1 if graph.item.demand.dispersion else labels.shape[1]


@inlined
def _reach(
    graph: Graph, labels: Floats, to: int, cost: float, supply: float, line: tuple[float, int, int]
) -> None:
    """Offer a path to a node. `line` has its last quantity, and that line's node and label."""
    node = node_of(graph.nodes, to)
    if to == graph.last:
        rank = cost + leftover_cost(graph.item, graph.outlook, node, supply)
    else:
        rank = cost - max(supply, node.need) * node.holding
    label = Label(rank, cost, supply, line[0], float(line[1]), float(line[2]))
    _offer(labels, to, _slots(graph, labels), slack_of(graph.item), label)


@inlined
def lot_for(item: PlannedItem, units: float, least: float) -> float:
    """The smallest line of at least `units` and `least`, in whole packs."""
    pack = item.supply.pack
    return max(whole_packs(pack, units - slack_of(item)) if pack else units, least)


@inlined
def _farthest(graph: Graph, place: int, supply: float) -> int:
    """The last node, from `place` on, up to which a supply suffices."""
    supply += slack_of(graph.item)
    while place < graph.last and node_of(graph.nodes, place + 1).required <= supply:
        place += 1
    return place


@inlined
def _is_worth_splitting(item: PlannedItem, node: Node, to: Node, kept: float, least: float) -> bool:
    """Whether two lines of half the size would be allowed, and surely save their fixed cost.

    From there on, no longer line can be best.
    """
    saving = kept / 2 * (node.holding - to.holding) / 2
    fixed = item.costs.minor * node.weight + max(node.lone_major, to.lone_major)
    return kept > 2 * (least + item.supply.pack) and saving > 2 * fixed


@compilable
def _lot_beyond(graph: Graph, node: Node, supply: float, surcharge: float, more: int) -> float:
    """The units of a last line that lasts beyond the calendar, to one of the orders that follow it.

    A unit is worth buying at `node` for as long as its wait costs less than the steady cost. That
    time falls between two of the later orders, which come every `graph.period` days.

    Args:
        supply: The units that earlier lines have brought.
        surcharge: What a unit costs above the lowest price.
        more: 0 for the order before that time, and 1 for the order after it.
    """
    item, outlook = graph.item, graph.outlook
    rate, holding = item.costs.rate, item.costs.holding
    extra = (node.waiting + surcharge) / max(node.shelf_weight, 1e-300)
    gain = rate * (outlook.steady_cost - extra) / (holding + rate * extra)
    last = node_of(graph.nodes, graph.last).arrival
    days = min(node.arrival + math.log1p(max(gain, 0.0)) / rate, item.demand.end) - last
    if days <= 0:
        return 0.0
    day = int(last + (days // graph.period + more) * graph.period + 0.5)
    return need_by(item, outlook.position, day) + item.demand.safety_stock - supply


@inlined
def _certain_arcs(graph: Graph, labels: Floats, place: int, slot: int, tier: int) -> None:
    """Extend a label by each line at one price that lasts exactly until a later date."""
    item, node, label = graph.item, node_of(graph.nodes, place), _label_of(labels, place, slot)
    least, price = item.tiers[tier, 0], item.tiers[tier, 1]
    beyond = item.tiers[tier + 1, 0] if tier + 1 < len(item.tiers) else math.inf
    room = max(node.most - label.supply, 0.0)
    to = place + 1
    # The two steps after the last node stand for the two lines of `_lot_beyond`.
    while to <= graph.last + 2:
        if to <= graph.last:
            units = node_of(graph.nodes, to).required - label.supply
        else:
            surcharge = (price - item.costs.price) * node.weight
            units = _lot_beyond(graph, node, label.supply, surcharge, to - graph.last - 1)
        quantity = lot_for(item, units, least)
        kept = min(quantity, room)
        if quantity >= beyond or units > room + slack_of(item) or units <= 0:
            return
        reached = _farthest(graph, min(to, graph.last), label.supply + kept)
        cost = label.cost + line_cost(item, node, quantity, kept, price, 0.0)
        _reach(graph, labels, reached, cost, label.supply + kept, (quantity, place, slot))
        if _is_worth_splitting(item, node, node_of(graph.nodes, reached), kept, least):
            return
        to = max(to, reached) + 1


@compilable
def _uncertain_arcs(graph: Graph, labels: Floats, place: int, tier: int) -> None:
    """Extend a label by the best line at one price for each later date of the next line."""
    item, gamma = graph.item, graph.gamma
    node, label = node_of(graph.nodes, place), _label_of(labels, place, 0)
    least, price, pack = item.tiers[tier, 0], item.tiers[tier, 1], item.supply.pack
    beyond = item.tiers[tier + 1, 0] if tier + 1 < len(item.tiers) else math.inf
    is_first = label.parent == 0
    position, lead_sales = exposure(item, gamma, node, 0.0 if is_first else label.supply)
    odds = odds_dead(item, graph.outlook, node, is_first)
    surcharge = odds * (price - item.costs.salvage) * node.weight
    supply = max(label.supply, node.need)
    room = max(node.most - supply, 0.0)
    for step in range(place + 1, graph.last + 3):
        reached = min(step, graph.last)
        to = node_of(graph.nodes, reached)
        required = to.required - supply
        if required > room + slack_of(item):
            return
        if step <= graph.last:
            units = newsvendor_lot(item, gamma, node, to, position, lead_sales, surcharge)
        else:
            premium = (price - item.costs.price) * node.weight
            units = _lot_beyond(graph, node, supply, surcharge + premium, step - graph.last - 1)
            if units <= 0:
                return
        smallest = lot_for(item, required, least)
        larger = lot_for(item, min(units, room), smallest)
        for quantity in (larger, larger - pack):
            # An empty line ends a path that needs nothing more, such as out of season.
            if smallest <= quantity < beyond and (quantity > 0 or step == graph.last):
                kept = min(quantity, room)
                lost = lost_between(item, gamma, node, to, position + kept, lead_sales)
                cost = label.cost + line_cost(item, node, quantity, kept, price, odds)
                cost += shortage_cost(
                    item, node, to, supply + kept, position + kept - lead_sales, lost
                )
                _reach(graph, labels, reached, cost, supply + kept, (quantity, place, 0))
        if _is_worth_splitting(item, node, to, min(larger, to.need - supply), least):
            return


@inlined
def _first_uncertain_arcs(graph: Graph, labels: Floats) -> None:
    """Reach each node at which the first line could be placed, on the stock and open orders."""
    item, today = graph.item, node_of(graph.nodes, 0)
    supply = max(today.need, 0.0)
    position, lead_sales = exposure(item, graph.gamma, today, 0.0)
    for place in range(1, _farthest(graph, 0, supply) + 1):
        to = node_of(graph.nodes, place)
        lost = lost_between(item, graph.gamma, today, to, position, lead_sales)
        cost = shortage_cost(item, today, to, supply, position - lead_sales, lost)
        _reach(graph, labels, place, cost, supply, (0.0, 0, 0))


@inlined
def supply_after(graph: Graph, quantities: Floats, last: int) -> float:
    """The supply after the lines up to the node `last`."""
    supply = max(node_of(graph.nodes, 0).need, 0.0)
    for place in range(1, last + 1):
        if quantities[place]:
            supply = with_line(node_of(graph.nodes, place), supply, quantities[place])
    return supply


@inlined
def with_line(node: Node, supply: float, quantity: float) -> float:
    """The supply after a line, of which only what fits on the shelf is kept."""
    supply = max(supply, node.need)
    return supply + min(quantity, max(node.most - supply, 0.0))


@inlined
def lean_lines(graph: Graph, quantities: Floats) -> None:
    """Buy on each date only what certain demand needs until the next: lot for lot."""
    supply = supply_after(graph, quantities, 0)
    for place in range(1, graph.last):
        units = node_of(graph.nodes, place + 1).required - supply
        if units > slack_of(graph.item):
            quantities[place] = lot_for(graph.item, units, graph.item.tiers[0, 0])
            supply = with_line(node_of(graph.nodes, place), supply, quantities[place])


@inlined
def first_gap(graph: Graph) -> int:
    """The first node that no lines can reach, for want of a date before it. 0 if there is none."""
    most = max(node_of(graph.nodes, 0).need, 0.0)
    for place in range(1, graph.last + 1):
        node = node_of(graph.nodes, place)
        if node.required > most + slack_of(graph.item):
            return place
        most = max(most, node.most)
    return 0


@inlined
def _walk_back(graph: Graph, labels: Floats, quantities: Floats) -> float:
    """Write the lines of the best path to the last node into `quantities`. Returns its cost."""
    label = _label_of(labels, graph.last, 0)
    for slot in range(1, _slots(graph, labels)):
        if _label_of(labels, graph.last, slot).rank < label.rank:
            label = _label_of(labels, graph.last, slot)
    cost = label.rank
    while cost < math.inf and label.parent:
        quantities[int(label.parent)] = label.quantity
        label = _label_of(labels, int(label.parent), int(label.parent_slot))
    return cost


@compilable
def cheapest_lines(graph: Graph, labels: Floats, quantities: Floats, fixed: int) -> float:
    """Find an item's best lines on a calendar that has no `first_gap`, and return their cost.

    Args:
        labels: Room to work in, by node, slot and field.
        quantities: One for each node. The lines are written into it.
        fixed: The lines up to this node stay as they are, and are left out of the cost. It must
            be 0 under uncertain demand.
    """
    # Empty the labels, and start the paths at the first node that needs a line.
    slots = _slots(graph, labels)
    for place in range(graph.last + 1):
        quantities[place] *= place <= fixed
        for slot in range(slots):
            labels[place, slot, 0] = math.inf
    if graph.item.demand.dispersion:
        _first_uncertain_arcs(graph, labels)
    else:
        supply = supply_after(graph, quantities, fixed)
        _reach(graph, labels, _farthest(graph, fixed, supply), 0.0, supply, (0.0, 0, 0))

    # Arcs only lead forward, so a node's labels are final when its turn comes.
    for place in range(1, graph.last):
        for slot in range(slots):
            if _label_of(labels, place, slot).rank == math.inf:
                continue
            for tier in range(len(graph.item.tiers)):
                if graph.item.demand.dispersion:
                    _uncertain_arcs(graph, labels, place, tier)
                else:
                    _certain_arcs(graph, labels, place, slot, tier)
    return _walk_back(graph, labels, quantities) * graph.item.demand.chance_alive


@compilable
def price_lines(graph: Graph, quantities: Floats, kept: Floats, lost: Floats) -> float:
    """The cost of given lines, as `cheapest_lines` counts it. Each array has an entry a node.

    Fills in `kept`, the part of each line that fits on the shelf, and `lost`, the sales that are
    expected to be lost between the arrivals of the node before and this one.
    """
    item, gamma, line = graph.item, graph.gamma, node_of(graph.nodes, 0)
    is_uncertain, is_first = item.demand.dispersion > 0, True
    supply, cost, lost_so_far, position, lead_sales = max(line.need, 0.0), 0.0, 0.0, 0.0, 0.0
    if is_uncertain:
        position, lead_sales = exposure(item, gamma, line, 0.0)
    for place in range(1, graph.last + 1):
        node, quantity = node_of(graph.nodes, place), quantities[place]
        kept[place] = lost[place] = 0.0
        if is_uncertain:
            lost[place] = lost_between(item, gamma, line, node, position, lead_sales) - lost_so_far
            lost_so_far += lost[place]
            if quantity or place == graph.last:
                cost += shortage_cost(item, line, node, supply, position - lead_sales, lost_so_far)
                position, lead_sales = exposure(item, gamma, node, 0.0 if is_first else supply)
                supply = max(supply, node.need)
        if quantity:
            kept[place] = min(quantity, max(node.most - supply, 0.0))
            odds = odds_dead(item, graph.outlook, node, is_first)
            cost += line_cost(item, node, quantity, kept[place], price_of(item, quantity), odds)
            supply, position = supply + kept[place], position + kept[place]
            line, lost_so_far, is_first = node, 0.0, False
    cost += leftover_cost(item, graph.outlook, node_of(graph.nodes, graph.last), supply)
    return cost * item.demand.chance_alive
