"""The branch and bound for one subset under the paper's model: a depth-first search of boxes.

`prove` improves a plan by local search, and puts the box of all plans that may be optimal on a
stack. It then contracts the top box by the bounds, and either drops it or halves it. When the stack
is empty, the plan is proven: see "From boxes to a proof" in docs/proofs/paper.md.

This is the compiled twin of ../presolve.py, which the Pyomo backends use. It also narrows the
range of T, by the slope of the excess, and so needs only a few boxes for most subsets.
"""

import math
from typing import NamedTuple

from jrpo.formulation.box import SPLIT_CYCLE, Box, is_point, middle_multiplier
from jrpo.formulation.compilable import compilable
from jrpo.formulation.lots import Floats, Integers
from jrpo.solvers.cyclic.paper.bounds import LEEWAY, Subset, contract, price
from jrpo.solvers.cyclic.paper.local_search import descend
from jrpo.solvers.cyclic.paper.presolve import optimal_cycles

# A range of T is split under 200 times before it is a point, and a range of k under 60 times. So
# the stack needs room for the first number of boxes, and the second for each item.
CYCLE_SPLITS, MULTIPLIER_SPLITS = 200, 60


class Search(NamedTuple):
    """When a search ends, and the room for its stack of boxes. One serves many subsets in turn.

    Attributes:
        tolerance: The share of its avoidable cost within which a plan is to be proven.
        boxes_left: One number: how many more boxes may be examined.
        stop: One number: another thread sets it to end the search.
        cycles: Each box's shortest and longest T, indexed by [depth, end].
        multipliers: Its lowest and highest k, indexed by [depth, end, item].
    """

    tolerance: float
    boxes_left: Integers
    stop: Integers
    cycles: Floats
    multipliers: Integers


@compilable
def prove(
    search: Search, subset: Subset, cycle: float, best: Integers, upper_bound: float
) -> tuple[float, float]:
    """Improve a plan until it is proven optimal, to within the tolerance.

    Args:
        search: The tolerance, the limits and the stack.
        subset: The items, and the optima of their subsets.
        cycle: T of the plan to start from.
        best: Its multipliers, which are replaced by those of the best plan.
        upper_bound: U, the exact avoidable cost of some plan, which sets the range of T. NaN takes
            the cost of the local search's plan, which is exact unless the shortcut is used.

    Returns:
        The best plan's cycle, and a lower bound on the avoidable cost. The bound is −inf if the
        search was stopped, or ran out of boxes.
    """
    cycle, cost = descend(subset, cycle, best)
    shortest, longest = optimal_cycles(subset, cost if math.isnan(upper_bound) else upper_bound)
    cycles, multipliers, tolerance = search.cycles, search.multipliers, search.tolerance
    size, depth, narrowed_for = len(best), 0, math.inf
    while depth >= 0:
        # Start from the whole range. Start again if the incumbent has improved by more than the
        # leeway, since what was narrowed away at the old cutoff may be needed at the new one.
        if cost < narrowed_for * (1 - LEEWAY):
            depth, narrowed_for = 0, cost
            cycles[0, 0], cycles[0, 1] = shortest, longest
            for i in range(size):
                multipliers[0, 0, i], multipliers[0, 1, i] = 1, subset.cap
        if search.boxes_left[0] <= 0 or search.stop[0]:
            return cycle, -math.inf
        search.boxes_left[0] -= 1

        low, high = multipliers[depth, 0, :size], multipliers[depth, 1, :size]
        box = Box(cycles[depth, 0], cycles[depth, 1], low, high)
        # The bound's error is of second order, so a width of √tolerance is fine enough.
        cutoff, finest = cost * (1 - tolerance), math.sqrt(tolerance)
        box, is_dropped, promising, split = contract(subset, box, cutoff, cycle, finest)
        cycles[depth, 0], cycles[depth, 1] = box.shortest, box.longest

        middle = math.sqrt(box.shortest * box.longest)
        if promising and price(subset, middle, subset.trial) < cost:  # the box stays on the stack
            for i in range(size):
                best[i] = subset.trial[i]
            cycle, cost = descend(subset, middle, best)
        elif is_dropped or is_point(box, split):
            depth -= 1
        else:
            _split(search, depth, size, middle, split)
            depth += 1
    return cycle, cost * (1 - tolerance)


@compilable
def _split(search: Search, depth: int, size: int, middle: float, item: int) -> None:
    """Replace the top box by its halves, with the longer cycles or smaller multipliers on top.

    It halves the range of `item`'s multiplier, or for SPLIT_CYCLE cuts that of T at `middle`.
    """
    cycles, multipliers = search.cycles, search.multipliers
    for end in range(2):
        cycles[depth + 1, end] = cycles[depth, end]
        for i in range(size):
            multipliers[depth + 1, end, i] = multipliers[depth, end, i]
    if item == SPLIT_CYCLE:
        cycles[depth, 1] = cycles[depth + 1, 0] = middle
    else:
        last = middle_multiplier(multipliers[depth, 0, item], multipliers[depth, 1, item])
        multipliers[depth + 1, 1, item], multipliers[depth, 0, item] = last, last + 1
