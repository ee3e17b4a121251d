"""`solve` and `evaluate`."""

import contextlib
import itertools
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from jrpo.formulation.errors import InputError, SolveError
from jrpo.formulation.problem import Plan, Problem
from jrpo.instances.reading import expand, read, read_all
from jrpo.result import ItemPlan, Result, item_plans
from jrpo.solvers.backend import Change, Progress, no_progress
from jrpo.solvers.request import Request
from jrpo.solvers.run import Run
from jrpo.verdict import result_of

ProblemLike = Problem | str | os.PathLike[str]


def as_problem(source: ProblemLike) -> Problem:
    """A problem, read first if it is a file, a bundled name or a DataFrame."""
    return source if isinstance(source, Problem) else read(source)


def as_problems(sources: Any) -> list[Problem]:
    """Every problem in one source or several, with folders and suppliers spelt out."""
    if isinstance(sources, Problem):
        return [sources]
    if isinstance(sources, str | os.PathLike):
        return [problem for path in expand([sources]) for problem in read_all(path)]
    is_table = isinstance(sources, Mapping) or hasattr(sources, "columns")
    if is_table or not isinstance(sources, Iterable):
        return read_all(sources)
    return [problem for source in sources for problem in as_problems(source)]


@contextlib.contextmanager
def naming(problem: Problem) -> Iterator[None]:
    """Put the problem's file, or else its name, in front of any error."""
    try:
        yield
    except (InputError, SolveError) as error:
        place = problem.origin or problem.name
        if problem.origin and ": " in problem.name:  # one supplier of several
            place += f" ({problem.name.split(': ', 1)[1]})"
        raise type(error)(f"{place}: {error}") from error.__cause__


def solve_request(problem: Problem, request: Request, progress: Progress = no_progress) -> Result:
    """`solve`, for the commands and studies that already hold a checked request."""
    with naming(problem):
        return result_of(problem, Run.solve(problem, request, progress))


def solve(
    problem: ProblemLike,
    *,
    model: str = "paper",
    solver: str = "auto",
    validate: bool | None = None,
    gap: float = 1e-6,
    time_limit: float | None = None,
    max_multiplier: int | None = None,
    shortcut: int | None = None,
    change: Change | None = None,
    progress: Progress | None = None,
) -> Result:
    """Find the cheapest ordering plan.

    Args:
        problem: A `Problem`, or anything that `read` takes.
        model: "paper", "cashflow", "fixed" or "classic".
        solver: "auto", a name from `jrpo.solvers()`, or "pyomo:NAME".
        validate: Solve every subset again by enumeration with Ipopt. By default this is done for
            the general MINLP solvers and for backends of your own.
        gap: The relative gap at which a plan counts as optimal.
        time_limit: Seconds for the whole run, once the backend is loaded. A plan is still given.
        max_multiplier: A cap on every multiplier.
        shortcut: The paper's section 4.5: ignore cycles in which more than this many items die.
        change: A function that adds constraints to each subset's Pyomo model.
        progress: Called with the stage, the steps done and the steps in all.

    Raises:
        InputError: The data or an argument is wrong.
        SolveError: No backend gave a plan.

    Example:
        >>> result = solve("table3_case3", solver="enumeration")
        >>> result.status, round(result.cost, 2), result.multipliers
        ('optimal', 16294.73, (2, 1, 2))
    """
    request = Request(model, solver, validate, gap, time_limit, max_multiplier, shortcut, change)
    return solve_request(as_problem(problem), request, progress or no_progress)


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The cost of a user's plan, beside the best.

    Attributes:
        plan: The plan priced. Where survivors switch, they switch to their best plans.
        cost: Its cost under the model.
        parts: That cost by kind.
        items: The plan of each item.
        best: The result of solving the same problem.
    """

    plan: Plan
    cost: float
    parts: dict[str, float]
    items: tuple[ItemPlan, ...]
    best: Result

    @property
    def excess(self) -> float:
        """How much more the plan costs than the best found."""
        return self.cost - self.best.cost

    def __str__(self) -> str:
        from jrpo.reports.text import evaluation_text

        return evaluation_text(self)

    def _repr_html_(self) -> str:
        from jrpo.reports.notebook import evaluation_html

        return evaluation_html(self)


def evaluate(
    problem: ProblemLike,
    base_cycle: float,
    multipliers: Sequence[int],
    *,
    model: str = "paper",
    solver: str = "auto",
    time_limit: float | None = None,
    max_multiplier: int | None = None,
) -> Evaluation:
    """Price a plan of your own, beside the best one.

    Args:
        problem: A `Problem`, or anything that `read` takes.
        base_cycle: T, in the problem's time unit.
        multipliers: k, one for each item.
        model, solver, time_limit, max_multiplier: As in `solve`, which finds the best plan and
            those of the smaller subsets.
    """
    request = Request(model, solver, time_limit=time_limit, max_multiplier=max_multiplier)
    return evaluate_request(as_problem(problem), Plan(base_cycle, multipliers), request)


def evaluate_request(
    problem: Problem, plan: Plan, request: Request, progress: Progress = no_progress
) -> Evaluation:
    """`evaluate`, for a checked request."""
    plan = plan_for(problem, plan)
    best = solve_request(problem, request, progress)
    priced = best._subproblem
    return Evaluation(
        plan, priced.cost(plan), priced.parts(plan), item_plans(priced.problem, plan), best
    )


def plan_for(problem: Problem, plan: Plan) -> Plan:
    """Check a user's plan, and leave out the multipliers of the items that have no demand."""
    wanted = [item.demand > 0 for item in problem.items]
    if len(plan.multipliers) == len(wanted):
        return Plan(plan.base_cycle, list(itertools.compress(plan.multipliers, wanted)))
    if len(plan.multipliers) != sum(wanted):
        with naming(problem):
            raise InputError(
                f"it has {len(wanted)} items, but {len(plan.multipliers)} multipliers were given"
            )
    return plan
