"""The `cashflow` model: prove each subset, within a share of a fixed amount of work.

A plan's scale is its horizon, the time until survivors switch. Horizons are searched up to the
one beyond which switching gains too little to undercut the best schedule that never changes, (S5).
The search itself is in ../spending/bnb.py, and the argument in docs/proofs/spending.md.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from jrpo.formulation.compilable import plain_python_for
from jrpo.formulation.problem import Plan
from jrpo.solvers.cyclic.cashflow.subproblem import CashflowSubproblem
from jrpo.solvers.cyclic.fixed.bnb import IntervalSearch
from jrpo.solvers.cyclic.fixed.subproblem import FixedSubproblem
from jrpo.solvers.cyclic.spending.bnb import (
    ALL_PLANS_WORK,
    ScaleSample,
    ScaleSearch,
    expectation,
    prove,
    with_table,
)
from jrpo.solvers.engine import Answer, Engine, Limits
from jrpo.solvers.subproblem import Subproblem

# Terms that a problem of up to 8 items may use. Unlike seconds, they give repeatable results.
_WORK, _BUDGETED_ITEMS = 1.5e9, 8
_MOST_WORK = 4e7  # for any one subset, per item
_UNCOMPILED_ITEMS = 4  # with more, compiling is sure to pay


class Method(Engine):
    """Proves each subset within its share of the work, or else keeps the best plan and bound found.

    Shares double with each item, as the work does, so over all subsets they add up to 3^n units. A
    subset may also draw a quarter of what has been saved: a reserve, and what others have left.
    """

    def prepare(self, whole: Subproblem) -> None:
        self.unit_of_work = _WORK / 3 ** min(whole.size, _BUDGETED_ITEMS)
        self.saved, self.is_large = _WORK / 4, whole.size > _UNCOMPILED_ITEMS

    def solve_subset(self, subproblem: Subproblem, limits: Limits) -> Answer:
        assert isinstance(subproblem, CashflowSubproblem)
        if subproblem.size == 1:
            plan = Plan(subproblem.alone(0, subproblem.problem.major_cost)[0], [1])
            return Answer(plan, subproblem.cost(plan))
        share = self.unit_of_work * 2**subproblem.size
        work = min(share + max(self.saved, 0.0) / 4, _MOST_WORK * subproblem.size)
        search_of = partial(HorizonSearch, limits=limits)
        with plain_python_for(0 if self.is_large else math.inf):
            answer, used = prove(subproblem, search_of, work / 2, work / 2)
        self.saved += share - used
        return answer


class HorizonSearch(ScaleSearch):
    """Searches the horizons up to `longest`, and bounds the longer ones by the `fixed` model.

    Attributes:
        longest: The longest horizon that is covered so far, in the problem's time unit.
        schedules: The search of the same items under `fixed`, which gives L_fixed of (S5).
    """

    subproblem: CashflowSubproblem

    def __init__(self, subproblem: CashflowSubproblem, limits: Limits) -> None:
        start = Plan(subproblem.common_cycle(), [1] * subproblem.size)
        super().__init__(subproblem, limits, start)
        self._curvatures = with_table(subproblem, subproblem.allowance_curvatures(self.cost))
        fixed = FixedSubproblem.without_subsets(subproblem.problem, subproblem.max_multiplier)
        self.schedules = IntervalSearch(
            fixed, replace(limits, tolerance=limits.tolerance / 2), start
        )
        shortest, major = subproblem.shortest_horizon(self.cost), subproblem.problem.major_cost
        slowest = float(subproblem.each_alone(major)[0].max())
        self.longest = 2 * max(slowest, shortest)
        self.add_range(shortest, self.longest)

    def run(self, work: float, strict: bool) -> float:
        most_work, schedules = self.work + work, self.schedules
        super().run(work / 3, strict)  # for a good incumbent, which makes the rest easier

        # A rough bound on the schedules that never change, with up to half of the work left.
        schedules.offer(self.plan)
        schedules.goal, schedules.work = self.target, 0
        allowed = math.inf if strict else ALL_PLANS_WORK * 2**self.subproblem.size
        least_fixed = schedules.run(min((most_work - self.work) / 2, allowed), strict)
        self.work += schedules.work
        self.offer(schedules.plan)

        if least_fixed < self.target and not strict:  # no proof, but there may be better plans
            most_work = min(most_work, self.work + allowed / 4)
        # That bound settles the long horizons, and the rest of the work goes to the shorter ones.
        longest, beyond = self.long_horizon(least_fixed)
        if longest > self.longest:
            self.add_range(self.longest, longest)
            self.longest = longest
        return min(super().run(most_work - self.work, strict), beyond)

    def long_horizon(self, least_fixed: float) -> tuple[float, float]:
        """A horizon H⁻ beyond which switching hardly matters, and the bound (S5) from there on.

        `least_fixed` is L_fixed, a lower bound on the avoidable cost under `fixed`. If it is above
        the target, the horizon is long enough for (S5) to reach the target. Otherwise (S5) falls
        short of it by at most a quarter more than L_fixed does.
        """
        subproblem, horizon, margin = self.subproblem, self.longest, least_fixed - self.target
        gains = with_table(subproblem, subproblem.switching_gains(self.target))
        anyone_alive = with_table(subproblem, np.append(np.ones(len(subproblem.after) - 1), 0))
        while True:
            gain, denominator = expectation(gains, horizon)  # of (S5)
            kept = max(margin, 0.0) * (1 - expectation(anyone_alive, horizon)[0])
            loss = max(gain - kept, 0.0) / denominator
            if loss <= max(-margin, 0.0) / 4:
                return horizon, min(self.target, least_fixed) - loss
            horizon *= 1.25

    def _new_sample(self, scale: float) -> ScaleSample:
        curvature = expectation(self._curvatures, scale)[0]
        return ScaleSample(scale, *expectation(self.subproblem.data, scale), curvature)
