"""What one more unit of each added constraint's bound does to the cost.

All whole numbers are held fixed. Near its optimum a subset's model is then a smooth program: the
least f(x) with g(x) ≥ 0, over the rows g that bind. Its Lagrange multipliers are the μ ≥ 0 with
∇f = Σ μ·∇g. If a bound moves f by Δf and the rows by Δg, the optimum moves by

    Δf + max over those μ of (−μ·Δg).

The maximum matters where several rows bind on the one T: easing only one of them gains nothing.
A constraint of the same name in a smaller subset moves that subset's optimum, which is a parameter
here. That gives Δf, so the prices follow the same recursion as the costs.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.calculus.derivatives import Modes, differentiate
from pyomo.gdp import Disjunct

from jrpo.formulation.cost_model import PyomoModel
from jrpo.formulation.lots import Floats
from jrpo.solvers.engine import Change
from jrpo.solvers.minlp.changed.model import ChangedModel, set_values
from jrpo.solvers.minlp.changed.solve import open_model
from jrpo.solvers.minlp.changed.transformation import EVERYWHERE
from jrpo.solvers.minlp.changed.violations import TOLERANCE, broken_logic, is_violated
from jrpo.solvers.playbook import Playbook
from jrpo.solvers.subproblem import MinlpSubproblem, Subproblem

_BINDS = 10 * TOLERANCE  # a row binds if it is this near its bound, as a share of its size
_STEP = 100 * TOLERANCE  # of a finite difference, as a share: well clear of that tolerance

Side = tuple[str, int]  # a constraint's name, and 1 for its lower bound or −1 for its upper


def shadow_prices(playbook: Playbook, change: Change) -> dict[str, float]:
    """The price of each constraint that `change` adds to the whole set, or to any smaller one.

    Args:
        playbook: Solved under that change.
        change: The user's function, which is applied again to rebuild each subset's model.

    Returns:
        By the constraint's name, the change in cost for one more unit of its bound.
    """
    by_subset: dict[str, Floats] = defaultdict(lambda: np.zeros(playbook.top + 1))
    prices: dict[str, float] = {}
    for mask in map(int, playbook.order):
        if mask in playbook.changed:
            optimum = _Optimum(playbook.subproblem(mask), change, playbook.changed[mask].values)
            prices = {}
            for name in dict.fromkeys([*_constraints(optimum.changed.users_model), *by_subset]):
                price = optimum.price(name, playbook.after(mask, by_subset[name]))
                prices[name] = by_subset[name][mask] = price
            fill_duals(optimum.changed.users_model, prices)
    return prices


def fill_duals(model: PyomoModel, prices: Mapping[str, float]) -> None:
    """Put the prices into the model's `dual` Suffix, if it has one."""
    if isinstance(model.component("dual"), pyo.Suffix):
        model.dual.clear()
        model.dual.update((row, prices[x]) for x, row in _constraints(model).items() if x in prices)


class _Optimum:
    """One subset's changed model at its solution, with the slopes of the rows that bind."""

    def __init__(self, subproblem: Subproblem, change: Change, values: Mapping[str, Any]) -> None:
        self.subproblem, self.change, self.values = subproblem, change, values
        self.changed = self._model(subproblem.after)
        model = self.changed.users_model
        everything = model.component_data_objects(pyo.Var, descend_into=EVERYWHERE)
        self.free = [x for x in everything if x.is_continuous() and not x.fixed]
        self.rows = {side: row for side, row, binds in _sides(model) if binds}
        # Walls are the bounds on single variables, which no price moves.
        self.walls = [wall for x in self.free for wall in _walls(model, x)]

    def price(self, name: str, smaller: Floats) -> float:
        """The slope of this subset's optimum in the bound of the constraint `name`.

        `smaller` has that slope for what is left after each set of deaths.
        """
        if not np.isfinite(smaller).all():
            return float(smaller.sum())
        direct = 0.0  # Δf, and `moves` is Δg
        moves = np.array([-float(sign) * (row == name) for row, sign in self.rows])
        if smaller.any():
            step = _STEP * (abs(self.changed.cost) or 1.0) / np.abs(smaller).max()
            moved = self._model(self.subproblem.after + step * smaller)
            rows = {side: row for side, row, _ in _sides(moved.users_model)}
            direct = (moved.cost - self.changed.cost) / step
            moves += [(pyo.value(rows[x]) - pyo.value(row)) / step for x, row in self.rows.items()]
        return float(direct + self._response(moves)) if moves.any() else float(direct)

    def _model(self, after: Floats) -> ChangedModel:
        """The changed model with these optima of the smaller subsets, at the same solution."""
        assert isinstance(self.subproblem, MinlpSubproblem)
        changed = ChangedModel(open_model(replace(self.subproblem, after=after)), self.change)
        set_values(changed.users_model, self.values)
        return changed

    def _response(self, moves: Floats) -> float:
        """The largest −μ·Δg. It is infinite if no plan with these whole numbers can follow."""
        from scipy.optimize import linprog, nnls

        try:
            cost = self._slopes(self.changed.objective.expr)
            rows = np.array([self._slopes(row) for row in (*self.rows.values(), *self.walls)])
        except (ArithmeticError, ValueError):
            return math.nan
        # Rows, costs and moves are scaled to 1, which the linear program's tolerances assume.
        sizes = np.where(rows.any(1), np.abs(rows).max(1), 1.0)
        rows, moves = rows.T / sizes, np.pad(moves, (0, len(self.walls))) / sizes
        money, move = np.abs(cost).max() or 1.0, np.abs(moves).max()
        # The solution is only nearly optimal, so first take the nearest ∇f that has multipliers.
        explained = rows @ nnls(rows, cost / money)[0]
        least = linprog(moves / move, A_eq=rows, b_eq=explained)
        return float(-least.fun * money * move) + 0.0 if least.success else math.inf

    def _slopes(self, expression: Any) -> Floats:
        """In units of each variable's own size. A last 0 keeps the array from being empty."""
        slopes = differentiate(expression, wrt_list=self.free, mode=Modes.reverse_numeric)
        scaled = [slope * _size(x) for slope, x in zip(slopes, self.free, strict=True)]
        return np.array([*scaled, 0.0])


def _constraints(block: PyomoModel) -> dict[str, Any]:
    return {row.name: row for row in block.component_data_objects(pyo.Constraint, active=True)}


def _sides(block: PyomoModel) -> Iterator[tuple[Side, Any, bool]]:
    """Each bound of each constraint in force, as a row g ≥ 0, and whether it binds."""
    for name, constraint in _constraints(block).items():
        lower, body, upper = constraint.to_bounded_expression(True)
        for sign, bound in ((1, lower), (-1, upper)):
            if bound is not None:
                binds = not is_violated((bound, body, bound), _BINDS)
                yield (name, sign), sign * (body - bound), binds
    for disjunct in block.component_data_objects(Disjunct, active=True):
        if disjunct.indicator_var.value:
            yield from _sides(disjunct)


def _size(variable: Any) -> float:
    """The unit in which to measure a variable: its value, unless that may as well be 0."""
    is_zero = abs(variable.value) <= TOLERANCE and not (variable.lb or 0) > 0
    return 1.0 if is_zero else float(abs(variable.value))


def _walls(model: PyomoModel, variable: Any) -> list[Any]:
    """A row for each way in which its bounds, or some logic, keep a variable from moving."""
    value, walls = variable.value, []
    for sign, bound in ((1, variable.lb), (-1, variable.ub)):
        variable.set_value(value - sign * _STEP * _size(variable), skip_validation=True)
        is_barred = any(broken_logic(model))
        variable.set_value(value, skip_validation=True)
        if is_barred or (bound is not None and not is_violated((bound, value, bound), _BINDS)):
            walls.append(sign * variable)
    return walls
