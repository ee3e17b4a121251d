"""Plain enumeration on a changed model: list vectors k, and let Ipopt find T for each.

It reads nothing but the model's own objective and constraints, and uses no bound of ours. So it
can check any solver on any changed model, and it proves nothing.

1. List every small vector k, and those around the best plan so far.
2. Estimate each one's cost on a grid of T, as if there were no constraints.
3. From the lowest estimate up, choose the user's integers and run Ipopt with the constraints. Stop
   at the first estimate that cannot beat the best plan.
4. List the vectors around the new best plan, and go on from step 2 while any are new.
"""

import contextlib
import itertools
import math
from collections.abc import Generator, Iterator
from typing import Any

import numpy as np
from pyomo.core.expr.visitor import identify_variables

from jrpo.formulation.box import Box
from jrpo.formulation.cost_model import PyomoModel
from jrpo.formulation.lots import Floats
from jrpo.formulation.problem import Plan
from jrpo.solvers.engine import Limits
from jrpo.solvers.minlp.changed.feasibility import (
    cost_of,
    integer_choices,
    is_feasible,
    optimise_locally,
    set_bounds,
)
from jrpo.solvers.minlp.changed.violations import is_violated
from jrpo.solvers.minlp.nlp import translate

Vector = tuple[int, ...]

# The work on one subset, set to take about a second. Where a user's variables are in the cost, no
# vector can be ruled out without a run of Ipopt, so there are fewer.
_VECTORS, _VECTORS_BY_IPOPT = 250, 27
_CHOICES = 20  # of a user's integer variables, for each vector
_POINTS, _ZOOMS = 33, 4  # of the grid of T: each zoom narrows it 16 times
_OFFSET = 1.05  # costs 0.1% of the avoidable cost, and seldom crosses to another local optimum
_STRETCHES = (1 / 3, 1 / 2, 2 / 3, 3 / 2, 2, 3)  # of the cycle, with about the same intervals


class ChangedSearch:
    """A search of an algebraic model from `ChangedModel`, within its box.

    Attributes:
        plan, cost: The best so far.
        up_to: Every allowed vector with multipliers up to this is tried.
        tried: The vectors so far.
    """

    def __init__(
        self,
        model: PyomoModel,
        box: Box,
        limits: Limits,
        plan: Plan | None = None,
        cost: float = math.inf,
    ) -> None:
        self.model, self.box, self.limits, self.plan, self.cost = model, box, limits, plan, cost
        self.tried: set[Vector] = set()
        self._offset = 1.0  # Ipopt starts at this multiple of the most promising T
        variables = identify_variables(model.cost.expr)
        self._cost_has_added = any(x.parent_component() is model.added for x in variables)
        vectors = _VECTORS_BY_IPOPT if self._cost_has_added else _VECTORS
        # So many values of each multiplier make about that many vectors.
        self._width = int(vectors ** (1 / len(box.low)) + 1e-9)
        self.up_to = min(self._width, int(box.high.max()))

    def improvements(self) -> Iterator[Plan]:
        """Yield ever cheaper plans. At each `yield`, the model holds that plan's whole solution."""
        ranges = (range(low, low + self._width) for low in self.box.low.tolist())
        listed = [*itertools.product(*ranges), *self._around_plan()]
        while vectors := self._untried(listed):
            cycles, estimates = self._lowest_points(vectors)
            for row in np.argsort(estimates).tolist():
                # Constraints can only make a vector dearer than its estimate.
                if self.limits.expired or (
                    estimates[row] >= self.cost and not self._cost_has_added
                ):
                    break
                yield from self._optimise(vectors[row], float(cycles[row]))
            listed = self._around_plan()

    def is_missed_by_ipopt(self, plan: Plan, enough: float) -> bool:
        """Whether Ipopt, started on either side of a plan's T, stops at a cost above `enough`."""
        cycle, wide = plan.base_cycle, self.box
        box = wide._replace(
            shortest=max(wide.shortest, cycle / 2), longest=min(wide.longest, cycle * 2)
        )
        for offset in (_OFFSET, 1 / _OFFSET):
            search = ChangedSearch(self.model, box, self.limits)
            search._offset = offset
            runs = search._optimise(tuple(plan.multipliers), cycle)
            with contextlib.closing(runs):
                if not any(search.cost <= enough for _ in runs) and search.plan is not None:
                    return True
        return False

    def _untried(self, vectors: list[Vector]) -> list[Vector]:
        """These vectors, moved into the box, less those already tried. They now count as tried."""
        inside = (np.clip(vector, self.box.low, self.box.high) for vector in vectors)
        untried = sorted({tuple(vector.tolist()) for vector in inside} - self.tried)
        self.tried.update(untried)
        return untried

    def _around_plan(self) -> list[Vector]:
        """The plan's vector, its neighbours, and its intervals on other cycles."""
        if self.plan is None:
            return []
        own = tuple(self.plan.multipliers)
        vectors = [tuple(round(k * stretch) for k in own) for stretch in (1, *_STRETCHES)]
        for i, k in enumerate(own):
            vectors += [(*own[:i], other, *own[i + 1 :]) for other in (k - 1, k + 1, 2 * k, k // 2)]
        return vectors

    def _lowest_points(self, vectors: list[Vector]) -> tuple[Floats, Floats]:
        """Each vector's best T and its cost if there were no constraints, by ever finer grids."""
        model, rows = self.model, np.arange(len(vectors))
        columns = np.array(vectors, dtype=float).T[:, :, None]
        multipliers = dict(zip(map(id, model.multiplier.values()), columns, strict=True))
        shortest, longest = (np.full(len(vectors), end) for end in self.box[:2])
        for _ in range(_ZOOMS):
            grid = np.geomspace(shortest, longest, _POINTS, axis=1)
            arrays = multipliers | {id(model.base_cycle): grid}
            with np.errstate(all="ignore"):
                costs = translate(model.cost.expr, arrays, np, np.float64)
            costs = np.where(np.isfinite(costs), costs, math.inf) + np.zeros_like(grid)
            lowest = costs.argmin(1)
            shortest = grid[rows, np.maximum(lowest - 1, 0)]
            longest = grid[rows, np.minimum(lowest + 1, _POINTS - 1)]
        return grid[rows, lowest], costs[rows, lowest]

    def _optimise(self, vector: Vector, cycle: float) -> Generator[Plan, None, None]:
        """Fix k, choose the user's integers in several ways, and yield each new best plan."""
        model = self.model
        model.base_cycle.bounds = self.box[:2]
        for variable, k in zip(model.multiplier.values(), vector, strict=True):
            variable.bounds = (k, k)
            variable.fix(k)
        bounds = [x.bounds for x in model.added.values()]
        runs = self._by_relaxations(cycle) if self._cost_has_added else self._by_intervals(cycle)
        try:
            for _ in runs:
                if is_feasible(model) and cost_of(model) < self.cost:
                    self.plan, self.cost = Plan(model.base_cycle.value, vector), cost_of(model)
                    yield self.plan
        finally:
            runs.close()
            set_bounds(list(model.added.values()), bounds)

    def _by_intervals(self, cycle: float) -> Generator[None, None, None]:
        """For integers that are not in the cost: try the choices that allow the best T first."""
        with contextlib.closing(integer_choices(self.model, near=cycle)) as choices:
            for _ in itertools.islice(choices, _CHOICES):
                self._start_at(cycle)
                if cost_of(self.model) < self.cost:
                    yield from self._run_ipopt()

    def _by_relaxations(self, cycle: float) -> Generator[None, None, None]:
        """For integers that are in the cost: branch on them, while the relaxed cost can win."""
        integers = [x for x in self.model.added.values() if x.is_integer()]
        waiting, nodes = [[x.bounds for x in integers]], 0
        while waiting and nodes < _CHOICES:
            bounds, nodes = waiting.pop(), nodes + 1
            set_bounds(integers, bounds)
            self._start_at(cycle)
            if all(x.lb is not None and x.lb == x.ub for x in integers):
                yield from self._run_ipopt()
                continue
            optimise_locally(self.model, self.limits.seconds_left)
            rows = (row.to_bounded_expression(True) for row in self.model.rows.values())
            if cost_of(self.model) < self.cost and not any(map(is_violated, rows)):
                waiting += _branches(bounds, [x.value for x in integers])

    def _start_at(self, cycle: float) -> None:
        shortest, longest = self.model.base_cycle.bounds
        start = min(max(cycle * self._offset, shortest), longest)
        self.model.base_cycle.set_value(start, skip_validation=True)

    def _run_ipopt(self) -> Iterator[None]:
        """Yield before the run as well as after: Ipopt refuses more equations than variables."""
        yield
        optimise_locally(self.model, self.limits.seconds_left)
        yield


def _branches(bounds: list[Any], values: list[float]) -> list[list[Any]]:
    """Split at the most fractional value, the nearer side last. If all are whole, pin them."""
    i = max(range(len(values)), key=lambda i: abs(values[i] - round(values[i])))
    if math.isclose(values[i], round(values[i]), abs_tol=1e-5):
        return [[(round(value), round(value)) for value in values]]
    halves = [(bounds[i][0], math.floor(values[i])), (math.ceil(values[i]), bounds[i][1])]
    if values[i] % 1 < 0.5:
        halves.reverse()
    return [[*bounds[:i], half, *bounds[i + 1 :]] for half in halves]
