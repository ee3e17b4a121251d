"""A run of the policy through one future."""

import math
from collections.abc import Mapping

import numpy as np

from jrpo.formulation.errors import SolveError
from jrpo.formulation.lots import Floats, Integers
from jrpo.solvers.policy import kernel
from jrpo.solvers.policy.records import DAYS, KEYS, LINE, Records

MANY = 2**62

# How hard the policy looks: calendars times items, lots tried at each price, and cycles followed.
QUICK: dict[str, float] = {"calendars": 60, "lots_tried": 2, "exact_cycles": 0}
QUICK |= {"stretch": 1, "rank": -1, "dictated": -1}


class Run:
    """The policy on its way through one future. It works on copies of the records."""

    def __init__(self, plans: Records, items: Records, needed: Integers) -> None:
        self.plans, self.items = plans.copy(), items.copy()
        self.plan = self.plans[0]
        shape = DAYS + 1, KEYS, 1 + items["tiers"].max()
        # The plan decides, not these items, lest a run of only some of them compile again.
        self._lines = np.empty(shape, LINE) if self.plan["has_terms"] else None
        self._first = needed, items["runout"].copy(), items["daily"].copy(), plans[0]["cycle_days"]
        # Lots that the supplier's rules fix make the dates matter more.
        self.effort = (
            QUICK | {"calendars": 200} if (items["floor"] > items["natural"]).any() else QUICK
        )
        self.look(self.effort)
        self.restart()

    def restart(self, lifetimes: Floats | None = None) -> None:
        """Go back to day 0, with items that die on these days, or never."""
        plan = self.plan
        needed, self.items["runout"], self.items["daily"], plan["cycle_days"] = self._first
        plan["today"] = plan["spent"] = plan["orders"] = plan["controls"] = 0
        self.lifetimes = np.full(len(self.items), math.inf) if lifetimes is None else lifetimes
        self.active = needed.copy()

    def look(self, effort: Mapping[str, float]) -> None:
        """Set how hard the policy looks from now on."""
        for key, value in effort.items():
            self.plan[key] = value

    def follow(self, cutoff: float = 0.0, orders: int = MANY) -> bool:
        """Go on until so many orders are placed, or the cost still to come is under `cutoff`.

        Returns whether there is another order. The run is then at its day.
        """
        count = kernel.follow(
            self.plans, self.items, self.active, self.lifetimes, self._lines, cutoff, orders
        )
        if count < 0:
            raise SolveError("the figures are too far apart in size to plan orders by the day")
        self.active = self.active[:count]
        return count > 0

    def place_order(self) -> bool:
        """Place the next order. Returns whether there is another."""
        return self.follow(orders=int(self.plan["orders"]) + 1)
