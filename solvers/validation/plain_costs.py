"""The four cost models as their equations read, in NumPy, to price many plans at once.

This repeats `formulation/` on purpose: a check must not trust the formulas that it checks. The
equations and their symbols are under "Formulas" in docs/models.md.
"""

import math
from typing import Any, Literal, NamedTuple

import numpy as np

from jrpo.formulation.lots import Floats, Integers
from jrpo.formulation.problem import Plan, Problem

_LIFETIMES = 23  # after this many mean lifetimes, 1e-10 of an item's orders remain
# Terms for the sum over the steps of one plan: to rank it among others, and to price it.
_ROUGH_TERMS, _FINE_TERMS = 4_000, 1_500_000


class Priced(NamedTuple):
    """A plan and its plain cost, which may be off by `error`.

    In a changed model, `values` has every variable by name, the user's own among them.
    """

    cycle: float
    multipliers: Integers
    cost: float
    error: float
    values: dict[str, Any] | None = None

    @property
    def plan(self) -> Plan:
        """The same as a `Plan`."""
        return Plan(self.cycle, self.multipliers.tolist())


class Finding(NamedTuple):
    """What a check's search made of one subset.

    Attributes:
        best: The cheapest plan that it found.
        vectors: How many vectors of multipliers it tried, which include all up to `up_to`.
        misread_cost: What the readable Pyomo model makes of the solver's plan, if that is wrong.
        ipopt_failed: Whether Ipopt's optimum of that model is dearer than a known plan.
        lost_digits: Whether that model is too inexact here for Ipopt to be run on it.
    """

    best: Priced
    vectors: int
    up_to: int | None = None
    misread_cost: float | None = None
    ipopt_failed: bool = False
    lost_digits: bool = False


class PlainCosts:
    """One subset under one model. Arrays of item data have the shape (items, 1, 1).

    Attributes:
        rate: Each item's δ + θ.
        unavoidable: The part of the cost that every plan pays.
        survivor_costs: In a recursive model, V(C) by the bit mask of C. It is 0 for no items and
            for all of them.
    """

    def __init__(self, model: str, problem: Problem, survivor_costs: Floats) -> None:
        def column(key: str) -> Floats:
            return np.array([getattr(item, key) or 0.0 for item in problem.items])[:, None, None]

        self.model, self.problem, self.survivor_costs = model, problem, survivor_costs
        self.size, self.major = len(problem.items), problem.major_cost
        self.demand, self.minor = column("demand"), column("minor_cost")
        self.holding = column("holding_cost")
        self.unit_cost = self.obsolescence = np.zeros_like(self.demand)
        self.discount = self.unavoidable = 0.0
        if model != "classic":
            self.unit_cost, self.obsolescence = column("unit_cost"), column("obsolescence_rate")
            self.discount = problem.discount_rate or 0.0
        self.rate = self.discount + self.obsolescence
        if model != "classic":
            self.unavoidable = float((self.unit_cost * self.demand / self.rate).sum())
        if model == "paper":
            self.holding = self.holding * self.obsolescence  # as in Eq. 10

    @property
    def work(self) -> float:
        """Roughly the nanoseconds that one more plan adds to a call of `rough`."""
        work = (35 if self.model == "classic" else 60) * self.size + len(self.survivor_costs) / 5
        if self.model in ("cashflow", "fixed"):
            work += 15 * max(_ROUGH_TERMS, 8 * self.size) + 8_000 * min(self.size, 30)
        return work

    def rough(self, cycles: Floats, vectors: Integers) -> Floats:
        """The cost of each row of `vectors` at each cycle in the same row of `cycles`."""
        return self._costs(cycles, vectors, _ROUGH_TERMS)[0]

    def price(self, cycle: float, multipliers: Integers) -> Priced:
        """One plan's cost, with all that rounding and a shortened sum can have changed."""
        plan = np.array([[cycle]]), multipliers[None]
        cost, error = (part.item() for part in self._costs(*plan, _FINE_TERMS))
        if error:
            error += 4 * abs(cost - self._costs(*plan, _FINE_TERMS // 2)[0].item())
        error += 1e-8 * abs(cost - self.unavoidable) + 1e-12 * cost
        return Priced(cycle, multipliers, cost, error)

    def _costs(self, cycles: Floats, vectors: Integers, terms: int) -> tuple[Floats, Floats]:
        """The costs as in `rough`, and the error of each from a sum cut to `terms` terms."""
        error = np.zeros_like(cycles)
        if self.model == "classic":
            ordering = self.major + (1 / vectors) @ self.minor[:, 0]
            holding = vectors @ (self.demand * self.holding)[:, 0] / 2
            return ordering / cycles + holding * cycles, error
        # NumPy is quick only along a long axis.
        order: Literal["C", "F"] = "F" if self.size > cycles.size else "C"
        intervals = np.multiply(vectors.T[:, :, None], cycles, order=order)
        if self.model == "paper":
            first = self.major + self._lot(intervals).sum(0)
            return self._for_ever(first, cycles, intervals), error

        # Survivors switch after lcm(k) steps under cashflow, and never under fixed.
        periods = [math.lcm(*k.tolist()) if self.model == "cashflow" else 1e200 for k in vectors]
        horizons = np.array(periods, dtype=float)[:, None] * cycles
        lots = np.expm1(-self.rate * horizons) / np.expm1(-self.rate * intervals)
        first = (lots * self._lot(intervals)).sum(0)
        for row in range(len(vectors) if self.major else 0):
            orders, doubt = self._orders(cycles[row], vectors[row], float(periods[row]), terms)
            first[row] += self.major * orders
            error[row] = self.major * doubt
        if self.model == "fixed":
            return first, error
        cost = self._for_ever(first, horizons, horizons)
        return cost, error * cost / first

    def _lot(self, intervals: Floats) -> Floats:
        """The cost of a lot that lasts t: a + c·D·t + h·S(t), with S its discounted stock-time."""
        x = self.rate * intervals
        # S(t) = D·t²·(x + exp(−x) − 1)/x², which cancels for small x. There its series is exact.
        series = 1 / 2 - x * (1 / 6 - x * (1 / 24 - x / 120))
        stock_time = intervals**2 * np.where(x < 1e-3, series, (x + np.expm1(-x)) / x**2)
        return self.minor + self.demand * (self.unit_cost * intervals + self.holding * stock_time)

    def _for_ever(self, first: Floats, discounted: Floats, aged: Floats) -> Floats:
        """The cost of a round that is repeated while all items live, with what follows any death.

        That is (first + exp(−δt)·later) / (1 − exp(−δt)·Π p), where `first` is the cost of one
        round, t is `discounted`, and each item survives the time `aged` with the chance p.
        """
        exposure = self.obsolescence * aged
        # Two halves of the items index the table's rows and columns: one product of matrices.
        low, high = (_chances(half) for half in np.split(exposure, [self.size // 2]))
        table = self.survivor_costs.reshape(len(high), len(low))
        later = (np.tensordot(table, low, 1) * high).sum(0)
        discounting = self.discount * discounted
        repeats = -1 / np.expm1(-discounting - exposure.sum(0))
        return np.asarray((first + np.exp(-discounting) * later) * repeats)

    def _orders(
        self, cycles: Floats, multipliers: Integers, period: float, terms: int
    ) -> tuple[Floats, Floats]:
        """Σ exp(−δnT)·q(n) over the steps n < `period`, one by one, and an estimate of its error.

        Where that needs more than `terms` terms, each step stands for `stride` steps.
        """
        lifetimes = (_LIFETIMES + math.log(self.size)) / self.rate.min()
        steps = np.minimum(np.ceil(lifetimes / cycles), period)
        count = int(min(steps.max(), max(terms / (1 + (1 / multipliers).sum()), 8)))
        stride = np.maximum(steps / count, 1.0)
        times = np.outer(stride * cycles, np.arange(count))
        no_order = np.ones_like(times)
        no_order[:, 0] = 0.0
        for k in np.flatnonzero(np.bincount(multipliers[multipliers < count])).tolist():
            alike = self.obsolescence[multipliers == k]
            no_order[:, k::k] *= (-np.expm1(-alike * times[:, k::k])).prod(0)
        discount = np.exp(-self.discount * times)
        orders = discount * (1 - no_order)
        # A stride overshoots by half a step, as in the trapezium rule. It also skips orders of
        # items that live few strides, but no more than there are steps without an order.
        total = stride * orders.sum(1) - (stride - 1) / 2 * (1 - orders[:, -1])
        ages = np.outer(stride * cycles, self.rate.ravel() * multipliers)
        skipped = np.minimum(ages.clip(max=2).sum(1) / 4, (discount * no_order).sum(1))
        return total, (stride - 1) * (1 + skipped)


def _chances(exposure: Floats) -> Floats:
    """The chance that exactly C survives, by the bit mask of C, given each item's θ·t."""
    chances = np.ones((1, *exposure.shape[1:]))
    for one in exposure:
        chances = np.concatenate([chances * -np.expm1(-one), chances * np.exp(-one)])
    return chances
