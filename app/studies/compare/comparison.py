"""`compare`: several backends on several problems, side by side."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from jrpo.api.problems import ProblemLike, as_problems, naming
from jrpo.formulation.errors import InputError
from jrpo.formulation.problem import Problem
from jrpo.solvers.engine import Change, Progress, no_progress
from jrpo.solvers.request import Request
from jrpo.solvers.worker import Worker
from jrpo.studies.compare.scores import ROUNDING, Comparison
from jrpo.studies.compare.trial import Trial, TrialOutcome, entries_of, run_trial
from jrpo.studies.study import Study

_COLUMNS: dict[str, Any] = {
    "problem": "str",
    "items": int,
    "model": "str",
    "solver": "str",
    "status": "str",
    "cost": float,
    "gap_to_best": float,
    "lower_bound": float,
    "seconds": float,
    "time_limit": float,
    "flag": object,
    "version": "str",
    "note": "str",
    "gap": float,
    "nodes": "Int64",
    "presolve": object,
    "formulation": object,
    "multiplier_vectors": object,  # it can outgrow any fixed width
    "proven": bool,
}


def compare(
    problems: ProblemLike | Iterable[ProblemLike],
    solvers: str | Sequence[str] | None = None,
    *,
    model: str = "paper",
    time_limit: float = 60,
    gap: float = 1e-6,
    max_multiplier: int | None = None,
    change: Change | None = None,
    presolve: str = "auto",
    formulation: str | None = None,
    jobs: int = 1,
    progress: Progress | None = None,
) -> Comparison:
    """Run each backend on each problem, and check their claims against one another.

    A backend that is missing, hangs or crashes gets a row that says so. After Ctrl-C the finished
    rows are returned, with a warning.

    Args:
        problems: One or several: each a `Problem`, a folder, or anything that `read_all` takes.
        solvers: Names from `jrpo.solvers()`. By default, all that are installed and fit the model.
            A MINLP solver's name may go on with its presolve and formulation: "scip/basic/plain".
        model, gap, max_multiplier: As in `solve`.
        change: As in `solve`. It is copied to another process, so it cannot alter your variables.
        presolve, formulation: As in `solve`, for each MINLP solver whose name does not say.
        time_limit: Seconds for each run, without imports and compilation.
        jobs: How many runs to make at once. Runs that share cores slow one another.
        progress: Called with the stage, the runs done and the runs in all.

    Returns:
        A DataFrame with one row a run. Its `summary()` has one row a solver, and its `figure()` is
        the performance profile. Both score the time to a proof or, with `within=0.001`, the time
        to a plan within 0.1% of the best.

    Raises:
        InputError: A problem, a solver's name or another argument is wrong.

    Example:
        >>> runs = compare("silver_1976", ["enumeration", "silver"], model="classic")
        >>> list(runs["status"]), list(runs.summary()["solved"])
        (['optimal', 'best_found'], [1, 0])
        >>> list(runs.summary(within=0.02)["solved"])
        [1, 1]
    """
    request = Request(
        model, gap=gap, time_limit=time_limit, max_multiplier=max_multiplier, change=change
    )
    trials = Trials(solvers, request, jobs, presolve, formulation)
    for problem in as_problems(problems):
        trials.enter(problem)
    if not trials.tasks:
        raise InputError("there is no problem to compare the solvers on")
    trials.run_until_interrupted(progress or no_progress)
    return trials.table()


class Trials(Study[Trial, TrialOutcome]):
    """One comparison. `enter` each problem, `run`, and then take the `table`.

    The arguments are those of `compare`, whose others are in `request`.
    """

    def __init__(
        self,
        solvers: str | Sequence[str] | None,
        request: Request,
        jobs: int,
        presolve: str,
        formulation: str | None,
    ) -> None:
        if not request.time_limit:
            raise InputError("a comparison needs a time limit above 0")
        super().__init__("running", jobs)
        self.request = replace(request, validate=False, fall_back=False)
        self.entries = entries_of(solvers, self.request, presolve, formulation)
        self._missing = {entry.name: entry.backend.missing() for entry in self.entries}
        self._versions = {entry.name: entry.backend.version() for entry in self.entries}
        self._names: set[str] = set()

    def enter(self, problem: Problem) -> None:
        """Add a run of each solver on a problem. Raises InputError if the model refuses it."""
        with naming(problem):
            self.request.playbook(problem)
        name, copies = problem.name, 1
        while name in self._names:  # the name is all that tells the rows of two problems apart
            copies += 1
            name = f"{problem.name} ({copies})"
        self._names.add(name)
        problem = replace(problem, name=name)
        self.tasks += [Trial(problem, entry) for entry in self.entries]

    def table(self) -> Comparison:
        """The finished runs, each judged against the cheapest plan for its problem."""
        finished = self.finished()
        rivals: dict[str, list[TrialOutcome]] = defaultdict(list)
        for trial, outcome in finished:
            rivals[trial.problem.name].append(outcome)
        rows = [self._row(trial, end, rivals[trial.problem.name]) for trial, end in finished]
        return Comparison(pd.DataFrame(rows, columns=list(_COLUMNS), dtype=object).astype(_COLUMNS))

    def _attempt(self, worker: Worker, trial: Trial) -> TrialOutcome:
        reason = self._missing[trial.entry.name]
        return TrialOutcome("unavailable", reason) if reason else run_trial(worker, trial)

    def _row(
        self, trial: Trial, outcome: TrialOutcome, rivals: list[TrialOutcome]
    ) -> dict[str, Any]:
        """A run's row of the table. `rivals` are the outcomes of all the runs on its problem."""
        return {
            "problem": trial.problem.name,
            "items": len(trial.problem.items),
            "model": self.request.model,
            "solver": trial.entry.name,
            "status": outcome.status,
            "cost": outcome.cost,
            "gap_to_best": _gap_to_best(outcome, rivals),
            "lower_bound": outcome.lower_bound,
            "seconds": outcome.seconds,
            "time_limit": self.request.time_limit,
            "flag": _flag(outcome, rivals, self.request.gap),
            "version": self._versions[trial.entry.name],
            "note": outcome.note,
            "gap": outcome.gap,
            "nodes": outcome.nodes,
            "presolve": outcome.minlp and outcome.minlp.presolve,
            "formulation": outcome.minlp and outcome.minlp.formulation,
            "multiplier_vectors": outcome.minlp and outcome.minlp.multiplier_vectors,
            "proven": outcome.is_proven,
        }


def _gap_to_best(outcome: TrialOutcome, rivals: list[TrialOutcome]) -> float | None:
    """By what share a run's cost exceeds the lowest. A user's own cost need not be positive."""
    if outcome.cost is None:
        return None
    best = min(rival.cost for rival in rivals if rival.cost is not None)
    return (outcome.cost - best) / (abs(best) or 1.0)


def _flag(outcome: TrialOutcome, rivals: list[TrialOutcome], gap: float) -> str | None:
    """Name the claim of a run that a known plan disproves, if there is one.

    `rivals` are all the runs on the same problem, and `gap` is the share by which a plan that is
    called optimal may exceed the best. Rounding and sampling errors count in the run's favour.
    """
    if outcome.contradicts_itself:
        return "false_bound"
    if outcome.cost is None or outcome.lower_bound is None:
        return None
    peers = [rival for rival in rivals if rival.own_scope == outcome.own_scope]
    known = min(peer.cost + peer.cost_error for peer in peers if peer.cost is not None)
    known += abs(known) * ROUNDING + outcome.cost_error
    if outcome.is_proven and outcome.cost - abs(outcome.cost) * gap > known:
        return "false_optimum"
    return "false_bound" if outcome.lower_bound > known else None
