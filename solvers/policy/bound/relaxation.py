"""The items' separate problems in one future, each with its shares of the major cost."""

import numpy as np

from jrpo.formulation.lots import Floats, Integers
from jrpo.solvers.policy.bound import kernel
from jrpo.solvers.policy.bound.grid import grid_of
from jrpo.solvers.policy.bound.networks import networks_of
from jrpo.solvers.policy.bound.shares import level_of, share_table
from jrpo.solvers.policy.catalogue import LEAST_RATE
from jrpo.solvers.policy.records import Record, Records

LARGE_SHARE = 0.01  # the deaths of items with less of the major cost are hardly worth foreseeing


class Relaxation:
    """The items' separate problems, under shares of the major cost."""

    def __init__(self, plan: Record, items: Records, major: float) -> None:
        self.items, self.major, self.discount = items, major, max(plan.discount, LEAST_RATE)
        gap = 7 / np.count_nonzero(plan.since == 0)
        self.cycles, self.table = share_table(major, items, gap)
        level = level_of(major, self.table)
        self.steady = np.array([np.interp(level, range(len(row)), row) for row in self.table])
        self.grid = grid_of(plan, items, np.interp(level, range(len(self.cycles)), self.cycles))
        self.networks, self.nodes, self.slots = networks_of(
            items, self.grid, plan.minimum_value > 0
        )
        size = max(np.diff(self.networks[key], prepend=0).max() for key in ("node_end", "slot_end"))
        tiers = items["tiers"].max()
        self.cells = np.zeros(len(self.grid.days), kernel.CELL)
        self.cells["step"] = np.diff(self.grid.seen)
        self.cells["day"], self.cells["cycle"] = self.grid.days, self._likely_cycles()
        self.networks["solo"] = plan.ladder[items["solo"]]
        self.networks["bids_until"] *= major > 0
        self.table = np.vstack([self.table, self.cycles])
        self._scratch = (
            np.zeros(size, kernel.STEP),
            np.zeros(tiers, kernel.HULL),
            np.zeros((tiers, size), kernel.CORNER),
        )

    def _likely_cycles(self) -> Floats:
        """The cycle on each day of the grid, with each item counted by its chance of living."""
        days = self.grid.days[::32]
        alive = np.exp(-np.outer(days, self.items["obsolescence"]))
        below = (alive @ self.table < self.major).sum(axis=1) - 1
        return np.asarray(np.interp(self.grid.days, days, self.cycles[np.maximum(below, 0)]))

    def solve(self, lifetimes: Floats) -> list[float]:
        """The sum of the items' optima if each knows when the others die, and three controls."""
        tables, controls = self.share_tables(lifetimes), np.zeros(3)
        parts = self.items, self.networks, self.nodes, self.slots
        cost = kernel.separate_optima(*parts, *tables, self.cells, *self._scratch, controls)
        return [cost, *controls]

    def share_tables(self, lifetimes: Floats) -> tuple[Floats, Floats, Records, Integers]:
        """Note the lifetimes in the networks, and give what `kernel.share_out` needs besides."""
        networks, days, table = self.networks, self.grid.seen, self.table[:-1]
        enters, leaves = networks["enters"], networks["leaves"]
        networks["dies"] = dies = np.clip(days.searchsorted(lifetimes), enters, leaves)
        networks["life"] = lifetimes
        networks["lived"] = -np.expm1(-self.discount * lifetimes) / self.discount
        cells = np.unique(np.concatenate([[0], enters, dies, leaves]))
        epochs = np.zeros(len(cells), kernel.EPOCH)
        epochs["cell"], epochs["day"] = cells, days[cells]
        epochs["annuity"] = -np.expm1(-self.discount * days[cells]) / self.discount
        present = (enters <= cells[:, None]) & (cells[:, None] < dies)
        totals = present @ table
        epochs["level"] = np.clip((totals < self.major).sum(axis=1), 1, len(self.cycles) - 1)
        shares = table[:, epochs["level"]].T * present
        epochs["holding"] = (shares > 0) @ self.items["holding"]
        places, large = np.nonzero(shares > LARGE_SHARE * self.major)
        epochs["large"] = places.searchsorted(np.arange(len(cells)))
        return self.table, totals, epochs, large.copy()
