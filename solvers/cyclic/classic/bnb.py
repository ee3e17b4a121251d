"""The `bnb` backend for the classic model: a sweep of the breakpoints in T.

As T falls, an item's best multiplier goes up by one at each of its breakpoints, (C2). Between two
neighbouring breakpoints one vector k is best, and at its own best T it costs 2·√(X·Y). So sorting
the breakpoints of a range of T finds the cheapest plan there. A range with too many is bounded
first, and halved if it may hold a cheaper plan. See "The sweep" in docs/proofs/classic.md.

All of it is NumPy, so nothing is compiled.
"""

import heapq
import math

import numpy as np

from jrpo.formulation.lots import Integers
from jrpo.formulation.problem import Plan
from jrpo.solvers.cyclic.classic.subproblem import ClassicSubproblem
from jrpo.solvers.engine import Answer, Engine, Limits
from jrpo.solvers.subproblem import Subproblem

_SWEPT = 2048  # a range is swept if it has at most this many breakpoints, plus one for each item


class Method(Engine):
    """Sweeps or drops ranges of T until none is left. `nodes` counts them.

    Ranges near a cheap plan come first, since a good incumbent is what drops the others.
    """

    nodes: int = 0

    def solve_subset(self, subproblem: Subproblem, limits: Limits) -> Answer:
        assert isinstance(subproblem, ClassicSubproblem)
        longest = subproblem.time_scale()  # the best T with every k = 1; no other k has a longer
        best = subproblem.best_multipliers(longest)
        cost = _cost(subproblem, best)
        shortest = max(subproblem.shortest_cycle(cost), subproblem.optimal_box(cost).shortest)
        ranges = [(cost, min(shortest, longest), longest)]
        while ranges and not limits.expired:
            _, shortest, longest = heapq.heappop(ranges)
            self.nodes += 1
            low, high = map(subproblem.best_multipliers, (longest, shortest))
            if _bound(subproblem, shortest, longest, low, high) >= cost * (1 - limits.tolerance):
                continue
            if (high - low).sum() <= _SWEPT + subproblem.size:
                trial = _sweep(subproblem, low, high)
                trial_cost = _cost(subproblem, trial)
            else:
                middle = math.sqrt(shortest * longest)
                trial = subproblem.best_multipliers(middle)
                trial_cost = _cost(subproblem, trial)
                heapq.heappush(ranges, (trial_cost, shortest, middle))
                heapq.heappush(ranges, (trial_cost, middle, longest))
            if trial_cost < cost:
                best, cost = trial, trial_cost
        plan = Plan(subproblem.best_cycle(best), best.tolist())
        return Answer(plan, None if ranges else cost * (1 - limits.tolerance))


def _cost(model: ClassicSubproblem, multipliers: Integers) -> float:
    """2·√(X·Y): the cost at the best T, where ordering and holding cost the same."""
    return 2 * model.best_cycle(multipliers) * float(model.holding @ multipliers)


def _bound(
    model: ClassicSubproblem, shortest: float, longest: float, low: Integers, high: Integers
) -> float:
    """A lower bound on the cost over a range of T, whose best multipliers run from `low` to `high`.

    Items with one possible k share the best T of the range. Each other one is at its own best.
    """
    is_settled = low == high
    ordering = model.problem.major_cost + (model.minor / low) @ is_settled
    holding = (model.holding * low) @ is_settled
    others = 2 * (model.holding * model.economic_intervals) @ ~is_settled
    cycle = min(max(math.sqrt(ordering / holding), shortest), longest) if holding else longest
    return float(ordering / cycle + holding * cycle + others)


def _sweep(model: ClassicSubproblem, low: Integers, high: Integers) -> Integers:
    """The cheapest of the multipliers that are best in turn, from `low` to `high` as T falls."""
    counts = high - low
    items = np.repeat(np.arange(model.size), counts)
    k = (np.arange(len(items)) + (high - counts.cumsum())[items]).astype(float)
    products = k * (k + 1)  # an item goes from k to k + 1 where T² = a/(η·k·(k + 1))
    order = np.argsort(products / model.economic_intervals[items] ** 2)
    items, products = items[order], products[order]
    # Both are built from positive terms, so that nothing cancels: ordering from the far end.
    saved = np.append(model.minor[items] / products, model.problem.major_cost)
    ordering = saved[::-1].cumsum()[::-1] + (model.minor / high).sum()
    holding = np.append(model.holding @ low, model.holding[items]).cumsum()
    passed = items[: np.argmin(ordering * holding)]
    return low + np.bincount(passed, minlength=model.size)
