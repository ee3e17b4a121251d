"""Hand a Pyomo model to a user, solve it again after their changes, or write it to a file.

The work is done by a `CyclicModel` or a `DatedModel`, which have the same three methods. A Pyomo
model that one of them built carries it along as `_jrpo_origin`.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from jrpo.api.cyclic_model import CyclicModel
from jrpo.api.dated_model import DatedModel
from jrpo.api.problems import ProblemLike, as_problem, naming, refuse_options
from jrpo.api.result import Result
from jrpo.api.solve import print_log_line
from jrpo.formulation.cost_model import PyomoModel
from jrpo.formulation.errors import InputError
from jrpo.formulation.problem import Problem
from jrpo.reports.destination import PathLike
from jrpo.solvers.engine import SolverOptions


def build_model(
    problem: ProblemLike,
    items: Sequence[str] | None = None,
    *,
    model: str = "paper",
    max_multiplier: int | None = None,
    start: date | str | None = None,
    until: date | str | None = None,
) -> PyomoModel:
    """A subset's Pyomo model, with the optima of the smaller subsets filled in as Params.

    Its bounds are wide, so that they stay valid under whatever constraints you add.

    Args:
        problem: A `Problem`, or anything that `read` takes.
        items: The names of the subset's items. By default, all of them.
        model: "paper", "classic", or "dated": the MILP of what to order on which day.
        max_multiplier: The upper bound on every multiplier. By default, 20.
        start, until: The dated model's first and last days. By default, twelve weeks from today.

    Returns:
        A `ConcreteModel`. Under `paper` and `classic` its variables are `base_cycle`, in the
        problem's time unit, and `multiplier[name]`. docs/dated_model.md lists the dated model's.

    Example:
        >>> pair = build_model("table3_case3", ["item 1", "item 2"])
        >>> round(pair.survivor_cost["10"], 2)
        11439.29
    """
    opened = _opened(_subset(as_problem(problem), items), model, max_multiplier, start, until)
    pyomo_model = opened.build()
    pyomo_model._jrpo_origin = opened
    return pyomo_model


def solve_model(
    model: PyomoModel,
    *,
    solver: str = "auto",
    time_limit: float | None = None,
    formulation: str | None = None,
    solver_log: bool = False,
    solver_options: SolverOptions | None = None,
) -> Result | Any:  # `Any` spares the callers of the other models a type check
    """Solve a model from `build_model`, with your changes to its constraints or its cost.

    The solution is also left in its variables, and the shadow prices in its `dual` Suffix if you
    gave it one. The smaller subsets keep their plans; to change those too, pass `change` to
    `solve`. The dated model is solved by SCIP, and gives a list of orders.

    Args:
        model: The Pyomo model.
        solver: "auto", "enumeration", or a MINLP solver.
        time_limit, formulation, solver_log, solver_options: As in `solve`. The limit is in seconds.

    Returns:
        A `Result`. The dated model gives its `status`, `cost`, `lower_bound`, `orders` and `notes`.

    Example:
        >>> pair = build_model("table3_case3", ["item 1", "item 2"], max_multiplier=3)
        >>> pair.base_cycle.setub(3)  # years
        >>> result = solve_model(pair, solver="enumeration")
        >>> round(result.base_cycle, 3), result.multipliers
        (2.264, (3, 2))
    """
    origin = getattr(model, "_jrpo_origin", None)
    if not isinstance(origin, CyclicModel | DatedModel):
        raise InputError("solve_model takes a model that build_model made")
    log = print_log_line if solver_log else None
    return origin.solve(model, solver, time_limit, formulation, log, solver_options)


def export(
    problem: ProblemLike,
    path: PathLike,
    items: Sequence[str] | None = None,
    *,
    model: str = "paper",
    max_multiplier: int | None = None,
    wide: bool = False,
    presolve: str = "auto",
    formulation: str | None = None,
    start: date | str | None = None,
    until: date | str | None = None,
) -> Result | Any:
    """Write a subset's model as AMPL .nl, GAMS .gms or LaTeX .tex, by the file's extension.

    The dated model is written as .lp, .mps, .nl or .gms.

    Args:
        problem, items, model, max_multiplier, start, until: As in `build_model`.
        path: The file to write.
        wide: Write the wide bounds of `build_model`, which stay valid if you add constraints.
        presolve: As in `solve`: which bounds to write otherwise.
        formulation: As in `solve`. By default .nl is "scaled" and .gms is "plain". LaTeX is for
            reading, and always plain.

    Returns:
        Our own solution of the subset, to check another solver's against. The dated model is not
        solved: it gives the sentences that the file's reader needs, such as the items' numbers.

    Example:
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     export("table3_case3", f"{folder}/model.nl").multipliers
        (2, 1, 2)
    """
    opened = _opened(_subset(as_problem(problem), items), model, max_multiplier, start, until)
    return opened.export(path, wide, presolve, formulation)


def _opened(
    subset: Problem, model: str, cap: int | None, start: date | str | None, until: date | str | None
) -> CyclicModel | DatedModel:
    """What builds, solves and exports a model of that name."""
    if model == "dated":
        refuse_options(model, max_multiplier=cap)
        return DatedModel(subset, start, until)
    refuse_options(model, start=start, until=until)
    return CyclicModel(subset, model, cap)


def _subset(problem: Problem, names: Sequence[str] | None) -> Problem:
    """The problem with only the named items, in its own order. None stands for all."""
    wanted = [names] if isinstance(names, str) else list(problem.names if names is None else names)
    with naming(problem):
        for name in wanted:
            if name not in problem.names:
                raise InputError(f"it has no item named {name!r}")
        return replace(problem, items=[item for item in problem.items if item.name in wanted])
