"""The bounds of the `cashflow` model that rest on the survivors' optima.

Each starts from a table with a value for every set of survivors. The table's discounted mean at
time H falls at a rate that is again the discounted mean of a table, (S4). Applying that once bounds
the slope of the allowance, and twice its curvature. See "The range of the horizon" and "Curvature"
in docs/proofs/spending.md.
"""

import numpy as np

from jrpo.formulation.lots import Floats
from jrpo.formulation.spending.models import CashflowModel
from jrpo.solvers.cyclic.spending.subproblem import SpendingSubproblem


class CashflowSubproblem(CashflowModel, SpendingSubproblem):
    """Like `after`, each table here is indexed by the bit mask of the dead items.

    The argument `cost` is the cutoff λ, an avoidable cost. The allowance Φ, (S2), is the cash that
    a plan may spend before it switches, if it is to cost that much.
    """

    def shortest_horizon(self, cost: float) -> float:
        """Below this horizon no plan beats `cost`, as its first order exceeds its allowance."""
        first_order = self.problem.major_cost + sum(item.minor for item in self.rates)
        return first_order / float(self._decay(self._optima(cost)).max())

    def allowance_curvatures(self, cost: float) -> Floats:
        """A table whose discounted mean at any time is curv_Φ, a bound on −Φ″ from then on."""
        return self._envelope(self._decay(self._decay(self._optima(cost))))

    def switching_gains(self, cost: float) -> Floats:
        """A table whose discounted mean at any time bounds what a switch can save from then on.

        It is the envelope of W_gain, in "The gain from switching".
        """
        gains = cost - self._optima(cost)
        for i, free in enumerate(self.free_costs):
            _by_fate(gains, i)[1] -= free
        gains[-1] = 0.0
        return self._envelope(gains)

    def _optima(self, cost: float) -> Floats:
        """The table V, with `cost` for the set in which nobody has died."""
        return np.append(cost, self.after[1:])

    def _decay(self, table: Floats) -> Floats:
        """LW of (S4): the rate at which discounting and deaths lower a table's discounted mean."""
        decay = self.catalogue.discount * table
        for i, item in enumerate(self.rates):
            alive, dead = _by_fate(table, i)
            _by_fate(decay, i)[0] += item.obsolescence * (alive - dead)
        return decay

    def _envelope(self, table: Floats) -> Floats:
        """W*: the least table that is at least this one and 0, and that no death can raise."""
        table = table.clip(0)
        for i, item in enumerate(self.rates):
            if item.obsolescence > 0:
                alive, dead = _by_fate(table, i)
                np.maximum(alive, dead, out=alive)
        return table


def _by_fate(table: Floats, item: int) -> Floats:
    """A view of a table in two halves: the sets in which the item is alive, and then dead."""
    return table.reshape(-1, 2, 1 << item).swapaxes(0, 1)
