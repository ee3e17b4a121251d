"""Meet an algebraic model's constraints without a MINLP solver.

The user's integer variables are chosen by a depth-first search, in which Pyomo's feasibility-based
bound tightening (FBBT, a form of interval arithmetic) rules out ranges. With those pinned, Ipopt
finds the continuous variables. What FBBT rules out is proven infeasible. What Ipopt fails to find
is not.
"""

import math
from collections.abc import Generator, Mapping
from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.contrib.fbbt.fbbt import fbbt

from jrpo.formulation.cost_model import PyomoModel
from jrpo.formulation.problem import Plan
from jrpo.solvers.minlp.changed.violations import is_violated
from jrpo.solvers.minlp.ipopt import minimise
from jrpo.solvers.minlp.nlp import Nlp, value_of

_TOLERANCE = 1e-9
_MOST_SPLITS = 300  # of a range of integers, in one search: it keeps endless ranges from hanging it


def integer_choices(
    model: PyomoModel, near: float, *, multipliers_too: bool = False
) -> Generator[None, None, None]:
    """Pin the added integer variables to each choice that the constraints cannot rule out.

    At each `yield`, the model holds one choice and the bounds that follow from it. Closing the
    generator restores the bounds. If it yields nothing, no plan is feasible. After `_MOST_SPLITS`
    it yields what is left undecided, with some variables still free.

    Args:
        model: An algebraic model.
        near: The choices that allow a T nearest to this come first.
        multipliers_too: Pin the multipliers as well.
    """
    variables = [model.base_cycle, *model.multiplier.values(), *model.added.values()]
    branched = variables if multipliers_too else model.added.values()
    integers = [variable for variable in branched if variable.is_integer()]
    original = [variable.bounds for variable in variables]

    def tightened() -> list[tuple[float, list[Any]]]:
        """The distance from `near` and the bounds that FBBT leaves, or nothing if infeasible."""
        tolerance = _TOLERANCE * min(model.base_cycle.ub, 1.0)
        try:
            fbbt(model, feasibility_tol=tolerance, improvement_tol=tolerance, max_iter=3)
        except InfeasibleConstraintException:
            return []
        distance = max(model.base_cycle.lb / near, near / model.base_cycle.ub, 1.0)
        return [(distance, [variable.bounds for variable in variables])]

    try:
        waiting, splits = tightened(), 0
        while waiting:
            set_bounds(variables, bounds := waiting.pop()[1])
            free = next((x for x in integers if x.lb is None or x.lb != x.ub), None)
            if free is None or splits == _MOST_SPLITS:
                yield
                continue
            halves = []
            for half in _halves(*free.bounds):
                set_bounds(variables, bounds)
                free.bounds = half
                halves += tightened()
            waiting += sorted(halves, key=lambda half: -half[0])
            splits += 1
    finally:
        set_bounds(variables, original)


def _halves(low: float | None, high: float | None) -> list[tuple[Any, Any]]:
    """Split a range of integers, the half to search first last. An endless half waits."""
    if low is None:
        middle = -1 if high is None else high - abs(high) - 1
        return [(None, middle), (middle + 1, high)]
    middle = low + abs(low) if high is None else (low + high) // 2
    return [(middle + 1, high), (low, middle)]


def optimise_locally(model: PyomoModel, seconds: float) -> None:
    """Move an algebraic model's variables to a local optimum, or as far as Ipopt gets."""
    # Ipopt refuses more equations than variables, so those on pinned variables must drop out.
    pinned = [x for x in model.added.values() if x.lb is not None and x.lb == x.ub]
    for variable in pinned:
        variable.fix(variable.lb, skip_validation=True)
    if Nlp(model).variables:
        size = abs(cost_of(model))
        minimise(model, seconds, scale=size if 0 < size < math.inf else 1.0)
    for variable in pinned:
        variable.unfix()


def cost_of(model: PyomoModel) -> float:
    """The objective of an algebraic model, or infinity where it is undefined."""
    return value_of(model.cost, undefined=math.inf)


def is_feasible(model: PyomoModel) -> bool:
    """Whether the values in an algebraic model meet its constraints, far within any gap.

    The added variables are first moved into their bounds, and the integer ones rounded.
    """
    for variable in model.added.values():
        low, high = variable.bounds
        value = max(variable.value, -math.inf if low is None else low)
        value = min(value, math.inf if high is None else high)
        variable.set_value(round(value) if variable.is_integer() else value, skip_validation=True)
    constraints = model.component_data_objects(pyo.Constraint, active=True)
    return not any(is_violated(row.to_bounded_expression(True), 1e-8) for row in constraints)


def set_solution(model: PyomoModel, plan: Plan, added: Mapping[int, float]) -> None:
    """Put a plan and the values of the added variables into an algebraic model."""
    model.base_cycle.set_value(plan.base_cycle, skip_validation=True)
    multipliers = dict(zip(model.ITEMS, plan.multipliers, strict=True))
    model.multiplier.set_values(multipliers, skip_validation=True)
    model.added.set_values(added, skip_validation=True)


def set_bounds(variables: list[Any], bounds: list[Any]) -> None:
    """Give each variable its pair of bounds."""
    for variable, ends in zip(variables, bounds, strict=True):
        variable.bounds = ends
