"""Eq. 15 as a function, less the unavoidable cost Σ c·D/r that every plan pays.

    cost = (A + Σ g_i + exp(−δT)·later) / (1 − exp(−δT − Σ θ_i·t_i))

Item i is ordered every t_i = k_i·T, and g_i is the avoidable cost of its lot. `later` is the
expected cost of the survivors' own plans, if some item dies. If none does, the cycle repeats, which
gives the denominator. This is (P1) of docs/proofs/paper.md, and `equation15.py` is its Pyomo twin.
"""

from jrpo.formulation.compilable import compilable
from jrpo.formulation.lots import (
    Catalogue,
    Floats,
    Integers,
    Rates,
    exp_remainder,
    one_minus_exp,
    rates,
)
from jrpo.formulation.survivors import Survivors, later


@compilable
def avoidable_lot_cost(item: Rates, discount: float, cycle: float, interval: float) -> float:
    """g, (P2): an item's lot, less what the cycle uses up of its unavoidable cost.

    It is written as a sum of positive terms, so that nothing cancels when the rates are tiny.
    `discount` is δ, `cycle` is T, and `interval` is the item's t = k·T.
    """
    early = discount * (interval - cycle)
    early += exp_remainder(discount * cycle + item.obsolescence * interval)
    return item.minor + item.unavoidable * early + item.stock * exp_remainder(item.rate * interval)


@compilable
def avoidable_cost(
    catalogue: Catalogue, survivors: Survivors, cycle: float, multipliers: Integers, dying: Floats
) -> float:
    """Eq. 15 for one plan, less the unavoidable cost.

    Args:
        catalogue: The items.
        survivors: The avoidable cost of what is left after each set of deaths.
        cycle: T, in the problem's time unit.
        multipliers: k, for each item.
        dying: Receives each item's chance of dying in one cycle.
    """
    first, ageing = catalogue.major, catalogue.discount * cycle
    discounting = 1.0 - one_minus_exp(ageing)
    for i in range(len(multipliers)):
        item, interval = rates(catalogue, i), multipliers[i] * cycle
        first += avoidable_lot_cost(item, catalogue.discount, cycle, interval)
        ageing += item.obsolescence * interval
        dying[i] = one_minus_exp(item.obsolescence * interval)
    return (first + discounting * later(survivors, dying)) / one_minus_exp(ageing)
