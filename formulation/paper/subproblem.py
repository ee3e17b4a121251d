"""The paper's model for one subset."""

import itertools
from functools import cached_property
from typing import Any

import numpy as np

from jrpo.formulation.box import Box
from jrpo.formulation.discounted import DiscountedSubproblem
from jrpo.formulation.lots import Floats, fade, overshoot
from jrpo.formulation.paper import bounds, cost
from jrpo.formulation.paper.descent import descend
from jrpo.formulation.problem import Item, Plan
from jrpo.formulation.programmable import Lift, Programmable, PyomoModel, Verdict
from jrpo.formulation.subproblem import name_items
from jrpo.formulation.survivors import survivors_of


class PaperSubproblem(DiscountedSubproblem, Programmable):
    """Eq. 15."""

    model = "paper"
    is_recursive = True
    item_limit = 22

    def holding_cost(self, item: Item) -> float:
        return item.holding_cost * (item.obsolescence_rate or 0.0)  # Eq. 10 carries a factor θ

    @cached_property
    def _priced(self) -> cost.Subset:
        """The subproblem as the cost function takes it."""
        return cost.subset_of(self.catalogue, survivors_of(self.after), self.cap)

    @cached_property
    def _bounded(self) -> cost.Subset:
        """The same with the synergies, which only the bounds need."""
        return self._priced._replace(synergy=self._synergy())

    def _synergy(self) -> Floats:
        synergy = np.zeros((self.size, self.size))
        table = self.after.reshape((2,) * self.size).T  # axis i is item i
        for i, j in itertools.combinations(range(self.size), 2):
            differences = np.diff(np.diff(table, axis=i), axis=j).ravel()
            # The first holds the subset's own optimum, which the bounds supply as they go.
            synergy[i, j] = synergy[j, i] = differences[1:].max(initial=0.0)
        return synergy

    def _denominator(self, plan: Plan) -> float:
        lots = zip(self.rates, plan.intervals, strict=True)
        ageing = sum(item.obsolescence * interval for item, interval in lots)
        return fade(self.catalogue.discount * plan.base_cycle + ageing)

    def avoidable_cost(self, plan: Plan) -> float:
        multipliers = np.array(plan.multipliers, dtype=np.int64)
        return float(cost.avoidable_cost(self._priced, plan.base_cycle, multipliers))

    def parts(self, plan: Plan) -> dict[str, float]:
        lots = list(zip(self.rates, plan.intervals, strict=True))
        repeats = 1 / self._denominator(plan)
        parts = {
            "major_orders": repeats * self.problem.major_cost,
            "minor_orders": repeats * sum(item.minor for item in self.rates),
            "purchases": repeats * sum(item.unavoidable * item.rate * t for item, t in lots),
            "holding": repeats * sum(item.stock * overshoot(item.rate * t) for item, t in lots),
        }
        return self.with_remainder(plan, parts)

    def starting_plan(self) -> Plan:
        return self.descended(Plan(self.common_cycle(), [1] * self.size))

    def descended(self, plan: Plan) -> Plan:
        multipliers = np.array(plan.multipliers, dtype=np.int64)
        cycle, _ = descend(self._priced, plan.base_cycle, multipliers)
        return Plan(cycle, multipliers.tolist())

    def optimal_box(self, ceiling: float) -> Box:
        return self.box_of(*bounds.optimal_cycles(self._priced, ceiling))

    def box_within(self, ceiling: float) -> Box:
        return self.box_of(*bounds.cycles_within(self._priced, ceiling))

    def examine(self, box: Box, level: float, narrow: bool) -> Verdict:
        excess, promising, split = bounds.examine(self._bounded, box, level, narrow)
        candidate = Plan(box.middle, self._bounded.trial.tolist()) if promising else None
        return Verdict(excess, candidate, split)

    def bound_from_region(self, region: Box, level: float, bound: float) -> float:
        longest = Plan(region.longest, region.high.tolist())
        shortfall = max(level - bound, 0.0) * self._denominator(longest)
        fixed = self.problem.major_cost + sum(item.minor for item in self.rates)
        return level / (1 + shortfall / fixed)

    def pyomo_model(self, box: Box) -> PyomoModel:
        from jrpo.formulation.paper.equation15 import build_model

        return build_model(self.problem, self.survivor_costs(), box)

    def pyomo_ratio(
        self, cycle: Any, intervals: list[Any], box: Box, lift: Lift
    ) -> tuple[Any, Any]:
        from jrpo.formulation.paper.reformulation import avoidable_ratio

        return avoidable_ratio(self.catalogue, self.after, cycle, intervals, box, lift)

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
