"""The money really spent when survivors switch to their own best plan."""

import math

import numpy as np

from jrpo.formulation.problem import Plan
from jrpo.formulation.spending.cost import continuation, horizon_of
from jrpo.formulation.spending.subproblem import SpendingSubproblem
from jrpo.formulation.survivors import survivors_of

_GRID = 1.15  # between the horizons at which a bound is taken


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

    def steepness(self, ceiling: float) -> float:
        clocks = self.size + 1  # discounting acts as one more lifetime
        exposure = clocks / math.e
        switching = 0.65 * clocks + 2 * exposure * (1 + exposure)
        return super().steepness(ceiling) + switching / 2 * max(ceiling, float(self.after.max()))

    def optimal_cycles(self, ceiling: float) -> tuple[float, float]:
        """As for a fixed schedule, but an item bears its share only until the plan switches."""
        spare = self.spare(ceiling)
        rates = np.array([item.rate for item in self.rates])
        decay = self.ledger.groups.decay[-1]
        horizon = self.cycles_allowed((spare * decay / rates).tolist())[0]
        # What the smaller subsets spend above their items' best, lowered until it is monotone.
        above = self.after.copy()
        for i, cost in enumerate(self.free_costs):
            above.reshape(-1, 2, 1 << i)[:, 0] -= cost
        above[0] = spare
        for i in range(self.size):
            alive, dead = above.reshape(-1, 2, 1 << i).swapaxes(0, 1)
            np.minimum(alive, dead, out=dead)
        above[0] = 0.0
        ledger = self.ledger._replace(survivors=survivors_of(above.clip(0)))
        # The most that can be spent before the horizon, over the share that each item is charged.
        spares = np.zeros(self.size)
        while True:
            charged, horizon = -np.expm1(-rates * horizon), horizon * _GRID
            if charged.min() > 0.9:
                spares = np.maximum(spares, spare / charged)
                return self.cycles_allowed(spares.tolist())
            carried, denominator = continuation(ledger, horizon)
            spares = np.maximum(spares, (spare * denominator - carried) / charged)
