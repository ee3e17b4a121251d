"""Plain enumeration over k, with Ipopt on the readable Pyomo model for T.

Three things must agree on each subset: the solver's cost, the plain cost of `plain_costs.py`, and
Ipopt's optimum of the readable model. Ipopt starts away from the optimum, so that it has to work.
"""

import math
import sys

import numpy as np

from jrpo.formulation.box import Box
from jrpo.formulation.classic import equations
from jrpo.formulation.cost_model import PyomoModel
from jrpo.formulation.errors import SolveError
from jrpo.formulation.lots import Integers
from jrpo.formulation.paper import equation15
from jrpo.solvers.engine import Change, Limits
from jrpo.solvers.minlp.changed.model import ChangedModel, set_values, values_of
from jrpo.solvers.minlp.changed.search import ChangedSearch
from jrpo.solvers.minlp.ipopt import minimise
from jrpo.solvers.playbook import ChangedEntry
from jrpo.solvers.validation.candidates import (
    distinct,
    economic_cycles,
    every_vector,
    neighbours,
    other_starts,
    own_intervals,
    rounded,
    towards_best,
)
from jrpo.solvers.validation.plain_costs import Finding, PlainCosts, Priced

_VECTORS = 8_000  # for one subset
_GRID = 2.0 ** np.arange(-6, 7)  # of cycles, about the square-root formula's
_FINALISTS = 4  # the vectors for which Ipopt runs
_IPOPT_START = 1.25  # times the best cycle: 2.5% of the avoidable cost above the optimum
_IPOPT_OPTIONS = {"tol": 1e-6, "mu_init": 1e-8, "max_iter": 50}
_IPOPT_SHORTFALL = 1e-6  # of the avoidable cost: by more than this, Ipopt has failed
_WIDE = 1e3  # in a changed model, T may be this many times shorter or longer than is likely


def enumerate_plans(costs: PlainCosts, given: Priced, cap: int, limits: Limits) -> Finding:
    """Try to beat a plan with every small vector k, and check the readable model and Ipopt too.

    Args:
        costs: The subset's cost function.
        given: The plan to beat.
        cap: The largest multiplier allowed.
        limits: Has the deadline.
    """
    # Price each vector on a grid of T, and refine the cycles of the best.
    up_to = _reach(costs, cap)
    vectors = _vectors(costs, given, cap, up_to)
    grid = np.outer(economic_cycles(costs, vectors, given.cycle), _GRID)
    cycles = grid[np.arange(len(vectors)), costs.rough(grid, vectors).argmin(1)]
    for spread in (1.4, 1.05):
        cycles, estimates = towards_best(costs, vectors, cycles, spread)
    order = np.argsort(estimates)[:_FINALISTS]
    cycles, _ = towards_best(costs, vectors[order], cycles[order], 1.001)
    finalists = list(map(costs.price, cycles.tolist(), vectors[order]))
    best = min(given, *finalists, key=lambda one: one.cost)

    # The readable model must give the solver's plan the same cost.
    model = _readable_model(costs, given.cycle, int(vectors.max()))
    readable_cost = _readable_cost(model, given.cycle, given.multipliers)
    is_misread = abs(readable_cost - given.cost) > given.error + _rounding(costs, given)
    finding = Finding(best, len(vectors), up_to, readable_cost if is_misread else None)
    allowed = _IPOPT_SHORTFALL * (best.cost - costs.unavoidable)
    if _loses_digits(costs, best, allowed):
        return finding._replace(lost_digits=True)

    # Ipopt must reach the best cost on that model.
    rivals = [one for one in finalists if (one.multipliers != best.multipliers).any()]
    runs = [_optimised(costs, model, one, limits) for one in [best, *rivals][:_FINALISTS]]
    best = min(best, *(priced for priced, _ in runs), key=lambda one: one.cost)
    optimum = min(value for _, value in runs)
    return finding._replace(best=best, ipopt_failed=not abs(optimum - best.cost) <= allowed)


def _reach(costs: PlainCosts, cap: int) -> int:
    """The multiplier up to which every vector is covered."""
    if costs.model == "classic":
        return min(300_000 // costs.size**2, 1000, cap)
    return min(int(_VECTORS ** (1 / costs.size) + 1e-9), 50, cap)


def _vectors(costs: PlainCosts, given: Priced, cap: int, up_to: int) -> Integers:
    """All up to the reach, and beyond it those around the plan and from other starts."""
    size = costs.size
    groups = [neighbours(given.multipliers, 400), other_starts(costs, given, 200)]
    if size <= 6:
        width = 2 * (6 // size) + 1
        groups.append(given.multipliers + every_vector(size, width) - (width + 1) // 2)
    if costs.model != "classic":
        return distinct(given, cap, every_vector(size, up_to), *groups)
    # Given T, the items of Eq. 3 choose separately. So the best vector is among those that some T
    # gives, and these change only where an item passes from k to k + 1.
    k, intervals = np.arange(1, up_to), own_intervals(costs)
    changes = np.outer(intervals[intervals > 0], 1 / np.sqrt(k * (k + 1))).reshape(-1, 1)
    return distinct(given, cap, rounded(intervals, changes * (1 - 1e-9)).clip(1, up_to), *groups)


def _rounding(costs: PlainCosts, plan: Priced) -> float:
    """The most that rounding can do to the readable model's cost of a plan.

    In Eq. 15 as it reads, each 1 − exp(−x) is off by a rounding of 1. That is multiplied by
    h·θ·D/r² in the holding and by about the cost elsewhere, and then divided by the denominator.
    """
    if costs.model == "classic":
        return 0.0
    ageing = plan.cycle * (costs.discount + costs.obsolescence.ravel() @ plan.multipliers)
    weight = (costs.holding * costs.demand / costs.rate**2).sum() + costs.size * abs(plan.cost)
    return float(4 * sys.float_info.epsilon * weight / -np.expm1(-ageing))


def _loses_digits(costs: PlainCosts, plan: Priced, needed: float) -> bool:
    """Whether rounding hides a difference of `needed` from Ipopt, which wants two digits spare."""
    return not 100 * _rounding(costs, plan) < needed


def _optimised(
    costs: PlainCosts, model: PyomoModel, plan: Priced, limits: Limits
) -> tuple[Priced, float]:
    """Where Ipopt stops with a plan's multipliers, and the readable model's cost there."""
    _readable_cost(model, plan.cycle * _IPOPT_START, plan.multipliers)
    model.base_cycle.bounds = (plan.cycle / 4, plan.cycle * 4)
    minimise(model, limits.seconds_left, scale=plan.cost - costs.unavoidable, **_IPOPT_OPTIONS)
    cycle = model.base_cycle.value
    return costs.price(cycle, plan.multipliers), _readable_cost(model, cycle, plan.multipliers)


def _readable_cost(model: PyomoModel, cycle: float, multipliers: Integers) -> float:
    """Put a plan into the model, with its multipliers fixed, and evaluate the objective."""
    model.base_cycle.set_value(cycle, skip_validation=True)
    for variable, k in zip(model.multiplier.values(), multipliers.tolist(), strict=True):
        variable.fix(k)
    try:
        return float(model.cost())
    except ArithmeticError:
        return math.inf


class ChangedCosts(PlainCosts):
    """One subset as a user has changed it. A cost of their own has no formula but their model."""

    def __init__(
        self, plain: PlainCosts, change: Change, entry: ChangedEntry, cycle: float, cap: int
    ) -> None:
        """Apply the change to a readable model, and put the solver's solution into it."""
        super().__init__(plain.model, plain.problem, plain.survivor_costs)
        self.entry, self.changed = entry, ChangedModel(_readable_model(self, cycle, cap), change)
        self.changed.has_own_cost = entry.own_cost is not None
        set_values(self.changed.users_model, entry.values)

    def price(self, cycle: float, multipliers: Integers) -> Priced:
        """The cost of the solution that the user's model holds, which has this plan."""
        priced = (
            super().price(cycle, multipliers)._replace(values=values_of(self.changed.users_model))
        )
        if self.changed.has_own_cost:
            return priced._replace(cost=self.changed.cost, error=1e-9 * abs(self.changed.cost))
        return priced


def enumerate_changed(costs: PlainCosts, given: Priced, cap: int, limits: Limits) -> Finding:
    """As `enumerate_plans`, in a model that a user has changed.

    Under their own cost it keeps to the ranges that were searched, as the result claims no more.
    """
    assert isinstance(costs, ChangedCosts)
    changed = costs.changed
    likely = (given.cycle, economic_cycles(costs, given.multipliers[None], given.cycle).item())
    wide = changed.allowed(min(likely) / _WIDE, max(likely) * _WIDE)
    box = costs.entry.box if changed.has_own_cost else wide
    model = box and changed.algebraic(_readable_model(costs, given.cycle, cap), box)
    if box is None or model is None:
        raise SolveError("it reads the changed model as infeasible")
    best, search = given, ChangedSearch(model, box, limits, given.plan, given.cost - given.error)
    for plan in search.improvements():
        if changed.load(plan, model.added.get_values()) is None:
            found = costs.price(changed.plan.base_cycle, np.array(plan.multipliers))
            best = min(best, found, key=lambda one: one.cost)
    finding = Finding(best, len(search.tried), search.up_to)
    allowed = _IPOPT_SHORTFALL * abs(best.cost - costs.unavoidable)
    if _loses_digits(costs, best, allowed):
        return finding._replace(lost_digits=True)
    return finding._replace(ipopt_failed=search.is_missed_by_ipopt(best.plan, best.cost + allowed))


def _readable_model(costs: PlainCosts, cycle: float, cap: int) -> PyomoModel:
    """Eq. 15 or Eq. 3 in Pyomo, with no bound of ours: T may be a million times off `cycle`."""
    ones = np.ones(costs.size, dtype=np.int64)
    box = Box(cycle / 1e6, cycle * 1e6, ones, cap * ones)
    if costs.model == "classic":
        return equations.build_model(costs.problem, box)
    survivor_costs = {
        f"{mask:0{costs.size}b}"[::-1]: float(costs.survivor_costs[mask])
        for mask in range(1, 2**costs.size - 1)
    }
    return equation15.build_model(costs.problem, survivor_costs, box)
