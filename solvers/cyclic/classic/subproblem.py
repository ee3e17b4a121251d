"""The classic model with its local search, its presolve and its bound on a box.

The cost per unit of time is X/T + Y·T, (C1), where X = A + Σ a/k is the setup cost of a cycle and
Y = Σ k·D·h/2. Given k, the best T is √(X/Y). Given T, each item has a best k of its own, (C2),
which never rises with T. The local search alternates these two steps. The best multipliers at the
ends of a range of T bracket all those within it, and (C3) gives that range. See
docs/proofs/classic.md.
"""

import math

import numpy as np

from jrpo.formulation.box import SPLIT_CYCLE, UNCAPPED, Box, SolverBounds
from jrpo.formulation.classic.model import ClassicModel
from jrpo.formulation.lots import Integers
from jrpo.formulation.problem import Plan
from jrpo.solvers.subproblem import CYCLE_MARGIN, BoxBound, MinlpSubproblem


class ClassicSubproblem(ClassicModel, MinlpSubproblem):
    """Eq. 3, as the backends meet it. `MinlpSubproblem` says what each method gives."""

    def polished(self, plan: Plan) -> Plan:
        multipliers = np.array(plan.multipliers) // math.gcd(*plan.multipliers)
        return Plan(self.best_cycle(multipliers), multipliers.tolist())

    def descended(self, plan: Plan) -> Plan:
        multipliers = np.array(plan.multipliers)
        for _ in range(100):
            previous, multipliers = multipliers, self.best_multipliers(self.best_cycle(multipliers))
            if (multipliers == previous).all():
                break
        return Plan(self.best_cycle(multipliers), multipliers.tolist())

    def starting_plan(self) -> Plan:
        return self.descended(Plan(1.0, [1] * self.size))

    def closed_form_bounds(self) -> SolverBounds:
        """The range (C3), and the best multipliers at its ends. See "The basic presolve"."""
        longest = self.time_scale()
        upper_bound = self.avoidable_cost(Plan(longest, [1] * self.size))  # U
        shortest = max(2 * self._least_setup / upper_bound, self.shortest_cycle(upper_bound))
        shortest, longest = shortest / CYCLE_MARGIN, longest * CYCLE_MARGIN
        low, high = self.best_multipliers(longest), self.best_multipliers(shortest)
        return SolverBounds(Box(shortest, longest, low, high), upper_bound, self.economic_intervals)

    def shortest_cycle(self, upper_bound: float) -> float:
        """The second part of (C3): A/T must fit into what the items at their best leave of U."""
        spare = upper_bound * (1 + 1e-9) - 2 * float(self.holding @ self.economic_intervals)
        return self.problem.major_cost / spare

    @property
    def _least_setup(self) -> float:
        """The least that X can be, which is with every multiplier at the cap."""
        return float(self.problem.major_cost + self.minor.sum() / self.cap)

    def box_within(self, upper_bound: float) -> Box:
        return self.box_of(self._least_setup / upper_bound, upper_bound / self.holding.sum())

    def optimal_box(self, upper_bound: float) -> Box:
        # At its best T a plan spends as much on ordering as on holding: half the cost at most.
        return self.box_within(upper_bound / 2 * (1 + 1e-9))

    def exceeds_search(self, upper_bound: float) -> bool:
        shortest = 2 * self.problem.major_cost / upper_bound
        return bool((self.minor / self.holding).max() > (UNCAPPED * shortest) ** 2)

    def examine(self, box: Box, cutoff: float, narrow: bool) -> BoxBound:
        """See "The bound on a range of cycles". The excess here is simply cost less cutoff."""
        if narrow:
            box.low[:] = np.maximum(box.low, self.best_multipliers(box.longest))
            box.high[:] = np.minimum(box.high, self.best_multipliers(box.shortest))
            if (box.low > box.high).any():
                return BoxBound(math.inf, None, SPLIT_CYCLE)
        # 1/T lies above its tangent, and the least of lines is concave: look at the two ends.
        middle = box.middle
        ends = (self._least(box, (2 * middle - T) / middle**2, T)[0] for T in box[:2])
        cost, multipliers = self._least(box, 1 / middle, middle)
        candidate = Plan(middle, multipliers.tolist()) if cost < cutoff else None
        return BoxBound(min(ends) - cutoff, candidate, SPLIT_CYCLE)

    def _least(self, box: Box, frequency: float, cycle: float) -> tuple[float, Integers]:
        """The least X·frequency + Y·cycle over the box's multipliers, and those multipliers.

        `frequency` stands for 1/T: it is that, or its tangent at the box's middle.
        """
        best = self.best_multipliers(math.sqrt(cycle / frequency)) if frequency > 0 else box.low
        multipliers = best.clip(box.low, box.high)
        ordering = self.problem.major_cost + (self.minor / multipliers).sum()
        return ordering * frequency + cycle * (self.holding @ multipliers), multipliers

    def bound_from_box(self, presolved: Box, cutoff: float, bound: float) -> float:
        return min(cutoff, bound)
