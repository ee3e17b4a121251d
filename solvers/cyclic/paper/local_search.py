"""A local search for a good plan under Eq. 15. It proves nothing; the bounds start from its cost.

If the marginal values were constants, each item could choose its multiplier by itself. They change
slowly, so each round holds them where they are, gives every item its best multiplier, and takes
one step of Newton's method in T. The new plan is priced exactly, and kept only if it costs less.
"""

import math

from jrpo.formulation.box import Box
from jrpo.formulation.compilable import compilable
from jrpo.formulation.lots import Integers, rates
from jrpo.formulation.survivors import slopes_of_later
from jrpo.solvers.cyclic.paper.bounds import LONGER, Subset, cycle_slope, price
from jrpo.solvers.cyclic.paper.multipliers import any_death, best_multiplier, to_marginals
from jrpo.solvers.subproblem import cycle_polisher

_CONVERGED = 1e-6  # a step in log T so short that the cost no longer changes
_LONGEST_STEP = 0.5  # in log T

_polish = cycle_polisher(price)


@compilable
def descend(subset: Subset, cycle: float, multipliers: Integers) -> tuple[float, float]:
    """Improve a plan, its multipliers in place. Return its cycle and its avoidable cost."""
    trial, is_polished = subset.trial, False
    cost = price(subset, cycle, multipliers)
    for _ in range(100):
        step, changed = _propose(subset, cycle, multipliers, cost)
        if not changed and abs(step) < _CONVERGED:
            return cycle * math.exp(step), cost
        trial_cost = price(subset, cycle * math.exp(step), trial)
        if trial_cost < cost:
            cycle, cost, is_polished = cycle * math.exp(step), trial_cost, False
            for i in range(len(multipliers)):
                multipliers[i] = trial[i]
        elif is_polished:
            break
        else:  # the items interact too much for the proposal; this is slower, but always descends
            cycle, is_polished = _polish(subset, cycle, multipliers)[0], True
            cost = price(subset, cycle, multipliers)
    return cycle, cost


@compilable
def _propose(
    subset: Subset, cycle: float, multipliers: Integers, cost: float
) -> tuple[float, bool]:
    """Improve the plan last priced, whose cost is `cost`, as if the marginal values were constant.

    The best multipliers go to `subset.trial`. Returns Newton's step in log T for them, and whether
    any of them has changed.
    """
    catalogue, brackets, dying, trial = (
        subset.catalogue,
        subset.brackets,
        subset.dying,
        subset.trial,
    )
    marginals, changed = brackets.highest, False
    to_come = slopes_of_later(subset.survivors, dying, marginals) + cost * (1 - any_death(dying))
    to_marginals(marginals, dying, cost)
    for i in range(len(multipliers)):
        item, chance = rates(catalogue, i), dying[i]
        trial[i] = best_multiplier(item, catalogue.discount, cycle, marginals[i], 1, subset.cap)
        if trial[i] != multipliers[i]:
            changed, chance = True, -math.expm1(-item.obsolescence * trial[i] * cycle)
            to_come -= marginals[i] * (chance - dying[i])
        # On a box of one plan, with brackets of no width, `cycle_slope` is the slope itself.
        brackets.lowest[i], brackets.fewest[i], brackets.most[i] = marginals[i], chance, chance
    slope, curvature = cycle_slope(subset, Box(cycle, cycle, trial, trial), to_come, cycle, LONGER)
    if abs(slope) < _LONGEST_STEP * cycle * curvature:
        return math.log1p(-slope / (cycle * curvature)), changed
    return math.copysign(_LONGEST_STEP, -slope), changed
