"""The spot check's search: a plan's neighbours, and other starts, in a fixed amount of work."""

import random

import numpy as np

from jrpo.formulation.lots import Integers
from jrpo.solvers.validation.candidates import (
    distinct,
    economic_cycles,
    neighbours,
    other_starts,
    towards_best,
)
from jrpo.solvers.validation.plain_costs import Finding, PlainCosts, Priced

_WORK = 6e7  # for one subset: roughly nanoseconds, but the same on every machine
_FINALISTS = 2
_LARGEST_SAMPLE, _LEAST_SAMPLE = 8, 2  # subsets of one size


def sampled_subsets(size: int) -> Integers:
    """Bit masks, smallest first: all subsets of up to 4 items, and of more a sample of each size.

    The largest sizes get the most, since the whole set's cost leans on them most: 8 subsets that
    lack one item, 4 that lack two, and 2 of each smaller size.
    """
    dice = random.Random(0)
    masks = set(range(1, 2**size)) if size <= 4 else {2**size - 1}
    for lacking in range(1, size):
        wanted = min(max(_LARGEST_SAMPLE >> lacking - 1, _LEAST_SAMPLE), size)
        sample: set[int] = set()
        while len(sample) < wanted:
            sample.add(sum(1 << i for i in dice.sample(range(size), size - lacking)))
        masks |= sample
    return np.array(sorted(masks, key=lambda mask: (mask.bit_count(), mask)))


def try_nearby(costs: PlainCosts, given: Priced, cap: int) -> Finding:
    """Try to beat a plan with its neighbours and other starts, with multipliers up to `cap`."""
    table = len(costs.survivor_costs)
    # A model without subsets has only this one to check. A large table took the solver long, too.
    work = 5 * _WORK if table == 1 else _WORK + 150 * table
    most = int(min(work / (3 * costs.work), 1000))
    others = (
        neighbours(given.multipliers, most // 2),
        other_starts(costs, given, min(most // 2, 80)),
    )
    vectors = distinct(given, cap, *others)
    cycles = economic_cycles(costs, vectors, given.cycle)
    cycles, estimates = towards_best(costs, vectors, cycles * (given.cycle / cycles[0]), 1.2)

    finalists = np.argsort(estimates)[:_FINALISTS]
    cycles, _ = towards_best(costs, vectors[finalists], cycles[finalists], 1.01)
    found = map(costs.price, cycles.tolist(), vectors[finalists])
    return Finding(min(given, *found, key=lambda one: one.cost + one.error), len(vectors))
