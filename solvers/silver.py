"""The heuristic of Silver (1976) for the classic model."""

import numpy as np

from jrpo.formulation.classic.subproblem import ClassicSubproblem
from jrpo.formulation.problem import Plan
from jrpo.formulation.subproblem import Subproblem
from jrpo.solvers.backend import Answer, Engine, Limits


class Silver(Engine):
    """The item that wants the shortest interval bears A and sets the pace. The others round."""

    def solve_subset(self, subproblem: Subproblem, limits: Limits) -> Answer:
        assert isinstance(subproblem, ClassicSubproblem)
        pace_setter = int(np.argmin(subproblem.minor / subproblem.holding))
        pace = subproblem.alone(pace_setter, subproblem.problem.major_cost)[0]
        wanted = np.sqrt(subproblem.minor / subproblem.holding) / (pace or np.inf)
        multipliers = np.floor(wanted + 0.5).clip(1, subproblem.cap).astype(np.int64)
        return Answer(Plan(subproblem.best_cycle(multipliers), multipliers.tolist()))
