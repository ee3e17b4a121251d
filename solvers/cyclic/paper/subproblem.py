"""The paper's model with its local search and its bounds, as the Pyomo backends call them."""

import itertools
from functools import cached_property

import numpy as np

from jrpo.formulation.box import UNCAPPED, Box, SolverBounds
from jrpo.formulation.paper.model import PaperModel
from jrpo.formulation.problem import Plan
from jrpo.solvers.cyclic.paper.bounds import Brackets, Subset, examine
from jrpo.solvers.cyclic.paper.local_search import descend
from jrpo.solvers.cyclic.paper.presolve import (
    cycles_within,
    exceeds_search,
    optimal_cycles,
    paper_bounds,
)
from jrpo.solvers.subproblem import BoxBound, MinlpSubproblem


class PaperSubproblem(PaperModel, MinlpSubproblem):
    """Eq. 15 for one subset. `MinlpSubproblem` says what each method gives."""

    @cached_property
    def _subset(self) -> Subset:
        """The subproblem as the functions of this folder take it, with no second differences."""
        dying, *brackets = np.empty((1 + len(Brackets._fields), self.size))
        space = Brackets(*brackets), dying, np.ones(self.size, np.int64)
        return Subset(self.catalogue, self.survivors, np.empty((0, 0)), self.cap, *space)

    @cached_property
    def _bounded(self) -> Subset:
        """The same with the second differences Δ, which only the bounds on a box need."""
        largest = np.zeros((self.size, self.size))
        table = self.after.reshape((2,) * self.size).T  # axis i is item i
        for i, j in itertools.combinations(range(self.size), 2):
            differences = np.diff(np.diff(table, axis=i), axis=j).ravel()
            # The first holds the subset's own optimum, which the bounds supply as they go.
            largest[i, j] = largest[j, i] = differences[1:].max(initial=0.0)
        return self._subset._replace(second_differences=largest)

    def starting_plan(self) -> Plan:
        return self.descended(Plan(self.common_cycle(), [1] * self.size))

    def descended(self, plan: Plan) -> Plan:
        multipliers = np.array(plan.multipliers, dtype=np.int64)
        cycle, _ = descend(self._subset, plan.base_cycle, multipliers)
        return Plan(cycle, multipliers.tolist())

    def closed_form_bounds(self) -> SolverBounds:
        return paper_bounds(self)

    def optimal_box(self, upper_bound: float) -> Box:
        return self.box_of(*optimal_cycles(self._subset, upper_bound))

    def box_within(self, upper_bound: float) -> Box:
        return self.box_of(*cycles_within(self._subset, upper_bound))

    def exceeds_search(self, upper_bound: float) -> bool:
        return exceeds_search(self._subset, upper_bound, UNCAPPED)

    def examine(self, box: Box, cutoff: float, narrow: bool) -> BoxBound:
        excess, promising, split = examine(self._bounded, box, cutoff, narrow)
        candidate = Plan(box.middle, self._bounded.trial.tolist()) if promising else None
        return BoxBound(excess, candidate, split)

    def bound_from_box(self, presolved: Box, cutoff: float, bound: float) -> float:
        """The bound of "A small shortfall" in docs/proofs/paper.md."""
        longest = Plan(presolved.longest, presolved.high.tolist())
        shortfall = max(cutoff - bound, 0.0) * self._denominator(longest)
        fixed = self.problem.major_cost + sum(item.minor for item in self.rates)
        return cutoff / (1 + shortfall / fixed)
