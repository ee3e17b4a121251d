"""A lower bound on a fixed schedule of any size.

The items are tied together only by the orders that they share. So rank the items, and charge each
order to the first one alive, if it is due. No order is charged twice, (M1), and an item's charge
depends on its own interval alone, so the items separate, (M2). A mix of rankings is as valid as
one, and the method of Frank and Wolfe (1956) finds a good mix.

In a strict cyclic plan every interval is also a multiple of T, and one multiplier is 1. That gives
a higher bound on each range of T, and `ScheduleBound.strict_cyclic` branches on those ranges. See
docs/proofs/many_items.md.

Throughout, an item's `charge` is its b of (M2), in money times time: at the interval t it pays b/t
for the orders. `shortest` and `longest` are the ends of a range of T, in the problem's time unit.
Costs are avoidable costs.
"""

import heapq
import math

import numpy as np

from jrpo.formulation.compilable import compilable, compiled
from jrpo.formulation.lots import (
    Catalogue,
    Floats,
    Integers,
    Rates,
    best_alone,
    one_minus_exp,
    rates,
    repeated_lot_cost,
)
from jrpo.formulation.spending.series import slowest_rate
from jrpo.solvers.cyclic.fixed.subproblem import FixedSubproblem
from jrpo.solvers.engine import Limits

# These trade the height of the bound against time. It is valid whatever their values.
_GRID_RATIO = 1.03  # between neighbouring times at which an integral is bounded
_NEGLIGIBLE = 1e-10  # a discounted chance that is left uncharged
_ROUNDS = 20  # of Frank–Wolfe
_BRANCHINGS = 600  # of the range of T
_STEPWISE_TERMS, _MOST_STEPS = 15_000, 2_000  # for one stepwise bound: steps times items, and steps
# With more items than this, a narrow range of T keeps the charges that were best around it.
_LARGE, _NARROW = 1_000, 1.05

MIXED, STEPWISE, BASIC_ITEM = range(3)  # the ways to charge the major cost to the items


@compilable
def _charged(item: Rates, charge: float, interval: float) -> float:
    """An item's term of (M2): its lots until it dies, and its charge over its interval."""
    return repeated_lot_cost(item, interval) + charge / interval


@compilable
def _is_falling(item: Rates, charge: float, interval: float) -> bool:
    """Whether that term falls as the interval grows."""
    decayed = one_minus_exp(item.rate * interval)
    slope = (
        item.unavoidable + item.stock - repeated_lot_cost(item, interval) * (1 - decayed) / decayed
    )
    return item.rate * slope < charge / (interval * interval)


@compiled
def _best_intervals(catalogue: Catalogue, charges: Floats, intervals: Floats) -> float:
    """Write each item's best interval under its charge to `intervals`, and return the sum in (M2).

    Each term is convex, so its minimum is bracketed by doubling, and then found by bisection.
    """
    total = 0.0
    for i in range(len(charges)):
        item, charge = rates(catalogue, i), charges[i]
        low, cost = best_alone(item, charge * item.rate if item.minor == 0 else 0.0)
        if charge > 0:
            while not _is_falling(item, charge, low) and item.minor == 0:
                low /= 2
            while _is_falling(item, charge, 2 * low):
                low *= 2
            step = low
            for _ in range(30):  # the cost is flat here, so its error is the square of this one's
                step /= 2
                low += step if _is_falling(item, charge, low + step) else 0.0
            cost = _charged(item, charge, low)
        intervals[i], total = low, total + cost
    return total


def _time_grid(catalogue: Catalogue) -> Floats:
    """The times at which `_rank_charges` bounds its integrals: 0, and then ever wider apart.

    They end where even the slowest item's discounted chance of being alive is exp(−25).
    """
    column = catalogue.rows[:, Rates._fields.index("rate")]
    first, last = 1e-3 / column.max(), 25 / column.min()
    points = math.ceil(math.log(last / first) / math.log(_GRID_RATIO))
    return np.append(0.0, first * _GRID_RATIO ** np.arange(1, points + 1))


@compiled
def _rank_charges(
    catalogue: Catalogue, times: Floats, ranking: Integers, intervals: Floats, charges: Floats
) -> float:
    """Find charges b_i with A·orders ≥ b₀ + Σ b_i/t_i under every plan, by (M1). Return b₀.

    Args:
        catalogue: The items.
        times: The grid on which the integral of (M1) is bounded, from `_time_grid`.
        ranking: The items' positions, first to be charged first.
        intervals: Their likely intervals. An item is passed over if at its interval the charge
            would lose more than it gains.
        charges: Receives each b_i.
    """
    # At each time, the chance that all the items charged so far are dead. Before `first` it is nil.
    earlier_dead, first, peaks = np.ones(len(times)), 0, 0.0
    for i in ranking:
        item, area, peak = rates(catalogue, i), 0.0, 0.0
        # The discounted chance of being the first alive is log-concave in time. So geometric means
        # bound its integral, `area`, from below. `peak` bounds its maximum from above.
        g, before = first + 1, math.exp(-item.rate * times[first])
        while g < len(times) and before > max(_NEGLIGIBLE, 1e-6 * peak):
            here = math.exp(-item.rate * times[g])
            product = before * earlier_dead[g - 1] * here * earlier_dead[g]
            area += (times[g] - times[g - 1]) * math.sqrt(product)
            peak, before, g = max(peak, before * earlier_dead[g]), here, g + 1
        charges[i] = 0.0
        if area > peak * intervals[i] and peak > _NEGLIGIBLE:
            charges[i], peaks = catalogue.major * area, peaks + peak
            for g in range(first, len(times)):
                earlier_dead[g] *= one_minus_exp(item.obsolescence * times[g])
            while first < len(times) - 1 and earlier_dead[first + 1] < _NEGLIGIBLE:
                first += 1
    return catalogue.major * (1 - peaks)


@compiled
def _range_bound(
    catalogue: Catalogue,
    charges: Floats,
    intervals: Floats,
    shortest: float,
    longest: float,
    basic_item_pays: bool,
) -> float:
    """The least sum of the lots and charges, over the strict cyclic plans with T in a range.

    Each item takes the interval k·T that is nearest its best, on either side. One item, the basic
    one, must take k = 1, and `penalty` is the least that this adds for any of them.

    Args:
        catalogue: The items.
        charges: Each item's b.
        intervals: Each item's best interval under that charge.
        shortest: The least T.
        longest: The greatest.
        basic_item_pays: Whether the basic item also pays the major cost of all its own orders.
    """
    total, penalty = 0.0, math.inf
    for i in range(len(charges)):
        row, charge, interval = rates(catalogue, i), charges[i], intervals[i]
        k = int(min(interval / shortest, 1e18))
        least = _charged(row, charge, (k + 1) * shortest if k < 1e15 else interval)
        if k > 0:
            least = min(least, _charged(row, charge, min(k * longest, interval)))
        as_basic_item = _charged(row, charge, min(max(interval, shortest), longest))
        if basic_item_pays:
            as_basic_item += catalogue.major / one_minus_exp(row.rate * longest)
        total, penalty = total + least, min(penalty, as_basic_item - least)
    return total + penalty


@compiled
def _stepwise_bound(
    catalogue: Catalogue,
    ranking: Integers,
    free_intervals: Floats,
    steps: int,
    shortest: float,
    longest: float,
) -> float:
    """A bound like `_range_bound`, from the sum in the middle of (M1) and not from its integral.

    It is the sharper one where items live for only a few cycles.

    Args:
        catalogue: The items.
        ranking: Their positions, first to be charged first.
        free_intervals: Each item's best interval if the major cost came free.
        steps: The orders after this many base cycles are left uncharged.
        shortest: The least T.
        longest: The greatest.
    """
    earlier_dead, first_alive = np.ones(steps + 1), np.empty(steps + 1)
    total, penalty = catalogue.major, math.inf
    for i in ranking:
        row = rates(catalogue, i)
        soonest, latest = math.exp(-row.obsolescence * shortest), math.exp(-row.rate * longest)
        alive = discounted = 1.0
        for n in range(1, steps + 1):
            alive, discounted = alive * soonest, discounted * latest
            first_alive[n] = discounted * earlier_dead[n]
            earlier_dead[n] *= 1.0 - alive
        free = free_intervals[i]
        least = as_basic_item = repeated_lot_cost(row, max(free, (steps + 1) * shortest))
        for k in range(1, steps + 1):
            cost = repeated_lot_cost(row, min(max(free, k * shortest), k * longest))
            if k > 1 and cost >= least and k * shortest >= free:
                break
            for n in range(k, steps + 1, k):
                cost += catalogue.major * first_alive[n]
            least, as_basic_item = min(least, cost), cost if k == 1 else as_basic_item
        total, penalty = total + least, min(penalty, as_basic_item - least)
    return total + penalty


class ScheduleBound:
    """The lower bounds on one problem. Making one finds a good mix of rankings, by Frank–Wolfe.

    Each round ranks the items by their intervals, moves the charges towards those of that ranking,
    and finds the best intervals under the new charges. It stops early at the deadline of `limits`.

    Attributes:
        intervals: Each item's best interval under its charge in that mix.
        all_plans: (M2): an avoidable cost that no plan beats, strict cyclic or not.
    """

    def __init__(self, subproblem: FixedSubproblem, limits: Limits) -> None:
        self.subproblem, catalogue, size = subproblem, subproblem.catalogue, subproblem.size
        share, times = catalogue.major / size, _time_grid(catalogue)
        self.intervals = subproblem.each_alone(share)[0].copy()
        self._charges, self._constant, charges = np.zeros(size), 0.0, np.empty(size)
        for round_ in range(_ROUNDS):
            ranking, step = np.argsort(self.intervals, kind="stable"), 2 / (round_ + 2)
            constant = _rank_charges(catalogue, times, ranking, self.intervals, charges)
            self._charges += step * (charges - self._charges)
            self._constant += step * (constant - self._constant)
            total = _best_intervals(catalogue, self._charges, self.intervals)
            if limits.expired:
                break
        self.all_plans = total + self._constant
        self._ranking = np.argsort(self.intervals, kind="stable")
        self._slowest = slowest_rate(catalogue)

    def over(self, shortest: float, longest: float, way: int) -> float:
        """A bound on the strict cyclic plans in a range of T, by MIXED, STEPWISE or BASIC_ITEM."""
        catalogue, free = self.subproblem.catalogue, self.subproblem.free_intervals
        if way == STEPWISE:
            lasting = 8 / (self._slowest * longest)  # steps, until every term is under exp(−8)
            steps = 1 + int(min(lasting, _STEPWISE_TERMS / len(free), _MOST_STEPS))
            return _stepwise_bound(catalogue, self._ranking, free, steps, shortest, longest)
        if way == BASIC_ITEM:
            return _range_bound(catalogue, 0 * free, free, shortest, longest, True)
        charges, intervals = self._charges, self.intervals
        return self._constant + _range_bound(
            catalogue, charges, intervals, shortest, longest, False
        )

    def strict_cyclic(self, upper_bound: float, limits: Limits) -> float:
        """A lower bound on all strict cyclic plans, or `upper_bound` if that is less.

        It halves the range of T with the least bound, again and again, until the deadline at most.
        """
        is_large = self.subproblem.size > _LARGE

        def bounded(shortest: float, longest: float, best: int) -> tuple[float, int, float, float]:
            """A range with its highest bound, and the way that gave it. `best` is its parent's."""
            keeps_way = is_large and longest < _NARROW * shortest
            ways = [best] if keeps_way else [MIXED, STEPWISE, BASIC_ITEM]
            return *max((self.over(shortest, longest, way), way) for way in ways), shortest, longest

        ranges = [(0.0, MIXED, *self.subproblem.optimal_cycles(upper_bound))]
        for _ in range(_BRANCHINGS):
            if limits.expired or ranges[0][0] >= upper_bound:
                break
            _, way, shortest, longest = heapq.heappop(ranges)
            middle = math.sqrt(shortest * longest)
            heapq.heappush(ranges, bounded(shortest, middle, way))
            heapq.heappush(ranges, bounded(middle, longest, way))
        return min(ranges[0][0], upper_bound)
