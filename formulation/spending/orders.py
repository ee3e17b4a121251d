"""N, the expected discounted number of orders, in closed form for a few items.

An order is placed at a step of the base cycle if some item is due and alive. By inclusion and
exclusion, that chance adds and subtracts the chances that every item of a group is due and alive.
A group is due every lcm(k) steps, so its terms form a geometric series. This is (S1) of
docs/proofs/spending.md. There are 2^n groups, so `series.py` takes over for many items.

Throughout, `item` is a position in the catalogue, and times are in the problem's time unit. Every
count is expected and discounted, and ends at the horizon that `set_horizon` was last given.
"""

import math
from typing import NamedTuple

import numpy as np

from jrpo.formulation.compilable import compilable
from jrpo.formulation.lots import Catalogue, Floats, Integers, one_minus_exp, rates

NEVER = 2**62  # an lcm too large to hold, and so far off that it no longer matters


class Groups(NamedTuple):
    """One entry for each group of items, indexed by bit mask."""

    decay: Floats  # r_C = δ + Σθ, per unit of time
    signs: Floats  # +1 for an odd number of items, −1 for an even one

    # Working space.
    weights: Floats  # by `set_horizon`: the sign, times the share of the series within the horizon
    periods: Integers  # by `added_orders`: lcm(k)


def groups_of(catalogue: Catalogue) -> Groups:
    """The groups of a catalogue, with no horizon."""
    decay, signs = np.array([catalogue.discount]), np.array([-1.0])
    for i in range(len(catalogue.rows)):
        decay = np.concatenate([decay, decay + rates(catalogue, i).obsolescence])
        signs = np.concatenate([signs, -signs])
    return Groups(decay, signs, signs.copy(), np.ones(len(decay), dtype=np.int64))


@compilable
def common_period(first: int, second: int) -> int:
    """The least common multiple, or NEVER if it is larger than that."""
    factor = second // math.gcd(first, second)
    return NEVER if first > NEVER // factor else first * factor


@compilable
def set_horizon(groups: Groups, horizon: float) -> None:
    """Count only the orders before this time, which must be a multiple of every interval."""
    for group in range(1, len(groups.decay)):
        groups.weights[group] = groups.signs[group] * one_minus_exp(groups.decay[group] * horizon)


@compilable
def added_orders(groups: Groups, item: int, multiplier: int, cycle: float, earlier: int) -> float:
    """The orders that an item with this multiplier adds to those of the first `earlier` items.

    Those items must have been entered by this function, in turn and with the same base cycle.
    """
    total, last, period = 0.0, 1, multiplier
    for others in range(1 << earlier):
        if groups.periods[others] != last:  # an lcm is dear, and neighbours often share theirs
            last = groups.periods[others]
            period = common_period(last, multiplier)
        group = others | 1 << item
        groups.periods[group] = period
        total += groups.weights[group] / one_minus_exp(groups.decay[group] * period * cycle)
    return total


@compilable
def own_orders(groups: Groups, item: int, interval: float) -> float:
    """N_i: the orders that include an item, if it is ordered every `interval`."""
    return float(groups.weights[1 << item]) / one_minus_exp(groups.decay[1 << item] * interval)


@compilable
def shared_orders(groups: Groups, item: int, interval: float) -> float:
    """N_i^met: of those orders, the ones placed while some item before it is alive."""
    total = 0.0
    for group in range((1 << item) + 1, 2 << item):
        total -= groups.weights[group] / one_minus_exp(groups.decay[group] * interval)
    return total


@compilable
def count_orders(groups: Groups, cycle: float, multipliers: Integers) -> float:
    """N: all the orders of the plan with this base cycle and these multipliers."""
    total = 0.0
    for item in range(len(multipliers)):
        total += added_orders(groups, item, multipliers[item], cycle, item)
    return total
