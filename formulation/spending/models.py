"""The two cost models that count the money really spent: `cashflow` and `fixed`.

They differ only in the horizon. Under `cashflow` the survivors switch to their own best plan once
every shelf is empty. Under `fixed` one schedule is kept for good. Both are priced in closed form by
`cost.py`, except that `fixed` with many items is priced by the sums of `series.py`.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jrpo.formulation.compilable import compiled_if_large
from jrpo.formulation.discounted import DiscountedModel
from jrpo.formulation.lots import Catalogue, Floats, best_alone, exp_remainder, one_minus_exp, rates
from jrpo.formulation.problem import Plan
from jrpo.formulation.spending import cost
from jrpo.formulation.spending.orders import count_orders, groups_of, set_horizon
from jrpo.formulation.spending.series import sum_lots, sum_orders

CLOSED_FORM_ITEMS = 10  # above this the orders are summed step by step
EXACT_TERMS = 1_500_000_000  # about two seconds of summing; any further steps are sampled
_TERMS_A_SECOND = 4e8  # on a slow processor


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


class CashflowModel(SpendingModel):
    """Survivors switch after lcm(k) steps, when every shelf is empty."""

    model = "cashflow"
    scope = "{cyclic} plans that change only when every shelf is empty"
    is_recursive = True
    item_limit = 12  # there are 2^n subsets, and up to 2^n terms in the cost of one plan

    def parts(self, plan: Plan) -> dict[str, float]:
        multipliers = np.array(plan.multipliers, dtype=np.int64)
        horizon = float(cost.horizon_of(self.data, plan.base_cycle, multipliers))
        denominator = cost.continuation(self.data, horizon)[1]
        first = self.parts_until(plan, horizon)
        return self.with_remainder(plan, {kind: paid / denominator for kind, paid in first.items()})


class _Sums(NamedTuple):
    """A plan's avoidable cost of lots, its discounted number of orders, and the error in that."""

    lots: float
    orders: float
    error: float


class FixedModel(SpendingModel):
    """Dead items drop out of the schedule, and nothing else changes."""

    model = "fixed"
    scope = "{cyclic} schedules that never change"

    def avoidable_cost(self, plan: Plan) -> float:
        if self.size <= CLOSED_FORM_ITEMS:
            return super().avoidable_cost(plan)
        sums = self._summed(plan)
        return sums.lots + self.problem.major_cost * sums.orders

    def parts(self, plan: Plan) -> dict[str, float]:
        return self.parts_until(plan, math.inf)

    def orders(self, plan: Plan, horizon: float) -> float:
        if self.size <= CLOSED_FORM_ITEMS:
            return super().orders(plan, horizon)
        return self._summed(plan).orders

    def cost_error(self, plan: Plan) -> float:
        if self.size <= CLOSED_FORM_ITEMS:
            return 0.0
        return self.problem.major_cost * self._summed(plan).error

    def price_within(self, plan: Plan, seconds: float) -> None:
        """Sum a plan's orders now, in about this time. Haste may leave a larger `cost_error`."""
        self._summed(plan, int(min(seconds * _TERMS_A_SECOND / 2, EXACT_TERMS)))

    def _summed(self, plan: Plan, terms: int = EXACT_TERMS) -> _Sums:
        if plan not in self._sums:
            schedule = self.catalogue, plan.base_cycle, np.array(plan.multipliers, dtype=np.int64)
            orders = sum_orders(*schedule, terms) if self.problem.major_cost else (0.0, 0.0)
            self._sums[plan] = _Sums(sum_lots(*schedule), *orders)
        return self._sums[plan]

    @cached_property
    def _sums(self) -> dict[Plan, _Sums]:
        """A sum can take seconds, and the cost, its parts and its error all need it."""
        return {}
