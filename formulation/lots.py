"""What one lot of one item costs when money is discounted and the item may die.

Buying each unit at the moment it is sold would cost c·D/r, under any plan. The searches work
with the rest, the avoidable cost: all its terms are positive, so tiny rates lose no precision.
The symbols are those of docs/proofs.md, whose section "Avoidable costs" derives the formulas.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jrpo.formulation.compilable import compilable

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


class Rates(NamedTuple):
    """One item, in the quantities that the cost formulas use."""

    minor: float  # a, money per order
    obsolescence: float  # θ, per unit of time
    rate: float  # r = δ + θ, at which discounting and death together shrink a payment
    unavoidable: float  # u = c·D/r, in money: its demand, if each unit were bought as it is sold
    stock: float  # w = h·D/r², in money: the weight of its holding cost. Times θ under `paper`


class Catalogue(NamedTuple):
    """A set of items in a form that compiles: one row of `Rates` each."""

    major: float  # A, money per order
    discount: float  # δ, per unit of time
    rows: Floats


@compilable
def rates(catalogue: Catalogue, i: int) -> Rates:
    """Item i of a catalogue."""
    rows = catalogue.rows
    return Rates(rows[i, 0], rows[i, 1], rows[i, 2], rows[i, 3], rows[i, 4])


@compilable
def total(values: Floats) -> float:
    """The sum, in order. NumPy's own adds in another order than Numba's."""
    result = 0.0
    for value in values:
        result += value
    return result


@compilable
def one_minus_exp(x: float) -> float:
    """1 − exp(−x). `exp` is the quicker, and loses no precision away from 0."""
    return 1.0 - math.exp(-x) if x > 0.1 else -math.expm1(-x)


@compilable
def exp_remainder(x: float) -> float:
    """ψ(x) = x − 1 + exp(−x). A lot that lasts t has the discounted stock-time D·ψ(r·t)/r².

    Near 0 the three terms cancel, so there it is summed as its Taylor series.
    """
    if abs(x) > 0.1:
        return x - 1.0 + math.exp(-x)
    tail = 1 / 720 - x * (1 / 5040 - x * (1 / 40320 - x * (1 / 362880 - x / 3628800)))
    return x * x * (1 / 2 - x * (1 / 6 - x * (1 / 24 - x * (1 / 120 - x * tail))))


@compilable
def repeated_lot_cost(item: Rates, interval: float) -> float:
    """The avoidable cost of buying a lot every `interval` until the item dies: Eq. 9 without A."""
    age = item.rate * interval
    return (item.minor + (item.unavoidable + item.stock) * exp_remainder(age)) / one_minus_exp(age)


@compilable
def best_alone(item: Rates, major: float) -> tuple[float, float]:
    """The best interval of an item whose every order pays `major`, and its avoidable cost, (G1).

    Eq. 9 is least where x = r·t solves exp(x) − 1 − x = (A + a)/(u + w). The left side is convex,
    so Newton's method descends to the root from any start above it.
    """
    weight = item.unavoidable + item.stock
    ratio = (major + item.minor) / weight
    if ratio == 0:
        return 0.0, 0.0
    age = math.log1p(ratio + math.sqrt(2 * ratio))
    for _ in range(50):
        step = (exp_remainder(-age) - ratio) / math.expm1(age)
        age -= step
        if step <= 1e-14 * age:
            break
    return age / item.rate, weight * math.expm1(age)
