"""Step 3 of the planner: all the items' lines on one calendar, and what the whole orders cost.

Each item first takes its own cheapest lines. An order that then falls short of the minimum value is
filled up by bringing forward what costs least, and so is one near free freight if that pays. Goods
that are brought forward beyond their shelf life are scrapped, at their full cost.
"""

import math
from typing import NamedTuple

import numpy as np

from jrpo.formulation.compilable import compilable, compiled, inlined
from jrpo.formulation.lots import Floats, Integers
from jrpo.solvers.orders.catalogue import (
    ROUNDING,
    Catalogue,
    PlannedItem,
    item_of,
    major_cost_of,
    price_of,
    tier_of,
    whole_packs,
)
from jrpo.solvers.orders.lots import (
    LABEL_FIELDS,
    Graph,
    cheapest_lines,
    first_gap,
    lean_lines,
    lot_for,
    price_lines,
    supply_after,
    with_line,
)
from jrpo.solvers.orders.needs import NODE_FIELDS, chance_dead, fill_nodes, node_of, slack_of
from jrpo.solvers.orders.settings import SETTINGS
from jrpo.solvers.orders.window import Window, outlook_of

_LABELS = SETTINGS.labels  # compiled code depends on this one setting alone


class Lots(NamedTuple):
    """The lines on a calendar, with a row for each item of the window and a column a date.

    Attributes:
        unfilled: Each quantity before its order was filled up to a value.
        kept: The part of each quantity that fits on the shelf.
        lost: The sales expected to be lost between each date's delivery and the next one's.
    """

    quantities: Floats
    unfilled: Floats
    kept: Floats
    lost: Floats


class TrialLines(NamedTuple):
    """Room to price one item's lines, with an entry for each node.

    Attributes:
        quantities: Lines that are being tried, from `_bring_forward`.
        kept, lost: From `price_lines`.
    """

    quantities: Floats
    kept: Floats
    lost: Floats


class Steps(NamedTuple):
    """Each item's best step towards an order's value, from `_weigh_steps`.

    Attributes:
        ratios: What it costs for each unit of value that it adds. Infinite if there is no step.
        quantities: The item's line after it.
        gains: The value that it adds.
    """

    ratios: Floats
    quantities: Floats
    gains: Floats


class Lines(NamedTuple):
    """The `Lots` while they are worked out, with a column for each node instead of each date.

    The inner functions may not allocate, so this also holds the room that they work in.

    Attributes:
        dates, period, is_lean: The calendar, as `price_calendar` takes it.
        orphaned, nodes, last: What `fill_nodes` takes, fills in and returns, for each item.
        labels: Room for `cheapest_lines`.
        backup: Room for a copy of `quantities`.
        work: In its one entry, a count of the nodes priced.
    """

    dates: Integers
    period: float
    is_lean: bool
    orphaned: Floats
    nodes: Floats
    last: Integers
    quantities: Floats
    unfilled: Floats
    trial: TrialLines
    steps: Steps
    labels: Floats
    backup: Floats
    work: Integers


@inlined
def graph_of(catalogue: Catalogue, window: Window, lines: Lines, place: int) -> Graph:
    """The graph of `window.items[place]`."""
    item, outlook = item_of(catalogue, window.items[place]), outlook_of(window, place)
    return Graph(
        item, outlook, catalogue.gamma, lines.nodes[place], lines.last[place], lines.period
    )


@inlined
def _value(item: PlannedItem, quantity: float) -> float:
    return quantity * price_of(item, quantity)


@inlined
def _order_value(catalogue: Catalogue, window: Window, lines: Lines, node: int) -> float:
    """The value of all the items' goods at a node."""
    value = 0.0
    for place in range(len(window.items)):
        if lines.quantities[place, node]:
            value += _value(item_of(catalogue, window.items[place]), lines.quantities[place, node])
    return value


@compilable
def _cost_of(graph: Graph, quantities: Floats, trial: TrialLines) -> float:
    return price_lines(graph, quantities, trial.kept, trial.lost)


@compilable
def _bring_forward(
    graph: Graph, own: Floats, node: int, quantity: float, trial: TrialLines
) -> float:
    """Raise an item's line at a node, and trim its later lines by as much. Returns their cost.

    Args:
        own: The item's lines so far, one for each node. They stay as they are.
        quantity: The line at `node` after the change.
        trial: The new lines are left in its `quantities`.
    """
    item, changed = graph.item, trial.quantities
    old = new = supply_after(graph, own, node - 1)
    for place in range(len(own)):
        changed[place] = quantity if place == node else own[place]
        if node <= place < graph.last and changed[place]:
            at = node_of(graph.nodes, place)
            old = with_line(at, old, own[place])
            if place > node:
                wanted, least = old - max(new, at.need), item.tiers[tier_of(item, own[place]), 0]
                changed[place] = lot_for(item, wanted, least) if wanted > slack_of(item) else 0.0
            new = with_line(at, new, changed[place])
    return _cost_of(graph, changed, trial)


@inlined
def _closing_line(item: PlannedItem, tier: int, value: float) -> float:
    """The smallest line at one price whose goods come to a value. 0 if there is none."""
    least, price = item.tiers[tier, 0], item.tiers[tier, 1]
    if price == 0:
        return 0.0
    quantity = max(whole_packs(item.supply.pack, value / price), least)
    return quantity if tier_of(item, quantity) == tier else 0.0


@inlined
def _partial_lines(graph: Graph, own: Floats, node: int) -> tuple[float, float]:
    """Two larger lines worth trying: one that takes in the next, and one that fills the shelf."""
    item, at = graph.item, node_of(graph.nodes, node)
    supply, merged = max(supply_after(graph, own, node - 1), at.need), 0.0
    for place in range(node + 1, graph.last):
        if own[place]:
            merged = lot_for(item, supply_after(graph, own, place) - supply, item.tiers[0, 0])
            break
    full, pack = at.most - supply, item.supply.pack
    if pack and full < math.inf:
        full = pack * np.floor(full / pack)
    return merged, full if item.tiers[0, 0] <= full < math.inf else 0.0


@compilable
def _weigh_steps(
    catalogue: Catalogue, window: Window, lines: Lines, node: int, missing: float
) -> tuple[int, float, float]:
    """Look for ways to add value to an order.

    Each item's best step that adds less than is `missing` goes into `lines.steps`.

    Returns:
        The cheapest line that adds all that is missing: its item's place (or −1), its quantity,
        and its cost.
    """
    ratios, steps, gains = lines.steps
    closer, closing_line, closing_cost = -1, 0.0, math.inf
    for place in range(len(window.items)):
        ratios[place] = math.inf
        graph, own = graph_of(catalogue, window, lines, place), lines.quantities[place]
        if node >= graph.last:
            continue
        lines.work[0] += graph.last
        value, before = _value(graph.item, own[node]), _cost_of(graph, own, lines.trial)
        for tier in range(len(graph.item.tiers)):
            quantity = _closing_line(graph.item, tier, value + missing)
            if quantity > own[node]:
                cost = _bring_forward(graph, own, node, quantity, lines.trial) - before
                if cost < closing_cost:
                    closer, closing_line, closing_cost = place, quantity, cost
        for quantity in _partial_lines(graph, own, node):
            gain = _value(graph.item, quantity) - value
            if quantity > own[node] and missing * ROUNDING < gain < missing:
                ratio = (_bring_forward(graph, own, node, quantity, lines.trial) - before) / gain
                if ratio < ratios[place]:
                    ratios[place], steps[place], gains[place] = ratio, quantity, gain
    return closer, closing_line, closing_cost


@compilable
def _raise_line(
    catalogue: Catalogue, window: Window, lines: Lines, place: int, node: int, quantity: float
) -> float:
    """Raise an item's line at a node, and plan its later lines again. Returns what that costs."""
    graph, own = graph_of(catalogue, window, lines, place), lines.quantities[place]
    before = _cost_of(graph, own, lines.trial)
    _bring_forward(graph, own, node, quantity, lines.trial)
    for later in range(node, len(own)):
        own[later] = lines.trial.quantities[later]
    if not (lines.is_lean or graph.item.demand.dispersion):
        cheapest_lines(graph, lines.labels, own, node)
    return _cost_of(graph, own, lines.trial) - before


@compilable
def _fill(
    catalogue: Catalogue, window: Window, lines: Lines, node: int, target: float, budget: float
) -> float:
    """Raise an order's value to a target. Returns the cost, or infinity on passing the budget.

    Each round finds the cheapest line that makes up all the rest by itself. It takes the smaller
    steps that cost less for the value that they add, or if there are none, that line.
    """
    ratios, steps, gains = lines.steps
    spent = 0.0
    while spent < budget:
        missing = target - _order_value(catalogue, window, lines, node)
        if missing <= target * ROUNDING:
            return spent
        closer, closing_line, closing_cost = _weigh_steps(catalogue, window, lines, node, missing)
        limit, has_stepped = closing_cost / missing, False
        while True:
            best = 0
            for place in range(len(ratios)):
                best = place if ratios[place] < ratios[best] else best
            if not (ratios[best] < limit and gains[best] < missing):
                break
            spent += _raise_line(catalogue, window, lines, best, node, steps[best])
            missing, ratios[best], has_stepped = missing - gains[best], math.inf, True
        if not has_stepped:
            if closer < 0:
                break
            spent += _raise_line(catalogue, window, lines, closer, node, closing_line)
    return math.inf


@compilable
def _copy(source: Floats, target: Floats) -> None:
    for place in range(source.shape[0]):
        for node in range(source.shape[1]):
            target[place, node] = source[place, node]


@inlined
def _order_cost(catalogue: Catalogue, window: Window, lines: Lines, node: int) -> float:
    """Fill up a node's order where that is required or pays. Returns that cost and the major cost.

    The major cost is paid only if one of the order's items is still alive. It takes the place
    of the lines' `lone_major`, which served only to steer them.
    """
    terms = catalogue.terms
    discount = math.exp(-terms.discount * (lines.dates[node - 1] - window.today))
    all_dead = 1.0
    for place in range(len(window.items)):
        lines.unfilled[place, node] = lines.quantities[place, node]
        if lines.quantities[place, node]:
            alive = node_of(lines.nodes[place], node).weight / max(discount, 1e-300)
            all_dead *= 1 - min(max(alive, ROUNDING), 1.0)
    if all_dead == 1:  # no lines
        return 0.0
    weight, cost, value = discount * (1 - all_dead), 0.0, 0.0
    if terms.minimum_value:
        cost = _fill(catalogue, window, lines, node, terms.minimum_value, math.inf)
        cost = cost if cost < math.inf else 0.0  # every item is free, which the result says
    if terms.freight:
        value = _order_value(catalogue, window, lines, node)
        if major_cost_of(terms, value) == terms.major:
            _copy(lines.quantities, lines.backup)
            saving = terms.freight * weight
            filling = _fill(catalogue, window, lines, node, terms.free_freight_above, saving)
            if filling < saving:
                cost, value = cost + filling, terms.free_freight_above
            else:
                _copy(lines.backup, lines.quantities)
    for place in range(len(window.items)):
        if lines.quantities[place, node]:
            cost -= node_of(lines.nodes[place], node).lone_major
    return cost + weight * major_cost_of(terms, value)


@inlined
def _find_nodes(catalogue: Catalogue, window: Window, lines: Lines) -> int:
    """Fill in every item's nodes. Returns the gap, as `price_calendar` does."""
    gap, dates, orphaned = -1, lines.dates, lines.orphaned
    for index, day in enumerate(dates):
        orphaned[index] = catalogue.terms.major - catalogue.terms.freight
        for i in window.items:
            if orphaned[index]:  # among many items it soon underflows
                orphaned[index] *= chance_dead(item_of(catalogue, i), day - window.today)
    for place, i in enumerate(window.items):
        outlook = outlook_of(window, place)
        lines.last[place] = fill_nodes(
            item_of(catalogue, i),
            catalogue.order_days,
            outlook.position,
            outlook.annuity,
            outlook.spare,
            dates,
            orphaned,
            lines.nodes[place],
        )
        lines.work[0] += lines.last[place]
        unreached = first_gap(graph_of(catalogue, window, lines, place))
        if unreached and (gap < 0 or unreached <= gap):
            gap = unreached - 1
    return gap


@inlined
def _find_lines(catalogue: Catalogue, window: Window, lines: Lines) -> float:
    """Find each item's own lines, and then settle the orders in turn. Returns the whole cost."""
    cost = 0.0
    for place in range(len(window.items)):
        graph = graph_of(catalogue, window, lines, place)
        if lines.is_lean and not graph.item.demand.dispersion:
            lean_lines(graph, lines.quantities[place])
            cost += _cost_of(graph, lines.quantities[place], lines.trial)
        else:
            cost += cheapest_lines(graph, lines.labels, lines.quantities[place], 0)
    for node in range(1, len(lines.dates)):
        cost += _order_cost(catalogue, window, lines, node)
    return cost


@compilable
def _tabulate(catalogue: Catalogue, window: Window, lines: Lines, lots: Lots) -> None:
    """Turn the columns of nodes into those of dates."""
    kept, lost = lines.trial.kept, lines.trial.lost
    for place in range(len(window.items)):
        graph = graph_of(catalogue, window, lines, place)
        price_lines(graph, lines.quantities[place], kept, lost)
        lots.lost[place, 0] = lost[1]
        for node in range(1, graph.last):
            lots.quantities[place, node - 1] = lines.quantities[place, node]
            lots.unfilled[place, node - 1] = lines.unfilled[place, node]
            lots.kept[place, node - 1] = kept[node]
            lots.lost[place, node - 1] += lost[node + 1]


@compiled
def price_calendar(
    catalogue: Catalogue,
    window: Window,
    dates: Integers,
    period: float,
    is_lean: bool,
    with_lots: bool,
) -> tuple[float, int, int, Floats]:
    """The lines to order on a calendar, and what they cost.

    Args:
        dates: The order days. The last only marks the end: nothing is ordered on it.
        period: The days between the orders that are taken to follow.
        is_lean: Whether to start from `lean_lines`. Where every order struggles to reach a value,
            an item's own cheapest lines leave too little for the later orders.
        with_lots: Whether the lines themselves are wanted.

    Returns:
        The cost, which is infinite if some item cannot last from one date to the next. Then the
        *gap*: the index of the first date that some item cannot reach, or −1. Then the nodes
        priced, and the four tables of `Lots`.
    """
    count, width = len(window.items), len(dates) + 1
    lines = Lines(
        dates=dates,
        period=period,
        is_lean=is_lean,
        orphaned=np.empty(width),
        nodes=np.empty((count, width, NODE_FIELDS)),
        last=np.empty(count, np.int64),
        quantities=np.zeros((count, width)),
        unfilled=np.empty((count, width)),
        trial=TrialLines(np.empty(width), np.empty(width), np.empty(width)),
        steps=Steps(np.empty(count), np.empty(count), np.empty(count)),
        labels=np.empty((width, _LABELS, LABEL_FIELDS)),
        backup=np.empty((count, width)),
        work=np.zeros(1, np.int64),
    )
    gap = _find_nodes(catalogue, window, lines)
    cost = _find_lines(catalogue, window, lines) if gap < 0 else math.inf
    tables = np.zeros((4, count * with_lots, len(dates)))
    if with_lots and gap < 0:
        _tabulate(catalogue, window, lines, Lots(tables[0], tables[1], tables[2], tables[3]))
    return cost, gap, lines.work[0], tables
