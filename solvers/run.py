"""One whole solve: the backend, its stand-in if it fails, validation, and an honest status.

1. The backend fills the playbook. If an outside solver fails, a stand-in goes on with the subsets
   that it left. If `auto` chose it and it is slow, bnb starts over.
2. An independent check prices the plans again and tries to beat them.
3. Subsets that the time limit left unsolved get a quick plan. Under a user's constraints, the
   shadow prices are found instead.

Every change of backend leaves a note, which the result shows.
"""

import math
import sys
from dataclasses import dataclass, field, replace

from jrpo.formulation.compilable import plain_python_for
from jrpo.formulation.errors import InfeasibleError, SolveError
from jrpo.formulation.kernels.clock import clock
from jrpo.formulation.lots import Integers
from jrpo.formulation.problem import Problem
from jrpo.solvers.completion import complete
from jrpo.solvers.engine import Engine, Limits, MinlpWork, Progress, no_progress
from jrpo.solvers.playbook import Playbook
from jrpo.solvers.recursion import add_bounds, recurse
from jrpo.solvers.registry import BACKENDS, PYOMO_MODELS, Backend
from jrpo.solvers.request import Request, first_installed
from jrpo.solvers.validation.check import choose_method, validate
from jrpo.solvers.validation.record import Method, Validation

_AUTO_SECONDS = 15.0  # after this, `auto` hands an awkward small problem to bnb


@dataclass
class Run:
    """A solve under way, and then its record."""

    request: Request
    playbook: Playbook
    backend: Backend
    notes: list[str]
    masks: Integers  # the subsets that it is to solve
    progress: Progress
    started: float = field(default_factory=clock)
    loading: float = 0.0  # seconds of imports, which do not count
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
        """Solve a problem."""
        started = clock()
        playbook, notes = request.playbook(problem)
        backend, choice = request.backend(playbook.whole.size)
        run = cls(request, playbook, backend, notes + choice, playbook.order, progress, started)
        run._solve()
        return run

    @classmethod
    def finish(cls, playbook: Playbook, request: Request) -> "Run":
        """Solve the whole set alone, on top of the smaller subsets that a playbook has."""
        backend, notes = request.backend(playbook.whole.size)
        run = cls(request, playbook, backend, notes, playbook.order[-1:], no_progress)
        run._solve()
        return run

    def _solve(self) -> None:
        if self.request.change:
            self.playbook.whole = replace(self.playbook.whole, is_changed=True)
        # Uncompiled kernels are slow, so they get no more than half of a time limit.
        with plain_python_for((self.request.time_limit or math.inf) / 2):
            self._find_plans()
            self._validate()
            self.timed_out = self._limits().expired
            self._finish_playbook()
        self.seconds = clock() - self.started - self.loading

    def _find_plans(self) -> None:
        """The backend solves. A stand-in goes on if it fails, and bnb starts over if it is slow."""
        patience = self._patience()
        self._recurse_with_stand_ins(patience)
        is_slow = self._limits(patience).expired and not self._limits().expired
        if is_slow and self.playbook.total_slack() > self.request.gap:
            self._hand_over(BACKENDS["bnb"], f"gave no proof in {patience:g} s")
            self.playbook = Playbook(self.playbook.whole)
            self._recurse(math.inf)

    def _patience(self) -> float:
        """Seconds until bnb takes over: never, if anything that was asked for needs the backend."""
        request = self.request
        is_needed = request.change or request.validate is True or request.needs_minlp_solver
        is_our_choice = request.solver == "auto" and self.backend.is_general
        return _AUTO_SECONDS if is_our_choice and not is_needed else math.inf

    def _stand_ins(self) -> list[Backend]:
        """The backends that go on, in turn, with the subsets that an outside solver left."""
        request = self.request
        if not (request.fall_back and self.backend.is_general and request.model in PYOMO_MODELS):
            return []
        if not request.change:
            return [first_installed("enumeration", "bnb")]
        # Only a global solver proves a user's own cost, and MAiNGO is not trusted with equations.
        scip = BACKENDS["scip"]
        tries_scip = request.solver == "auto" and self.backend is not scip and not scip.missing()
        return [scip] * tries_scip + [BACKENDS["enumeration"]]

    def _recurse_with_stand_ins(self, patience: float) -> None:
        stand_ins, infeasible = self._stand_ins(), None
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
        for answer in recurse(self.playbook, engine, limits, self.progress):
            self.raw_status = answer.raw_status
        self.nodes, self.minlp = engine.nodes, engine.minlp_work(limits)
        self.notes += engine.notes()

    def _check_method(self) -> Method | None:
        return choose_method(self.request, self.backend, self.playbook.whole.size)

    def _validate(self) -> None:
        method = self._check_method()
        if method is None:
            return
        if self.playbook.has_own_cost and self.backend is BACKENDS["enumeration"]:
            self.notes.append("Validation was not run: it would repeat this backend's own search.")
            return
        self.validation = Validation(0, len(self.masks), (), method)
        try:
            needs_ipopt = method == "enumeration" and not self._limits().expired
            prover = self._load(BACKENDS["enumeration"]) if needs_ipopt else None
            self.validation = validate(
                self.playbook, self.masks, method, self.request.gap, self._limits(), self.progress
            )
            if prover:
                from jrpo.solvers.minlp.ipopt import ipopt_notes

                self.notes += [note for note in ipopt_notes() if note not in self.notes]
                self._add_bounds(prover)
        except SolveError as error:
            self.notes.append(f"Validation could not finish: {error}.")

    def _add_bounds(self, prover: Engine) -> None:
        """Where an outside solver's plans passed the check unproven, borrow a bound of ours."""
        is_passed = self.validation and self.validation.agrees and not self.playbook.has_own_cost
        is_exact = self.backend.is_general and not self.backend.is_heuristic
        if is_passed and is_exact and add_bounds(self.playbook, self.masks, prover, self._limits()):
            self.notes.append("The lower bound is from the enumeration backend.")

    def _finish_playbook(self) -> None:
        """Give a plan to any subset that time left without, or price a user's constraints."""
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
        self.backend, self.raw_status = backend, None

    def _load(self, backend: Backend) -> Engine:
        started = clock()
        self.progress(f"loading {backend.name}", 0, 0)
        try:
            if reason := backend.missing():
                raise SolveError(reason)
            if backend.is_minlp and "pyomo.environ" not in sys.modules:
                from jrpo.solvers.minlp.process import start_worker

                start_worker()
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
        limit = math.inf if self.request.time_limit is None else self.request.time_limit
        deadline = self.started + self.loading + min(patience, limit)
        return self.request.limits(self.playbook.levels, deadline)
