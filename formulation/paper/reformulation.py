"""Eq. 15 as solvers need it: the Pyomo twin of `cost.avoidable_cost`.

The unavoidable cost is taken out, so that a solver's tolerances apply to what a plan can change.
Where rates are small, series replace the differences of exponentials that would cancel.
"""

import math
from typing import Any

import pyomo.environ as pyo

from jrpo.formulation.box import Box
from jrpo.formulation.lots import Catalogue, Floats, rates

_SMALL = 0.05
_PRECISION = 1e-12


def avoidable_ratio(
    catalogue: Catalogue, after: Floats, cycle: Any, intervals: list[Any], box: Box
) -> tuple[Any, Any]:
    """The numerator and the denominator of the avoidable cost, for plans in the box."""
    discounting = catalogue.discount * cycle
    most_discounting = catalogue.discount * box.longest
    first, ageing, most_ageing, dying = catalogue.major, discounting, most_discounting, []
    for i, interval in enumerate(intervals):
        minor, obsolescence, rate, unavoidable, stock = map(float, rates(catalogue, i))
        longest = float(box.high[i] * box.longest)
        exposure, most = obsolescence * interval, obsolescence * longest
        early = catalogue.discount * (interval - cycle)
        early += _overshoot(discounting + exposure, most_discounting + most)
        first += minor + unavoidable * early + stock * _overshoot(rate * interval, rate * longest)
        ageing, most_ageing = ageing + exposure, most_ageing + most
        dying.append(_fade(exposure, most))
    later = _fold(after.tolist(), dying)
    return first + pyo.exp(-discounting) * later, _fade(ageing, most_ageing)


def _fold(table: list[Any], dying: list[Any]) -> Any:
    """`later`, as a polynomial in the chances of dying in which each coefficient stands once."""
    if not dying:
        return table[0]
    half = len(table) // 2
    changes = [dead - alive for alive, dead in zip(table[:half], table[half:], strict=True)]
    return _fold(table[:half], dying[:-1]) + dying[-1] * _fold(changes, dying[:-1])


def _fade(x: Any, most: float) -> Any:
    return 1 - pyo.exp(-x) if most > _SMALL else -_series_of_exp(x, most, first_power=1)


def _overshoot(x: Any, most: float) -> Any:
    return x - 1 + pyo.exp(-x) if most > _SMALL else _series_of_exp(x, most, first_power=2)


def _series_of_exp(x: Any, most: float, first_power: int) -> Any:
    """The terms of exp(−x) from `first_power` on, for 0 ≤ x ≤ most, in powers of x/most."""
    total, power = 0, first_power
    while most > 0 and most ** (power - first_power) / math.factorial(power) > _PRECISION:
        total += (-most) ** power / math.factorial(power) * (x / most) ** power
        power += 1
    return total
