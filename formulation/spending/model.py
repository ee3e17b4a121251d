"""What `cashflow` and `fixed` have in common."""

from functools import cached_property

import numpy as np

from jrpo.formulation.compilable import compiled_if_large
from jrpo.formulation.discounted import DiscountedModel
from jrpo.formulation.lots import Catalogue, Floats, best_alone, exp_remainder, one_minus_exp, rates
from jrpo.formulation.problem import Plan
from jrpo.formulation.spending import cost
from jrpo.formulation.spending.orders import count_orders, groups_of, set_horizon


@compiled_if_large(lambda catalogue, *_: 1e-5 * len(catalogue.rows))
def _each_alone(catalogue: Catalogue, major: float) -> tuple[Floats, Floats]:
    intervals, costs = np.empty(len(catalogue.rows)), np.empty(len(catalogue.rows))
    for i in range(len(intervals)):
        intervals[i], costs[i] = best_alone(rates(catalogue, i), major)
    return intervals, costs


class SpendingModel(DiscountedModel):
    """The expected discounted cash that a plan pays out."""

    @cached_property
    def data(self) -> cost.SpendingData:
        """The subproblem as the closed form takes it. Its size doubles with every item."""
        groups, dying = groups_of(self.catalogue), np.empty(self.size)
        return cost.SpendingData(self.catalogue, groups, self.is_recursive, self.survivors, dying)

    def avoidable_cost(self, plan: Plan) -> float:
        multipliers = np.array(plan.multipliers, dtype=np.int64)
        return float(cost.avoidable_cost(self.data, plan.base_cycle, multipliers))

    def each_alone(self, major: float) -> tuple[Floats, Floats]:
        """Every item's best interval and avoidable cost, as `alone` gives them one at a time.

        That way, a large catalogue would take seconds. The arrays are kept, so do not change them.
        """
        if major not in self._alone:
            self._alone[major] = _each_alone(self.catalogue, float(major))
        return self._alone[major]

    @cached_property
    def _alone(self) -> dict[float, tuple[Floats, Floats]]:
        return {}

    def orders(self, plan: Plan, horizon: float) -> float:
        """The expected discounted number of orders before the horizon."""
        set_horizon(self.data.groups, horizon)
        multipliers = np.array(plan.multipliers, dtype=np.int64)
        return float(count_orders(self.data.groups, plan.base_cycle, multipliers))

    def parts_until(self, plan: Plan, horizon: float) -> dict[str, float]:
        """What is spent before the horizon, by kind."""
        parts = dict.fromkeys(("major_orders", "minor_orders", "purchases", "holding"), 0.0)
        parts["major_orders"] = self.problem.major_cost * self.orders(plan, horizon)
        for item, interval in zip(self.rates, plan.intervals, strict=True):
            lots = one_minus_exp(item.rate * horizon) / one_minus_exp(item.rate * interval)
            parts["minor_orders"] += lots * item.minor
            parts["purchases"] += lots * item.unavoidable * item.rate * interval
            parts["holding"] += lots * item.stock * exp_remainder(item.rate * interval)
        return parts

    @property
    def cycle_vanishes(self) -> bool:
        is_coupled = self.size > 1 or self.problem.items[0].minor_cost == 0
        return self.problem.major_cost == 0 and is_coupled
