"""The avoidable money that a plan spends, if its survivors switch plan and if they do not."""

import math
from typing import NamedTuple

from jrpo.formulation.compilable import compilable
from jrpo.formulation.lots import Catalogue, Floats, Integers, fade, rates, repeat_cost
from jrpo.formulation.spending.orders import Groups, common_period, count_orders, set_horizon
from jrpo.formulation.survivors import Survivors, later


class Ledger(NamedTuple):
    """A few items' data, and working space."""

    catalogue: Catalogue
    groups: Groups
    switches: bool  # true for `cashflow`, false for `fixed`
    survivors: Survivors
    dying: Floats


@compilable
def horizon_of(ledger: Ledger, cycle: float, multipliers: Integers) -> float:
    """M·T, when all shelves are next empty together and survivors may switch; else infinity."""
    if not ledger.switches:
        return math.inf
    period = 1
    for multiplier in multipliers:
        period = common_period(period, multiplier)
    return period * cycle


@compilable
def lots_cost(catalogue: Catalogue, item: int, interval: float, horizon: float) -> float:
    """One item's lots before the horizon."""
    row = rates(catalogue, item)
    return repeat_cost(row, interval) * fade(row.rate * horizon)


@compilable
def continuation(ledger: Ledger, horizon: float) -> tuple[float, float]:
    """The discounted cost of the survivors' own plans, and the denominator."""
    if horizon == math.inf:
        return 0.0, 1.0
    for i in range(len(ledger.dying)):
        ledger.dying[i] = fade(rates(ledger.catalogue, i).obsolescence * horizon)
    carried = math.exp(-ledger.catalogue.discount * horizon) * later(ledger.survivors, ledger.dying)
    return carried, fade(ledger.groups.decay[-1] * horizon)


@compilable
def avoidable_cost(ledger: Ledger, cycle: float, multipliers: Integers) -> float:
    """The expected present value of all spending, less Σ c·D/r."""
    horizon = horizon_of(ledger, cycle, multipliers)
    set_horizon(ledger.groups, horizon)
    first = ledger.catalogue.major * count_orders(ledger.groups, cycle, multipliers)
    for i in range(len(multipliers)):
        first += lots_cost(ledger.catalogue, i, multipliers[i] * cycle, horizon)
    carried, denominator = continuation(ledger, horizon)
    return (first + carried) / denominator
