"""The least that one item adds to the cash of the items before it: its charge, (S6).

An item orders at the multiples of its interval. If that is, say, 3/2 of the earlier items' base
cycle, then only every second of its orders can be shared with them, and only if one of them is
alive. It pays the major cost for all its other orders. See "At one scale" in
docs/proofs/spending.md.

The arguments keep their names throughout. Times are in the problem's time unit, and every cost is
avoidable cash before the horizon.

| Argument | Symbol | Meaning |
|---|---|---|
| `item` | i | A position in the catalogue. The earlier items are those before it |
| `interval` | t | The time between its orders |
| `division` | nu | One in this many of its orders falls on a step of the earlier items |
| `horizon` | H | When survivors switch plan, or infinity under `fixed` |
| `groups` | | The terms of (S1), on which `set_horizon` must have been called with H |
"""

import math

from jrpo.formulation.compilable import compilable
from jrpo.formulation.lots import Catalogue, best_alone, one_minus_exp, rates
from jrpo.formulation.spending.cost import lots_cost
from jrpo.formulation.spending.orders import Groups, own_orders, shared_orders

_CELL = 1.04  # the ratio between the ends of a cell; narrower cells give a higher, slower bound


@compilable
def alone_cost(
    catalogue: Catalogue, groups: Groups, item: int, interval: float, horizon: float
) -> float:
    """An item's lots and orders before the horizon, if it shares none."""
    orders = own_orders(groups, item, interval)
    return lots_cost(catalogue, item, interval, horizon) + catalogue.major * orders


@compilable
def charge(
    catalogue: Catalogue, groups: Groups, item: int, interval: float, division: int, horizon: float
) -> float:
    """χ, (S6): the item's lots and orders, less the orders that it can share."""
    shared = shared_orders(groups, item, division * interval)
    return alone_cost(catalogue, groups, item, interval, horizon) - catalogue.major * shared


@compilable
def shortest_interval(
    catalogue: Catalogue, item: int, major: float, most: float, horizon: float
) -> float:
    """The lower end of (S3): below it, an item that bears `major` costs more than `most`."""
    row = rates(catalogue, item)
    return (major + row.minor) * one_minus_exp(row.rate * horizon) / (row.rate * most)


@compilable
def least_charge(
    catalogue: Catalogue, groups: Groups, item: int, shortest: float, division: int, horizon: float
) -> tuple[float, int]:
    """A lower bound on the charge of every interval from `shortest` on, at this division or more.

    It cuts the intervals into narrow cells, and takes the least of a bound on each. Also returns
    the number of terms computed, which is the search's measure of work.
    """
    row = rates(catalogue, item)
    free, best = best_alone(row, 0.0)[0], max(best_alone(row, catalogue.major)[0], shortest)
    # The cost of one interval that is allowed, if it shares nothing, starts the search.
    feasible = best if horizon == math.inf else horizon / max(_whole(horizon / best + 0.5), 1.0)
    least, terms = alone_cost(catalogue, groups, item, feasible, horizon), 20
    low = max(shortest, shortest_interval(catalogue, item, 0.0, least, horizon))
    while low <= horizon:
        high = following = low * _CELL
        meeting = division * low  # the shortest time between two orders that can be shared
        if horizon < math.inf:  # a whole number of lots must fill it
            most = _whole(horizon / low * (1 + 1e-14))
            fewest = _whole(most / _CELL) + 1
            low, high = horizon / most, horizon / fewest
            meeting = horizon / max(_whole(most / division), 1.0)
            following = horizon / max(fewest - 1, 0.5)
        # Both costs are convex, so each is least at the point of the cell nearest its minimum.
        lots = lots_cost(catalogue, item, min(max(free, low), high), horizon)
        if lots < least:
            alone = alone_cost(catalogue, groups, item, min(max(best, low), high), horizon)
            shared = shared_orders(groups, item, meeting)
            least = min(least, max(lots, alone - catalogue.major * shared))
            terms += (1 << item) + 4
        elif low >= free:  # from here on the lots only get dearer
            break
        low, terms = following, terms + 4
    return least, terms


@compilable
def _whole(x: float) -> float:
    """The whole part, as a float, which cannot overflow."""
    return x - x % 1.0
