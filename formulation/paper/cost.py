"""Eq. 15, less the unavoidable cost Σ c·D/r."""

from typing import NamedTuple

import numpy as np

from jrpo.formulation.compilable import compilable
from jrpo.formulation.lots import Catalogue, Floats, Integers, Rates, fade, overshoot, rates
from jrpo.formulation.polish import cycle_polisher
from jrpo.formulation.survivors import Survivors, later, later_slopes

# Rows of working space: chances of dying for a plan and across a box, and marginal values.
DYING, FEWEST, MOST, LOWEST, HIGHEST = range(5)


class Subset(NamedTuple):
    """One subset's data, and working space so that compiled code never allocates."""

    catalogue: Catalogue
    survivors: Survivors
    synergy: Floats  # [i, j] ≥ V(C+i+j) − V(C+i) − V(C+j) + V(C) for C+i+j ⊊ B, and ≥ 0
    cap: int  # the largest multiplier allowed
    scratch: Floats  # five rows with an entry per item
    trial: Integers  # multipliers under trial


def subset_of(catalogue: Catalogue, survivors: Survivors, cap: int) -> Subset:
    """Allocate the working space. The bounds also need `synergy` filled in."""
    size, synergy = len(catalogue.rows), np.empty((0, 0))
    return Subset(catalogue, survivors, synergy, cap, np.empty((5, size)), np.ones(size, np.int64))


@compilable
def lot_waste(item: Rates, discount: float, cycle: float, interval: float) -> float:
    """An item's term of `first`, less what the cycle uses up of its unavoidable cost."""
    early = discount * (interval - cycle)
    early += overshoot(discount * cycle + item.obsolescence * interval)
    return item.minor + item.unavoidable * early + item.stock * overshoot(item.rate * interval)


@compilable
def avoidable_cost(subset: Subset, cycle: float, multipliers: Integers) -> float:
    """Eq. 15 for one plan."""
    catalogue, dying = subset.catalogue, subset.scratch[DYING]
    first, ageing = catalogue.major, catalogue.discount * cycle
    discounting = 1.0 - fade(ageing)
    for i in range(len(multipliers)):
        item, interval = rates(catalogue, i), multipliers[i] * cycle
        first += lot_waste(item, catalogue.discount, cycle, interval)
        ageing += item.obsolescence * interval
        dying[i] = fade(item.obsolescence * interval)
    return (first + discounting * later(subset.survivors, dying)) / fade(ageing)


@compilable
def relief(subset: Subset, level: float, dying: Floats, marginals: Floats) -> float:
    """R: by how much deaths are expected to lower the cost to come, if it is now `level`.

    Its slope in item i's chance of dying, the item's marginal value, goes to `marginals`.
    """
    value = later_slopes(subset.survivors, dying, marginals)
    any_death = 0.0
    for i in range(len(dying)):
        others_live = 1.0
        for j in range(len(dying)):
            if j != i:
                others_live *= 1.0 - dying[j]
        marginals[i] = level * others_live - marginals[i]
        any_death += (1.0 - any_death) * dying[i]
    return level * any_death - value


polish = cycle_polisher(avoidable_cost)
