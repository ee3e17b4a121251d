"""A Pyomo model as the vectors and rows that Ipopt and Bonmin take.

An NLP, or nonlinear program, is an objective and rows with bounds, in a vector of variables.
`solve_with_casadi` hands one to either solver, since the wheels of `casadi` hold both.
"""

import math
from collections.abc import Callable, Iterable
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.core.expr.numeric_expr import UnaryFunctionExpression
from pyomo.core.expr.visitor import StreamBasedExpressionVisitor, identify_variables

from jrpo.formulation.cost_model import PyomoModel
from jrpo.formulation.lots import Floats


class Nlp:
    """The active objective and constraints, and the variables in them that are not fixed.

    A positive continuous variable is measured in units of its starting value, so that the solver's
    tolerances mean the same in any unit of time.

    Attributes:
        objective, rows: The Pyomo expressions of the objective and of each constraint's body.
        variables, units: The Pyomo variables, and the unit of each.
        lower, start, upper: Their bounds and starting values, in those units.
        row_lower, row_upper: The bounds of the rows.
    """

    def __init__(self, model: PyomoModel) -> None:
        (objective,) = model.component_data_objects(pyo.Objective, active=True)
        constraints = [
            constraint
            for constraint in model.component_data_objects(pyo.Constraint, active=True)
            if _free_variables([constraint.body])
        ]
        self.objective, self.rows = objective.expr, [row.body for row in constraints]
        self.variables = _free_variables([self.objective, *self.rows])
        lower, upper = _bounds(self.variables)
        start = np.clip([variable.value or 0.0 for variable in self.variables], lower, upper)
        is_continuous = np.array([variable.is_continuous() for variable in self.variables], bool)
        self.units = np.where(is_continuous & (lower > 0), start, 1.0)
        self.lower, self.start, self.upper = (x / self.units for x in (lower, start, upper))
        self.row_lower, self.row_upper = _bounds(constraints)

    def move_to(self, point: Any) -> None:
        """Put a solver's point into the model's variables."""
        for variable, value in zip(self.variables, (self.units * point).tolist(), strict=True):
            variable.set_value(value, skip_validation=True)


def _free_variables(expressions: Iterable[Any]) -> list[Any]:
    found = (x for one in expressions for x in identify_variables(one, include_fixed=False))
    return list(ComponentSet(found))


def _bounds(components: list[Any]) -> tuple[Floats, Floats]:
    lower = [-math.inf if one.lb is None else one.lb for one in components]
    upper = [math.inf if one.ub is None else one.ub for one in components]
    return np.array(lower, dtype=float), np.array(upper, dtype=float)


class Termination(NamedTuple):
    """Where a solver stopped, in its own words, and the objective there."""

    status: str
    objective: float


def solve_with_casadi(
    model: PyomoModel, solver: str, options: dict[str, Any], scale: float = 1.0
) -> Termination:
    """Minimise a model's objective, and leave the last point in the model's variables.

    Args:
        model: Has one active objective.
        solver: "bonmin" keeps the integer variables whole, and "ipopt" relaxes them.
        options: The solver's own.
        scale: The solver sees the objective divided by this.
    """
    import casadi

    nlp = Nlp(model)
    point = casadi.SX.sym("x", len(nlp.variables))
    symbols = {id(x): float(nlp.units[i]) * point[i] for i, x in enumerate(nlp.variables)}
    objective, *rows = (
        translate(one, symbols, casadi, casadi.SX) for one in [nlp.objective, *nlp.rows]
    )
    settings: dict[str, Any] = {solver: options, "calc_lam_p": False}
    settings |= {"print_time": False, "show_eval_warnings": False}
    if solver == "bonmin":  # casadi would otherwise relax them, and not say so
        settings["discrete"] = [variable.is_integer() for variable in nlp.variables]
    problem = {"x": point, "f": objective / scale, "g": casadi.vertcat(*rows)}
    run = casadi.nlpsol("jrpo", solver, problem, settings)
    found = run(x0=nlp.start, lbx=nlp.lower, ubx=nlp.upper, lbg=nlp.row_lower, ubg=nlp.row_upper)
    if all(map(math.isfinite, found["x"].nonzeros())):
        nlp.move_to(found["x"].nonzeros())
    return Termination(run.stats()["return_status"], float(found["f"]) * scale)


def translate(
    expression: Any, known: dict[int, Any], library: ModuleType, constant: Callable[[float], Any]
) -> Any:
    """Work out a Pyomo expression in another library: in casadi's symbols, or on NumPy's arrays.

    Args:
        expression: The Pyomo expression.
        known: What stands for each variable, by its `id`. Any other variable counts as its value.
            Each part that is worked out is added, so that shared parts are worked out once.
        library: Has `exp`, `log` and the other functions, under Pyomo's names.
        constant: Turns a number into that library's type.
    """

    def look_up(node: Any) -> tuple[bool, Any]:
        """Whether to descend into a node, and its result if not."""
        if id(node) in known:
            return False, known[id(node)]
        if is_operation(node):
            return True, None
        return False, constant(pyo.value(node))

    def apply(node: Any, arguments: list[Any]) -> Any:
        if isinstance(node, UnaryFunctionExpression):
            name = node.getname()
            known[id(node)] = getattr(library, "fabs" if name == "abs" else name)(*arguments)
        else:
            known[id(node)] = node._apply_operation(arguments)
        return known[id(node)]

    walker = StreamBasedExpressionVisitor(
        initializeWalker=look_up, beforeChild=lambda _, child, __: look_up(child), exitNode=apply
    )
    return walker.walk_expression(expression)


def is_operation(node: Any) -> bool:
    """Whether a node of a Pyomo expression has arguments, unlike a variable or a number."""
    return hasattr(node, "is_expression_type") and node.is_expression_type()


def value_of(expression: Any, undefined: float = math.nan) -> float:
    """An expression's value, or `undefined` where it has none, as at the log of a negative."""
    try:
        return float(expression())
    except (ArithmeticError, TypeError, ValueError):
        return undefined
