"""Cost against the base cycle, for a result's multipliers and for a few rival sets of them.

The report draws these curves to show why the plan won. They prove nothing. Every figure is the
model's own price of a plan, and one price takes from microseconds to seconds, so the work is
counted in prices:

1. Guess rivals: every item in every order; each item's own best interval, rounded to a multiple of
   a few other base cycles; and the plan with one multiplier moved by 1.
2. With up to half of the prices, find the best base cycle of as many guesses as they allow.
3. Keep the cheapest rivals whose curves can be told apart, and spend the rest on drawing them.
"""

import math
import statistics
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from jrpo.formulation.problem import LARGEST_VALUE, SMALLEST_VALUE, Plan
from jrpo.results.solution import Solution, subproblem_of
from jrpo.solvers.subproblem import Subproblem

NEAR_RIVALS = 3
# These constants only shape a picture.
_CYCLE_FACTORS = (0.7, 1.4, 1.0, 0.5, 2.0, 0.85, 1.2)  # on the base cycle, in the order to try
_MOST_ITEMS_CHANGED_SINGLY = 10  # among more, one item's change is too small to see
_PRICES_PER_RIVAL = 12  # to find its best base cycle
_PRICES_FOR_ANY_RIVAL = 60  # with fewer, only the result's own curve is drawn
_FEWEST_POINTS, _MOST_POINTS = 5, 61  # on one curve
_APART = 0.04  # two curves whose best cycles differ by a smaller share look like one
_MARGIN = 1.5  # how far the curves go beyond the lowest points, as a factor on the cycle

Priced = tuple[float, Plan]  # a cost, and the plan that has it


@dataclass(frozen=True)
class Curve:
    """The costs of one set of multipliers at `cycles`. `plan` marks its point, at `cost`."""

    plan: Plan
    cost: float
    cycles: list[float]
    costs: list[float]


@dataclass(frozen=True)
class CostCurves:
    """A result's own curve, and its rivals' from the cheapest up.

    Attributes:
        is_cut: Whether prices ran out before every candidate was tried.
    """

    chosen: Curve
    rivals: list[Curve]
    is_cut: bool


def affordable_prices(result: Solution, seconds: float) -> int:
    """How many plans of this result's problem can be priced in so many seconds, by a trial."""
    subproblem, paces = subproblem_of(result), []
    for factor in (0.99, 1.01):  # the first may also build tables, and either may be held up
        started = time.perf_counter()
        subproblem.cost(_plan(factor * result.base_cycle, result.multipliers))
        paces.append(time.perf_counter() - started)
    return int(seconds / max(min(paces), 1e-6))


def cost_curves(result: Solution, prices: int) -> CostCurves:
    """The curves of the result, of its nearest rivals, and of ordering every item every time.

    Args:
        result: Of a model that was not changed.
        prices: About how many plans may be priced in all. See `affordable_prices`.
    """
    subproblem, own = subproblem_of(result), (result.cost, result.plan)
    candidates = _candidates(subproblem, result.plan)
    tried = prices // 2 // _PRICES_PER_RIVAL if prices >= _PRICES_FOR_ANY_RIVAL else 0
    found = [_at_best_cycle(subproblem, plan) for plan in candidates[:tried]]
    found.sort(key=lambda rival: rival[0])
    near = _distinguishable(found, result.plan)
    together = [rival for rival in found if rival not in near and max(rival[1].multipliers) == 1]

    entrants = [own, *sorted([*near, *together], key=lambda rival: rival[0])]
    spare = prices - len(found) * _PRICES_PER_RIVAL
    points = min(max(spare // len(entrants), _FEWEST_POINTS), _MOST_POINTS)
    lowest = [plan.base_cycle for _, plan in (own, *near)]
    grid = np.geomspace(min(lowest) / _MARGIN, max(lowest) * _MARGIN, points).tolist()
    curves = [_curve(subproblem, plan, cost, grid) for cost, plan in entrants]
    return CostCurves(curves[0], curves[1:], is_cut=tried < len(candidates))


def _distinguishable(rivals: list[Priced], plan: Plan) -> list[Priced]:
    """The cheapest rival, then the cheapest whose curves stand apart, then any others."""
    chosen = rivals[:1]
    for rival in rivals[1:]:
        cycles = [plan.base_cycle, *(other.base_cycle for _, other in chosen)]
        if all(abs(rival[1].base_cycle / cycle - 1) > _APART for cycle in cycles):
            chosen.append(rival)
    return (chosen + [rival for rival in rivals if rival not in chosen])[:NEAR_RIVALS]


def _candidates(subproblem: Subproblem, plan: Plan) -> list[Plan]:
    """Plans that the model allows, the likeliest first, each with a guess at its cycle."""
    ideal = [subproblem.alone(i, 0.0)[0] for i in range(subproblem.size)]
    guesses = [_plan(statistics.geometric_mean(plan.intervals), [1] * subproblem.size)]
    for cycle in (factor * plan.base_cycle for factor in _CYCLE_FACTORS):
        guesses.append(_plan(cycle, [min(max(round(t / cycle), 1), subproblem.cap) for t in ideal]))
    is_varied = len({guess.multipliers for guess in guesses}) > NEAR_RIVALS + 1
    if subproblem.size <= _MOST_ITEMS_CHANGED_SINGLY or not is_varied:
        guesses += _neighbours(plan, ideal)
    allowed: dict[tuple[int, ...], Plan] = {}
    for guess in guesses:
        if guess.multipliers != plan.multipliers and _is_allowed(subproblem, guess):
            allowed.setdefault(tuple(guess.multipliers), guess)
    return list(allowed.values())


def _neighbours(plan: Plan, ideal: list[float]) -> Iterator[Plan]:
    """One multiplier up or down by 1, for the items that would most like to wait longer."""
    intervals = plan.intervals
    by_wish_to_wait = sorted(range(len(ideal)), key=lambda i: -ideal[i] / intervals[i])
    for i in by_wish_to_wait[:_MOST_ITEMS_CHANGED_SINGLY]:
        for k in (plan.multipliers[i] + 1, plan.multipliers[i] - 1):
            if k >= 1:
                yield Plan(plan.base_cycle, [*plan.multipliers[:i], k, *plan.multipliers[i + 1 :]])


def _is_allowed(subproblem: Subproblem, plan: Plan) -> bool:
    # With a common factor it is another plan's intervals on a needlessly short cycle.
    return max(plan.multipliers) <= subproblem.cap and math.gcd(*plan.multipliers) == 1


def _at_best_cycle(subproblem: Subproblem, guess: Plan) -> Priced:
    """The lowest cost found for these multipliers in a fixed number of prices, and its plan."""

    def stretched(exponent: float) -> Plan:
        return _plan(guess.base_cycle * 2**exponent, guess.multipliers)

    best = minimize_scalar(
        lambda exponent: subproblem.cost(stretched(exponent)),
        bounds=(-3, 3),
        options={"maxiter": _PRICES_PER_RIVAL},
    )
    return float(best.fun), stretched(best.x)


def _curve(subproblem: Subproblem, plan: Plan, cost: float, grid: list[float]) -> Curve:
    costs = {cycle: subproblem.cost(_plan(cycle, plan.multipliers)) for cycle in grid}
    costs[plan.base_cycle] = cost
    return Curve(plan, cost, sorted(costs), [costs[cycle] for cycle in sorted(costs)])


def _plan(cycle: float, multipliers: Sequence[int]) -> Plan:
    """A plan, with its cycle kept within the range that plans accept."""
    return Plan(min(max(cycle, SMALLEST_VALUE), LARGEST_VALUE), multipliers)
