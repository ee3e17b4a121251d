"""Eq. 15 as solvers need it: the Pyomo twin of `cost.avoidable_cost`.

The unavoidable cost is taken out, so that a solver's tolerances apply to what a plan can change.
Where rates are small, series replace the differences of exponentials that would cancel.
"""

import math
from typing import Any, NamedTuple

import pyomo.environ as pyo

from jrpo.formulation.box import Box
from jrpo.formulation.cost_model import Lift
from jrpo.formulation.lots import Catalogue, Floats, rates

_SMALL = 1e-3  # up to here, exponents are expanded
_PRECISION = 1e-9  # far below any gap; SCIP can make no cuts from sums with finer terms


class _Exponent(NamedTuple):
    """An expression x, and the most that it can be in the box."""

    x: Any
    most: float
    lift: Lift

    def plus(self, other: "_Exponent") -> "_Exponent":
        return _Exponent(self.x + other.x, self.most + other.most, self.lift)

    def one_minus_exp(self) -> Any:
        """1 − exp(−x)."""
        return 1 - pyo.exp(-self.x) if self.most > _SMALL else self._series(-1.0, first_power=1)

    def lifted_one_minus_exp(self) -> Any:
        """The same through a variable of its own, which keeps products of several simple."""
        if self.most <= _SMALL:
            return self.one_minus_exp()
        largest = -math.expm1(-self.most)
        return largest * self.lift(self.one_minus_exp() / largest)

    def exp_remainder(self, weight: float) -> Any:
        """`weight` times x − 1 + exp(−x)."""
        if self.most > _SMALL:
            return weight * (self.x - 1 + pyo.exp(-self.x))
        return self._series(weight, first_power=2)

    def _series(self, weight: float, first_power: int) -> Any:
        """`weight` times the terms of exp(−x) from `first_power` on, in powers of x/most."""
        if self.most == 0 or weight == 0:
            return 0
        share, total, power = self.lift(self.x / self.most), 0, first_power
        while self.most ** (power - first_power) / math.factorial(power) > _PRECISION:
            total += weight * (-self.most) ** power / math.factorial(power) * share**power
            power += 1
        return total


def avoidable_ratio(
    catalogue: Catalogue,
    after: Floats,
    cycle: Any,
    intervals: list[Any],
    box: Box,
    lift: Lift,
    reference: float,
) -> tuple[Any, Any]:
    """The avoidable cost less `reference`, as a numerator and a denominator, for plans in the box.

    The numerator is the excess (P3) of docs/proofs/paper.md, with `reference` as the cutoff.

    Args:
        catalogue: The items.
        after: The avoidable cost of the survivors, by the bit mask of the items that are dead.
        cycle: T, as a Pyomo expression.
        intervals: Each item's k·T, likewise.
        box: The plans for which the series must be accurate.
        lift: May give an expression that lies in [0, 1] a variable of its own.
        reference: An avoidable cost near the optimum.
    """
    discounting = _Exponent(catalogue.discount * cycle, catalogue.discount * box.longest, lift)
    first, ageing, dying = catalogue.major, discounting, []
    for i, interval in enumerate(intervals):
        minor, obsolescence, rate, unavoidable, stock = map(float, rates(catalogue, i))
        longest = float(box.high[i] * box.longest)
        exposure = _Exponent(obsolescence * interval, obsolescence * longest, lift)
        first += minor + unavoidable * catalogue.discount * (interval - cycle)
        first += discounting.plus(exposure).exp_remainder(unavoidable)
        first += _Exponent(rate * interval, rate * longest, lift).exp_remainder(stock)
        ageing = ageing.plus(exposure)
        dying.append(exposure.lifted_one_minus_exp())
    later = _fold([0.0, *(after[1:] - reference).tolist()], dying)
    discounted = discounting.one_minus_exp()
    return first + (1 - discounted) * later - reference * discounted, ageing.one_minus_exp()


def _fold(table: list[Any], dying: list[Any]) -> Any:
    """`later`, as a polynomial in the chances of dying in which each coefficient stands once."""
    if not dying:
        return table[0]
    half = len(table) // 2
    changes = [dead - alive for alive, dead in zip(table[:half], table[half:], strict=True)]
    return _fold(table[:half], dying[:-1]) + dying[-1] * _fold(changes, dying[:-1])
