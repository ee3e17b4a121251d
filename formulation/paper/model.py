"""The paper's model for one subset of the items, given the optima of its own subsets.

Eq. 15 is here three times: as it is printed, in Pyomo (`equation15.py`); as a function that keeps
its precision (`cost.py`); and as that function in Pyomo, for the solvers (`scaled.py`).
"""

import itertools
from typing import Any

import numpy as np

from jrpo.formulation.box import Box
from jrpo.formulation.cost_model import Lift, PyomoModel, name_items
from jrpo.formulation.discounted import DiscountedModel
from jrpo.formulation.lots import exp_remainder, one_minus_exp
from jrpo.formulation.paper.cost import avoidable_cost
from jrpo.formulation.problem import Item, Plan


class PaperModel(DiscountedModel):
    """Eq. 15: one order is paid for, and one cycle later the survivors start afresh."""

    model = "paper"
    is_recursive = True
    item_limit = 22  # there are 2^n subsets to solve

    def holding_cost(self, item: Item) -> float:
        return item.holding_cost * (item.obsolescence_rate or 0.0)  # Eq. 10 carries a factor θ

    def _denominator(self, plan: Plan) -> float:
        """d of (P1): one less the discounted chance that every item survives a cycle."""
        lots = zip(self.rates, plan.intervals, strict=True)
        ageing = sum(item.obsolescence * interval for item, interval in lots)
        return one_minus_exp(self.catalogue.discount * plan.base_cycle + ageing)

    def avoidable_cost(self, plan: Plan) -> float:
        multipliers = np.array(plan.multipliers, dtype=np.int64)
        data, dying = (self.catalogue, self.survivors), np.empty(self.size)
        return float(avoidable_cost(*data, plan.base_cycle, multipliers, dying))

    def parts(self, plan: Plan) -> dict[str, float]:
        lots = list(zip(self.rates, plan.intervals, strict=True))
        repeats = 1 / self._denominator(plan)
        parts = {
            "major_orders": repeats * self.problem.major_cost,
            "minor_orders": repeats * sum(item.minor for item in self.rates),
            "purchases": repeats * sum(item.unavoidable * item.rate * t for item, t in lots),
            "holding": repeats * sum(item.stock * exp_remainder(item.rate * t) for item, t in lots),
        }
        return self.with_remainder(plan, parts)

    def pyomo_model(self, box: Box) -> PyomoModel:
        from jrpo.formulation.paper.equation15 import build_model

        return build_model(self.problem, self.survivor_costs(), box)

    def pyomo_ratio(
        self, cycle: Any, intervals: list[Any], box: Box, lift: Lift, reference: float
    ) -> tuple[Any, Any]:
        from jrpo.formulation.paper.scaled import avoidable_ratio

        return avoidable_ratio(self.catalogue, self.after, cycle, intervals, box, lift, reference)

    def survivor_costs(self) -> dict[str, float]:
        """V(C) for each non-empty C ⊊ B, named like "101" when the second of three has died."""
        costs = {}
        for dead in range(1, len(self.after) - 1):
            alive = [not dead >> i & 1 for i in range(self.size)]
            unavoidable = sum(item.unavoidable for item in itertools.compress(self.rates, alive))
            costs["".join(str(int(flag)) for flag in alive)] = unavoidable + float(self.after[dead])
        return costs

    @property
    def needs_cap(self) -> bool:
        return self.problem.discount_rate == 0 and self.size > 1

    @property
    def cycle_vanishes(self) -> bool:
        items = self.problem.items
        return self.problem.major_cost == 0 and not any(item.minor_cost for item in items)

    def notes(self) -> list[str]:
        items = self.problem.items
        ageless = [item for item in items if item.obsolescence_rate == 0 and item.holding_cost]
        if not ageless:
            return []
        return [
            f"The paper's model ignores the holding cost of {name_items(ageless)}, whose "
            "obsolescence rate is 0. --model cashflow or fixed counts it."
        ]
