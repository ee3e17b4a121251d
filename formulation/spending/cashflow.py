"""The money really spent when survivors switch to their own best plan."""

import numpy as np

from jrpo.formulation.problem import Plan
from jrpo.formulation.spending.cost import continuation, horizon_of
from jrpo.formulation.spending.subproblem import SpendingSubproblem


class CashflowSubproblem(SpendingSubproblem):
    """Survivors switch after lcm(k) steps, when every shelf is empty."""

    model = "cashflow"
    is_recursive = True
    item_limit = 12

    def parts(self, plan: Plan) -> dict[str, float]:
        multipliers = np.array(plan.multipliers, dtype=np.int64)
        horizon = float(horizon_of(self.ledger, plan.base_cycle, multipliers))
        denominator = continuation(self.ledger, horizon)[1]
        first = self.parts_until(plan, horizon)
        return self.with_remainder(plan, {kind: cost / denominator for kind, cost in first.items()})
