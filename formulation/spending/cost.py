"""The avoidable money that a plan spends, if its survivors switch plan and if they do not.

    cost = (lots + A·orders + what the survivors go on to cost) / denominator

The lots and orders are those before the horizon, expected and discounted. Under `cashflow` the
horizon is lcm(k)·T, when every shelf is empty. If no item has died by then the plan repeats, which
gives the denominator. Under `fixed` the horizon is infinite, so only the lots and orders remain.
See "The cost and the excess" in docs/proofs/spending.md.
"""

import math
from typing import NamedTuple

from jrpo.formulation.compilable import compilable
from jrpo.formulation.lots import (
    Catalogue,
    Floats,
    Integers,
    one_minus_exp,
    rates,
    repeated_lot_cost,
)
from jrpo.formulation.spending.orders import Groups, common_period, count_orders, set_horizon
from jrpo.formulation.survivors import Survivors, later


class SpendingData(NamedTuple):
    """A few items' data, and working space.

    Attributes:
        catalogue: The items.
        groups: The terms of the count of orders.
        switches: Whether survivors switch plan: true for `cashflow`, and false for `fixed`.
        survivors: What they then go on to cost.
        dying: Working space, for each item's chance of dying before the horizon.
    """

    catalogue: Catalogue
    groups: Groups
    switches: bool
    survivors: Survivors
    dying: Floats


@compilable
def horizon_of(data: SpendingData, cycle: float, multipliers: Integers) -> float:
    """lcm(k)·T, when all shelves are next empty and survivors may switch; else infinity."""
    if not data.switches:
        return math.inf
    period = 1
    for multiplier in multipliers:
        period = common_period(period, multiplier)
    return period * cycle


@compilable
def lots_cost(catalogue: Catalogue, item: int, interval: float, horizon: float) -> float:
    """The avoidable cost of one item's lots before the horizon, if it buys one every `interval`."""
    row = rates(catalogue, item)
    return repeated_lot_cost(row, interval) * one_minus_exp(row.rate * horizon)


@compilable
def continuation(data: SpendingData, horizon: float) -> tuple[float, float]:
    """The expected discounted cost of the survivors' own plans, and the denominator d(H)."""
    if horizon == math.inf:
        return 0.0, 1.0
    for i in range(len(data.dying)):
        data.dying[i] = one_minus_exp(rates(data.catalogue, i).obsolescence * horizon)
    carried = math.exp(-data.catalogue.discount * horizon) * later(data.survivors, data.dying)
    return carried, one_minus_exp(data.groups.decay[-1] * horizon)


@compilable
def avoidable_cost(data: SpendingData, cycle: float, multipliers: Integers) -> float:
    """The expected present value of all spending, less Σ c·D/r."""
    horizon = horizon_of(data, cycle, multipliers)
    set_horizon(data.groups, horizon)
    first = data.catalogue.major * count_orders(data.groups, cycle, multipliers)
    for i in range(len(multipliers)):
        first += lots_cost(data.catalogue, i, multipliers[i] * cycle, horizon)
    carried, denominator = continuation(data, horizon)
    return (first + carried) / denominator
