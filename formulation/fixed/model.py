"""The money really spent when one schedule is kept for good.

A few items are priced in closed form, by ../spending/. More are priced by the sums of `series.py`.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jrpo.formulation.fixed.series import sum_lots, sum_orders
from jrpo.formulation.problem import Plan
from jrpo.formulation.spending.model import SpendingModel

CLOSED_FORM_ITEMS = 10  # above this the orders are summed step by step
EXACT_TERMS = 1_500_000_000  # about two seconds of summing; any further steps are sampled
_TERMS_A_SECOND = 4e8  # on a slow processor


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
