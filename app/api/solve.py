"""`solve`: the cheapest plan."""

import sys

from jrpo.api.problems import ProblemLike, as_problem, naming
from jrpo.api.result import Result
from jrpo.api.status import result_of
from jrpo.formulation.problem import Problem
from jrpo.reports.formatting import plain
from jrpo.solvers.engine import Change, Progress, SolverOptions, no_progress
from jrpo.solvers.request import Request
from jrpo.solvers.run import Run


def solve_request(problem: Problem, request: Request, progress: Progress = no_progress) -> Result:
    """`solve`, for a caller that already holds a checked request. Errors name the problem."""
    with naming(problem):
        return result_of(problem, Run.solve(problem, request, progress))


def print_log_line(line: str) -> None:
    """Show one line of a solver's log."""
    print(plain(line.expandtabs()), file=sys.stderr, flush=True)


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
    presolve: str = "auto",
    formulation: str | None = None,
    solver_log: bool = False,
    solver_options: SolverOptions | None = None,
    progress: Progress | None = None,
) -> Result:
    """Find the cheapest ordering plan.

    Args:
        problem: A `Problem`, or anything that `read` takes.
        model: "paper", "cashflow", "fixed" or "classic".
        solver: "auto", a name from `jrpo.solvers()`, or "pyomo:NAME".
        validate: Check the result independently: by enumeration with Ipopt where that is quick,
            and otherwise by a spot check. By default, unless `solver` names a backend of ours.
        gap: The relative gap at which a plan counts as optimal.
        time_limit: Seconds for the whole run, once the backend is loaded. A plan is still given.
        max_multiplier: A cap on every multiplier.
        shortcut: The paper's section 4.5: ignore cycles in which more than this many items die.
        change: A function that alters each subset's Pyomo model: its constraints, its variables or
            its cost. See docs/changing.md.
        presolve: What a MINLP solver is told of T and k. "basic" is closed-form bounds alone, and
            "full" is what our own search leaves. "auto" is basic up to three items, and full above
            or after a stall.
        formulation: "plain" hands it the equations as they read, and "scaled", the default, a form
            that it can bound well.
        solver_log: Print the MINLP solver's own log on standard error.
        solver_options: Options for the MINLP solver that `solver` names, in its own words, such as
            `{"limits/nodes": 1000}` for SCIP. They override those that jrpo sets.
        progress: Called with the stage, the steps done and the steps in all.

    Returns:
        A `Result`: the plan, its cost, and how far it is proven.

    Raises:
        InputError: The data or an argument is wrong.
        SolveError: No backend gave a plan.

    Example:
        >>> result = solve("table3_case3", solver="enumeration")
        >>> result.status, round(result.cost, 2), result.multipliers
        ('optimal', 16294.73, (2, 1, 2))
    """
    request = Request(
        model,
        solver,
        validate,
        gap,
        time_limit,
        max_multiplier,
        shortcut,
        change,
        presolve=presolve,
        formulation=formulation,
        solver_log=print_log_line if solver_log else None,
        solver_options=solver_options,
    )
    return solve_request(as_problem(problem), request, progress or no_progress)
