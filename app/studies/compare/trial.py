"""One run of a comparison: the entry that says how to solve, and how the run is made.

Each run is made in a worker process, where a hang or a crash harms nothing else. The backend is
loaded there first, so that imports and compilation are off the clock.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from jrpo.api.status import result_of
from jrpo.formulation.compilable import plain_python_for
from jrpo.formulation.errors import FalseBoundError, InputError, SolveError
from jrpo.formulation.problem import Problem
from jrpo.solvers.engine import FORMULATIONS, PRESOLVES, MinlpWork
from jrpo.solvers.registry import BACKENDS, PYOMO_PREFIX, Backend, find_backend
from jrpo.solvers.request import Request, check_minlp_choices
from jrpo.solvers.run import Run
from jrpo.solvers.worker import Worker
from jrpo.studies.study import adopt, failure_text

_LOADING_SECONDS = 600.0  # for imports and compilation, which have a clock of their own
# A run that ends at its limit still has to complete and price its plan.
_GRACE_SECONDS, _GRACE_SHARE = 2.0, 0.25


@dataclass(frozen=True)
class Entry:
    """One way to solve, which is one row of the summary.

    Attributes:
        name: As the user wrote it, such as "scip/basic/plain".
        backend: It travels with the entry, since a worker process knows only those built in.
        request: With the entry's own solver, presolve and formulation.
    """

    name: str
    backend: Backend
    request: Request


def entries_of(
    solvers: str | Sequence[str] | None, request: Request, presolve: str, formulation: str | None
) -> list[Entry]:
    """Read the names of a comparison's solvers. None stands for all that can run the request.

    `presolve` and `formulation` go to each MINLP solver whose name does not give its own.
    """
    check_minlp_choices(presolve, formulation)
    if solvers is None:
        solvers = [name for name, backend in BACKENDS.items() if _can_run(backend, request)]
    names = [name.strip() for name in solvers.split(",")] if isinstance(solvers, str) else solvers
    entries = []
    for name in dict.fromkeys(map(str, names or ["auto"])):
        solver, chosen = _split(name)
        if solver == "auto":
            raise InputError(
                f"name the solvers to compare, from {', '.join(BACKENDS)} or pyomo:NAME"
            )
        backend = find_backend(solver)
        own = replace(
            request,
            solver=solver,
            presolve=chosen.get("presolve", presolve if backend.is_minlp else "auto"),
            formulation=chosen.get("formulation", formulation if backend.is_minlp else None),
        )
        entries.append(Entry(name, backend, own))
    return entries


def _can_run(backend: Backend, request: Request) -> bool:
    fits = request.model in backend.models and (backend.takes_changes or not request.change)
    return fits and not backend.missing()


def _split(name: str) -> tuple[str, dict[str, str]]:
    """Split "scip/basic/plain" into "scip" and its choices of presolve and formulation."""
    kinds = dict.fromkeys(PRESOLVES, "presolve") | dict.fromkeys(FORMULATIONS, "formulation")
    words, chosen = name.split("/"), {}
    while len(words) > 1 and words[-1] in kinds and kinds[words[-1]] not in chosen:
        word = words.pop()
        chosen[kinds[word]] = word
    if len(words) > 1 and not name.startswith(PYOMO_PREFIX):  # Pyomo also takes a program's path
        raise InputError(
            f"{name!r}: after the solver may come one presolve ({', '.join(PRESOLVES)}) and one "
            f"formulation ({', '.join(FORMULATIONS)}), as in scip/basic/plain"
        )
    return "/".join(words), chosen


@dataclass(frozen=True)
class Trial:
    """A run to make: one entry on one problem."""

    problem: Problem
    entry: Entry


@dataclass(frozen=True)
class TrialOutcome:
    """How a run ended. Most fields are those of a `Result`.

    Attributes:
        cost_error: Bounds the error of a cost whose far future was sampled.
        is_proven: Whether it claims that no plan is better. A changed model is never "optimal",
            so there the claim is about the ranges of T and k that were searched.
        own_scope: Those ranges, if the user's own cost made them differ from run to run.
        contradicts_itself: Whether it failed for a lower bound above the cost of its own plan.
    """

    status: str
    note: str = ""
    cost: float | None = None
    lower_bound: float | None = None
    seconds: float | None = None
    cost_error: float = 0.0
    gap: float | None = None
    nodes: int | None = None
    minlp: MinlpWork | None = None
    is_proven: bool = False
    own_scope: str | None = None
    contradicts_itself: bool = False


def run_trial(worker: Worker, trial: Trial) -> TrialOutcome:
    """Make a run in the process of `worker`. Whatever goes wrong becomes its outcome."""
    time_limit = trial.entry.request.time_limit
    assert time_limit is not None
    stage, patience = "loading", _LOADING_SECONDS
    try:
        worker.call(_load, trial, seconds=patience)
        stage, patience = "solving", time_limit * (1 + _GRACE_SHARE) + _GRACE_SECONDS
        if trial.entry.backend.name == "bnb":  # it compiles as it goes, with its clock stopped
            patience += _LOADING_SECONDS
        return worker.call(_solve, trial, seconds=patience)
    except TimeoutError:
        return TrialOutcome(
            "failed", f"it hung while {stage}, and was stopped after {patience:g} s"
        )
    except Exception as error:
        return TrialOutcome("failed", failure_text(error))


def _load(trial: Trial) -> None:
    """In the worker: import and compile all that the run needs, before its clock starts."""
    adopt(trial.entry.backend)
    playbook, _ = trial.entry.request.playbook(trial.problem)
    trial.entry.backend.load(playbook.whole.model).prepare(playbook.whole)


def _solve(trial: Trial) -> TrialOutcome:
    """In the worker: solve, and keep only what is small enough to send back."""
    try:
        with plain_python_for(0):  # time the machine code, and not the interpreter
            run = Run.solve(trial.problem, trial.entry.request)
    except SolveError as error:
        prefix = f"{trial.entry.backend.name} gave no plan: "
        is_false = isinstance(error.__cause__, FalseBoundError)
        return TrialOutcome("failed", str(error).removeprefix(prefix), contradicts_itself=is_false)
    result = result_of(trial.problem, run)
    is_closed = result.gap is not None and result.gap <= trial.entry.request.gap
    return TrialOutcome(
        result.status,
        " ".join(result.notes),
        result.cost,
        result.lower_bound,
        result.seconds,
        run.playbook.whole.cost_error(result.plan),
        result.gap,
        run.nodes,
        run.minlp,
        is_proven=is_closed if result.is_changed else result.status == "optimal",
        own_scope=result.scope if result.has_own_cost else None,
    )
