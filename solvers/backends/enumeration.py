"""Go over the multipliers k, and let Ipopt optimise T on the Pyomo model with k fixed.

A range of k is skipped only when a valid bound rules it out. The same bounds guard against local
minima: any range of T that they cannot rule out is split, and Ipopt starts again from wherever
a cheaper plan turns up. `cyclic/presolve.py` does that splitting, and shows each box to `visit`.

| The model | Searched by | Proves its plan |
|---|---|---|
| Ours | `_Search` | yes |
| With a user's constraints | `_ConstrainedSearch` | unless it cannot tell what is feasible |
| With a user's own cost | `ChangedSearch` | no, since our bounds do not hold |
"""

import contextlib
import itertools
from collections.abc import Generator
from functools import partial

from jrpo.formulation.box import Box
from jrpo.formulation.cost_model import PyomoModel
from jrpo.formulation.errors import SolveError
from jrpo.formulation.problem import Plan
from jrpo.solvers.cyclic.presolve import Incumbent, explore, prove
from jrpo.solvers.engine import Answer, Engine, Found, Limits
from jrpo.solvers.minlp.changed.feasibility import integer_choices, is_feasible, set_solution
from jrpo.solvers.minlp.changed.search import ChangedSearch
from jrpo.solvers.minlp.changed.solve import solve_changed
from jrpo.solvers.minlp.ipopt import ipopt_notes, ipopt_source, load_ipopt, minimise
from jrpo.solvers.minlp.scaling import plan_of, reformulate, restrict
from jrpo.solvers.subproblem import MinlpSubproblem, Subproblem

_REACH = 4.0  # one run of Ipopt may move T by this factor
_CHOICES = 10  # of the added integer variables, to try for one plan
_MOST_UNDECIDED = 30  # plans that seem feasible though Ipopt cannot make them so; then it ends
_NO_PLAN_NO_PROOF = (
    "it found no plan that meets the added constraints, but could not prove them "
    "infeasible; a global solver such as scip can"
)


class IpoptEngine(Engine):
    """A backend that calls Ipopt in this process."""

    def prepare(self, whole: Subproblem) -> None:
        load_ipopt()

    def notes(self) -> list[str]:
        return ipopt_notes()


def best_cycle(
    subproblem: MinlpSubproblem,
    model: PyomoModel,
    box: Box,
    limits: Limits,
    start: float | None = None,
) -> tuple[Plan, str]:
    """Let Ipopt optimise T for one vector k.

    Args:
        subproblem: The subset.
        model: Its Pyomo model. This is rewritten in place, so it serves only once.
        box: A range of T, with one vector k.
        limits: Has the deadline.
        start: The T to start from. By default, the middle of the box.

    Returns:
        The plan, and a status that says why Ipopt stopped and which Ipopt that was.
    """
    scale = subproblem.avoidable_cost(Plan(box.middle, box.low.tolist()))
    reformulate(model, subproblem, box, scale, lifted=False)
    model.multiplier.fix()
    model.solver_form.cycle.set_value((start or box.middle) / box.middle, skip_validation=True)
    status = minimise(model, limits.seconds_left)
    return plan_of(model), f"{status} (Ipopt from {ipopt_source()})"


class Enumeration(IpoptEngine):
    """The stand-in for the MINLP solvers. Unlike validation's enumeration, it proves its plan."""

    def solve_subset(self, subproblem: Subproblem, limits: Limits) -> Answer:
        assert isinstance(subproblem, MinlpSubproblem)
        if limits.change is not None:
            return solve_changed(subproblem, limits, partial(_search_changed, subproblem, limits))
        search = _Search(subproblem, limits)
        search.optimise(subproblem.starting_plan())
        is_proven, best = prove(search.best, search.visit), search.best
        assert best.plan is not None
        bound = subproblem.unavoidable_cost + best.cutoff if is_proven else None
        return Answer(best.plan, bound, search.status)


class _Search:
    """Runs Ipopt from each plan that beats the best so far, and once for each vector k left."""

    def __init__(self, subproblem: MinlpSubproblem, limits: Limits) -> None:
        self.subproblem, self.limits = subproblem, limits
        self.best = Incumbent(subproblem, limits)
        self.tried: set[tuple[int, ...]] = set()
        self.status: str | None = None

    def visit(self, box: Box, candidate: Plan | None) -> bool:
        if candidate is not None and self.best.is_beaten_by(candidate):
            self.optimise(candidate)
            self.best.offer(candidate)
        elif box.is_settled and tuple(box.low.tolist()) not in self.tried:
            self.optimise(Plan(box.middle, box.low.tolist()))
        return False

    def optimise(self, start: Plan) -> None:
        self.tried.add(tuple(start.multipliers))
        box = Box.around(start, _REACH)
        model = self.subproblem.pyomo_model(box)
        plan, self.status = best_cycle(self.subproblem, model, box, self.limits)
        self.best.offer(self.subproblem.polished(plan))


def _search_changed(
    subproblem: MinlpSubproblem, limits: Limits, model: PyomoModel, box: Box, upper_bound: float
) -> Found:
    """Search one box of a changed model, for `solve_changed`."""
    if model.has_own_cost:
        return _search_unproven(model, box, limits)
    search = _ConstrainedSearch(subproblem, limits, model, box)
    best = search.best
    best.upper_bound = upper_bound
    is_finished = not search.may_be_feasible(box, multipliers_too=True) or explore(
        box, best, search.visit, narrow=False
    )
    if best.plan is None and search.undecided:
        raise SolveError(_NO_PLAN_NO_PROOF)
    bound = best.cutoff if is_finished and not search.undecided else None
    return Found(best.plan, bound, search.status, search.added)


def _search_unproven(model: PyomoModel, box: Box, limits: Limits) -> Found:
    found = Found()
    for plan in ChangedSearch(model, box, limits).improvements():
        found = Found(plan, added=model.added.get_values())
    if found.plan is None and not limits.expired:
        raise SolveError(_NO_PLAN_NO_PROOF)
    return found


class _ConstrainedSearch:
    """The same search under a user's constraints.

    Our bounds drop the boxes that cost too much, and interval arithmetic those that are infeasible.
    It also chooses the user's integer variables for each run of Ipopt.

    Attributes:
        model: The algebraic model, in which solutions are checked.
        probe: A copy of it, whose bounds the interval arithmetic may move.
        added: The values of the added variables in the best solution.
        tried: The choices of k and of the user's integers that Ipopt has had.
        undecided: How many cheaper plans could be neither ruled out nor made feasible. Even one
            voids the proof.
    """

    def __init__(
        self, subproblem: MinlpSubproblem, limits: Limits, model: PyomoModel, root: Box
    ) -> None:
        self.subproblem, self.limits, self.root = subproblem, limits, root
        self.model, self.probe = model, model.clone()
        self.best = Incumbent(subproblem, limits)
        self.added: dict[int, float] = {}
        self.tried: set[tuple[float, ...]] = set()
        self.undecided = 0
        self.status: str | None = None

    def visit(self, box: Box, candidate: Plan | None) -> bool:
        """Seek a feasible plan in a box that the bounds kept. Return True to stop splitting it."""
        if self.undecided >= _MOST_UNDECIDED or not self.may_be_feasible(box):
            return True
        if box.is_settled:
            self._optimise(box, once=True)
        if box.is_settled and box.longest < box.shortest * (1 + 1e-9):
            candidate, spot = Plan(box.middle, box.low.tolist()), box
        elif candidate is not None:
            spot = Box.around(candidate, 1.0)
        else:
            return False
        cost = self.subproblem.avoidable_cost(candidate)
        if cost < self.best.cutoff and self.may_be_feasible(spot):
            self._optimise(spot, once=False)
            if cost < self.best.cutoff:
                self.undecided += 1
                return box.is_settled
        return False

    def may_be_feasible(self, box: Box, multipliers_too: bool = False) -> bool:
        """False only if interval arithmetic proves that no plan in the box is feasible."""
        with contextlib.closing(self._choices(box, multipliers_too)) as choices:
            return any(True for _ in choices)

    def _choices(self, box: Box, multipliers_too: bool = False) -> Generator[None, None, None]:
        restrict(self.probe, box)
        return integer_choices(self.probe, box.middle, multipliers_too=multipliers_too)

    def _optimise(self, box: Box, once: bool) -> None:
        """Run Ipopt from a box with one vector k, until a plan is as cheap as the box's middle.

        With `once`, try only the first choice of the user's integers, and only if it is new.
        """
        multipliers = box.low.tolist()
        target = self.subproblem.avoidable_cost(Plan(box.middle, multipliers))
        with contextlib.closing(self._choices(box)) as choices:
            for _ in itertools.islice(choices, 1 if once else _CHOICES):
                integers = {i: x.lb for i, x in self.probe.added.items() if x.is_integer()}
                choice = (*multipliers, *integers.values())
                if not (once and choice in self.tried):
                    self.tried.add(choice)
                    self._run_ipopt(multipliers, integers)
                if self.best.cutoff <= target:
                    return

    def _run_ipopt(self, multipliers: list[int], integers: dict[int, float]) -> None:
        start = Plan(sum(self.probe.base_cycle.bounds) / 2, multipliers)
        # Ipopt refuses to start where equations outnumber the variables, so try the start too.
        self._offer(start, {i: _middle(x) for i, x in self.probe.added.items()})
        box, model = Box.around(start, _REACH), self.model.clone()
        box = box._replace(
            shortest=max(box.shortest, self.root.shortest),
            longest=min(box.longest, self.root.longest),
        )
        for i, value in integers.items():
            model.added[i].fix(value or 0, skip_validation=True)
        plan, self.status = best_cycle(self.subproblem, model, box, self.limits, start.base_cycle)
        self._offer(plan, model.added.get_values())

    def _offer(self, plan: Plan, added: dict[int, float]) -> None:
        """Keep a solution if it is feasible, and cheaper than the best so far."""
        set_solution(self.model, plan, added)
        if self.best.is_beaten_by(plan) and is_feasible(self.model):
            self.best.offer(plan)
            self.added = self.model.added.get_values()


def _middle(variable: PyomoModel) -> float:
    ends = [end for end in variable.bounds if end is not None]
    return float(sum(ends) / len(ends)) if ends else 0.0
