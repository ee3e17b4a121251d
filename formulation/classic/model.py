"""The classic model: its cost per unit of time."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from jrpo.formulation.box import Box
from jrpo.formulation.cost_model import CostModel, Lift, PyomoModel, name_items
from jrpo.formulation.errors import InputError
from jrpo.formulation.lots import Floats, Integers
from jrpo.formulation.problem import Plan


class ClassicModel(CostModel):
    """(A + Σ a/k)/T + (T/2)·Σ k·D·h. Given T, each item picks its multiplier by itself."""

    model = "classic"

    @cached_property
    def minor(self) -> Floats:
        """a: each item's minor cost, in money per order."""
        return np.array([item.minor_cost for item in self.problem.items])

    @cached_property
    def holding(self) -> Floats:
        """η = D·h/2, for each item. At the interval t, it pays η·t per unit of time for holding."""
        return np.array([item.demand * item.holding_cost / 2 for item in self.problem.items])

    @cached_property
    def economic_intervals(self) -> Floats:
        """√(2a/(D·h)): the best interval of each item, if it bears no major cost."""
        return np.sqrt(self.minor / self.holding)

    def parts(self, plan: Plan) -> dict[str, float]:
        intervals = np.array(plan.intervals)
        return {
            "major_orders": self.problem.major_cost / plan.base_cycle,
            "minor_orders": float((self.minor / intervals).sum()),
            "holding": float(self.holding @ intervals),
        }

    def avoidable_cost(self, plan: Plan) -> float:
        return sum(self.parts(plan).values())

    def alone(self, item: int, major: float) -> tuple[float, float]:
        fixed, holding = major + self.minor[item], self.holding[item]
        return math.sqrt(fixed / holding), 2 * math.sqrt(fixed * holding)

    def best_cycle(self, multipliers: Integers) -> float:
        """The best T for given multipliers, at which ordering and holding cost the same."""
        ordering = self.problem.major_cost + (self.minor / multipliers).sum()
        return math.sqrt(ordering / (self.holding @ multipliers))

    def best_multipliers(self, cycle: float) -> Integers:
        """The best k for a given T, (C2): the least with k·(k + 1)·T² ≥ 2a/(D·h), up to the cap."""
        least = np.ceil(np.sqrt(0.25 + self.minor / (self.holding * cycle**2)) - 0.5)
        return np.asarray(least.clip(1, self.cap), dtype=np.int64)

    def time_scale(self) -> float:
        return self.best_cycle(np.ones(self.size, dtype=np.int64))

    def pyomo_model(self, box: Box) -> PyomoModel:
        from jrpo.formulation.classic.equations import build_model

        return build_model(self.problem, box)

    def pyomo_ratio(
        self, cycle: Any, intervals: list[Any], box: Box, lift: Lift, reference: float
    ) -> tuple[Any, Any]:
        items = zip(self.minor.tolist(), self.holding.tolist(), intervals, strict=True)
        cost = self.problem.major_cost / cycle + sum(a / t + h * t for a, h, t in items)
        return cost - reference, 1

    @property
    def cycle_vanishes(self) -> bool:
        return self.problem.major_cost == 0 and self.size > 1

    def check(self) -> None:
        free = [item for item in self.problem.items if item.holding_cost == 0]
        if free:
            raise InputError(
                f"{name_items(free)}: holding_cost is 0, so in the classic model overstocking is "
                "free and no finite cycle is best"
            )
        super().check()
