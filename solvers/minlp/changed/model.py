"""A readable model that a user has changed: what solvers get of it, and the check of a plan.

`ChangedModel` keeps the user's model as they wrote it. For each box, `algebraic` transforms a copy,
and writes the copy's constraints into a fresh model of ours. `load` takes a solution the other way:
through the copy, and into the user's model.
"""

import contextlib
import logging
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.core.expr.visitor import identify_variables, replace_expressions
from pyomo.core.pyomoobject import PyomoObject

from jrpo.formulation.box import Box
from jrpo.formulation.cost_model import PyomoModel
from jrpo.formulation.errors import InputError, first_few
from jrpo.formulation.problem import Plan
from jrpo.solvers.engine import Change
from jrpo.solvers.minlp.changed.transformation import EVERYWHERE, expand, make_algebraic
from jrpo.solvers.minlp.changed.violations import is_violated, violations
from jrpo.solvers.minlp.nlp import value_of

_ALL_VARIABLES = (pyo.Var, pyo.BooleanVar)


class ChangedModel:
    """Applies a change to a model, and refuses whatever would be ignored.

    Attributes:
        users_model: The model as the user made it.
        objective: Its one active objective.
        has_own_cost: Whether that is no longer our cost, so that our bounds do not hold.
    """

    def __init__(self, model: PyomoModel, change: Change) -> None:
        our_cost = _formula(model.cost)
        self._handed_cycles = model.base_cycle.bounds
        cap = max(k.ub for k in model.multiplier.values())
        _apply(change, model)
        self.users_model, self.objective = model, _only_objective(model)
        self.has_own_cost = _formula(self.objective) != our_cost
        for variable in model.multiplier.values():
            _admit_multiplier(variable, cap)
        expand(model)

    @property
    def cost(self) -> float:
        """The value of the user's objective, or NaN where it is undefined."""
        return value_of(self.objective)

    @property
    def plan(self) -> Plan:
        """The plan that the user's model holds."""
        cycle, *multipliers = (variable.value for variable in _decisions(self.users_model))
        return Plan(cycle, [round(k) for k in multipliers])

    @property
    def highest_multiplier(self) -> int:
        """The largest multiplier that the user's model allows."""
        return max(int(max(_ends(k)[1] for k in self.users_model.multiplier.values())), 1)

    def allowed(self, shortest: float, longest: float) -> Box | None:
        """The plans within the user's bounds and a range of T, or None if there are none.

        Under a user's own cost that range is only a guess, so it yields to an end that they set.
        """
        cycles, *ranges = map(_ends, _decisions(self.users_model))
        if self.has_own_cost:
            ends = zip(cycles, self._handed_cycles, (shortest, longest), strict=True)
            shortest, longest = (
                theirs if theirs != handed and 0 < theirs < math.inf else guess
                for theirs, handed, guess in ends
            )
        shortest, longest = max(shortest, cycles[0]), min(longest, cycles[1])
        lows, highs = np.array(ranges, dtype=float).T
        low, high = np.ceil(lows.clip(1)), np.floor(highs)
        if shortest > longest or (low > high).any():
            return None
        return Box(float(shortest), float(longest), low.astype(np.int64), high.astype(np.int64))

    def algebraic(self, fresh: PyomoModel, box: Box) -> PyomoModel | None:
        """Write the user's constraints and cost into an unchanged model, as plain algebra.

        Args:
            fresh: A new readable model of the same subset.
            box: The plans for which the result must hold. A narrower box gives smaller big Ms.

        Returns:
            None if no plan in the box can meet the constraints. Otherwise `fresh`, with:

            - `added`: the user's variables and those of the transformation, numbered from 0;
            - `rows`: the constraints, on T, k and `added`;
            - `has_own_cost`: if true, `cost` is the user's, and `our_cost` is what that replaced;
            - `has_equations`: whether some continuous variable is held to single values.
        """
        self._copy = copy = self.users_model.clone()
        rows = _rows_within(copy, box)
        if rows is None:
            return None
        _confine(fresh, box)
        objective = _only_objective(copy).expr
        bodies = [objective, *(body for _, body, _ in rows)]
        used = ComponentSet(x for body in bodies for x in identify_variables(body))
        used -= ComponentSet(_decisions(copy))
        self._added = [x for x in used if not x.fixed]
        fresh.added, fresh.rows = pyo.Var(range(len(self._added))), pyo.ConstraintList()
        for variable, same in zip(self._added, fresh.added.values(), strict=True):
            same.domain = pyo.Integers if variable.is_integer() else pyo.Reals
            same.bounds = variable.bounds
            same.set_value(_nearest_allowed(variable, 0.0), skip_validation=True)
        # Each variable of the copy, by its `id`, gives way to its value or to its twin in `fresh`.
        stand_ins = {id(x): x.value for x in used if x.fixed}
        free = map(id, [*_decisions(copy), *self._added])
        stand_ins |= dict(zip(free, _variables(fresh, pyo.Var), strict=True))
        for lower, body, upper in rows:
            body = replace_expressions(body, stand_ins)
            if lower is not None and lower == upper:
                fresh.rows.add(body == lower)
            elif lower is not None or upper is not None:
                fresh.rows.add((lower, body, upper))
        fresh.has_own_cost = self.has_own_cost
        fresh.has_equations = box.shortest == box.longest or _has_equations(copy)
        if self.has_own_cost:
            fresh.our_cost = pyo.Expression(expr=fresh.cost.expr)
            fresh.cost.expr = replace_expressions(objective, stand_ins)
        return fresh

    def load(self, plan: Plan, added: Mapping[int, float]) -> str | None:
        """Put a solution of the last algebraic model into the user's model, and check it there.

        Values that miss their domain only by a solver's tolerance are rounded into it.

        Returns:
            None if all is well. Otherwise the name of what it breaks, with the model as it was.
        """
        values = [plan.base_cycle, *plan.multipliers]
        values += [
            round(added[i]) if x.is_integer() else added[i] for i, x in enumerate(self._added)
        ]
        for variable, value in zip([*_decisions(self._copy), *self._added], values, strict=True):
            if not variable.fixed:
                variable.set_value(value, skip_validation=True)
            elif is_violated((value, variable, value)):
                return f"the fixed value of {variable.name}"
        for flag in _variables(self._copy, pyo.BooleanVar):
            if not flag.fixed and (binary := flag.get_associated_binary()) is not None:
                flag.set_value(bool(binary.value))
        before = values_of(self.users_model)
        set_values(self.users_model, values_of(self._copy))
        _round_into_domains(self.users_model)
        broken = next(violations(self.users_model), None)
        if self.has_own_cost and not math.isfinite(self.cost):
            broken = f"the domain of {self.objective.name}"
        if broken:
            set_values(self.users_model, before)
        return broken


def _rows_within(model: PyomoModel, box: Box) -> list[tuple[Any, Any, Any]] | None:
    """Make a model algebraic in a box, and list its constraints as (lower, body, upper).

    Constraints on fixed variables alone are left out. None means that nothing is feasible.
    """
    if any(x.fixed and not _is_in_domain(x) for x in _variables(model, pyo.Var)):
        return None
    _confine(model, box)
    if any(low > high for low, high in map(_ends, _variables(model, pyo.Var))):
        return None
    try:
        make_algebraic(model)
    except InfeasibleConstraintException:
        return None
    constraints = model.component_data_objects(pyo.Constraint, active=True)
    rows = [row.to_bounded_expression(True) for row in constraints]
    if any(is_violated(row, 1e-9) for row in rows if pyo.is_fixed(row[1])):
        return None
    return [row for row in rows if not pyo.is_fixed(row[1])]


def _confine(model: PyomoModel, box: Box) -> None:
    """Make a box the bounds of T and k. A variable that the user has fixed stays fixed."""
    ends = [box[:2], *zip(box.low.tolist(), box.high.tolist(), strict=True)]
    for variable, bounds in zip(_decisions(model), ends, strict=True):
        variable.bounds = bounds


def _round_into_domains(model: PyomoModel) -> None:
    """Mend the values that miss their domain only by a tolerance, and fill in those not set."""
    for variable in _variables(model, pyo.Var):
        if not variable.fixed:
            nearest = _nearest_allowed(variable, variable.value or 0.0)
            if variable.value is None or not is_violated((nearest, variable, nearest)):
                variable.set_value(nearest, skip_validation=True)


def _apply(change: Change, model: PyomoModel) -> None:
    """Call a user's function, and refuse what it returns rather than puts on the model."""
    items = first_few([repr(name) for name in model.ITEMS])
    try:
        with _without_bound_warnings():
            returned: Any = change(model)  # type: ignore[func-returns-value]
    except Exception as error:
        cause = error if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        raise InputError(f"the change failed on the model of {items}: {cause}") from error
    parts = returned.values() if isinstance(returned, dict) else returned
    for part in parts if isinstance(returned, list | tuple | dict) else [returned]:
        is_on_model = hasattr(part, "model") and part.model() is model
        if isinstance(part, PyomoObject | Iterator) and not is_on_model:
            raise InputError(
                f"the change returned a {type(part).__name__}, which would be ignored; put it on "
                "the model that the function is given, as in `model.limit = pyo.Constraint(...)`"
            )


@contextlib.contextmanager
def _without_bound_warnings() -> Iterator[None]:
    """Pyomo warns of a multiplier that is fixed above the cap, though the cap will yield to it."""

    def is_other(record: logging.LogRecord) -> bool:
        return getattr(record, "id", None) != "W1002"

    logger = logging.getLogger("pyomo.core")
    logger.addFilter(is_other)
    try:
        yield
    finally:
        logger.removeFilter(is_other)


def _admit_multiplier(variable: Any, cap: int) -> None:
    """Refuse a fractional multiplier, and move the cap where the user asks for more than it."""
    least = _ends(variable)[0]
    is_whole = least % 1 == 0 if variable.fixed else variable.domain.isdiscrete()
    if not is_whole:
        raise InputError(f"{variable.name} must keep a domain of whole numbers")
    if variable.ub is None or variable.ub == cap < least:
        variable.setub(math.ceil(max(least, 1)) - 1 + cap)


def _only_objective(model: PyomoModel) -> Any:
    objectives = list(model.component_data_objects(pyo.Objective, True, False, EVERYWHERE))
    if len(objectives) != 1:
        raise InputError(
            f"the model has {len(objectives)} active objectives, and needs one; alter "
            "`model.cost.expr`, or call `model.cost.deactivate()` and add your own"
        )
    if not objectives[0].is_minimizing():
        raise InputError(f"{objectives[0].name!r} must be a cost to minimise; negate a profit")
    return objectives[0]


def _has_equations(model: PyomoModel) -> bool:
    """Whether a continuous variable is in an equation, be it one that a big M has replaced."""
    rows = model.component_data_objects(pyo.Constraint, descend_into=EVERYWHERE)
    bodies = (row.body for row in rows if row.equality)
    return any(x.is_continuous() for body in bodies for x in identify_variables(body, False))


def _formula(objective: Any) -> str:
    """An objective in full, with every named expression spelt out."""
    return str(replace_expressions(objective.expr, {}))


def values_of(model: PyomoModel) -> dict[str, Any]:
    """The value of every variable, by name."""
    return {variable.name: variable.value for variable in _variables(model, _ALL_VARIABLES)}


def set_values(model: PyomoModel, values: Mapping[str, Any]) -> None:
    """Give the variables the values that `values_of` listed, unless they are fixed."""
    for variable in _variables(model, _ALL_VARIABLES):
        if variable.name in values and not variable.fixed:
            variable.set_value(values[variable.name], skip_validation=True)


def _nearest_allowed(variable: Any, value: float) -> float:
    """The value in a variable's domain, and if possible its bounds, that is nearest to one."""
    low, high = _ends(variable)
    value, choices = min(max(value, low), high), []
    for one in variable.domain.ranges():
        inside = min(max(value, min(one.start, one.end)), max(one.start, one.end))
        steps = round((inside - one.start) / one.step) if one.step else 0
        choices.append(one.start + steps * one.step if one.step else inside)
    return float(min(choices, key=lambda choice: abs(choice - value), default=value))


def _is_in_domain(variable: Any) -> bool:
    value = variable.value
    return value in variable.domain and not is_violated((variable.lb, value, variable.ub))


def _ends(variable: Any) -> tuple[float, float]:
    """A variable's least and greatest value. They are infinite where it has no bound."""
    low, high = (variable.value, variable.value) if variable.fixed else variable.bounds
    return -math.inf if low is None else low, math.inf if high is None else high


def _decisions(model: PyomoModel) -> list[Any]:
    """The variables T and k."""
    return [model.base_cycle, *model.multiplier.values()]


def _variables(model: PyomoModel, kind: Any) -> list[Any]:
    return list(model.component_data_objects(kind, descend_into=EVERYWHERE))
