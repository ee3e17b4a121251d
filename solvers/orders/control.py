"""A quick stand-in for the simulation, which takes most of the noise out of it.

Futures differ mainly in which items live long. The classic joint replenishment formula, applied to
the survivors at each moment, follows that closely, and is so cheap that its mean can be taken over
thousands of futures. The simulation then only has to measure its ratio to the real cost. This is a
control variate.
"""

import math

import numpy as np

from jrpo.formulation.lots import Floats
from jrpo.solvers.orders.calendar import YEAR
from jrpo.solvers.orders.catalogue import LEAST_RATE, NEVER, annuities
from jrpo.solvers.orders.rolling import OrderList

_CYCLES = np.geomspace(1, 30 * YEAR, 30)  # the base cycles among which the formula chooses
_BATCHES, _LIVES_A_BATCH = 8, 12_000  # for the mean: about 30 ms, and an error under 0.1%


class SteadyControl:
    """The discounted cost of a future, if its survivors were always in their steady state."""

    def __init__(self, orders: OrderList) -> None:
        catalogue = orders.catalogue
        is_bought = catalogue.is_bought
        self._ends = catalogue.demands.end * is_bought
        self._chance_alive = catalogue.demands.chance_alive
        self._obsolescence = catalogue.costs.obsolescence
        self._discount = max(catalogue.terms.discount, LEAST_RATE)
        self._major = catalogue.terms.major / _CYCLES

        # An item is ordered every base cycle, or at its own EOQ interval if that is longer.
        minor = catalogue.costs.minor[:, None]
        daily = np.where(is_bought, catalogue.demands.daily, 1.0)
        holding = (daily * catalogue.costs.holding)[:, None]
        intervals = np.maximum(_CYCLES, np.sqrt(2 * minor / holding))
        rates = is_bought[:, None] * (minor / intervals + holding * intervals / 2)
        # What terms and uncertain demand add is taken from the list.
        best = np.argmin(self._major + rates.sum(axis=0))
        listed = orders.tally.costs()[:-1] / np.maximum(annuities(orders.discount, self._ends), 1.0)
        self._rates = rates + np.maximum(listed - rates[:, best], 0.0)[:, None]

    def deaths(self, uniforms: Floats) -> Floats:
        """The time at which each item stops selling, from a number between 0 and 1 for each."""
        with np.errstate(divide="ignore", invalid="ignore"):
            lives = np.log(self._chance_alive / uniforms) / self._obsolescence
        return np.where(uniforms < self._chance_alive, np.minimum(lives, NEVER), 0.0)

    def costs(self, deaths: Floats) -> Floats:
        """The cost of each future, given a row of deaths for each."""
        lives = np.minimum(deaths, self._ends)
        longest_first = np.argsort(-lives, axis=1)
        survivors = (np.cumsum(self._rates[longest_first], axis=1) + self._major).min(axis=2)
        until = annuities(self._discount, np.take_along_axis(lives, longest_first, axis=1))
        return np.asarray((survivors * -np.diff(until, append=0.0)).sum(axis=1))

    def mean(self, dice: np.random.Generator) -> tuple[float, float]:
        """The mean of `costs` and its standard error, from batches of Latin hypercube samples."""
        count = max(_LIVES_A_BATCH // len(self._ends), 8)
        strata = np.tile(np.arange(count)[:, None], len(self._ends))
        means = []
        for _ in range(_BATCHES):
            uniforms = (dice.permuted(strata, axis=0) + dice.random(strata.shape)) / count
            means.append(self.costs(self.deaths(uniforms)).mean())
        return float(np.mean(means)), float(np.std(means, ddof=1)) / math.sqrt(_BATCHES)
