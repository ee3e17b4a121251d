"""Solve one subset's Pyomo MINLP with an outside solver, in a worker process.

A presolve bounds T and k, the solver searches within those bounds, and its plan and its lower bound
are checked against our own cost function. This module has one fallback: under the presolve `auto`,
a solver that stalls on the basic bounds is given the full presolve from then on.
"""

import math
from abc import abstractmethod
from dataclasses import replace
from functools import partial
from typing import ClassVar, NamedTuple

from jrpo.formulation.box import Box, SolverBounds
from jrpo.formulation.cost_model import PyomoModel, name_items
from jrpo.formulation.errors import InfeasibleError, InputError, SolveError
from jrpo.formulation.kernels.clock import clock
from jrpo.formulation.problem import Plan
from jrpo.solvers.cyclic.presolve import Incumbent, presolved_box
from jrpo.solvers.engine import Answer, Engine, Limits, MinlpWork, SolverOptions, first_presolve
from jrpo.solvers.minlp.changed.solve import Found, solve_changed, usual_cost
from jrpo.solvers.minlp.process import WORKER, call_solver
from jrpo.solvers.minlp.scaling import bounded_model, plan_of, reformulate, restrict, spell_out
from jrpo.solvers.subproblem import MinlpSubproblem, Subproblem

_GRACE_SECONDS = 0.5  # for a solver to notice its own time limit and report
_STALL_SECONDS = 8.0  # on one subset; then the presolve `auto` moves from basic to full
SOLVER_PRECISION = 1e-8  # the feasibility tolerance that the solvers are given
_LOCAL = (
    "The solver gives no bound that holds on this non-convex model, so it counts as a local solver "
    "and proves nothing."
)


class Report(NamedTuple):
    """How a solver's run ended."""

    raw_status: str
    has_plan: bool  # and it is loaded into the model
    bound: float | None = None  # on the model's objective, only if it is valid globally
    nodes: int | None = None


class _Task(NamedTuple):
    """One call of the solver, as it is sent to the worker."""

    subproblem: MinlpSubproblem
    bounds: SolverBounds
    changed_model: PyomoModel | None
    formulation: str
    gap: float
    seconds: float
    options: SolverOptions


class Minlp(Engine):
    """Bounds the variables, hands the model over, and turns the solver's bound into ours."""

    lifted: ClassVar[bool] = True  # which scaled form suits the solver
    takes_equations: ClassVar[bool] = True  # a user's, on continuous variables
    is_global = True  # whether it reports a bound that holds on a non-convex model

    def __init__(self) -> None:
        self._items = 0  # in the whole set
        self._stall: str | None = None
        self._multiplier_vectors: int | None = None

    @abstractmethod
    def run(self, model: PyomoModel, gap: float, seconds: float, options: SolverOptions) -> Report:
        """Call the solver, and let it print its log. This runs in the worker process.

        `options` are the user's, and come last. Raise an error for one that the solver refuses.
        """

    def load_solver(self) -> None:
        """Import the solver. This runs in the worker process."""

    def prepare(self, whole: Subproblem) -> None:
        self._items = whole.size
        try:
            WORKER.call(self.load_solver)
        except Exception as error:
            raise SolveError(f"it could not be loaded: {error}") from error

    def minlp_work(self, limits: Limits) -> MinlpWork:
        given = self._presolve(limits), limits.formulation, self._multiplier_vectors
        return MinlpWork(*given, self.nodes, limits.solver_options)

    def notes(self) -> list[str]:
        notes = [] if self.is_global else [_LOCAL]
        if self._stall:
            notes.append(f"The solver stalled ({self._stall}), so the presolve moved to full.")
        return notes

    def _presolve(self, limits: Limits) -> str:
        if limits.change is not None:
            return "basic"
        return "full" if self._stall else first_presolve(limits.presolve, self._items)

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
        """The search is all the solver's, and since the bounds hold an optimum, so is the proof."""
        plan, bound, status = self._search(subproblem, subproblem.closed_form_bounds(), limits)
        bound = None if bound is None else subproblem.unavoidable_cost + bound
        return Answer(plan or subproblem.starting_plan(), bound, status)

    def _solve_full(self, subproblem: MinlpSubproblem, limits: Limits) -> Answer:
        """Our own search leaves the solver only the plans that it could not rule out."""
        known = Incumbent(subproblem, limits)
        known.offer(subproblem.starting_plan())
        plan = proven = status = None
        while (box := presolved_box(known)) is not None:
            cutoff = known.cutoff
            plan, bound, status = self._search(subproblem, SolverBounds(box, known.cost), limits)
            known.offer(plan)
            if known.cost >= cutoff or limits.expired:  # or else presolve again, for the new cutoff
                if bound is not None:
                    bound = subproblem.bound_from_box(box, cutoff, bound)
                    proven = subproblem.unavoidable_cost + bound
                break
        plan = known.plan if limits.expired else plan
        assert plan is not None
        return Answer(plan, proven, status)

    def _search(
        self, subproblem: MinlpSubproblem, bounds: SolverBounds, limits: Limits
    ) -> tuple[Plan | None, float | None, str]:
        """As `_ask`, with the plan polished and the bound checked. No plan means no time left."""
        plan, bound, status = self._ask(subproblem, None, bounds, limits)
        if plan is None and not limits.expired:
            raise SolveError(f"it stopped without a plan ({status})")
        plan = plan and subproblem.polished(plan)
        if bound is None:
            return plan, None, status
        known = min(bounds.upper_bound, subproblem.avoidable_cost(plan) if plan else math.inf)
        paid = subproblem.unavoidable_cost
        if paid + bound > (paid + known) * (1 + max(limits.tolerance, SOLVER_PRECISION)):
            raise SolveError(
                f"its lower bound {paid + bound:.10g} is above the cost of a known plan"
            )
        return plan, min(bound, known), status

    def _solve_changed(self, subproblem: MinlpSubproblem, limits: Limits) -> Answer:
        def solve(model: PyomoModel, box: Box, upper_bound: float) -> Found:
            if model.has_equations and not self.takes_equations:
                raise SolveError("its proofs are not reliable under a fixed T or an equation")
            bounds = SolverBounds(box, usual_cost(subproblem))
            plan, bound, status = self._ask(subproblem, model, bounds, limits)
            if plan is None and "infeasible" not in status.lower() and not limits.expired:
                raise SolveError(f"it stopped without a plan ({status})")
            return Found(plan, model.added.get_values(), bound, status)

        try:
            return solve_changed(subproblem, limits, solve)
        except InfeasibleError as error:
            if self.is_global:
                raise
            raise SolveError("it found no plan that meets the added constraints") from error

    def _ask(
        self, subproblem: MinlpSubproblem, model: PyomoModel, bounds: SolverBounds, limits: Limits
    ) -> tuple[Plan | None, float | None, str]:
        """The solver's plan, its bound on the avoidable cost within the bounds, and its status."""
        if subproblem.size == self._items:
            self._multiplier_vectors = bounds.box.multiplier_vectors
        if show := limits.solver_log:
            show(f"--- {', '.join(subproblem.problem.names)}: {bounds.box.described()}")
        seconds, gap, options = limits.seconds_left, limits.tolerance / 2, limits.solver_options
        task = _Task(replace(subproblem), bounds, model, limits.formulation, gap, seconds, options)
        try:
            reply = call_solver(partial(self._work, task), seconds + _GRACE_SECONDS, show)
        except TimeoutError:
            return None, None, "stopped at the time limit"
        except SolveError:
            raise
        except Exception as error:
            raise solver_error(error, options) from error
        plan, report, added = reply
        if model is not None:
            model.added.set_values(added, skip_validation=True)
        if report.nodes is not None:
            self.nodes = (self.nodes or 0) + report.nodes
        return plan, report.bound, report.raw_status

    def _work(self, task: _Task) -> tuple[Plan | None, Report, dict[int, float]]:
        """In the worker: build the model and solve it. The bound is on the avoidable cost."""
        subproblem, box, scale = task.subproblem, task.bounds.box, task.bounds.upper_bound
        model = task.changed_model
        if model is None:
            model = bounded_model(subproblem, task.bounds)
        if task.formulation == "plain":
            restrict(model, box)
            spell_out(model)
            unit, included = 1.0, subproblem.unavoidable_cost
        else:
            reformulate(model, subproblem, box, scale, lifted=self.lifted)
            unit, included = scale, 0.0
        gap = task.gap * scale / (scale + included)  # the same in money, for both formulations
        report = self.run(model, gap, task.seconds, task.options)
        bound = None
        if self.is_global and report.bound is not None and math.isfinite(report.bound):
            # A user's own cost, say with a salvage value, can lie below our unavoidable cost.
            least = 0.0 if task.changed_model is None else -math.inf
            bound = max(report.bound * unit - included, least)
        added = {} if task.changed_model is None else model.added.get_values()
        return plan_of(model) if report.has_plan else None, report._replace(bound=bound), added


def solver_error(error: Exception, options: SolverOptions) -> InputError | SolveError:
    """What to raise for a solver's own error. With options, no other solver should stand in."""
    cause = f"{type(error).__name__}: {error}"
    if not options:
        return SolveError(cause)
    given = ", ".join(f"{name}={value}" for name, value in options.items())
    return InputError(f"the solver failed with the options {given} ({cause})")
