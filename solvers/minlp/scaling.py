"""The two formulations that a solver can be handed, and the plan that it leaves in either.

Both start from `bounded_model`, the readable model within a presolve's bounds.

- `plain` is that model as it reads: `restrict`, and then `spell_out`.
- `scaled` is the same cost, rewritten by `reformulate` so that a solver's relaxations are tight.

"Presolve and formulation" in docs/solvers.md explains why that helps. The last part of this file,
from `_cost_beyond_ours`, matters only when a user has changed the cost.
"""

import math
from collections.abc import Iterator
from typing import Any

import pyomo.environ as pyo
from pyomo.core import expr
from pyomo.core.expr.visitor import replace_expressions, sizeof_expression

from jrpo.formulation.box import Box, SolverBounds
from jrpo.formulation.cost_model import PyomoModel
from jrpo.formulation.problem import Plan
from jrpo.solvers.subproblem import MinlpSubproblem


def bounded_model(subproblem: MinlpSubproblem, bounds: SolverBounds) -> PyomoModel:
    """The readable model within a presolve's box, and within any limits on (k − 1)·T."""
    model, box = subproblem.pyomo_model(bounds.box), bounds.box
    if bounds.ideal_intervals is not None:
        items = zip(model.ITEMS, bounds.ideal_intervals.tolist(), box.low < box.high, strict=True)
        ideal = {item: interval for item, interval, has_choice in items if has_choice}
        model.interval_bound = pyo.Constraint(
            list(ideal),
            rule=lambda m, i: (m.interval[i] - m.base_cycle) / ideal[i] <= 1,
            doc="(k - 1) T <= tau",
        )
    return model


def restrict(model: PyomoModel, box: Box) -> None:
    """Make a box the bounds of a readable model, and start it at the middle T and the least k."""
    model.base_cycle.unfix()
    model.base_cycle.bounds = (float(box.shortest), float(box.longest))
    model.base_cycle.set_value(box.middle, skip_validation=True)
    ranges = zip(model.multiplier.values(), box.low.tolist(), box.high.tolist(), strict=True)
    for variable, low, high in ranges:
        variable.unfix()
        variable.bounds = (low, high)
        variable.set_value(low, skip_validation=True)


def spell_out(model: PyomoModel) -> None:
    """Put each named Expression's formula in its place, since MAiNGO's interface needs that."""
    for row in model.component_data_objects((pyo.Objective, pyo.Constraint), active=True):
        row.set_value(replace_expressions(row.expr, {}))


def reformulate(
    model: PyomoModel, subproblem: MinlpSubproblem, box: Box, scale: float, *, lifted: bool
) -> None:
    """Rewrite a readable model in place, with time and money both in units near 1.

    The objective becomes the avoidable cost over `scale`, written as 1 plus its excess: near the
    optimum the excess is small, and so is the error of relaxing its division. A user's own cost
    becomes ours, plus the terms that differ.

    Args:
        model: The subproblem's Pyomo model, with any constraints that have been added.
        subproblem: Gives the cost as a ratio.
        box: The plans to allow. Its middle cycle becomes the unit of time.
        scale: The unit of money: the avoidable cost of some good plan.
        lifted: Give the intervals, the chances and the objective a variable each, and so remove the
            division. Solvers that relax term by term need that.
    """
    restrict(model, box)
    model.cost.deactivate()
    constraints = list(model.component_data_objects(pyo.Constraint, active=True))
    form = model.solver_form = pyo.Block()
    unit = form.time_unit = box.middle
    form.cycle = pyo.Var(bounds=(box.shortest / unit, box.longest / unit), initialize=1.0)
    cycle, multipliers = unit * form.cycle, list(model.multiplier.values())

    # T and the intervals, in the new unit of time.
    if lifted:
        intervals = [unit * interval for interval in _lift_intervals(form, multipliers)]
        form.share, form.is_share = pyo.VarList(bounds=(0, 1)), pyo.ConstraintList()
    else:
        intervals = [k * cycle for k in multipliers]

    def lift(expression: Any) -> Any:
        if not lifted:
            return expression
        share = form.share.add()
        share.set_value(pyo.value(expression), skip_validation=True)
        form.is_share.add(share == expression)
        return share

    # Pyomo replaces the parts of an expression by their `id`.
    readable = map(id, [model.base_cycle, *model.interval.values()])
    stand_ins = dict(zip(readable, [cycle, *intervals], strict=True))
    for constraint in constraints:
        constraint.set_value(replace_expressions(constraint.expr, stand_ins))

    # The avoidable cost is scale + excess / denominator.
    has_own_cost = getattr(model, "has_own_cost", False)
    beyond_ours = _cost_beyond_ours(model) if has_own_cost else (0, 0)
    if beyond_ours is None:
        own_cost = replace_expressions(model.cost.expr, stand_ins)
        excess, denominator = own_cost - subproblem.unavoidable_cost - scale, 1
    else:
        excess, denominator = subproblem.pyomo_ratio(cycle, intervals, box, lift, scale)
        per_cycle, once = (replace_expressions(part, stand_ins) for part in beyond_ours)
        excess += per_cycle + once * denominator
    if not lifted:
        form.objective = pyo.Objective(expr=1 + excess / scale / denominator)
        return
    # Minimising a variable that must cover the ratio leaves no division.
    typical = pyo.value(denominator)
    form.excess = pyo.Var(bounds=(None if has_own_cost else -1, None))
    form.covers_cost = pyo.Constraint(
        expr=form.excess * (denominator / typical) >= excess / (scale * typical)
    )
    form.objective = pyo.Objective(expr=1 + form.excess)


def _lift_intervals(form: PyomoModel, multipliers: list[Any]) -> list[Any]:
    """Give each item's k·T a variable of its own, and an equation that ties it to k and T."""
    indices = range(len(multipliers))
    form.interval = pyo.Var(
        indices,
        bounds=lambda _, i: (multipliers[i].lb * form.cycle.lb, multipliers[i].ub * form.cycle.ub),
    )
    form.is_multiple = pyo.Constraint(
        indices, rule=lambda _, i: form.interval[i] == multipliers[i] * form.cycle
    )
    for i in indices:
        form.interval[i].set_value(multipliers[i].lb, skip_validation=True)
    return list(form.interval.values())


def plan_of(model: PyomoModel) -> Plan:
    """The plan that a solved model holds, in either formulation."""
    form = model.component("solver_form")
    cycle = model.base_cycle.value if form is None else form.time_unit * form.cycle.value
    return Plan(cycle, [round(variable.value) for variable in model.multiplier.values()])


def _cost_beyond_ours(model: PyomoModel) -> tuple[Any, Any] | None:
    """A user's cost less ours: the part that stands over Eq. 15's denominator, and the rest.

    Terms that are spelt alike cancel here, since a solver would relax each of them by itself.
    Returns None if so few do that the difference is longer than the user's cost.
    """
    ours, theirs = (replace_expressions(one.expr, {}) for one in (model.our_cost, model.cost))
    denominator = str(ours.args[1]) if isinstance(ours, expr.DivisionExpression) else None
    per_cycle: list[tuple[float, Any]] = []
    once = []
    for weight, term in [*_terms(theirs, 1.0), *_terms(ours, -1.0)]:
        if isinstance(term, expr.DivisionExpression) and str(term.args[1]) == denominator:
            per_cycle += _terms(term.args[0], weight)
        else:
            once.append((weight, term))
    parts = _collected(per_cycle), _collected(once)
    return parts if sum(map(sizeof_expression, parts)) < sizeof_expression(theirs) else None


def _terms(node: Any, weight: float) -> Iterator[tuple[float, Any]]:
    """`weight` times an expression, as a sum of numbers times expressions."""
    if not pyo.is_potentially_variable(node):
        yield weight * pyo.value(node), 1
    elif isinstance(node, expr.SumExpression):
        for term in node.args:
            yield from _terms(term, weight)
    elif isinstance(node, expr.NegationExpression):
        yield from _terms(node.args[0], -weight)
    elif isinstance(node, expr.DivisionExpression) and pyo.is_constant(node.args[1]):
        yield from _terms(node.args[0], weight / node.args[1])
    elif isinstance(node, expr.ProductExpression) and any(map(pyo.is_constant, node.args)):
        other, number = sorted(node.args, key=pyo.is_constant)
        yield from _terms(other, weight * number)
    else:
        yield weight, node


def _collected(terms: list[tuple[float, Any]]) -> Any:
    """The sum, with like terms joined."""
    alike: dict[str, tuple[Any, list[float]]] = {}
    for weight, term in terms:
        alike.setdefault(str(term), (term, []))[1].append(weight)
    totals = ((math.fsum(weights), term) for term, weights in alike.values())
    return sum(total * term for total, term in totals if total)
