"""The starting plan and the bound on curvature that `cashflow` and `fixed` share."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from jrpo.formulation.box import UNCAPPED
from jrpo.formulation.lots import Floats, Integers
from jrpo.formulation.problem import Plan
from jrpo.formulation.spending.models import SpendingModel
from jrpo.solvers.subproblem import Subproblem


class SpendingSubproblem(SpendingModel, Subproblem):
    """A subproblem under a model that counts cash. See docs/proofs/spending.md."""

    def rounded(self, cycle: float) -> Integers:
        """Each item's multiple of `cycle` that is nearest its free interval, on a log scale."""
        multiples = np.ceil(np.hypot(0.5, self.free_intervals / cycle) - 0.5)
        return multiples.clip(1, self.cap).astype(np.int64)

    def rounded_plan(self, cycle: float) -> Plan:
        """The plan of those multipliers, made strict cyclic by giving the fastest item k = 1."""
        multipliers = self.rounded(cycle)
        multipliers[self.free_intervals.argmin()] = 1
        return Plan(cycle, multipliers.tolist())

    def starting_plan(self) -> Plan:
        cycles = [self.common_cycle() / 1.5**step for step in range(8)]
        return self.polished(min(map(self.rounded_plan, cycles), key=self.avoidable_cost))

    def reordered(self, order: list[int]) -> Self:
        """The same subproblem, with the items at the positions of `order`, in that order."""
        items, after = [self.problem.items[i] for i in order], self.after
        if self.is_recursive:
            after = after.reshape((2,) * len(order)).T.transpose(order).T.flatten()
        return replace(self, problem=replace(self.problem, items=items), after=after)

    def floor(self) -> float:
        """The bound without search, from `each_alone`, which is quick for many items."""
        free, alone = self.each_alone(0.0)[1], self.each_alone(self.problem.major_cost)[1]
        return float(free.sum() + (alone - free).max())

    def exceeds_search(self, upper_bound: float) -> bool:
        # The bounds hold beyond the cap too, so this only tells the user why a gap stays open.
        fastest = self.each_alone(self.problem.major_cost)[0].min()
        return bool(2 * self.free_intervals.max() > UNCAPPED * fastest)

    @property
    def free_intervals(self) -> Floats:
        """Each item's best interval, if the major cost came free."""
        return self.each_alone(0.0)[0]

    @cached_property
    def free_costs(self) -> list[float]:
        """v(0): each item's avoidable cost at that interval."""
        return list(self.each_alone(0.0)[1].tolist())

    def cash_curvature(self, low: float, high: float, cash: float) -> float:
        """An upper bound on the second derivative of a plan's cash in its scale: curv_P of (S7).

        Args:
            low: z⁻, the smallest scale of the range, in the problem's time unit.
            high: z⁺, the largest.
            cash: P̄. The bound holds for the plans that spend no more at some scale of the range.
        """
        soonest, latest = (low, high) if self.is_recursive else (math.inf, math.inf)
        moments, on_orders = [], cash  # each μ_i, and P̄ − Λ
        for item, free in zip(self.rates, self.free_costs, strict=True):
            moments.append(min((item.rate * latest) ** 2 / 3, 2.0))
            on_orders += free * math.expm1(-item.rate * soonest)
        for_lots = 2 + max(moments)
        total = for_lots * cash + max(sum(moments) - for_lots, 0.0) * max(on_orders, 0.0)
        return total * (high / low / low) ** 2
