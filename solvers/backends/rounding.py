"""The textbook heuristic: relax k, solve with Ipopt, round, and solve for T again."""

import numpy as np

from jrpo.formulation.box import Box
from jrpo.formulation.problem import Plan
from jrpo.solvers.backends.enumeration import IpoptEngine, best_cycle
from jrpo.solvers.engine import Answer, Limits
from jrpo.solvers.minlp.ipopt import minimise
from jrpo.solvers.minlp.scaling import plan_of, reformulate
from jrpo.solvers.subproblem import MinlpSubproblem, Subproblem

_REACH = 10.0  # how far the relaxation may move from ordering together, or from ordering alone


class Rounding(IpoptEngine):
    """It proves nothing: Ipopt's optimum of the relaxation is only a local one."""

    def solve_subset(self, subproblem: Subproblem, limits: Limits) -> Answer:
        assert isinstance(subproblem, MinlpSubproblem)
        # Solve with real multipliers, in a box around the best plan that has every k = 1.
        together = subproblem.polished(Plan(subproblem.time_scale(), [1] * subproblem.size))
        # Generous, but finite: an interior-point method drifts towards the middle of its bounds.
        alone = [
            subproblem.alone(i, subproblem.problem.major_cost)[0] for i in range(subproblem.size)
        ]
        high = np.ceil(_REACH * np.array(alone) / together.base_cycle).clip(1, subproblem.cap)
        box = Box.around(together, _REACH)._replace(high=high.astype(np.int64))
        model = subproblem.pyomo_model(box)
        reformulate(model, subproblem, box, subproblem.avoidable_cost(together), lifted=False)
        minimise(model, limits.seconds_left)

        # `plan_of` rounds the multipliers. Find the best T for those.
        box = Box.around(plan_of(model), _REACH)
        plan, status = best_cycle(subproblem, subproblem.pyomo_model(box), box, limits)
        return Answer(subproblem.polished(plan), None, status)
