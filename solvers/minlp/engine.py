"""Solve one subset's Pyomo MINLP with an outside solver, in a worker process.

The methods of `Minlp` call one another in the order in which they stand:

1. `solve_subset` picks the presolve, which bounds T and k: `_solve_basic` or `_solve_full`.
2. `_search` has the solver search within those bounds.
3. `_call_worker` sends that task to the worker process.
4. There, `_build_and_run` builds the Pyomo model in the chosen formulation.
5. `run` calls the solver. Each subclass in `backends/` has its own.

On the way back, the solver's bound is turned into money, its T is polished, and both are checked
against our own cost function. A model that a user has changed takes `_solve_changed` in place of
steps 1 and 2.

This module has one fallback: under the presolve `auto`, a solver that stalls on the basic bounds is
given the full presolve from then on.
"""

import math
from abc import abstractmethod
from dataclasses import replace
from functools import partial
from typing import ClassVar, NamedTuple

from jrpo.formulation.box import Box, SolverBounds
from jrpo.formulation.cost_model import PyomoModel, name_items
from jrpo.formulation.errors import FalseBoundError, InfeasibleError, InputError, SolveError
from jrpo.formulation.kernels.clock import clock
from jrpo.solvers.cyclic.presolve import Incumbent, presolved_box
from jrpo.solvers.engine import (
    Answer,
    Engine,
    Found,
    Limits,
    MinlpWork,
    SolverOptions,
    first_presolve,
)
from jrpo.solvers.minlp.changed.solve import solve_changed, usual_cost
from jrpo.solvers.minlp.process import WORKER, call_solver
from jrpo.solvers.minlp.scaling import bounded_model, plan_of, reformulate, restrict, spell_out
from jrpo.solvers.subproblem import MinlpSubproblem, Subproblem

_GRACE_SECONDS = 0.5  # for a solver to notice its own time limit and report
_STALL_SECONDS = 8.0  # on one subset; then the presolve `auto` moves from basic to full
# The solvers' feasibility tolerance. Their default lets the objective fall short by over the gap.
SOLVER_PRECISION = 1e-8
_LOCAL = (
    "The solver gives no bound that holds on this non-convex model, so it counts as a local solver "
    "and proves nothing."
)


class Report(NamedTuple):
    """How a solver's run ended, in the solver's own terms.

    Attributes:
        raw_status: Why it stopped.
        has_plan: Whether it found a plan, which is then loaded into the model.
        bound: Its lower bound on the model's objective, if it has one.
        nodes: The nodes of its branch and bound, if it says.
    """

    raw_status: str
    has_plan: bool
    bound: float | None = None
    nodes: int | None = None


class Minlp(Engine):
    """All that the MINLP backends share. A subclass adds `run`, and says what its solver can do.

    Attributes:
        lifted: Whether the solver does better on the lifted form: see `scaling.reformulate`.
        takes_equations: Whether it is trusted with a user's equations on continuous variables.
        is_global: Whether its lower bound holds on a non-convex model.
    """

    lifted: ClassVar[bool] = True
    takes_equations: ClassVar[bool] = True
    is_global = True

    def __init__(self) -> None:
        self._items = 0  # in the whole set
        self._stall: str | None = None  # how the solver stalled, if it has
        self._multiplier_vectors: int | None = None

    def load_solver(self) -> None:
        """Import the solver. This runs in the worker process."""

    def prepare(self, whole: Subproblem) -> None:
        self._items = whole.size
        try:
            WORKER.call(self.load_solver)
        except Exception as error:
            raise SolveError(f"it could not be loaded: {error}") from error

    def solve_subset(self, subproblem: Subproblem, limits: Limits) -> Answer:
        assert isinstance(subproblem, MinlpSubproblem)
        if limits.change is not None:
            return self._solve_changed(subproblem, limits)
        if limits.presolve == "basic":
            return self._solve_basic(subproblem, limits)
        if self._presolve(limits) == "basic" and (answer := self._try_basic(subproblem, limits)):
            return answer
        return self._solve_full(subproblem, limits)

    def _try_basic(self, subproblem: MinlpSubproblem, limits: Limits) -> Answer | None:
        """The answer under the basic presolve, or None if the solver stalls."""
        seconds = min(_STALL_SECONDS, limits.seconds_left / 2)
        patient = replace(limits, deadline=clock() + seconds)
        try:
            answer = self._solve_basic(subproblem, patient)
            # Each size of subset has twice the tolerance as its part of the gap.
            enough = subproblem.cost(answer.plan) * (1 - 2 * limits.tolerance)
            if (answer.lower_bound or 0.0) >= enough or not (self.is_global or patient.expired):
                return answer
            cause = f"no proof in {seconds:.2g} s" if patient.expired else "no proof"
        except SolveError as error:
            cause = str(error)
        self._stall = f"{cause} for {name_items(list(subproblem.problem.items))}"
        return None

    def _solve_basic(self, subproblem: MinlpSubproblem, limits: Limits) -> Answer:
        """The basic presolve. Its closed-form bounds hold an optimum, and the solver finds it."""
        found = self._search(subproblem, subproblem.closed_form_bounds(), limits)
        bound = None if found.bound is None else subproblem.unavoidable_cost + found.bound
        return Answer(found.plan or subproblem.starting_plan(), bound, found.raw_status)

    def _solve_full(self, subproblem: MinlpSubproblem, limits: Limits) -> Answer:
        """The full presolve: the solver gets only the plans that our search could not rule out.

        That search holds for one cutoff. If the solver beats the cutoff, both run again.
        """
        known = Incumbent(subproblem, limits)
        known.offer(subproblem.starting_plan())
        found, proven = Found(), None
        while (box := presolved_box(known)) is not None:
            cutoff = known.cutoff
            found = self._search(subproblem, SolverBounds(box, known.cost), limits)
            known.offer(found.plan)
            if known.cost >= cutoff or limits.expired:
                if found.bound is not None:
                    bound = subproblem.bound_from_box(box, cutoff, found.bound)
                    proven = subproblem.unavoidable_cost + bound
                break
        plan = known.plan if limits.expired else found.plan
        assert plan is not None
        return Answer(plan, proven, found.raw_status)

    def _search(self, subproblem: MinlpSubproblem, bounds: SolverBounds, limits: Limits) -> Found:
        """The solver's reply, with T polished and the bound checked. No plan means no time left."""
        found = self._call_worker(subproblem, None, bounds, limits)
        plan = found.plan and subproblem.polished(found.plan)
        if found.bound is None:
            return found._replace(plan=plan)
        known = min(bounds.upper_bound, subproblem.avoidable_cost(plan) if plan else math.inf)
        paid = subproblem.unavoidable_cost
        if paid + found.bound > (paid + known) * (1 + max(limits.tolerance, SOLVER_PRECISION)):
            raise FalseBoundError(
                f"its lower bound {paid + found.bound:.10g} is above the cost of a known plan"
            )
        return found._replace(plan=plan, bound=min(found.bound, known))

    def _solve_changed(self, subproblem: MinlpSubproblem, limits: Limits) -> Answer:
        """`solve_changed` chooses the bounds and checks the reply. This lends it the solver."""

        def solve(model: PyomoModel, box: Box, upper_bound: float) -> Found:
            if model.has_equations and not self.takes_equations:
                raise SolveError("its proofs are not reliable under a fixed T or an equation")
            bounds = SolverBounds(box, usual_cost(subproblem))
            return self._call_worker(subproblem, model, bounds, limits)

        try:
            return solve_changed(subproblem, limits, solve)
        except InfeasibleError as error:
            if self.is_global:
                raise
            raise SolveError("it found no plan that meets the added constraints") from error

    def _call_worker(
        self,
        subproblem: MinlpSubproblem,
        changed: PyomoModel | None,
        bounds: SolverBounds,
        limits: Limits,
    ) -> Found:
        """Have the worker solve within the bounds. Raises SolveError if the solver fails.

        `changed` is the algebraic form of a user's model. Without it, the worker builds ours.
        """
        if subproblem.size == self._items:
            self._multiplier_vectors = bounds.box.multiplier_vectors
        if show := limits.solver_log:
            show(f"--- {', '.join(subproblem.problem.names)}: {bounds.box.described()}")
        # The task is pickled. These copies leave out cached tables, and the user's functions.
        bare_subproblem, bare_limits = (
            replace(subproblem),
            replace(limits, change=None, solver_log=None),
        )
        seconds = limits.seconds_left
        task = partial(self._build_and_run, bare_subproblem, changed, bounds, bare_limits, seconds)
        try:
            found, nodes = call_solver(task, seconds + _GRACE_SECONDS, show)
        except TimeoutError:
            found, nodes = Found(raw_status="stopped at the time limit"), None
        except SolveError:
            raise
        except Exception as error:
            raise solver_error(error, limits.solver_options) from error
        if nodes is not None:
            self.nodes = (self.nodes or 0) + nodes
        # Only a user's constraints can leave no plan within the bounds.
        is_infeasible = changed is not None and "infeasible" in str(found.raw_status).lower()
        if found.plan is None and not is_infeasible and not limits.expired:
            raise SolveError(f"it stopped without a plan ({found.raw_status})")
        return found

    def _build_and_run(
        self,
        subproblem: MinlpSubproblem,
        changed: PyomoModel | None,
        bounds: SolverBounds,
        limits: Limits,
        seconds: float,
    ) -> tuple[Found, int | None]:
        """In the worker: build the model and solve it. Also returns the solver's count of nodes.

        The worker has a clock of its own, so `seconds` takes the place of the limits' deadline.
        """
        model = bounded_model(subproblem, bounds) if changed is None else changed
        scale = bounds.upper_bound
        # The solver's objective is (the avoidable cost + included) / unit.
        if limits.formulation == "plain":
            restrict(model, bounds.box)
            spell_out(model)
            unit, included = 1.0, subproblem.unavoidable_cost
        else:
            reformulate(model, subproblem, bounds.box, scale, lifted=self.lifted)
            unit, included = scale, 0.0
        gap = limits.tolerance / 2 * scale / (scale + included)  # the same money in both forms
        report = self.run(model, gap, seconds, limits.solver_options)
        bound = None
        if self.is_global and report.bound is not None and math.isfinite(report.bound):
            # A user's own cost, say with a salvage value, can lie below our unavoidable cost.
            least = 0.0 if changed is None else -math.inf
            bound = max(report.bound * unit - included, least)
        plan = plan_of(model) if report.has_plan else None
        added = {} if changed is None else model.added.get_values()
        return Found(plan, bound, report.raw_status, added), report.nodes

    @abstractmethod
    def run(self, model: PyomoModel, gap: float, seconds: float, options: SolverOptions) -> Report:
        """Call the solver, and let it print its log. This runs in the worker process.

        Args:
            model: The model to minimise. The best plan is to be left in its variables.
            gap: The relative gap at which to stop.
            seconds: The time limit, which may be infinite.
            options: The user's, which override ours. Raise an error if the solver refuses one.
        """

    def minlp_work(self, limits: Limits) -> MinlpWork:
        given = self._presolve(limits), limits.formulation, self._multiplier_vectors
        return MinlpWork(*given, self.nodes, limits.solver_options)

    def notes(self) -> list[str]:
        notes = [] if self.is_global else [_LOCAL]
        if self._stall:
            notes.append(f"The solver stalled ({self._stall}), so the presolve moved to full.")
        return notes

    def _presolve(self, limits: Limits) -> str:
        """The presolve in force: "basic" or "full"."""
        if limits.change is not None:
            return "basic"
        return "full" if self._stall else first_presolve(limits.presolve, self._items)


def solver_error(error: Exception, options: SolverOptions) -> InputError | SolveError:
    """The error to raise in place of one that a solver raised.

    Under a user's options it is an InputError, so that no other solver quietly stands in.
    """
    message = str(error).partition("\n\nAt:")[0]  # MAiNGO appends a traceback
    cause = f"{type(error).__name__}: {' '.join(message.split())}"
    if not options:
        return SolveError(cause)
    given = ", ".join(f"{name}={value}" for name, value in options.items())
    return InputError(f"the solver failed with the options {given} ({cause})")
