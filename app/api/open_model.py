"""Hand a subset's Pyomo model to a user, and solve it again after their changes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

from jrpo.api import dated_model
from jrpo.api.model_writers import WRITERS, write_model
from jrpo.api.problems import ProblemLike, as_problem, naming
from jrpo.api.result import Result
from jrpo.api.solve import print_log_line, solve_request
from jrpo.api.status import result_of
from jrpo.formulation.box import SolverBounds
from jrpo.formulation.cost_model import PyomoModel
from jrpo.formulation.dated.data import DatedProblem
from jrpo.formulation.errors import InputError
from jrpo.formulation.problem import Problem
from jrpo.reports.destination import PathLike, check_destination, replacing
from jrpo.results.solution import playbook_of, subproblem_of
from jrpo.solvers.cyclic.presolve import Incumbent, presolved_box
from jrpo.solvers.engine import Limits, SolverOptions, first_presolve
from jrpo.solvers.minlp.changed.model import set_values
from jrpo.solvers.minlp.changed.shadow_prices import fill_duals
from jrpo.solvers.minlp.changed.solve import open_model, widest_box
from jrpo.solvers.registry import PYOMO_MODELS
from jrpo.solvers.request import Request, check_minlp_choices
from jrpo.solvers.run import Run
from jrpo.solvers.subproblem import DEFAULT_CAP, MinlpSubproblem

_MOST_ITEMS = 12  # the paper's model has 2^n terms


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
        time_limit, formulation, solver_log, solver_options: As in `solve`.

    Example:
        >>> pair = build_model("table3_case3", ["item 1", "item 2"], max_multiplier=3)
        >>> pair.base_cycle.setub(3)  # years
        >>> result = solve_model(pair, solver="enumeration")
        >>> round(result.base_cycle, 3), result.multipliers
        (2.264, (3, 2))
    """
    origin = getattr(model, "_jrpo_origin", None)
    if not isinstance(origin, _Dated | _Cyclic):
        raise InputError("solve_model takes a model that build_model made")
    return origin.solve(model, solver, time_limit, formulation, solver_log, solver_options)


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
) -> "_Dated | _Cyclic":
    """What builds, solves and exports a model of that name."""
    if model == "dated":
        _refuse(model, max_multiplier=cap)
        return _Dated(dated_model.dated_problem(subset, start, until))
    _refuse(model, start=start, until=until)
    return _Cyclic(subset, model, cap)


class _Origin:
    """Where a Pyomo model came from. Its clones share it."""

    def __deepcopy__(self, memo: dict[int, Any]) -> "_Origin":
        return self


@dataclass
class _Dated(_Origin):
    """The MILP of what to order on which day."""

    problem: DatedProblem

    def build(self) -> PyomoModel:
        return dated_model.build_dated(self.problem)

    def solve(
        self,
        model: PyomoModel,
        solver: str,
        time_limit: float | None,
        formulation: str | None,
        solver_log: bool,
        solver_options: SolverOptions | None,
    ) -> dated_model.DatedSolution:
        if solver not in ("auto", "scip"):
            raise InputError(f"scip solves the dated model; to use {solver!r}, export it")
        _refuse("dated", formulation=formulation)
        return dated_model.solve_dated(model, time_limit, solver_log, solver_options)

    def export(
        self, path: PathLike, wide: bool, presolve: str, formulation: str | None
    ) -> list[str]:
        _refuse("dated", formulation=formulation, wide=wide or None)
        _refuse("dated", presolve=None if presolve == "auto" else presolve)
        return dated_model.export_dated(self.problem, path)


@dataclass
class _Cyclic(_Origin):
    """One subset's MINLP in T and k, on top of the optima of its smaller subsets."""

    subset: Problem
    model: str
    cap: int | None

    @cached_property
    def result(self) -> Result:
        """The subset, solved with no change."""
        with naming(self.subset):
            size = len(self.subset.items)
            if self.model not in PYOMO_MODELS:
                able = " or ".join(PYOMO_MODELS)
                raise InputError(
                    f"there is no Pyomo model for {self.model!r}; choose {able}, or dated"
                )
            if self.model == "paper" and size > _MOST_ITEMS:
                raise InputError(
                    f"the Pyomo model of {size} items would have 2^{size} terms; choose at most "
                    f"{_MOST_ITEMS} items"
                )
        result = solve_request(self.subset, Request(self.model, "bnb", max_multiplier=self.cap))
        if subproblem_of(result).cycle_vanishes and not result.multiplier_cap:
            with naming(self.subset):
                raise InputError(
                    "with no major cost the best T tends to 0, so no model has an optimum"
                )
        return result

    @cached_property
    def changeable(self) -> MinlpSubproblem:
        """The subset as it is opened for changes."""
        cap = self.cap or max(DEFAULT_CAP, *self.result.multipliers)
        subproblem = replace(subproblem_of(self.result), max_multiplier=cap, is_changed=True)
        assert isinstance(subproblem, MinlpSubproblem)
        return subproblem

    def build(self) -> PyomoModel:
        return open_model(self.changeable)

    def solve(
        self,
        model: PyomoModel,
        solver: str,
        time_limit: float | None,
        formulation: str | None,
        solver_log: bool,
        solver_options: SolverOptions | None,
    ) -> Result:
        if any(k.ub is None and not k.fixed for k in model.multiplier.values()):
            raise InputError("every multiplier needs an upper bound")

        def become_users_model(fresh: PyomoModel) -> None:
            copy = model.clone()
            del copy._jrpo_origin
            fresh.transfer_attributes_from(copy)

        request = Request(
            self.model,
            solver,
            time_limit=time_limit,
            change=become_users_model,
            formulation=formulation,
            solver_log=print_log_line if solver_log else None,
            solver_options=solver_options,
        )
        playbook = playbook_of(self.result).without_top(self.changeable.cap)
        with naming(self.subset):
            result = result_of(self.subset, Run.finish(playbook, request))
        set_values(model, playbook.changed[playbook.top].values)
        fill_duals(model, result.shadow_prices)
        return result

    def export(self, path: PathLike, wide: bool, presolve: str, formulation: str | None) -> Result:
        check_destination(path, WRITERS, [self.subset.origin])
        check_minlp_choices(presolve, formulation)
        if wide and presolve != "auto":
            raise InputError(
                "the wide bounds take the place of a presolve; ask for one or the other"
            )
        if formulation == "scaled" and Path(path).suffix.lower() == ".tex":
            raise InputError(
                "LaTeX shows the plain formulation; write the scaled one as .nl or .gms"
            )
        subproblem = self.changeable if wide else subproblem_of(self.result)
        assert isinstance(subproblem, MinlpSubproblem)
        if wide:
            bounds = SolverBounds(widest_box(subproblem), self.result.avoidable_cost)
        elif first_presolve(presolve, subproblem.size) == "basic":
            bounds = subproblem.closed_form_bounds()
        else:
            best = Incumbent(subproblem, Limits(1e-7))
            best.offer(self.result.plan)
            presolved = presolved_box(best)
            assert presolved is not None
            bounds = SolverBounds(presolved, best.cost)
        with replacing(path) as scratch:
            write_model(_numbered(subproblem), bounds, formulation, scratch)
        return self.result


def _refuse(model: str, **options: object) -> None:
    for name, value in options.items():
        if value is not None:
            raise InputError(f"{name} does not apply to the {model} model")


def _subset(problem: Problem, names: Sequence[str] | None) -> Problem:
    wanted = [names] if isinstance(names, str) else list(problem.names if names is None else names)
    with naming(problem):
        for name in wanted:
            if name not in problem.names:
                raise InputError(f"it has no item named {name!r}")
        return replace(problem, items=[item for item in problem.items if item.name in wanted])


def _numbered(subproblem: MinlpSubproblem) -> MinlpSubproblem:
    """Items named 1, 2, …, since no file format takes every name."""
    items = [replace(item, name=str(i)) for i, item in enumerate(subproblem.problem.items, start=1)]
    return replace(subproblem, problem=replace(subproblem.problem, items=items))
