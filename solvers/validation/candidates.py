"""Vectors of multipliers to try, and a cycle to try each at.

A group of vectors is an array with a row for each vector and a column for each item. The cycles
start from the square-root formula of the economic order quantity, and `towards_best` refines them.
"""

import random

import numpy as np

from jrpo.formulation.lots import Floats, Integers
from jrpo.solvers.validation.plain_costs import PlainCosts, Priced


def every_vector(size: int, up_to: int) -> Integers:
    """All vectors with multipliers from 1 to `up_to`."""
    places = up_to ** np.arange(size)
    return np.arange(up_to**size)[:, None] // places % up_to + 1


def neighbours(multipliers: Integers, most: int) -> Integers:
    """The vectors with one multiplier 1 up, 1 down, doubled or halved.

    If that would make more than `most` vectors, only a fixed sample of the items is moved.
    """
    count = min(len(multipliers), max(most // 4, 1))
    items = random.Random(0).sample(range(len(multipliers)), count)
    k, vectors = multipliers[items], np.tile(multipliers, (4 * count, 1))
    vectors[np.arange(4 * count), np.tile(items, 4)] = np.concatenate([k + 1, k - 1, 2 * k, k // 2])
    return vectors


def other_starts(costs: PlainCosts, given: Priced, most: int) -> Integers:
    """About `most` vectors that lie far from the plan's.

    Both the plan's intervals and those that the items would choose are rounded to cycles up to 8
    times shorter or longer. The vector of all ones is among them too.
    """
    count = max(most // 4, 1)
    cycles = given.cycle * 8 ** (np.arange(1 - count, count)[:, None] / count)
    wanted = (own_intervals(costs), given.cycle * given.multipliers.astype(float))
    return np.vstack([np.ones_like(given.multipliers), *(rounded(t, cycles) for t in wanted)])


def rounded(intervals: Floats, cycles: Floats) -> Integers:
    """The multiple of each cycle that is nearest to each interval, by ratio."""
    multiples = np.sqrt(0.25 + (intervals / cycles) ** 2) - 0.5
    return np.asarray(np.ceil(multiples.clip(1, 2.0**62)), dtype=np.int64)


def distinct(given: Priced, cap: int, *groups: Integers) -> Integers:
    """The plan's vector first, and then each vector of the groups once, within 1 and the cap."""
    rows = np.vstack([given.multipliers, *groups]).clip(1, cap)
    return rows[list({row.tobytes(): i for i, row in enumerate(rows)}.values())]


def own_intervals(costs: PlainCosts) -> Floats:
    """Roughly each item's best interval, if orders had no major cost."""
    return _economic_cycle(costs.minor, _carrying(costs), costs.rate).ravel()


def economic_cycles(costs: PlainCosts, vectors: Integers, otherwise: float) -> Floats:
    """Roughly the best cycle for each vector. With no fixed cost there is none: use `otherwise`."""
    carrying, rate = _carrying(costs).ravel(), costs.rate.ravel()
    ordering, weight = costs.major + (1 / vectors) @ costs.minor.ravel(), vectors @ carrying
    mean_rate = vectors.astype(float) ** 2 @ (carrying * rate) / weight
    return np.where(ordering > 0, _economic_cycle(ordering, weight, mean_rate), otherwise)


def _carrying(costs: PlainCosts) -> Floats:
    """Each item's demand, times the cost of keeping a unit for a unit of time."""
    return costs.demand * (costs.holding + costs.unit_cost * costs.rate)


def _economic_cycle(ordering: Floats, carrying: Floats, rate: Floats) -> Floats:
    """The square-root formula, shortened where a lot would outlast its item."""
    cycle = np.sqrt(2 * ordering / carrying)
    x = np.maximum(rate * cycle, 1e-300)
    return np.asarray(cycle * (np.log1p(x + x * x / 2) / x))


def towards_best(
    costs: PlainCosts, vectors: Integers, cycles: Floats, spread: float
) -> tuple[Floats, Floats]:
    """Move each vector's cycle towards its best, by fitting a/T + b·T + c to three points.

    Args:
        costs: The subset's cost function.
        vectors: The multipliers, one vector a row.
        cycles: A cycle for each vector.
        spread: The other two points are this many times shorter and longer.

    Returns:
        The cycle at which each fitted curve is lowest, and the curve's cost there.
    """
    shorter, here, longer = costs.rough(np.outer(cycles, [1 / spread, 1, spread]), vectors).T
    total = (shorter + longer - 2 * here) / (spread + 1 / spread - 2)  # a/T + b·T
    tilt = (longer - shorter) / (spread - 1 / spread)  # b·T − a/T
    total = np.maximum(total, 1.2 * np.abs(tilt) + 1e-15 * here)  # no step beyond a factor of 3.3
    step = np.sqrt((total - tilt) / (total + tilt))
    return cycles * step, here - total + np.sqrt(total - tilt) * np.sqrt(total + tilt)
