"""The starting plan and the ranges of the `fixed` model."""

import numpy as np

from jrpo.formulation.lots import Floats
from jrpo.formulation.problem import Plan
from jrpo.formulation.spending.models import CLOSED_FORM_ITEMS, FixedModel
from jrpo.solvers.cyclic.spending.subproblem import SpendingSubproblem


class FixedSubproblem(FixedModel, SpendingSubproblem):
    """The `fixed` model, as the `bnb` backend meets it."""

    def starting_plan(self) -> Plan:
        if self.size <= CLOSED_FORM_ITEMS:
            return super().starting_plan()
        return self.rounded_plan(self.common_cycle())  # pricing is too slow to choose among several

    def interval_ranges(self, upper_bound: float) -> tuple[Floats, Floats]:
        """Each item's shortest and longest interval in the plans that cost at most the bound.

        An item bears the major cost at least while it lives. What it then pays above its own best
        cannot exceed what the whole plan pays above every item's best. This is (S3).
        """
        minor, _, rate, unavoidable, stock = self.catalogue.rows.T
        free = self.each_alone(0.0)[1]
        most = free + upper_bound * (1 + 1e-9) - free.sum()  # with a little room for rounding
        shortest = (self.problem.major_cost + minor) / (rate * most)
        if self.max_multiplier:
            shortest = np.maximum(shortest, shortest.max() / self.cap)
        return shortest, 2 * most / ((unavoidable + stock) * rate)

    def optimal_cycles(self, upper_bound: float) -> tuple[float, float]:
        """The range of T of the strict cyclic plans that cost at most the bound."""
        shortest, longest = self.interval_ranges(upper_bound)
        return float(shortest.min()), float(longest.min())
