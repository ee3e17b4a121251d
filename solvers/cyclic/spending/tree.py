"""The compiled search of every plan at one scale, for `cashflow` and `fixed`.

The scale is the time until survivors switch under `cashflow`, and the first item's interval under
`fixed`. Depth first, each item takes an option: an interval of `multiple`/`division` times the base
cycle of the items before it. With a division of 1 it stays on their grid. A larger one divides the
base cycle, which is how plans with no multiplier of 1 arise. For example, after an interval of 2,
an interval of 3 is the option 3/2, and the base cycle becomes 1.

The node at depth d has d items assigned. Its bound is their exact cash, plus the least charge of
each open item, (S6). It tries its item's options by rising charge, so the first that reaches the
cutoff ends the list. A node with a new base cycle lists the multiples of it for every open item,
and the nodes below use those lists for as long as they keep that cycle. All lists lie on one stack.

Every cost here is avoidable cash before the horizon. Work is counted in terms, each about one
exponential, so that a search stops at the same place on every machine. See "At one scale" in
docs/proofs/spending.md.
"""

import math
from typing import NamedTuple

import numpy as np

from jrpo.formulation.box import UNCAPPED
from jrpo.formulation.compilable import compilable, compiled_if_large, inlined
from jrpo.formulation.lots import Catalogue, Floats, Integers, best_alone, one_minus_exp, rates
from jrpo.formulation.spending.cost import lots_cost
from jrpo.formulation.spending.orders import Groups, added_orders, count_orders, set_horizon
from jrpo.solvers.cyclic.spending.bounds import alone_cost, charge, least_charge, shortest_interval

_MOST_OPTIONS = 1 << 18  # on the stack; a search that needs more stops as if out of work
_PROVEN_SHARE = 0.5  # of the amount by which the cheapest plan here exceeds the target
_LARGEST_DIVISION = 64  # larger ones share its least charge

# A record is copied at every call, so related numbers share an array. These name their places.

# The columns of `Tree.items`.
_FREE_INTERVAL = 0  # the best interval if the major cost came free
_FREE_COST = 1  # the lots at that interval
_BEST_INTERVAL = 2  # the best interval if no order were shared
_SHORTEST = 3  # the shortest interval in any plan under the cutoff
_LATER = 4  # the sum of the later items' least charges
_LEAST = 5  # and on: the least charge with each division, or −1 until it is needed

_CHARGE, _MULTIPLE, _DIVISION = range(3)  # the columns of `Tree.options`

# The columns of `Tree.nodes`.
_STEPS = 0  # the scale, in base cycles
_GRID = 1  # the depth at which the multiples of that cycle were listed
_LISTED = 2  # the division of the list of options that is being tried
_NEXT, _END = 3, 4  # what is left of that list
_TOP = 5  # where a list off the grid goes

# The entries of `Tree.counters`.
_WORK = 0  # the terms left to compute
_USED = 1  # the height of the stack of options
_ENTERED = 2  # the scale, in the base cycles in which the groups' periods are now counted

# The entries of `Tree.found`, which become the fields of `ScaleBound`.
_CUTOFF, _UNSEARCHED, _IS_STUCK, _CHEAPEST, _CYCLE = range(5)


class Query(NamedTuple):
    """What one call searches.

    Attributes:
        scale: z, in the problem's time unit.
        horizon: H: the scale under `cashflow`, and infinity under `fixed`.
        target: The cash that every plan is hoped to exceed.
        cutoff: Somewhat more. A margin here lets the bound reach to the neighbouring scales.
        cap: The largest multiplier allowed.
        strict: Whether to skip the nodes that hold no strict cyclic plan.
        most_steps: Under `fixed`, a node whose scale has more base cycles is bounded, not searched.
        work: The terms that may be computed.
    """

    scale: float
    horizon: float
    target: float
    cutoff: float
    cap: int
    strict: bool
    most_steps: int
    work: int


class ScaleBound(NamedTuple):
    """The answer to a query: no plan at the scale spends less than both `cutoff` and `unsearched`.

    Attributes:
        cutoff: The query's, lowered by what the search found.
        unsearched: A lower bound on the nodes that were left, or infinity.
        is_stuck: Whether one of them stays under the target at every division, so no proof can end.
        cheapest: The cash of the best plan found, or infinity.
        cycle: That plan's base cycle.
        work: The terms computed.
    """

    cutoff: float
    unsearched: float
    is_stuck: bool
    cheapest: float
    cycle: float
    work: int


class Tree(NamedTuple):
    """A query, and the state of its search. The item at depth d is item d of the catalogue."""

    catalogue: Catalogue
    groups: Groups
    query: Query
    items: Floats  # [item]: what is worked out once for the scale

    # The path from the root to the present node.
    nodes: Integers  # [depth]
    multipliers: Integers  # [depth, item]: of the items before that depth
    spent: Floats  # [depth]: their exact cash

    # The lists of options of the nodes on that path.
    options: Floats
    starts: Integers  # [depth, item]: where its list on the grid starts, and the one before ends
    rest: Floats  # [depth, item]: the least that the later items add, if this one is on the grid

    counters: Integers
    found: Floats


@compiled_if_large(lambda catalogue, groups, query, _: 1e-6 * query.work)
def search_scale(catalogue: Catalogue, groups: Groups, query: Query, best: Integers) -> ScaleBound:
    """Seek plans under the query's cutoff, which falls towards its target as the search goes.

    Args:
        catalogue: The items, fastest first.
        groups: Working space for counting their orders.
        query: The scale, and the limits of the search.
        best: Receives the multipliers of the cheapest plan found.
    """
    size = len(best)
    tree = Tree(
        catalogue,
        groups,
        query,
        items=np.zeros((size, _LEAST + _LARGEST_DIVISION + 1)),
        nodes=np.zeros((size, _TOP + 1), np.int64),
        multipliers=np.zeros((size + 1, size), np.int64),
        spent=np.zeros(size),
        options=np.empty((min(query.work // 8 + 1, _MOST_OPTIONS), 3)),
        starts=np.zeros((size, size + 1), np.int64),
        rest=np.zeros((size, size + 1)),
        counters=np.array([query.work, 0, 0], np.int64),
        found=np.array([query.cutoff, math.inf, 0.0, math.inf, 0.0]),
    )
    tree.nodes[0, _STEPS] = 1
    set_horizon(groups, query.horizon)
    if _bound_items(tree):
        _search(tree, best)
    cutoff, unsearched, is_stuck, cheapest, cycle = tree.found
    work = query.work - tree.counters[_WORK]
    return ScaleBound(cutoff, unsearched, is_stuck > 0, cheapest, cycle, work)


# The walk.


@compilable
def _search(tree: Tree, best: Integers) -> None:
    """Walk the tree depth first. Each turn tries the node's next option, or ends its list."""
    depth = 0
    while depth >= 0:
        node, bound = tree.nodes[depth], math.inf
        is_on_grid = depth > 0 and node[_LISTED] == 1
        rest = tree.rest[node[_GRID], depth] if is_on_grid else tree.items[depth, _LATER]
        if node[_NEXT] < node[_END]:
            bound = tree.spent[depth] + tree.options[node[_NEXT], _CHARGE] + rest
        if bound >= tree.found[_CUTOFF] or tree.counters[_WORK] < 0:
            depth -= 0 if _end_list(tree, depth, bound) else 1
            continue

        steps, cash = _take_option(tree, depth, bound)
        if cash + rest >= tree.found[_CUTOFF]:
            continue
        if depth == len(best) - 1:
            _keep_plan(tree, steps, cash, best)
            continue
        _open(tree, depth + 1, steps, cash, is_on_grid)
        if tree.counters[_WORK] >= 0:
            depth += 1
        else:  # the child's lists may be incomplete
            tree.found[_UNSEARCHED] = min(tree.found[_UNSEARCHED], cash + rest)


@inlined
def _take_option(tree: Tree, depth: int, bound: float) -> tuple[int, float]:
    """Give a node's item its next option, whose bound is `bound`.

    Returns:
        The child's scale in base cycles, and its exact cash, which is infinite if it is ruled out.
    """
    node, counters, multipliers = tree.nodes[depth], tree.counters, tree.multipliers[depth + 1]
    option = tree.options[node[_NEXT]]
    multiple, division = int(option[_MULTIPLE]), int(option[_DIVISION])
    node[_NEXT] += 1
    if division > 1 and not _may_divide(tree, depth, division):
        return 0, math.inf
    if multiple > tree.query.cap or not _fits_cap(tree, depth, division):
        if tree.query.cap == UNCAPPED:  # only a user's cap rules a plan out
            tree.found[_UNSEARCHED] = min(tree.found[_UNSEARCHED], bound)
        return 0, math.inf
    for i in range(depth):
        multipliers[i] = tree.multipliers[depth, i] * division
    multipliers[depth], steps = multiple, node[_STEPS] * division
    cycle = tree.query.scale / steps
    if steps != counters[_ENTERED]:  # count the earlier items' periods in the new base cycle
        count_orders(tree.groups, cycle, multipliers[:depth])
        counters[_WORK] -= 2 << depth
        counters[_ENTERED] = steps
    counters[_WORK] -= (2 << depth) + 8
    orders = added_orders(tree.groups, depth, multiple, cycle, depth)
    lots = lots_cost(tree.catalogue, depth, multiple * cycle, tree.query.horizon)
    return steps, tree.spent[depth] + lots + tree.catalogue.major * orders


@compilable
def _keep_plan(tree: Tree, steps: int, cash: float, best: Integers) -> None:
    """Keep the plan of a leaf that is under the cutoff, and lower the cutoff."""
    # If the shelves are empty sooner, the plan belongs to a shorter horizon.
    if tree.query.horizon == math.inf or tree.groups.periods[-1] == steps:
        for i in range(len(best)):
            best[i] = tree.multipliers[len(best), i]
        tree.found[_CHEAPEST], tree.found[_CYCLE] = cash, tree.query.scale / steps
        tree.found[_CUTOFF] = min(_lowered_cutoff(tree, cash), cash)


@compilable
def _open(tree: Tree, depth: int, steps: int, spent: float, is_on_grid: bool) -> None:
    """Set up a node, with its options on the grid as the first to try.

    If the last item stayed on its parent's grid, the lists that were made for that grid serve.
    """
    parent, node = tree.nodes[depth - 1], tree.nodes[depth]
    node[_STEPS], node[_LISTED], node[_TOP] = steps, 1, max(parent[_TOP], parent[_END])
    node[_GRID], tree.spent[depth] = parent[_GRID] if is_on_grid else depth, spent
    if not is_on_grid:
        _list_grid(tree, depth)
    node[_NEXT], node[_END] = tree.starts[node[_GRID], depth], tree.starts[node[_GRID], depth + 1]


@inlined
def _end_list(tree: Tree, depth: int, bound: float) -> bool:
    """Leave a node's list, of which the rest is bounded by `bound`. Return whether one follows."""
    query, found = tree.query, tree.found
    goes_on, left_out = _next_list(tree, depth)
    if min(bound, left_out) < found[_CUTOFF]:  # left for lack of work, and not for its bound
        found[_UNSEARCHED] = min(found[_UNSEARCHED], bound, left_out)
        found[_CUTOFF] = _lowered_cutoff(tree, found[_UNSEARCHED])
    # Under `fixed`, the bound may stay under the target however large the division grows.
    if left_out < query.target and not found[_IS_STUCK] and 0 < depth < len(tree.items) - 1:
        apart = (
            tree.spent[depth] + _least(tree, depth, _LARGEST_DIVISION) + tree.items[depth, _LATER]
        )
        found[_IS_STUCK] = apart < query.target and query.horizon == math.inf
    return goes_on


@compilable
def _next_list(tree: Tree, depth: int) -> tuple[bool, float]:
    """List a node's next division. Return whether there is one, and a bound on what is left out."""
    node, query, cutoff = tree.nodes[depth], tree.query, tree.found[_CUTOFF]
    division, switches = node[_LISTED] + 1, query.horizon < math.inf
    # The root has one list. Under `cashflow` a second list holds every division above 1.
    if division > (1 if depth == 0 else 2 if switches else UNCAPPED):
        return False, math.inf
    if division > 1 and not _may_divide(tree, depth, division):
        return False, math.inf
    others = tree.spent[depth] + tree.items[depth, _LATER]
    bound = others + _least(tree, depth, division)
    if bound >= cutoff or (not switches and node[_STEPS] * division > query.most_steps):
        return False, bound
    _list_off_grid(tree, depth, division, cutoff - others)
    return (True, math.inf) if tree.counters[_WORK] >= 0 else (False, bound)


@compilable
def _lowered_cutoff(tree: Tree, cash: float) -> float:
    """Nothing above `cash` can be proven, and the last part of the way to it is the dearest."""
    target = tree.query.target
    return float(min(tree.found[_CUTOFF], target + _PROVEN_SHARE * max(cash - target, 0.0)))


# The bounds on the open items.


@compilable
def _bound_items(tree: Tree) -> bool:
    """Fill in `items`, by (S3) and (S6). Return False if the best lots alone reach the cutoff."""
    catalogue, horizon, items = tree.catalogue, tree.query.horizon, tree.items
    for item in range(len(items)):
        row = rates(catalogue, item)
        items[item, _FREE_INTERVAL], cost = best_alone(row, 0.0)
        items[item, _FREE_COST] = cost * one_minus_exp(row.rate * horizon)
    spare, capped, later = _spare(tree), 0.0, 0.0
    if spare <= 0:
        return False
    for item in range(len(items)):
        most = items[item, _FREE_COST] + spare
        items[item, _SHORTEST] = shortest_interval(catalogue, item, catalogue.major, most, horizon)
        if tree.query.cap < UNCAPPED:  # then no interval is far shorter than any other
            capped = max(capped, items[item, _SHORTEST] / tree.query.cap)
    for item in range(len(items) - 1, -1, -1):
        best = best_alone(rates(catalogue, item), catalogue.major)[0]
        shortest = items[item, _SHORTEST] = max(items[item, _SHORTEST], capped)
        items[item, _BEST_INTERVAL], items[item, _LATER] = max(best, shortest), later
        items[item, _LEAST:] = -1.0
        later += _least(tree, item, 1)
    return True


@compilable
def _spare(tree: Tree) -> float:
    """What a plan under the cutoff can spend above every item's best lots."""
    spare = tree.found[_CUTOFF]
    for item in range(len(tree.items)):
        spare -= tree.items[item, _FREE_COST]
    return float(spare)


@compilable
def _least(tree: Tree, item: int, division: int) -> float:
    """An item's least charge, with this division or a larger one. It is computed only once."""
    division, row = min(division, _LARGEST_DIVISION), tree.items[item]
    if row[_LEAST + division] < 0:
        row[_LEAST + division], terms = least_charge(
            tree.catalogue, tree.groups, item, row[_SHORTEST], division, tree.query.horizon
        )
        tree.counters[_WORK] -= terms
    return float(row[_LEAST + division])


@inlined
def _fits_cap(tree: Tree, depth: int, division: int) -> bool:
    """Whether a node's multipliers stay within the cap when its base cycle is divided."""
    return depth == 0 or max(tree.multipliers[depth, :depth]) <= tree.query.cap // division


@compilable
def _may_divide(tree: Tree, depth: int, division: int) -> bool:
    """Whether a plan that is sought can divide this node's base cycle by so much, or by more.

    A user's cap may forbid it. So may the claim of "Strict cyclic plans", if only they are sought.
    """
    query = tree.query
    if query.cap < UNCAPPED and not _fits_cap(tree, depth, division):
        return False
    if not query.strict:
        return True
    cycle, spare = query.scale / tree.nodes[depth, _STEPS] / division, _spare(tree)
    tree.counters[_WORK] -= 4 * len(tree.items)
    for item in range(depth, len(tree.items)):  # one of these would have to take k = 1
        interval = min(cycle, tree.items[item, _BEST_INTERVAL])
        cost = alone_cost(tree.catalogue, tree.groups, item, interval, query.horizon)
        if cost - tree.items[item, _FREE_COST] < spare:
            return True
    return False


# The lists of options. `room` is the most that the item may add, if the plan is to beat the cutoff.


@compilable
def _list_grid(tree: Tree, depth: int) -> None:
    """List the multiples of a new base cycle for every open item, and fill in `rest` from them."""
    size, starts, rest = len(tree.items), tree.starts[depth], tree.rest[depth]
    room = tree.found[_CUTOFF] - tree.spent[depth]
    starts[depth] = tree.counters[_USED] = tree.nodes[depth, _TOP]
    for item in range(depth, size):
        if room > -math.inf:  # otherwise an earlier item has no option
            if tree.query.horizon < math.inf:
                _list_divisors(tree, depth, item, room - tree.items[item, _LATER])
            else:
                _list_multiples(tree, depth, item, room - tree.items[item, _LATER])
        starts[item + 1] = tree.nodes[depth, _TOP] = tree.counters[_USED]
        _sort(tree.options[starts[item] : starts[item + 1]])
        room -= _first_charge(tree, depth, item)
    # Each later item either stays on this grid, or is the first to leave it.
    rest[size - 1], may_leave = 0.0, _may_divide(tree, depth, 2)
    for item in range(size - 1, depth, -1):
        rest[item - 1] = _first_charge(tree, depth, item) + rest[item]
        if may_leave:
            rest[item - 1] = min(rest[item - 1], _least(tree, item, 2) + tree.items[item, _LATER])


@compilable
def _list_off_grid(tree: Tree, depth: int, division: int, room: float) -> None:
    """Give a node its item's options with this division, and under `cashflow` all larger too."""
    node, query, free = tree.nodes[depth], tree.query, tree.items[depth, _FREE_INTERVAL]
    shortest = shortest_interval(tree.catalogue, depth, 0.0, room, query.horizon)
    shortest, steps = max(shortest, tree.items[depth, _SHORTEST]), node[_STEPS]
    node[_LISTED] = division
    node[_NEXT] = tree.counters[_USED] = node[_TOP]
    if query.horizon < math.inf:  # a whole number of lots fills the horizon: try each, most first
        lots = int(min(query.horizon / shortest, 1e18))
        while lots > 0 and tree.counters[_WORK] >= 0:
            common = math.gcd(lots, steps)
            multiple, its_division = steps // common, lots // common
            fits = its_division < division or _add(tree, depth, depth, multiple, its_division, room)
            lots = lots - 1 if fits or query.horizon / lots < free else 0
            tree.counters[_WORK] -= 3
    elif depth == 0:  # the first item's interval is the scale
        _add(tree, depth, depth, division, division, room)
    else:  # every multiple in lowest terms, until the lots alone are too dear and only get dearer
        cycle = query.scale / steps / division
        multiple = int(min(shortest / cycle, 1e18))
        while tree.counters[_WORK] >= 0:
            multiple += 1
            fits = math.gcd(multiple, division) > 1 or _add(
                tree, depth, depth, multiple, division, room
            )
            if not fits and multiple * cycle >= free:
                break
    node[_END] = tree.counters[_USED]
    _sort(tree.options[node[_NEXT] : node[_END]])


@compilable
def _list_divisors(tree: Tree, depth: int, item: int, room: float) -> None:
    """Under `cashflow`: list the multiples of the base cycle that divide the horizon."""
    steps = tree.nodes[depth, _STEPS]
    tree.counters[_WORK] -= int(math.sqrt(steps)) // 3
    for small in range(1, int(math.sqrt(steps)) + 1):
        if steps % small == 0:
            _add(tree, depth, item, small, 1, room)
            if small * small < steps:
                _add(tree, depth, item, steps // small, 1, room)


@compilable
def _list_multiples(tree: Tree, depth: int, item: int, room: float) -> None:
    """Under `fixed`: list k = 1, and the multiples near the item's own best interval.

    Without a cap, the last claim of "At one scale" leaves out the multiples whose lots alone cost
    more than all that some other multiple adds.
    """
    query, steps = tree.query, tree.nodes[depth, _STEPS]
    _add(tree, depth, item, 1, 1, room)
    cycle, largest = query.scale / steps, 1 << 60 if query.cap == UNCAPPED else query.cap
    below = int(min(tree.items[item, _FREE_INTERVAL] / cycle, largest))
    dearest = room  # for the lots alone: later items may share every order that comes with them
    if query.cap == UNCAPPED:
        for k in (max(below, 1), int(min(tree.items[item, _BEST_INTERVAL] / cycle + 1, largest))):
            added = tree.catalogue.major * added_orders(tree.groups, item, k, cycle, depth)
            added += lots_cost(tree.catalogue, item, k * cycle, math.inf)
            dearest = min(dearest, added * (1 + 1e-12))
    # The lots are convex in k, so those that fit lie around their best.
    for k, step in ((below, -1), (max(below + 1, 2), 1)):
        while 1 < k <= largest and tree.counters[_WORK] >= 0:
            if lots_cost(tree.catalogue, item, k * cycle, math.inf) >= dearest:
                break
            _add(tree, depth, item, k, 1, room)
            k += step


@compilable
def _add(tree: Tree, depth: int, item: int, multiple: int, division: int, room: float) -> bool:
    """List an option if its charge is under `room`. Return whether its lots alone are."""
    interval, horizon = (
        tree.query.scale / tree.nodes[depth, _STEPS] / division * multiple,
        tree.query.horizon,
    )
    tree.counters[_WORK] -= 4
    if lots_cost(tree.catalogue, item, interval, horizon) >= room:
        return False
    cost = charge(tree.catalogue, tree.groups, item, interval, division, horizon)
    tree.counters[_WORK] -= (1 << item) + 4
    if tree.counters[_USED] == len(tree.options):
        tree.counters[_WORK] = -1
    elif cost < room:
        option = tree.options[tree.counters[_USED]]
        option[_CHARGE], option[_MULTIPLE], option[_DIVISION] = cost, multiple, division
        tree.counters[_USED] += 1
    return True


@compilable
def _first_charge(tree: Tree, depth: int, item: int) -> float:
    """An item's least charge on the grid that was listed at this depth."""
    start = tree.starts[depth, item]
    return float(tree.options[start, _CHARGE]) if start < tree.starts[depth, item + 1] else math.inf


@compilable
def _sort(options: Floats) -> None:
    """Shell sort by charge. NumPy's sorts allocate, which compilable code may not."""
    gap = len(options)
    while gap > 1:
        gap = max(gap * 3 // 7, 1)
        for last in range(gap, len(options)):
            j = last
            while j >= gap and options[j, _CHARGE] < options[j - gap, _CHARGE]:
                for c in range(3):
                    options[j, c], options[j - gap, c] = options[j - gap, c], options[j, c]
                j -= gap
