"""A local search for a fixed schedule of any size. It proves nothing.

At one cycle T, each item in turn is taken out of the schedule and put back at its cheapest
multiplier: its lots, plus the major cost at the steps where nothing else is ordered. `LocalSearch`
does that on a coarse grid of cycles, then on a fine one around the best, and polishes the cycles of
the best few plans.

The exact cost is a sum over all steps, which is too slow to steer by. So the search uses a sample
of the steps: all the early ones, and later ones ever more thinly. The plan that it ends with is
priced in full by the cost model.
"""

import math
from typing import NamedTuple

import numpy as np

from jrpo.formulation.compilable import compilable, compiled
from jrpo.formulation.lots import Catalogue, Floats, Integers, Rates, rates, repeated_lot_cost
from jrpo.formulation.problem import Plan
from jrpo.formulation.spending.series import slowest_rate
from jrpo.solvers.cyclic.fixed.bounds import BASIC_ITEM, ScheduleBound
from jrpo.solvers.cyclic.fixed.subproblem import FixedSubproblem
from jrpo.solvers.engine import Limits
from jrpo.solvers.subproblem import cycle_polisher, lowest_terms

_BLOCK = 60  # entries, after which their spacing doubles; a multiple of every multiplier up to 6
_MANY_ITEMS = 200  # from here on the cost is smooth in T, so a lighter search does
_LAST_AGE = 18.0  # r·time, after which an item's orders no longer matter
# Chances of no order: the least that one item leaves, one that nine items cannot undo by leaving,
# and one that keeps clear of underflow.
_LEAST_FACTOR, _CERTAIN_ORDER, _LEAST_CHANCE = 1e-10, 1e-100, 1e-280


class StepSample(NamedTuple):
    """A sample of the steps of the base cycle, and what one plan does at each.

    Entry j counts as due for the multipliers that divide j. In the dense part it is step j itself.
    """

    catalogue: Catalogue

    # The sample.
    dense: int  # steps before it starts to thin
    patterned: int  # in the thin part a larger multiplier counts by its frequency, not its pattern
    steps: Floats  # the middle of the steps that each entry stands for
    widths: Floats  # how many they are

    # The plan that was last estimated.
    weights: Floats  # the widths, discounted
    no_order: Floats  # the chance that nothing is ordered
    first: Integers  # one number: before this entry an order is certain

    alive: Floats  # working space: the chance that the item at hand is alive


def _sample_of(catalogue: Catalogue, cycle: float, fineness: int) -> StepSample:
    """A sample that reaches well past the slowest item's life, at cycles near this one.

    `fineness` is a whole number from 1. The sample's size, and its cost, grow in proportion.
    """
    block, dense = _BLOCK * fineness, 2 * _BLOCK * fineness
    blocks = max(math.ceil(math.log2(25 / (slowest_rate(catalogue) * cycle * dense))), 0)
    widths = np.append(np.ones(dense + 1), np.repeat(2.0 * 2.0 ** np.arange(blocks), block))
    steps = np.cumsum(widths) - (widths + 1) / 2
    weights, no_order, alive = np.zeros((3, len(steps)))
    first = np.ones(1, dtype=np.int64)
    return StepSample(catalogue, dense, block // 2, steps, widths, weights, no_order, first, alive)


@compilable
def _fill_alive(sample: StepSample, item: Rates, cycle: float) -> int:
    """Fill `alive` for an item, and return the entry at which it ceases to matter."""
    alive = survival = width = 0.0
    j, last_step = sample.first[0], _LAST_AGE / (item.rate * cycle)
    while j < len(sample.steps) and sample.steps[j] < last_step:
        if sample.widths[j] != width:
            width = sample.widths[j]
            alive = math.exp(-item.obsolescence * cycle * sample.steps[j])
            survival = math.exp(-item.obsolescence * cycle * width)
        sample.alive[j], alive, j = alive, alive * survival, j + 1
    return int(j)


@compilable
def _due_entries(sample: StepSample, k: int, end: int) -> tuple[int, int]:
    """The first entry at which k is due, and the one from which it counts by its frequency."""
    first = int(sample.first[0])
    thin = end if k <= sample.patterned else max(min(end, sample.dense + 1), first)
    return first + -first % k, thin


@compilable
def _scaled(chance: float, factor: float, is_leaving: bool) -> float:
    """A chance of no order, once an item that leaves it this `factor` has entered or left.

    A chance too small to hold stays 0 until the next estimate, however many items leave.
    """
    if is_leaving:
        return chance / factor
    return chance * factor if chance > _LEAST_CHANCE else 0.0


@compilable
def _enter(sample: StepSample, k: int, end: int, is_leaving: bool) -> None:
    """Add the item at hand, with multiplier k, to the entries before `end`, or take it out."""
    chances, (due, thin) = sample.no_order, _due_entries(sample, k, end)
    for j in range(due, thin, k):
        chances[j] = _scaled(chances[j], max(1.0 - sample.alive[j], _LEAST_FACTOR), is_leaving)
    frequency = 1.0 / k
    for j in range(thin, end):
        factor = 1.0 - sample.alive[j] * frequency if 2 * sample.steps[j] >= k else 1.0
        chances[j] = _scaled(chances[j], factor, is_leaving)


@compiled
def _estimate(sample: StepSample, cycle: float, multipliers: Integers) -> float:
    """A plan's avoidable cost by the sample, which is left describing this plan."""
    catalogue, first, lots, orders = sample.catalogue, sample.first, 0.0, 1.0
    sample.no_order[:], first[0] = 1.0, 1
    for i in range(len(multipliers)):
        item = rates(catalogue, i)
        lots += repeated_lot_cost(item, multipliers[i] * cycle)
        _enter(sample, multipliers[i], _fill_alive(sample, item, cycle), False)
        while first[0] < len(sample.steps) and sample.no_order[first[0]] < _CERTAIN_ORDER:
            first[0] += 1
    for j in range(1, len(sample.steps)):
        discount = math.exp(-catalogue.discount * cycle * sample.steps[j])
        sample.weights[j] = sample.widths[j] * discount
        orders += sample.weights[j] * (1.0 - sample.no_order[j])
    return lots + catalogue.major * orders


_polish = compiled(cycle_polisher(_estimate))  # the nearest best cycle by the sample, and its cost


@compilable
def _best_response(
    sample: StepSample, item: Rates, free: float, end: int, cycle: float, cap: int
) -> int:
    """The cheapest multiplier up to `cap` for the item at hand, which is out of the schedule.

    It pays for its lots, and for each order that would not be placed without it. `free` is its best
    interval if it paid for none, and `end` the entry from which it no longer matters.
    """
    thin = 0.0
    for j in range(max(sample.first[0], sample.dense + 1), end):
        thin += sample.weights[j] * sample.alive[j] * sample.no_order[j]
    k = best = max(int(min(free / cycle - 2, cap)), 1)
    least = math.inf
    while k <= cap:
        lots = repeated_lot_cost(item, k * cycle)
        if lots >= least and k * cycle > free:
            break
        orders = thin / k if k > sample.patterned else 0.0
        due, stop = _due_entries(sample, k, end)
        for j in range(due, stop, k):
            orders += sample.weights[j] * sample.alive[j] * sample.no_order[j]
        if lots + sample.catalogue.major * orders < least:
            best, least = k, lots + sample.catalogue.major * orders
        k += 1 + k // 200  # a large k moves in steps of half a percent
    return best


@compiled
def _improve(
    sample: StepSample, cycle: float, multipliers: Integers, free: Floats, cap: int
) -> bool:
    """Give each item in turn its best multiplier, and say whether any changed.

    The sample must describe the plan. `free` has the best intervals if the major cost came free.
    """
    has_changed = False
    for i in range(len(multipliers)):
        item, old = rates(sample.catalogue, i), multipliers[i]
        end = _fill_alive(sample, item, cycle)
        _enter(sample, old, end, True)
        multipliers[i] = _best_response(sample, item, free[i], end, cycle, cap)
        _enter(sample, multipliers[i], end, False)
        has_changed = has_changed or multipliers[i] != old
    return has_changed


class _Trial(NamedTuple):
    cost: float  # estimated
    cycle: float
    multipliers: Integers


class LocalSearch:
    """Improves the multipliers on a grid of cycles, then finishes the best few.

    The more items there are, the less it tries, so that its time grows slowly with their number.

    Attributes:
        sweeps: The passes over all the items, at each cycle of the fine grid.
        finalists: How many of those plans have their cycle polished.
        fineness: That of the finalists' samples.
    """

    def __init__(self, subproblem: FixedSubproblem, limits: Limits) -> None:
        self.subproblem, self.limits = subproblem, limits
        self.sweeps, self.finalists = (2, 3) if subproblem.size > _MANY_ITEMS else (5, 20)
        self.fineness = max(1, min(3000 // subproblem.size, 28))

    def run(self, bound: ScheduleBound) -> tuple[Plan, float]:
        """The best plan found, and an estimate of its avoidable cost, or infinity if time ran out.

        `bound` only guides the search: it suggests the shortest interval, and the likeliest cycles.
        """
        common = self.subproblem.common_cycle()
        fastest = max(float(bound.intervals.min()), common * 1e-6)
        grid = np.geomspace(min(fastest, common) / 4, 2 * max(fastest, common), 12).tolist()
        spacing = max(grid[1] / grid[0], 2.0)
        grid.sort(key=lambda cycle: bound.over(cycle, cycle, BASIC_ITEM))  # in case time runs out
        trials = [
            _Trial(math.inf, grid[0], self.subproblem.rounded(grid[0])),
            *self._tried(grid, 1),
        ]
        # With a small major cost, a finer cycle than any item needs may be better still.
        cycle = min(grid)
        while _best(trials).cycle == cycle and cycle > fastest * 1e-4:
            cycle /= spacing
            trials += self._tried([cycle], 1)

        # A fine grid, from one coarse step above the best cycle to one below.
        centre, count = _best(trials).cycle, max(12, min(300, 20_000 // self.subproblem.size))
        grid = np.geomspace(centre * spacing, centre / spacing, count).tolist()
        trials += self._tried(grid, self.sweeps)

        trials.sort(key=lambda trial: trial.cost)
        best = _best([self._polished(trial) for trial in trials[: self.finalists]])
        cost, cycle, multipliers = self._polished(self._polished(best))
        return lowest_terms(Plan(cycle, multipliers.tolist())), cost

    def _tried(self, cycles: list[float], sweeps: int) -> list[_Trial]:
        """At each cycle, round the items' free intervals, and improve the multipliers."""
        return [
            self._settled(cycle, self.subproblem.rounded(cycle), sweeps, 1)
            for cycle in cycles
            if not self.limits.expired
        ]

    def _polished(self, trial: _Trial) -> _Trial:
        """Move a trial to its best cycle by a finer sample, and improve the multipliers there."""
        if self.limits.expired:
            return trial
        sample = _sample_of(self.subproblem.catalogue, trial.cycle, self.fineness)
        cycle, _ = _polish(sample, trial.cycle, trial.multipliers)
        return self._settled(cycle, trial.multipliers, 3, self.fineness)

    def _settled(self, cycle: float, multipliers: Integers, sweeps: int, fineness: int) -> _Trial:
        """Improve the multipliers in place, until none changes or `sweeps` passes are made."""
        free, cap = self.subproblem.free_intervals, self.subproblem.cap
        sample = _sample_of(self.subproblem.catalogue, cycle, fineness)
        cost = _estimate(sample, cycle, multipliers)
        for _ in range(sweeps):
            if self.limits.expired or not _improve(sample, cycle, multipliers, free, cap):
                break
            cost = _estimate(sample, cycle, multipliers)
        return _Trial(cost, cycle, multipliers)


def _best(trials: list[_Trial]) -> _Trial:
    return min(trials, key=lambda trial: trial.cost)
