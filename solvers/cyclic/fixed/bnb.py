"""The `bnb` backend for the `fixed` model.

A few items get a proof, by the search of scales in ../spending/. For more, the exact count of
orders has too many terms. They get a plan from `local_search` and a lower bound from `bounds`, and
the result shows the gap between the two.
"""

import math
from dataclasses import replace

from jrpo.formulation.compilable import plain_python_for
from jrpo.formulation.problem import Plan
from jrpo.formulation.spending.models import CLOSED_FORM_ITEMS
from jrpo.solvers.cyclic.fixed.bounds import ScheduleBound
from jrpo.solvers.cyclic.fixed.local_search import LocalSearch
from jrpo.solvers.cyclic.fixed.subproblem import FixedSubproblem
from jrpo.solvers.cyclic.spending.bnb import ALL_PLANS_WORK, ScaleSample, ScaleSearch, prove
from jrpo.solvers.engine import Answer, Engine, Limits
from jrpo.solvers.subproblem import Subproblem

_STRICT_WORK = 1e9  # terms for a proof over the strict cyclic plans
_PRICING_SECONDS = 4e-6  # of a time limit, kept back for each item


class Method(Engine):
    """Proves a few items, and gives more of them a good plan and a lower bound."""

    def solve_subset(self, subproblem: Subproblem, limits: Limits) -> Answer:
        assert isinstance(subproblem, FixedSubproblem)
        if subproblem.size <= CLOSED_FORM_ITEMS:
            return _prove(subproblem, limits)
        with plain_python_for(0):  # its sums are sure to be large
            return _search_and_bound(subproblem, limits)


class IntervalSearch(ScaleSearch):
    """The search of scales under `fixed`, where a plan's scale is its first item's interval.

    (S3) gives the range of that interval. A schedule never switches, so its cash is its whole cost.
    """

    def __init__(self, subproblem: FixedSubproblem, limits: Limits, start: Plan) -> None:
        super().__init__(subproblem, limits, start)
        shortest, longest = subproblem.interval_ranges(self.cost)
        self.add_range(float(shortest[0]), float(longest[0]))

    def _new_sample(self, scale: float) -> ScaleSample:
        return ScaleSample(scale, carried=0.0, denominator=1.0, curvature=0.0)


def _prove(subproblem: FixedSubproblem, limits: Limits) -> Answer:
    def search_of(ordered: FixedSubproblem) -> IntervalSearch:
        return IntervalSearch(ordered, limits, ordered.starting_plan())

    work = ALL_PLANS_WORK * 2**subproblem.size
    return prove(subproblem, search_of, work, _STRICT_WORK)[0]


def _search_and_bound(subproblem: FixedSubproblem, limits: Limits) -> Answer:
    """Bound all plans, find one, and then try for a higher bound if it is strict cyclic."""
    searching = replace(limits, deadline=limits.deadline - _PRICING_SECONDS * subproblem.size)
    bound = ScheduleBound(subproblem, _part_of(searching, 0.2))
    plan, estimate = LocalSearch(subproblem, _part_of(searching, 0.6)).run(bound)
    lowest, is_strict = bound.all_plans, False
    if 1 in plan.multipliers and estimate < math.inf:
        strict = bound.strict_cyclic(1.01 * estimate, searching)  # the estimate may be a little low
        lowest, is_strict = max(lowest, strict), strict > lowest
    subproblem.price_within(plan, limits.seconds_left)
    lowest = min(subproblem.unavoidable_cost + lowest, subproblem.cost(plan))
    return Answer(plan, lowest, "local search", is_strict)


def _part_of(limits: Limits, share: float) -> Limits:
    """The same limits, with only a share of the time that is left."""
    if limits.deadline == math.inf:
        return limits
    return replace(limits, deadline=limits.deadline - (1 - share) * limits.seconds_left)
