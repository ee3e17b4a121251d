"""The money really spent when survivors switch to their own best plan."""

import numpy as np

from jrpo.formulation.problem import Plan
from jrpo.formulation.spending.cost import continuation, horizon_of
from jrpo.formulation.spending.model import SpendingModel


class CashflowModel(SpendingModel):
    """Survivors switch after lcm(k) steps, when every shelf is empty."""

    model = "cashflow"
    scope = "{cyclic} plans that change only when every shelf is empty"
    is_recursive = True
    item_limit = 12  # there are 2^n subsets, and up to 2^n terms in the cost of one plan

    def parts(self, plan: Plan) -> dict[str, float]:
        multipliers = np.array(plan.multipliers, dtype=np.int64)
        horizon = float(horizon_of(self.data, plan.base_cycle, multipliers))
        denominator = continuation(self.data, horizon)[1]
        first = self.parts_until(plan, horizon)
        return self.with_remainder(plan, {kind: cost / denominator for kind, cost in first.items()})
