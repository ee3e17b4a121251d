"""The cost of a fixed schedule of any size, summed step by step, with a bound on the error.

The expected discounted number of orders is Σ exp(−δlT)·Q(lT), where Q(lT) is the chance that some
item is due and alive at step l. The steps are summed in blocks, until a geometric bound shows that
the rest is negligible. See "The cost" in docs/proofs/many_items.md.
"""

import math

import numpy as np

from jrpo.formulation.compilable import compilable, compiled_if_large
from jrpo.formulation.lots import (
    Catalogue,
    Floats,
    Integers,
    Rates,
    one_minus_exp,
    rates,
    repeated_lot_cost,
)

_BLOCK = 2520  # steps summed at a time; a multiple of every multiplier up to 10
_TOLERANCE = 1e-11  # the share of the sum that may be cut off
_NEGLIGIBLE = 1e-16  # a chance that rounding would lose beside 1
_LAST_AGE = -math.log(_NEGLIGIBLE)  # θ·time, after which an item's chance of being alive is that
_DENSEST = 64  # blocks while time grows e-fold, once the steps are sampled


def slowest_rate(catalogue: Catalogue) -> float:
    """The least r, which says how far ahead the orders still matter."""
    return float(catalogue.rows[:, Rates._fields.index("rate")].min())


@compiled_if_large(lambda catalogue, *_: 3e-6 * len(catalogue.rows))
def sum_lots(catalogue: Catalogue, cycle: float, multipliers: Integers) -> float:
    """The avoidable cost of every item's lots."""
    total = 0.0
    for i in range(len(multipliers)):
        total += repeated_lot_cost(rates(catalogue, i), multipliers[i] * cycle)
    return total


@compilable
def _discounted_steps(step_discount: float, first: float, count: float) -> float:
    """Σ exp(−δlT) over `count` steps from step `first`, where `step_discount` is δT."""
    if step_discount == 0:
        return count
    return (
        math.exp(-step_discount * first)
        * one_minus_exp(step_discount * count)
        / one_minus_exp(step_discount)
    )


@compilable
def _all_dead(catalogue: Catalogue, multipliers: Integers, most: float, time: float) -> float:
    """The chance that every item with a multiplier up to `most` is dead by `time`."""
    chance = 1.0
    for i in range(len(multipliers)):
        if multipliers[i] <= most:
            chance *= one_minus_exp(rates(catalogue, i).obsolescence * time)
            if chance < _NEGLIGIBLE:
                return 0.0
    return chance


@compilable
def _tail(catalogue: Catalogue, cycle: float, multipliers: Integers, step: float) -> float:
    """An upper bound on the discounted orders from `step` on.

    It is the lesser of two counts: as if no item shared an order, and as if every step had one.
    """
    alone = 0.0
    for i in range(len(multipliers)):
        age = rates(catalogue, i).rate * cycle
        alone += math.exp(-age * step) / one_minus_exp(age * multipliers[i])
    return min(alone, _discounted_steps(catalogue.discount * cycle, step, math.inf))


@compilable
def _sum_block(
    catalogue: Catalogue,
    multipliers: Integers,
    index: int,
    start: float,
    spacing: float,
    no_order: Floats,
) -> tuple[float, int]:
    """Sum the discounted chance of an order over one block, and count the terms that this takes.

    Args:
        catalogue: The items.
        multipliers: An item is due at the entries whose number its multiplier divides.
        index: The number of the block's first entry.
        start: The time of that entry.
        spacing: The time between two entries: T, or more where the steps are sampled.
        no_order: Working space, for each entry's chance that nothing is ordered.
    """
    no_order[:] = 1.0
    terms = _BLOCK + 20 * len(multipliers)
    for i in range(len(multipliers)):
        obsolescence, k = rates(catalogue, i).obsolescence, multipliers[i]
        first = -index % k
        alive = math.exp(-obsolescence * (start + first * spacing))
        if first < _BLOCK and alive > _NEGLIGIBLE:
            survival = math.exp(-obsolescence * k * spacing)
            end = _BLOCK
            if obsolescence * spacing * _BLOCK > _LAST_AGE:
                end = min(first + 1 + int(_LAST_AGE / (obsolescence * spacing)), _BLOCK)
            for n in range(first, end, k):
                no_order[n] *= 1.0 - alive
                alive *= survival
            terms += end // k
    total, discount = 0.0, math.exp(-catalogue.discount * start)
    step_discount = math.exp(-catalogue.discount * spacing)
    for n in range(_BLOCK):
        total += discount * (1.0 - no_order[n])
        discount *= step_discount
    return total, terms


def _plain_seconds(
    catalogue: Catalogue, cycle: float, multipliers: Integers, exact_terms: int
) -> float:
    """`sum_orders` goes on until the slowest item has faded, or samples some 100 blocks."""
    block = _BLOCK * (1 + float((1 / multipliers).sum())) + 20 * len(multipliers)
    fading = max(slowest_rate(catalogue) * cycle * _BLOCK, _NEGLIGIBLE)  # in each block
    blocks = 1 - math.log(_TOLERANCE) / fading
    return 3e-7 * min(blocks * block, 2 * exact_terms + 100 * block)


@compiled_if_large(_plain_seconds)
def sum_orders(
    catalogue: Catalogue, cycle: float, multipliers: Integers, exact_terms: int
) -> tuple[float, float]:
    """The expected discounted number of orders, and a bound on its error.

    Args:
        catalogue: The items.
        cycle: T, in the problem's time unit.
        multipliers: k, for each item.
        exact_terms: Once this many terms are spent, blocks are stretched to sample the steps that
            remain, with about as many terms again.
    """
    no_order, step_discount = np.empty(_BLOCK), catalogue.discount * cycle
    # While some item with k = 1 is surely alive, every step has an order, which is a closed form.
    index = 0
    while index < 1 << 60 and _all_dead(catalogue, multipliers, 1, (2 * index + 1) * cycle) == 0:
        index = 2 * index + 1
    position, total = float(index), _discounted_steps(step_discount, 0.0, float(index))
    error, spent, density = 0.0, 0, 1
    while True:
        tail = _tail(catalogue, cycle, multipliers, position)
        if tail <= _TOLERANCE * total:
            return total, error + tail
        stretch = 1.0 if spent < exact_terms else max(1.0, position // (density * _BLOCK))
        start = (position + (stretch - 1) / 2) * cycle
        block, terms = _sum_block(catalogue, multipliers, index, start, stretch * cycle, no_order)
        block, end = block * stretch, position + stretch * _BLOCK
        if stretch > 1:  # Q lies between the chances that some item with k = 1, or any, lives
            steps = _discounted_steps(step_discount, position, stretch * _BLOCK)
            least = steps * (1.0 - _all_dead(catalogue, multipliers, 1, end * cycle))
            most = steps * (1.0 - _all_dead(catalogue, multipliers, math.inf, position * cycle))
            error += max(most - block, block - least)
        total, spent = total + block, spent + terms
        density = min(max(exact_terms // (8 * terms), 1), _DENSEST)
        position, index = end, index + _BLOCK
