"""The days on which the items' shares of the major cost may change."""

import math
from typing import NamedTuple

import numpy as np

from jrpo.formulation.lots import Floats
from jrpo.solvers.policy.records import TOLERANCE, Record, Records

LIFETIMES = 8.0  # an item is followed for 8/r; leaving out the rest lowers its bound by 0.03%
CELLS_A_CYCLE = 14
CELLS_WITH_TERMS = 50  # a day too few in a minimum lot is a direct loss to the bound
DEATHS_A_CELL = 0.005  # an item that dies within a cell pays no share, so cells must be short
MOST_CELLS = 20_000
MOST_SHARES = 20_000_000  # cells times items


class Grid(NamedTuple):
    """Order days. A cell runs from one to the next."""

    days: Floats
    seen: Floats  # for each, the day up to which deaths count for its shares; and one more
    since: Floats  # the days back to an order day, by day number modulo 7
    cycle: float  # about the first base cycle
    fineness: float  # a factor on the number of cells
    slow: float  # an item whose lots last longer is unlikely to get a share soon
    continuous: bool  # whether orders at any moment are covered too

    def order_days_before(self, days: Floats) -> Floats:
        """The last order days that are no later than these, or the first of all."""
        whole = np.maximum(np.floor(days + TOLERANCE), self.days[0])
        return np.asarray(whole - self.since[whole.astype(np.int64) % 7])


def grid_of(plan: Record, items: Records, cycle: float) -> Grid:
    """Short cells at first, and longer ones where less of the cost is left."""
    rates, deaths, holding = items["rate"], items["obsolescence"], items["holding"]
    starts = np.maximum(items["runout"], plan.wait[0])
    spans = np.clip(items["end"] - starts, 1.0, np.maximum(LIFETIMES / rates, 1.0))
    worth = holding * np.maximum(items["usual"], cycle) * np.minimum(spans, 1 / rates)
    worth /= worth.sum()
    has_terms = items["has_terms"].any()
    fineness = 1.0 if has_terms or len(items) <= 300 else 0.75  # many items must share the time
    first = min(cycle / (fineness * CELLS_A_CYCLE), DEATHS_A_CELL / max(worth @ deaths, 1e-30))
    most = min(MOST_CELLS, MOST_SHARES / len(items))
    if has_terms:  # down to a cell a day while most of the cost is left, if that many are allowed
        affordable = 6 * (worth @ np.minimum(spans, 1 / rates)) / most
        first = min(first, max(cycle / CELLS_WITH_TERMS, 0.7, affordable))
    longest = plan.ladder[items["solo"]].max()
    day, horizon, parts = plan.wait[0], min((starts + spans).max(), 1e14), [plan.wait[:1]]
    while day < horizon and len(parts) * 32 < most:
        left = max(worth @ np.exp(-rates * day), 1e-30)
        alive = max(holding @ np.exp(-deaths * day) / holding.sum(), 1e-30)
        step = min(first / left ** (1 / 3), min(cycle / math.sqrt(alive), longest) / 3)
        parts.append(day + max(math.floor(step), 1) * np.arange(1, 33))
        day = parts[-1][-1]
    days = np.concatenate(parts)
    days = np.unique(np.append(days[0], days + plan.wait[days.astype(np.int64) % 7]))
    continuous = not plan.since.any() and not items["pack"].any()
    last_days = days[1:] - 1 - plan.since[(days[1:].astype(np.int64) - 1) % 7]
    seen = np.append(days[1:] if continuous else last_days, [days[-1], days[-1] + 1])
    slow = cycle * (2 + 40 / len(items))
    return Grid(days, seen, plan.since.copy(), cycle, fineness, slow, continuous)
