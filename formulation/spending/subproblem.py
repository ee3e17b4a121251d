"""What `cashflow` and `fixed` have in common."""

import math
from functools import cached_property

import numpy as np

from jrpo.formulation.discounted import DiscountedSubproblem
from jrpo.formulation.lots import fade, overshoot
from jrpo.formulation.problem import Plan
from jrpo.formulation.spending import cost
from jrpo.formulation.spending.orders import count_orders, groups_of, set_horizon
from jrpo.formulation.survivors import survivors_of


class SpendingSubproblem(DiscountedSubproblem):
    """The expected discounted cash that a plan pays out. At least one multiplier is 1."""

    @cached_property
    def ledger(self) -> cost.Ledger:
        """The subproblem as the closed form takes it. Its size doubles with every item."""
        groups, survivors = groups_of(self.catalogue), survivors_of(self.after)
        return cost.Ledger(
            self.catalogue, groups, self.is_recursive, survivors, np.empty(self.size)
        )

    def avoidable_cost(self, plan: Plan) -> float:
        multipliers = np.array(plan.multipliers, dtype=np.int64)
        return float(cost.avoidable_cost(self.ledger, plan.base_cycle, multipliers))

    def orders(self, plan: Plan, horizon: float) -> float:
        """The expected discounted number of orders before the horizon."""
        set_horizon(self.ledger.groups, horizon)
        multipliers = np.array(plan.multipliers, dtype=np.int64)
        return float(count_orders(self.ledger.groups, plan.base_cycle, multipliers))

    def parts_until(self, plan: Plan, horizon: float) -> dict[str, float]:
        """What is spent before the horizon, by kind."""
        parts = dict.fromkeys(("major_orders", "minor_orders", "purchases", "holding"), 0.0)
        parts["major_orders"] = self.problem.major_cost * self.orders(plan, horizon)
        for item, interval in zip(self.rates, plan.intervals, strict=True):
            lots = fade(item.rate * horizon) / fade(item.rate * interval)
            parts["minor_orders"] += lots * item.minor
            parts["purchases"] += lots * item.unavoidable * item.rate * interval
            parts["holding"] += lots * item.stock * overshoot(item.rate * interval)
        return parts

    def rounded_plan(self, cycle: float) -> Plan:
        """Each item at the multiple of `cycle` nearest its own best interval, and one of them 1."""
        multiples = [self.alone(i, 0.0)[0] / cycle for i in range(self.size)]
        multipliers = [
            min(math.ceil(math.sqrt(0.25 + x * x) - 0.5), self.cap) or 1 for x in multiples
        ]
        multipliers[multiples.index(min(multiples))] = 1
        return Plan(cycle, multipliers)

    def starting_plan(self) -> Plan:
        cycles = [self.common_cycle() / 1.5**step for step in range(8)]
        return self.polished(min(map(self.rounded_plan, cycles), key=self.avoidable_cost))

    def optimal_cycles(self, ceiling: float) -> tuple[float, float]:
        """A range of T that holds the optimum, given a plan that costs `ceiling`.

        The item with k = 1 bears the major cost at least while it lives. What it pays above its
        own best cannot exceed what the whole plan pays above every item's best.
        """
        return self.cycles_allowed([self.spare(ceiling)] * self.size)

    def spare(self, ceiling: float) -> float:
        """What a plan may spend above every item's best, with a little room for rounding."""
        return ceiling * (1 + 1e-9) - sum(self.free_costs)

    def cycles_allowed(self, spares: list[float]) -> tuple[float, float]:
        """The range of T in which no item costs more than its spare above its own best."""
        pacing, capped, longest = math.inf, 0.0, math.inf
        for item, best, spare in zip(self.rates, self.free_costs, spares, strict=True):
            # `repeat_cost` is at least a/(r·t), and at least (u + w)·r·t/2.
            most, weight = best + spare, item.unavoidable + item.stock
            pacing = min(pacing, (self.problem.major_cost + item.minor) / (item.rate * most))
            capped = max(capped, item.minor / (item.rate * most * self.cap))
            longest = min(longest, 2 * most / (weight * item.rate))
        return max(pacing, capped), longest

    @cached_property
    def free_costs(self) -> list[float]:
        """Each item's avoidable cost at its best, if the major cost came free."""
        return [self.alone(i, 0.0)[1] for i in range(self.size)]

    def steepness(self, ceiling: float) -> float:
        """An optimum below `ceiling` rises by at most this × x²·(1 + x)³ if T moves by 1 + x."""
        return max(self.size, 2) * ceiling

    @property
    def cycle_vanishes(self) -> bool:
        items = self.problem.items
        return self.problem.major_cost == 0 and not all(item.minor_cost for item in items)
