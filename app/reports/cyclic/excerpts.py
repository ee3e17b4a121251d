"""As much of a playbook or an order calendar as a person can use, and what that leaves out.

A playbook has a plan for each of the 2ⁿ − 1 sets of items that may still sell. A calendar repeats
only after the least common multiple of the multipliers. Either can be far too long to show.
"""

import heapq
import itertools
import math
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from jrpo.reports.formatting import counted
from jrpo.results.solution import ItemPlan, Solution, item_plans, playbook_of

LEAST_ORDERS = 12  # in a calendar, even if its pattern repeats sooner
MOST_ORDERS = 120
MOST_ORDER_LINES = 20_000  # in all its orders together

Entry = TypeVar("Entry")


@dataclass(frozen=True)
class Excerpt(Generic[Entry]):
    """The first entries of a list.

    Attributes:
        extent: Sentences that tell the reader how far the entries go.
        is_cut: Whether a limit left some out.
    """

    entries: list[Entry]
    extent: str
    is_cut: bool = False


@dataclass(frozen=True)
class Play:
    """The plan to follow once exactly the `stopped` items no longer sell, with its cost."""

    stopped: tuple[str, ...]
    cost: float
    base_cycle: float
    items: tuple[ItemPlan, ...]


@dataclass(frozen=True)
class CyclicOrder:
    """The items that are due together at `time`, which is in the problem's time unit."""

    time: float
    items: list[ItemPlan]


def playbook_excerpt(result: Solution, most: int) -> Excerpt[Play]:
    """The plans for no stopped item, for any one, for any two, and so on.

    It ends before the number of stopped items that would take it above `most` plans.
    """
    if not playbook_of(result).whole.is_recursive:
        return Excerpt([], f"Under the {result.model} model the plan never changes.")
    size = len(result.items)
    stopped_sets: list[tuple[int, ...]] = [()]
    for count in range(1, size):
        if len(stopped_sets) + math.comb(size, count) > most:
            break
        stopped_sets += itertools.combinations(range(size), count)
    plays, total = [_play(result, stopped) for stopped in stopped_sets], playbook_of(result).top
    if len(plays) == total:
        return Excerpt(plays, f"The whole playbook: {counted(total, 'plan')}.")
    extent = (
        f"Only {len(plays):,} of the playbook's {total:,} plans, for up to "
        f"{counted(len(stopped_sets[-1]), 'stopped item')}. "
        "--playbook with a .json file lists them all."
    )
    return Excerpt(plays, extent, is_cut=True)


def _play(result: Solution, stopped: tuple[int, ...]) -> Play:
    """The playbook's entry for the time when the items at these positions have stopped."""
    playbook, problem = playbook_of(result), playbook_of(result).whole.problem
    mask = playbook.top - sum(1 << i for i in stopped)  # a bit for each item that still sells
    plan = playbook.plan(mask)
    survivors = replace(problem, items=[problem.items[i] for i in playbook.members(mask)])
    names = tuple(problem.items[i].name for i in stopped)
    return Play(names, playbook.cost(mask), plan.base_cycle, item_plans(survivors, plan))


def calendar_excerpt(result: Solution) -> Excerpt[CyclicOrder]:
    """The orders while every item sells, until their pattern repeats or a limit is reached."""
    multipliers = set(result.multipliers)
    period = math.lcm(*multipliers)
    # Merging the due dates skips the empty cycles, of which there can be millions.
    due = heapq.merge(*(itertools.count(0, k) for k in multipliers))
    orders: list[CyclicOrder] = []
    lines = 0
    for cycle, _ in itertools.groupby(due):
        items = [item for item in result.items if cycle % item.multiplier == 0]
        lines += len(items)
        is_full = len(orders) == MOST_ORDERS or (lines > MOST_ORDER_LINES and cycle > 0)
        if is_full or (cycle >= period and len(orders) >= LEAST_ORDERS):
            break
        orders.append(CyclicOrder(cycle * result.base_cycle, items))
    first = f"first {counted(len(orders), 'order')}"
    if cycle >= period:
        return Excerpt(orders, f"The {first}. They repeat every {counted(period, 'base cycle')}.")
    extent = (
        f"Only the {first}, before the pattern repeats: the limit is {MOST_ORDERS} orders or "
        f"{MOST_ORDER_LINES:,} lines. Go on ordering each item at its interval."
    )
    return Excerpt(orders, extent, is_cut=True)
