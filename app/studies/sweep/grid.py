"""`sweep`: solve a problem again and again while one or two parameters move."""

import itertools
from collections.abc import Generator, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from jrpo.api.default import BNB, given_or
from jrpo.api.problems import ProblemLike, as_problem, naming
from jrpo.api.status import result_of
from jrpo.formulation.errors import InputError
from jrpo.formulation.problem import Problem
from jrpo.reports.cyclic.summary import is_disputed, validation_line
from jrpo.solvers.engine import Change, Progress, no_progress
from jrpo.solvers.registry import BACKENDS, Backend
from jrpo.solvers.request import Request
from jrpo.solvers.run import Run
from jrpo.solvers.worker import Worker
from jrpo.studies.study import Study, adopt, failure_text
from jrpo.studies.sweep.parameters import Value, Values, problem_at, read_parameters

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FIGURES = ("cost", "lower_bound", "independent_cost", "savings", "base_cycle")
_UNUSED_BY_CLASSIC = ("discount_rate", "unit_cost", "obsolescence_rate")

Point = tuple[Value, ...]  # a value of each parameter


class Sweep(pd.DataFrame):
    """A DataFrame with one row a point, and one more method. Selections of rows keep it."""

    @property
    def _constructor(self) -> type["Sweep"]:
        return Sweep

    def figure(self) -> "Figure":
        """Draw the cost, savings, base cycle and quantities, and where the multipliers jump."""
        from jrpo.reports.plots.sweep import sweep_figure

        return sweep_figure(pd.DataFrame(self), is_changed=self.attrs.get("is_changed", False))


def sweep(
    problem: ProblemLike,
    vary: Mapping[str, Values],
    *,
    model: str = "paper",
    solver: str = BNB,
    gap: float = 1e-6,
    time_limit: float | None = None,
    max_multiplier: int | None = None,
    change: Change | None = None,
    jobs: int = 1,
    progress: Progress | None = None,
) -> Sweep:
    """Solve at every value of one parameter, or at every pair of values of two.

    A point that fails gets a row that says why. After Ctrl-C the finished rows are returned, with
    a warning.

    Args:
        problem: A `Problem`, or anything that `read` takes.
        vary: Values by name. A name is a key of an instance file, such as "demand" for all items,
            or "demand[bolt]" or "demand[2]" for one. The values are numbers, tuples with a number
            for each item, or the text that `--vary` takes, such as "100:1000:10" or "x0.5,x2".
        model, solver, gap, max_multiplier: As in `solve`, but the default solver is the fastest.
        change: As in `solve`. `bnb` takes no change, so the default solver is then "auto".
        time_limit: Seconds for each point.
        jobs: How many points to solve at once.
        progress: Called with the stage, the points done and the points in all.

    Returns:
        A DataFrame with one row a point, the first parameter moving fastest. Its `figure()` is the
        plot.

    Raises:
        InputError: A name, a value or another argument is wrong, or no point can be solved.

    Example:
        >>> points = sweep("table3_case2", {"major_cost": [100, 10000]}, solver="enumeration")
        >>> list(points["major_cost"]), round(float(points["cost"][1]), 2)
        ([100.0, 10000.0], 16294.73)
    """
    if not isinstance(vary, Mapping):
        raise InputError("vary must be a dict, such as {'major_cost': [100, 1000]}")
    request = Request(
        model,
        solver_for(solver, change),
        gap=gap,
        time_limit=time_limit,
        max_multiplier=max_multiplier,
        change=change,
    )
    grid = SweepGrid(as_problem(problem), vary.items(), request, jobs)
    grid.run_until_interrupted(progress or no_progress)
    return grid.table()


def solver_for(solver: str, change: Change | None) -> str:
    """The solver that the caller named, or else the fastest that takes the change."""
    return given_or(solver, "auto" if change else None)


@dataclass(frozen=True)
class SolvedPoint:
    """The outcome of one point.

    Attributes:
        cells: What it adds to its row of the table, by column.
        is_sound: Whether it has a plan that no check disputes.
    """

    cells: dict[str, Any]
    is_sound: bool = False


class SweepGrid(Study[Point, SolvedPoint]):
    """One sweep. Its tasks are the points, with the first parameter moving fastest.

    Args:
        problem: As it stands before any parameter moves.
        vary: One or two pairs of a name and its values, as `sweep` takes them.
        request: How to solve each point.
        jobs: How many points to solve at once.

    Raises:
        InputError: A name or a value is wrong, or the model can take none of the points.
    """

    def __init__(
        self, problem: Problem, vary: Iterable[tuple[str, Values]], request: Request, jobs: int
    ) -> None:
        super().__init__("solving", jobs)
        self.problem, self.request = problem, request
        with naming(problem):
            self.parameters = read_parameters(problem, vary)
            slowest_first = (parameter.values for parameter in reversed(self.parameters))
            self.tasks = [point[::-1] for point in itertools.product(*slowest_first)]
            self._check_some_point()

    def notes(self) -> list[str]:
        """What might surprise someone who varies these parameters."""
        fields = [parameter.field for parameter in self.parameters]
        notes = [
            f"The classic model does not use {name}."
            for name in fields
            if self.request.model == "classic" and name in _UNUSED_BY_CLASSIC
        ]
        if "unit_cost" in fields and "holding_cost" not in fields:
            notes.append(
                "The holding cost stays as it is while unit_cost moves. To keep it the same share "
                "of the unit cost, add --vary holding_rate=x1."
            )
        return notes

    def table(self) -> Sweep:
        """One row for each point that is finished."""
        names = self.problem.names
        types: dict[str, Any] = {
            **dict.fromkeys(_FIGURES, float),
            **{f"multiplier[{name}]": "Int64" for name in names},
            **{f"order_quantity[{name}]": float for name in names},
            "seconds": float,
        }
        varied = [parameter.column for parameter in self.parameters]
        columns = ["problem", *varied, "status", *types, "model", "solver", "note"]
        rows = [self._row(point, outcome) for point, outcome in self.finished()]
        columns = list(dict.fromkeys(itertools.chain(columns, *rows)))  # and any shadow prices
        # The copy joins the columns up again; without it pandas warns when there are many.
        points = Sweep(pd.DataFrame(rows, columns=columns).astype(types).copy())
        points.attrs["is_changed"] = self.request.change is not None
        return points

    def _row(self, point: Point, outcome: SolvedPoint) -> dict[str, Any]:
        settings = zip(self.parameters, point, strict=True)
        return {
            "problem": self.problem.name,
            **{parameter.column: parameter.cell(value) for parameter, value in settings},
            "model": self.request.model,
            "solver": self.request.solver,
            **outcome.cells,
        }

    def _problem_at(self, point: Point) -> Problem:
        return problem_at(self.problem, zip(self.parameters, point, strict=True))

    def _check_some_point(self) -> None:
        """Raise the first point's error if every point has one, since that is bad input."""
        first_error = None
        for point in self.tasks:
            try:
                self.request.playbook(self._problem_at(point))
            except InputError as error:
                first_error = first_error or error
            else:
                return
        raise InputError(str(first_error))

    def _batches(self) -> Generator[dict[int, SolvedPoint], None, None]:
        """One job needs no other process, and so starts sooner."""
        if self.jobs > 1:
            return super()._batches()
        return ({place: self._attempt(None, point)} for place, point in enumerate(self.tasks))

    def _attempt(self, worker: Worker | None, point: Point) -> SolvedPoint:
        try:
            problem = self._problem_at(point)
            if worker is None:
                return _solve(problem, self.request)
            return worker.call(_solve, problem, self.request, BACKENDS.get(self.request.solver))
        except Exception as error:
            return SolvedPoint({"status": "failed", "note": failure_text(error)})


def _solve(problem: Problem, request: Request, backend: Backend | None = None) -> SolvedPoint:
    """Solve one point. In a worker process, `backend` is the one that the request names."""
    if backend:
        adopt(backend)
    result = result_of(problem, Run.solve(problem, request))
    cells = {key: getattr(result, key) for key in ("status", *_FIGURES, "seconds", "solver")}
    for item in result.items:
        cells[f"multiplier[{item.name}]"] = item.multiplier
        cells[f"order_quantity[{item.name}]"] = item.order_quantity
    cells |= {f"shadow_price[{name}]": price for name, price in result.shadow_prices.items()}
    dispute = [f"Validation {validation_line(result)}."] if is_disputed(result) else []
    return SolvedPoint(cells | {"note": " ".join([*dispute, *result.notes])}, not dispute)
