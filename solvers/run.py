"""One whole solve, from a request to a checked playbook. `Run._solve` has the three steps.

1. The backend fills the playbook, through `recursion.py`.
2. An independent check prices the plans again and tries to beat them.
3. Subsets that the time limit left unsolved get a quick plan. Under a user's constraints, the
   shadow prices are found instead.

These are all the fallbacks of a solve. Each leaves a note, which the result shows.

| If | Then | Where |
|---|---|---|
| A MINLP solver stalls on one subset | It gets the full presolve from then on | `minlp/engine.py` |
| An outside solver fails | A stand-in goes on with the subsets left | `_recurse_with_stand_ins` |
| The solver that `auto` chose is slow | bnb starts over | `_find_plans` |
| An outside solver proves no bound | `enumeration` lends it one | `_borrow_bounds` |
"""

import math
import sys
from dataclasses import dataclass, field, replace

from jrpo.formulation.compilable import plain_python_for
from jrpo.formulation.errors import InfeasibleError, SolveError
from jrpo.formulation.kernels.clock import clock
from jrpo.formulation.lots import Integers
from jrpo.formulation.problem import Problem
from jrpo.solvers.engine import Engine, Limits, MinlpWork, Progress, no_progress
from jrpo.solvers.playbook import Playbook
from jrpo.solvers.recursion import add_bounds, complete, recurse
from jrpo.solvers.registry import BACKENDS, Backend
from jrpo.solvers.request import Request
from jrpo.solvers.validation.check import choose_method, validate
from jrpo.solvers.validation.record import Method, Validation


@dataclass
class Run:
    """A solve under way, and then its record, from which `api/status.py` makes a `Result`.

    Attributes:
        request: What was asked.
        playbook: The plans.
        backend: The one at work, and in the end the one that finished.
        notes: What the user should know, in whole sentences.
        masks: The subsets that this run is to solve.
        progress: Is told of each step.
        started: When it began, as a reading of `clock`.
        loading: The seconds spent on imports, which count towards no limit.
        fallback_from: The name of the first backend, if another took over.
        raw_status: The solver's own words on the last subset.
        nodes: The nodes of its branch and bound, if it counts them.
        minlp: What a MINLP solver was given and did.
        validation: What the check found, if one ran.
        shadow_prices: For each constraint that a user added, by name.
        timed_out: Whether the time limit had passed by the end of the check.
        seconds: The time taken, less `loading`.
    """

    request: Request
    playbook: Playbook
    backend: Backend
    notes: list[str]
    masks: Integers
    progress: Progress
    started: float = field(default_factory=clock)
    loading: float = 0.0
    fallback_from: str | None = None
    raw_status: str | None = None
    nodes: int | None = None
    minlp: MinlpWork | None = None
    validation: Validation | None = None
    shadow_prices: dict[str, float] = field(default_factory=dict)
    timed_out: bool = False
    seconds: float = 0.0

    @classmethod
    def solve(cls, problem: Problem, request: Request, progress: Progress = no_progress) -> "Run":
        """Solve every subset of a problem. Raises SolveError if no backend gives a plan."""
        started = clock()
        playbook, notes = request.playbook(problem)
        backend, choice = request.backend(playbook.whole.size)
        run = cls(request, playbook, backend, notes + choice, playbook.order, progress, started)
        return run._solve()

    @classmethod
    def finish(cls, playbook: Playbook, request: Request) -> "Run":
        """Solve the whole set alone, on top of the smaller subsets that a playbook has."""
        backend, notes = request.backend(playbook.whole.size)
        return cls(request, playbook, backend, notes, playbook.order[-1:], no_progress)._solve()

    def _solve(self) -> "Run":
        if self.request.change:
            self.playbook.whole = replace(self.playbook.whole, is_changed=True)
        # Uncompiled kernels are slow, so they get no more than half of a time limit.
        with plain_python_for((self.request.time_limit or math.inf) / 2):
            self._find_plans()
            self._validate()
            self.timed_out = self._limits().expired
            self._finish_playbook()
        self.seconds = clock() - self.started - self.loading
        return self

    def _find_plans(self) -> None:
        """Step 1. Let the backend solve, and start over with bnb if it was too slow to prove."""
        patience = self.request.patience(self.backend)
        self._recurse_with_stand_ins(patience)
        is_slow = self._limits(patience).expired and not self._limits().expired
        if is_slow and self.playbook.total_slack() > self.request.gap:
            self._hand_over(BACKENDS["bnb"], f"gave no proof in {patience:g} s")
            self.playbook = Playbook(self.playbook.whole)
            self._recurse(math.inf)

    def _recurse_with_stand_ins(self, patience: float) -> None:
        """Each time that a backend fails, the next goes on from the subset where it stopped."""
        stand_ins, infeasible = self.request.stand_ins(self.backend), None
        while True:
            try:
                return self._recurse(patience)
            except SolveError as error:
                if not stand_ins:  # a global solver's "infeasible" stands unless a plan refutes it
                    failure = SolveError(f"{self.backend.name} gave no plan: {error}")
                    raise infeasible or failure from error
                infeasible = error if isinstance(error, InfeasibleError) else infeasible
                self._hand_over(stand_ins.pop(0), f"gave no plan ({error})")

    def _recurse(self, patience: float) -> None:
        engine = self._load(self.backend)
        limits = self._limits(patience)
        self.raw_status = recurse(self.playbook, engine, limits, self.progress)
        self.nodes, self.minlp = engine.nodes, engine.minlp_work(limits)
        self.notes += engine.notes()

    def _validate(self) -> None:
        """Step 2. Run the check that this solve is due, which corrects the playbook if need be."""
        method = self._check_method()
        if method is None:
            return
        if self.playbook.has_own_cost and self.backend is BACKENDS["enumeration"]:
            self.notes.append("Validation was not run: it would repeat this backend's own search.")
            return
        self.validation = Validation(0, len(self.masks), (), method)  # in case it cannot finish
        try:
            # Loading the backend `enumeration` loads Ipopt for the check, too, off the clock.
            needs_ipopt = method == "enumeration" and not self._limits().expired
            enumeration = self._load(BACKENDS["enumeration"]) if needs_ipopt else None
            self.validation = validate(
                self.playbook, self.masks, method, self.request.gap, self._limits(), self.progress
            )
            if enumeration:
                self.notes += [note for note in enumeration.notes() if note not in self.notes]
                self._borrow_bounds(enumeration)
        except SolveError as error:
            self.notes.append(f"Validation could not finish: {error}.")

    def _check_method(self) -> Method | None:
        return choose_method(self.request, self.backend, self.playbook.whole.size)

    def _borrow_bounds(self, engine: Engine) -> None:
        """Where an outside solver's plans passed the check unproven, let `engine` bound them."""
        is_passed = self.validation and self.validation.agrees and not self.playbook.has_own_cost
        is_exact = self.backend.is_general and not self.backend.is_heuristic
        if is_passed and is_exact and add_bounds(self.playbook, self.masks, engine, self._limits()):
            self.notes.append("The lower bound is from the enumeration backend.")

    def _finish_playbook(self) -> None:
        """Step 3. Give a plan to the subsets that have none, or price a user's constraints."""
        is_whole, change = self.playbook.cycles[self.playbook.top], self.request.change
        if change is None:
            if not is_whole:
                complete(self.playbook)
        elif not is_whole:
            raise SolveError("time ran out before every subset met the added constraints")
        elif self.timed_out:
            self.notes.append("The time limit left no time for shadow prices.")
        else:
            from jrpo.solvers.minlp.changed.shadow_prices import shadow_prices

            self.shadow_prices = shadow_prices(self.playbook, change)

    def _hand_over(self, backend: Backend, reason: str) -> None:
        self.notes.append(f"{self.backend.name} {reason}, so {backend.name} took over.")
        self.fallback_from = self.fallback_from or self.backend.name
        self.backend = backend

    def _load(self, backend: Backend) -> Engine:
        """Make a backend's engine, off the clock. Raises SolveError if it cannot run here.

        Imports take longer than a small solve, so they overlap where they can.
        """
        started = clock()
        self.progress(f"loading {backend.name}", 0, 0)
        try:
            if reason := backend.missing():
                raise SolveError(reason)
            if backend.is_minlp and "pyomo.environ" not in sys.modules:
                from jrpo.solvers.minlp.process import start_worker

                start_worker()  # it imports Pyomo while we do
            engine = backend.load(self.request.model)
            if backend.is_minlp and self._check_method() == "enumeration":
                from jrpo.solvers.minlp.ipopt import preload_ipopt

                preload_ipopt()  # while the worker solves
            engine.prepare(self.playbook.whole)
        except ImportError as error:
            raise SolveError(f"it could not be loaded: {error}") from error
        finally:
            self.loading += clock() - started
        return engine

    def _limits(self, patience: float = math.inf) -> Limits:
        """The limits as they stand, with a deadline after `patience` seconds at the latest."""
        limit = math.inf if self.request.time_limit is None else self.request.time_limit
        deadline = self.started + self.loading + min(patience, limit)
        return self.request.limits(self.playbook.levels, deadline)
