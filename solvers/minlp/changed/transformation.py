"""Rewrite the logic, disjunctions and domains in a user's model as constraints on integers.

Everything is first written as a `Disjunction`, a choice of one among several sets of constraints:
a domain with gaps, a special ordered set (SOS), and a comparison inside a logical constraint.
Pyomo's big-M transformation then gives each choice a binary variable. Whatever can be neither
obeyed nor rewritten is refused by name, since a solver would ignore it.
"""

import logging
import math
from collections.abc import Iterator
from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import PyomoException
from pyomo.common.log import LoggingIntercept
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr, fbbt
from pyomo.core import expr
from pyomo.gdp import Disjunct, Disjunction, GDP_Error
from pyomo.repn import generate_standard_repn

from jrpo.formulation.cost_model import PyomoModel
from jrpo.formulation.errors import InputError
from jrpo.solvers.minlp.changed.violations import TOLERANCE, sos_members
from jrpo.solvers.minlp.nlp import is_operation

EVERYWHERE = (pyo.Block, Disjunct)  # as Pyomo's `descend_into`, so that no component is missed

# Components that Pyomo expands into others, by the name of their type.
_EXPANSIONS = {"Arc": "network.expand_arcs", "Complementarity": "mpec.simple_disjunction"}
_OBEYED = (pyo.Constraint, pyo.LogicalConstraint, pyo.SOSConstraint, Disjunction, *EVERYWHERE)
_INERT = (
    *(pyo.Set, pyo.SetOf, pyo.RangeSet, pyo.Param, pyo.Var, pyo.BooleanVar, pyo.Expression),
    *(pyo.Objective, pyo.Suffix, pyo.BuildAction, pyo.BuildCheck, pyo.ExternalFunction),
)
_OPERATIONS = (
    *(expr.SumExpression, expr.ProductExpression, expr.DivisionExpression),
    *(expr.PowExpression, expr.NegationExpression, expr.UnaryFunctionExpression),
    expr.BooleanExpression,
)
_REFUSED = ("floor", "ceil", "all_different")
_MARGIN = 5 * TOLERANCE  # by which a continuous relation must fail, to count as false


def expand(model: PyomoModel) -> None:
    """Let Pyomo spell out arcs and complementarity, and refuse what cannot be obeyed."""
    for kind, transformation in _EXPANSIONS.items():
        if any(one.ctype.__name__ == kind for one in _components(model)):
            pyo.TransformationFactory(transformation).apply_to(model)
    _refuse_unsupported(model)


def _refuse_unsupported(model: PyomoModel) -> None:
    """Raise InputError for a component or an operation that a solver would ignore or reject."""
    for component in _components(model):
        kind = component.ctype.__name__
        if component.ctype not in _OBEYED + _INERT and kind != "Port":
            raise InputError(f"{component.name!r} is a {kind}, which no solver here can obey")
    for name, node in _operations(model):
        if isinstance(node, expr.RelationalExpression) or not node.is_potentially_variable():
            continue
        if not isinstance(node, _OPERATIONS) or node.getname() in _REFUSED:
            raise InputError(
                f"{name!r} uses {node.getname()}, which no solver here can obey; write it with a "
                "Disjunction or an integer variable"
            )
    used = {id(one) for either in _active(model, Disjunction) for one in either.disjuncts}
    for disjunct in _active(model, Disjunct):
        if id(disjunct) not in used:
            raise InputError(f"the Disjunct {disjunct.name!r} is in no active Disjunction")


def make_algebraic(model: PyomoModel) -> None:
    """Transform a model in place, until it has only constraints on real and integer variables.

    Raises:
        InputError: Pyomo cannot transform something, as when a big M has no bounds to come from.
        InfeasibleConstraintException: The bounds alone show that the model is infeasible.
    """
    helpers = model._jrpo_helpers = pyo.Block()
    helpers.count = pyo.VarList(domain=pyo.Integers)
    helpers.either, helpers.rows = Disjunction(pyo.Any), pyo.ConstraintList()
    for variable in list(model.component_data_objects(pyo.Var, descend_into=EVERYWHERE)):
        _spell_out_domain(helpers, variable, is_cycle=variable is model.base_cycle)
    for ordered_set in _active(model, pyo.SOSConstraint):
        _spell_out_sos(ordered_set)
    for logic in _active(model, pyo.LogicalConstraint):
        logic.set_value(_with_indicators(helpers, logic.expr))
    if _active(model, Disjunction):
        fbbt(model)  # each big M needs bounds, which the other constraints may imply
    try:
        with LoggingIntercept(module="pyomo", level=logging.CRITICAL):
            pyo.TransformationFactory("contrib.logical_to_disjunctive").apply_to(model)
            pyo.TransformationFactory("gdp.bigm").apply_to(model)
    except (GDP_Error, PyomoException, NotImplementedError, ValueError) as error:
        kinds = (pyo.LogicalConstraint, Disjunction)
        left = [one.name for one in _components(model) if one.ctype in kinds]
        names = ", ".join(repr(name) for name in left if not name.startswith("_"))
        reason = " ".join(str(error).split())
        raise InputError(f"Pyomo cannot transform {names or 'the logic'}: {reason}") from error


def _spell_out_domain(helpers: PyomoModel, variable: Any, is_cycle: bool) -> None:
    """Replace a domain by constraints, unless a solver can take it as it is.

    A domain is a union of ranges, each of which may have a step. T is rescaled for the solver, so
    even a domain of whole numbers is spelt out for it.
    """
    if variable.is_continuous() or (variable.is_integer() and not is_cycle) or variable.fixed:
        return
    options = []
    for one in variable.domain.ranges():
        low, high = sorted((one.start, one.end))
        rows = [variable >= low] if low > -math.inf else []
        rows += [variable <= high] if high < math.inf else []
        if low == high:
            rows = [variable == low]
        elif one.step:
            steps = helpers.count.add()
            rows.append(variable == one.start + one.step * steps)
            if None not in variable.bounds:
                ends = sorted((end - one.start) / one.step for end in variable.bounds)
                steps.bounds = (math.floor(ends[0]), math.ceil(ends[1]))
        options.append(rows)
    if len(options) == 1:
        for row in options[0]:
            helpers.rows.add(row)
    else:
        helpers.either[len(helpers.either)] = options
    variable.bounds, variable.domain = variable.bounds, pyo.Reals


def _spell_out_sos(ordered_set: Any) -> None:
    """Replace a special ordered set: outside some run of `level` neighbours, all members are 0."""
    members, level = sos_members(ordered_set), ordered_set.level
    if len(members) > level:
        starts = range(len(members) - level + 1)
        options = [[x == 0 for x in members[:i] + members[i + level :]] for i in starts]
        block = ordered_set.parent_block()
        block.add_component(f"_{ordered_set.local_name}_runs", Disjunction(expr=options))
    ordered_set.deactivate()


def _with_indicators(helpers: PyomoModel, node: Any) -> Any:
    """The proposition with a Boolean variable for each comparison: Pyomo cannot transform those."""
    if isinstance(node, expr.RangedExpression):
        pairs = zip(node.args, node.args[1:], node.strict, strict=False)
        node = pyo.land(*(expr.InequalityExpression((a, b), strict) for a, b, strict in pairs))
    if not isinstance(node, expr.RelationalExpression):
        if not isinstance(node, expr.BooleanExpression):
            return node
        arguments = tuple(_with_indicators(helpers, argument) for argument in node.args)
        return node.create_node_with_local_data(arguments)
    difference = node.args[0] - node.args[1]
    margin = _margin(difference, node.args)
    below, above = difference <= -margin, difference >= margin
    if isinstance(node, expr.InequalityExpression):
        options = [[below], [difference >= 0]] if node.strict else [[difference <= 0], [above]]
    else:
        options = [[difference == 0], [below], [above]]
    helpers.either[index := len(helpers.either)] = options
    holds = helpers.either[index].disjuncts[0].indicator_var
    return ~holds if isinstance(node, expr.NotEqualExpression) else holds


def _margin(difference: Any, sides: Any) -> float:
    """The least by which the two sides of a comparison count as different."""
    terms = generate_standard_repn(difference, quadratic=False)
    is_whole = terms.is_linear() and all(variable.is_integer() for variable in terms.linear_vars)
    if is_whole and all(number % 1 == 0 for number in (terms.constant, *terms.linear_coefs)):
        return 1.0
    # Where they are nearly equal, neither is larger than the smaller of their largest values.
    ends = map(compute_bounds_on_expr, sides)
    sizes = [max(map(abs, pair)) for pair in ends if None not in pair]
    return _MARGIN * max(min(sizes, default=1.0), 0.01)


def _components(model: PyomoModel) -> list[Any]:
    return list(model.component_objects(active=True, descend_into=EVERYWHERE))


def _active(model: PyomoModel, kind: Any) -> list[Any]:
    return list(model.component_data_objects(kind, active=True, descend_into=EVERYWHERE))


def _operations(model: PyomoModel) -> Iterator[tuple[str, Any]]:
    """Each operation in the active constraints and objective, with the name of its place."""
    for constraint in _active(model, (pyo.Constraint, pyo.LogicalConstraint, pyo.Objective)):
        waiting = [constraint.expr]
        while waiting:
            node = waiting.pop()
            if is_operation(node):
                waiting += node.args
                if not node.is_named_expression_type():
                    yield constraint.name, node
