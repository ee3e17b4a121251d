"""How fast items go quiet for good, and which ones have: a hidden Markov model.

The data are yes or no: did the item sell in this period? An item is in one of three states.

    selling   orders come as a Poisson process, at a rate that is the item's own
    dip       it keeps a share of those orders, and may return to selling
    gone      it keeps next to none, for good

An item's own order rate is unknown. It is drawn from a distribution on a grid, which is fitted too.
So a slow mover's silence is weak evidence, and so is any silence in a catalogue whose items have
come back from silences as long. Items are gone at the rate θ: some suddenly, some from a dip.

Without dips this is the Pareto/NBD model of customers (Schmittlein, Morrison and Colombo, 1987),
with one rate of death for all. The likelihood comes from the forward recursion (Rabiner, 1989),
and the interval for θ from the profile likelihood.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jrpo.formulation.lots import Floats, Integers

Truths = NDArray[np.bool_]

SELLING, DIP, GONE = range(3)
# Orders a period, in steps of a factor of 2: from one in a hundred periods to no period without.
ORDER_RATES = 0.01 * 2.0 ** np.arange(10)
NORMAL_95 = 1.96  # the profile interval ends where the deviance has risen by the square of this
_MIXING_ROUNDS = 10


class Parameters(NamedTuple):
    """The parameters of the model.

    Attributes:
        death: θ, per year, over the items that are selling or in a dip.
        in_dip: The share of those items that are in a dip.
        recovery: The rate per year at which a dip turns back to selling.
        dip_orders: The share of its orders that an item keeps in a dip.
        gone_orders: The share that it keeps when it is gone.
        fading: The share of θ that is due to dips. The rest strikes every item alike.
    """

    death: float
    in_dip: float
    recovery: float
    dip_orders: float
    gone_orders: float
    fading: float


# The limits say what the states mean. A dip at least halves the orders, and lasts at most four
# months on average: longer ones cannot be told from deaths in a year or two. Two changes a month
# are as fast as can be seen.
LOWEST = Parameters(death=0, in_dip=0.01, recovery=3, dip_orders=0, gone_orders=0, fading=0)
HIGHEST = Parameters(death=25, in_dip=0.8, recovery=25, dip_orders=0.5, gone_orders=1 / 8, fading=1)
FIRST_GUESS = Parameters(0.2, 0.15, 4, 0.15, 0, 0)
# The search moves in log(parameter + offset), so that a parameter can reach 0 and leave it again.
_OFFSETS = np.array(Parameters(0.1, 0.05, 0, 0.05, 0.02, 0.5))


class Fit(NamedTuple):
    """The likeliest parameters, and minus twice their log-likelihood."""

    parameters: Parameters
    deviance: float


@dataclass(frozen=True, eq=False)
class Survival:
    """The model, on the record of some items.

    Attributes:
        sold: Whether each item (a row) sold in each period (a column).
        watched: Whether that says anything about the item. Its record begins after its first sale.
        traffic: How busy the whole shop was in each period, as a factor on every order rate.
        period_years: The length of a period.
        step: The state changes only once in this many periods, which saves time.
    """

    sold: Truths
    watched: Truths
    traffic: Floats
    period_years: float
    step: int

    def only(self, rows: Integers | slice) -> "Survival":
        """The same model, on the items of these rows."""
        return replace(self, sold=self.sold[rows], watched=self.watched[rows])

    def fit(self, start: Parameters, free: Collection[str]) -> Fit:
        """The likeliest values of the parameters named in `free`. The others stay at `start`."""
        from scipy.optimize import minimize

        varied = np.array([name in free for name in Parameters._fields])
        # The curvature grows with the years on record. This scale brings it near 1.
        scale = math.sqrt(1 + self.watched.sum() * self.period_years) / 4

        def point_of(parameters: Parameters) -> Floats:
            return np.asarray(scale * np.log(np.array(parameters) + _OFFSETS)[varied])

        def parameters_at(point: Floats) -> Parameters:
            values = np.array(start, dtype=float)
            values[varied] = (np.exp(point / scale) - _OFFSETS[varied]).round(14).clip(min=0)
            return Parameters(*values.tolist())

        found = minimize(
            lambda point: self.deviance(parameters_at(point)),
            point_of(start),
            method="SLSQP",
            bounds=list(zip(point_of(LOWEST), point_of(HIGHEST), strict=True)),
            options={"ftol": 0.01},
        )
        return Fit(parameters_at(found.x), float(found.fun))

    def interval(self, best: Fit, free: Collection[str]) -> tuple[float, float]:
        """The 95% interval of θ, per year: the values that a likelihood-ratio test accepts.

        Args:
            best: What `fit` gave.
            free: The parameters that it fitted. All but θ are fitted again at each θ that is tried.
        """
        from scipy.optimize import brentq

        @cache
        def beyond(root: float) -> float:
            """Above 0 outside the interval, and nearly straight in this square root of θ."""
            held = self.fit(best.parameters._replace(death=root**2), set(free) - {"death"})
            return math.sqrt(max(held.deviance - best.deviance, 0)) - NORMAL_95

        def end(direction: int, limit: float) -> float:
            """Step down (−1) or up (1) until outside the interval, and then find its edge."""
            inner = math.sqrt(best.parameters.death)
            # Were deaths seen for sure, the root of θ would have an error of 1 / (2·√years).
            stride = NORMAL_95 / math.sqrt(1 + self.watched.sum() * self.period_years)
            while True:
                outer = sorted((0, inner + direction * stride, math.sqrt(HIGHEST.death)))[1]
                if beyond(outer) > 0:
                    return float(brentq(beyond, inner, outer, xtol=stride / 50)) ** 2
                if outer == math.sqrt(limit):
                    return limit
                inner, stride = outer, 2 * stride

        return end(-1, LOWEST.death), end(1, HIGHEST.death)

    def deviance(self, parameters: Parameters) -> float:
        """Minus twice the log-likelihood."""
        likelihoods = self._forward(parameters).sum(axis=0)
        return -2 * float(np.log(likelihoods @ _mixture(likelihoods)).sum())

    def chance_to_last(self, parameters: Parameters) -> Floats:
        """Each item's chance, as its record ends, to be selling or in a dip that will pass."""
        chances = self._forward(parameters)
        states = chances @ _mixture(chances.sum(axis=0))
        fatal = parameters.death * parameters.fading / parameters.in_dip  # the rate, from a dip
        returns = parameters.recovery / (parameters.recovery + fatal)
        lasting: Floats = (states[SELLING] + returns * states[DIP]) / states.sum(axis=0)
        return lasting

    @cached_property
    def _steps(self) -> tuple[Integers, list[Integers], Floats]:
        """For each step: the items' outcomes, those with no record before it, and the traffic.

        A hit is a watched period with a sale, and a miss one without. An outcome is the number
        hits × (step + 1) + misses. The steps are counted back from the end, so the last is whole.
        """
        periods = len(self.traffic)
        starts = np.arange(periods - self.step, -self.step, -self.step)[::-1].clip(min=0)
        trials = np.add.reduceat(self.watched, starts, axis=1, dtype=int).T
        hits = np.add.reduceat(self.sold & self.watched, starts, axis=1, dtype=int).T
        waiting = [np.flatnonzero(so_far == 0) for so_far in trials.cumsum(axis=0) - trials]
        traffic = np.add.reduceat(self.traffic, starts) / np.diff(starts, append=periods)
        return np.ascontiguousarray(hits * self.step + trials), waiting, traffic

    def _forward(self, parameters: Parameters) -> Floats:
        """The chance of each item's record and last state, by state, item and order rate."""
        outcomes, waiting, traffic = self._steps
        moves = _transitions(parameters, self.step * self.period_years)
        # A first sale is likelier outside a dip.
        first = np.array([1 - parameters.in_dip, parameters.in_dip * parameters.dip_orders, 0])
        first = first[:, None, None] / first.sum()
        emissions = _emissions(parameters, traffic, self.step)
        chances = np.tile(first, (1, len(self.sold), len(ORDER_RATES)))
        for emission, outcome, not_begun in zip(emissions, outcomes, waiting, strict=True):
            chances = (moves @ chances.reshape(3, -1)).reshape(chances.shape)
            chances[:, not_begun] = first
            chances *= emission.take(outcome, axis=1)
        return chances


def _transitions(parameters: Parameters, years: float) -> Floats:
    """The chance of moving from the state of a column to that of a row, in so many years."""
    from scipy.linalg import expm

    death, in_dip, recovery, _, _, fading = parameters
    sudden = death * (1 - fading)
    from_dip = sudden + death * fading / in_dip
    # As many must enter a dip as keeps `in_dip` steady among the items that are not gone.
    dipping = (recovery + from_dip - death) * in_dip / (1 - in_dip)
    rates = [
        [-dipping - sudden, recovery, 0],
        [dipping, -recovery - from_dip, 0],
        [sudden, from_dip, 0],
    ]
    return np.asarray(expm(years * np.array(rates)), dtype=float)


def _emissions(parameters: Parameters, traffic: Floats, step: int) -> Floats:
    """The chance of each outcome, by step, state, outcome and order rate."""
    kept = np.array([1, parameters.dip_orders, parameters.gone_orders]) + 1e-12  # for the log
    orders = traffic[:, None, None, None] * kept[:, None, None] * ORDER_RATES
    hits, misses = np.divmod(np.arange(step * (step + 1) + 1)[:, None], step + 1)
    chances: Floats = np.exp(hits * np.log(-np.expm1(-orders)) - misses * orders)
    return chances


def _mixture(likelihoods: Floats) -> Floats:
    """The share of the items with each order rate, by a few rounds of EM from equal shares."""
    shares = np.full(len(ORDER_RATES), 1 / len(ORDER_RATES))
    for _ in range(_MIXING_ROUNDS):
        shares *= (1 / (likelihoods @ shares)) @ likelihoods / len(likelihoods)
    return shares
