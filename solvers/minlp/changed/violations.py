"""Check the values in a user's own model against everything in it, with no transformation.

So a fault in `transformation.py`, or in a solver, cannot let through a plan that breaks the model.
"""

import math
from collections.abc import Iterator
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import RelationalExpression, SumExpression
from pyomo.core.expr.visitor import StreamBasedExpressionVisitor
from pyomo.gdp import Disjunct, Disjunction

from jrpo.formulation.cost_model import PyomoModel
from jrpo.solvers.minlp.nlp import is_operation

TOLERANCE = 1e-6  # as a share of a constraint's largest term; solvers allow themselves as much


def violations(block: PyomoModel) -> Iterator[str]:
    """The names of all that the variables' values break, on a model or a chosen disjunct."""

    def active(kind: Any) -> Any:
        return block.component_data_objects(kind, active=True)

    for variable in active(pyo.Var):
        if variable.value is not None and not _is_allowed(variable):
            yield f"the bounds or the domain of {variable.name}"
    for constraint in active(pyo.Constraint):
        if is_violated(constraint.to_bounded_expression(True)):
            yield constraint.name
    yield from broken_logic(block)
    for disjunction in active(Disjunction):
        chosen = sum(bool(disjunct.indicator_var.value) for disjunct in disjunction.disjuncts)
        if chosen == 0 or (chosen > 1 and disjunction.xor):
            yield disjunction.name
    for disjunct in active(Disjunct):
        if disjunct.indicator_var.value:
            yield from violations(disjunct)


def broken_logic(block: PyomoModel) -> Iterator[str]:
    """The names of the logical constraints and special ordered sets that the values break."""
    for logic in block.component_data_objects(pyo.LogicalConstraint, active=True):
        if not _is_true(logic.expr):
            yield logic.name
    for ordered_set in block.component_data_objects(pyo.SOSConstraint, active=True):
        places = [i for i, x in enumerate(sos_members(ordered_set)) if abs(x.value) > TOLERANCE]
        if places and places[-1] - places[0] >= ordered_set.level:
            yield ordered_set.name


def sos_members(ordered_set: Any) -> list[Any]:
    """The variables of a special ordered set, by weight."""
    return [variable for variable, _ in sorted(ordered_set.get_items(), key=lambda pair: pair[1])]


def is_violated(relation: tuple[Any, Any, Any], tolerance: float = TOLERANCE) -> bool:
    """Whether a relation fails, or cannot be evaluated.

    Args:
        relation: (lower, body, upper), for lower ≤ body ≤ upper. A bound may be None.
        tolerance: By how much it may fail, as a share of the body's largest term, or of 0.01 if
            that is more.
    """
    lower, body, upper = relation
    try:
        terms = body.args if isinstance(body, SumExpression) else [body]
        values = [float(term() if callable(term) else term) for term in terms]
    except (ArithmeticError, TypeError, ValueError):
        return True
    value, room = sum(values), tolerance * max([*map(abs, values), 0.01])
    lower, upper = -math.inf if lower is None else lower, math.inf if upper is None else upper
    return not lower - room <= value <= upper + room


def _is_allowed(variable: Any) -> bool:
    is_in_domain = variable.is_continuous() or variable.value in variable.domain
    return is_in_domain and not is_violated((variable.lb, variable, variable.ub))


def _is_true(proposition: Any) -> bool:
    """Whether a logical expression holds, with each comparison allowed the tolerance."""

    def truth(node: Any) -> tuple[bool, Any]:
        if isinstance(node, RelationalExpression):
            values = [pyo.value(side) for side in node.args]
            for i in range(1, len(values)):  # sides that differ only by the tolerance are equal
                if not is_violated((values[i - 1], values[i], values[i - 1])):
                    values[i] = values[i - 1]
            return False, node._apply_operation(values)
        if is_operation(node):
            return True, None
        return False, pyo.value(node)

    walker = StreamBasedExpressionVisitor(
        initializeWalker=truth,
        beforeChild=lambda _, child, __: truth(child),
        exitNode=lambda node, arguments: node._apply_operation(arguments),
    )
    return bool(walker.walk_expression(proposition))
