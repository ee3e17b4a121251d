"""Judge a finished run: its status, its lower bound, and the notes that qualify them.

Every claim of a `Result` is decided here, from the playbook that the run filled.

1. Each subset's search leaves a slack: the share by which its plan may miss the best. The slacks
   of the smaller subsets carry into the larger ones, and their total gives a bound on the cost.
2. Where that does not close the gap, or holds only under a cap on the multipliers, the floor is
   tried: a bound in closed form, which needs no search and holds for every multiplier.
3. The status is "optimal" only if the gap is closed and no cap may matter.
4. Whatever a reader might wrongly take the status to cover is denied in a note.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from jrpo.api.result import Result
from jrpo.formulation.problem import Problem, terms_given
from jrpo.reports.formatting import number
from jrpo.results.solution import Status
from jrpo.solvers.run import Run

# Ways to plan that a model leaves out, and that a reader might take its proof to cover.
_BEYOND_SCOPE = {
    "fixed": "Planning again when an item dies can cost less",
    "cashflow": "Planning again as soon as an item dies can cost less",
}


class _Proof(NamedTuple):
    """How far a run's plans are proven.

    Attributes:
        bound: A lower bound on the cost of all the items, within the scope.
        is_closed: Whether the gap is closed for every subset, if only under the cap.
        is_capped: Whether the cap on the multipliers may matter.
        strict_only: Whether the bound covers only the plans in which some multiplier is 1.
    """

    bound: float | None
    is_closed: bool
    is_capped: bool
    strict_only: bool = False


def result_of(problem: Problem, run: Run) -> Result:
    """The public record of a finished run. `problem` is as the user gave it."""
    verdict = _Verdict(run)
    return Result(
        problem=problem,
        model=verdict.whole.model,
        solver=run.backend.name,
        status=verdict.status,
        plan=verdict.plan,
        cost=verdict.cost,
        lower_bound=verdict.proof.bound,
        seconds=run.seconds,
        validation=run.validation,
        multiplier_cap=verdict.highest_searched if verdict.proof.is_capped else None,
        fallback_from=run.fallback_from,
        raw_status=run.raw_status,
        notes=tuple(verdict.notes(problem)),
        scope=verdict.scope,
        minlp=run.minlp,
        shadow_prices=run.shadow_prices,
        _playbook=run.playbook,
    )


class _Verdict:
    """What may be claimed of a run.

    Attributes:
        whole: The subproblem of all the items.
        plan, cost: The best that was found for it.
        error: The most by which `cost` may be off, where an infinite sum was cut short.
        is_disputed: Whether validation disagrees with the solver.
    """

    def __init__(self, run: Run) -> None:
        self.run, self.request, self.playbook = run, run.request, run.playbook
        self.whole = self.playbook.whole
        self.plan = self.playbook.plan(self.playbook.top)
        self.cost = self.playbook.cost(self.playbook.top)
        self.error = self.whole.cost_error(self.plan)
        self.is_disputed = run.validation is not None and run.validation.agrees is False
        self.proof = self._proof_of_changed() if self.whole.is_changed else self._proof()
        if run.backend.is_heuristic and run.validation is None:
            self.proof = self.proof._replace(bound=None)

    def _proof(self) -> _Proof:
        """The search's own bound, or where that falls short, the bound that needs no search."""
        playbook, cost, gap = self.playbook, self.cost, self.request.gap
        slack = playbook.total_slack()
        is_capped, is_closed = bool(playbook.capped.any()), slack + self.error / cost <= gap
        # A proof under a cap says nothing of the plans beyond it.
        bound = 0.0 if is_capped else cost * max(1 - slack, 0.0)
        proof = _Proof(bound, is_closed, is_capped, bool(playbook.strict_only.any()))
        if is_closed and not is_capped:
            return proof
        if self.floor > bound:
            proof = proof._replace(bound=self.floor, strict_only=False)
        # The floor says nothing of smaller subsets, so it proves only a model that has none.
        if playbook.levels == 1 and self._closes_gap(self.floor) and not self.is_disputed:
            proof = proof._replace(is_closed=True, is_capped=False)
        return proof

    def _proof_of_changed(self) -> _Proof:
        """The bound within the ranges that were searched, which the scope names."""
        slack = self.playbook.total_slack()
        bounds = [self.cost - slack * abs(self.cost)] if slack < 1 else []
        if not self.playbook.has_own_cost:
            bounds.append(self.floor)
        return _Proof(max(bounds, default=None), slack <= self.request.gap, is_capped=True)

    def _closes_gap(self, bound: float) -> bool:
        return self.cost + self.error - bound <= self.request.gap * self.cost

    @cached_property
    def floor(self) -> float:
        """The lower bound that needs no search."""
        return min(self.whole.unavoidable_cost + self.whole.floor(), self.cost)

    @property
    def highest_searched(self) -> int:
        """The cap, or the larger multiplier that a change asked for."""
        entries = self.playbook.changed.values()
        return max([self.whole.cap, *(int(entry.box.high.max()) for entry in entries)])

    @property
    def status(self) -> Status:
        """A time limit is named only if it cut the proof short."""
        is_proven = self.proof.is_closed and self.proof.bound is not None
        if self.run.timed_out and not is_proven:
            return "time_limit"
        return "optimal" if is_proven and not self.proof.is_capped else "best_found"

    @property
    def scope(self) -> str:
        """The plans that the status and the bound speak of."""
        whole = self.whole
        if not whole.is_changed:
            return whole.scope.format(
                cyclic="strict cyclic" if self.proof.strict_only else "cyclic"
            )
        ranges = f"multipliers up to {whole.cap:,}"
        if self.highest_searched > whole.cap:
            ranges += " (or more where the change asks)"
        if self.playbook.has_own_cost:
            box = self.playbook.changed[self.playbook.top].box
            cycles = f"a base cycle from {number(box.shortest)} to {number(box.longest)}"
            ranges = f"{cycles} and {ranges}"
        return f"plans of the changed model with {ranges}"

    def notes(self, problem: Problem) -> Iterator[str]:
        """All the notes of the result, in the order in which they are shown."""
        yield from self.run.notes
        yield from self._search_notes()
        yield from self._proof_notes()
        if not self.playbook.has_own_cost:
            yield from self._cost_notes()
        if ignored := terms_given(problem):
            yield f"This plan ignores {', '.join(ignored)}. `jrpo orders` plans with them."
        yield from self._scope_notes()

    def _search_notes(self) -> Iterator[str]:
        """What the search left out."""
        playbook, request = self.playbook, self.request
        claim = "is proven best among" if self.proof.is_closed else "was sought only among"
        if playbook.has_own_cost:
            yield (
                f"The plan {claim} {self.scope}. The cost is your own, so nothing is known of "
                "other plans, and the figures that assume the usual cost are left out."
            )
            if len(playbook.changed) > 1:
                yield (
                    "Each smaller set of survivors was searched in a range of base cycles of its "
                    "own."
                )
            if any(entry.is_at_edge for entry in playbook.changed.values()):
                yield (
                    "A base cycle lies near the end of its range, so the cost may fall on beyond "
                    "it."
                )
        elif request.change:
            yield f"The plan {claim} {self.scope}. Larger ones might cost less."
            yield "The plan meets the added constraints; the independent cost ignores them."
        elif self.proof.is_capped:
            yield (
                f"The plan {claim} those with multipliers up to {self.whole.cap:,}. Larger ones "
                "might cost less, and the gap allows for them."
            )
        if request.shortcut:
            yield (
                f"Shortcut: deaths in one cycle were limited to {request.shortcut} in "
                f"{playbook.shortened.sum():,} of {playbook.top:,} subsets. The others are too "
                "small for it, or faster with all terms. The exact optimum lies between the lower "
                "bound and the cost."
            )

    def _proof_notes(self) -> Iterator[str]:
        """Why there is no proof."""
        is_exact_bnb = self.run.backend.name == "bnb" and not self.request.shortcut
        if self.is_disputed:
            yield "Validation disagrees with the solver, so its proof is dropped."
        elif self.status == "time_limit":
            yield "The time limit ended the search before the plan was proven."
        elif is_exact_bnb and not self.proof.is_closed:
            yield "The search is local or reached its work limit, so the plan is not proven."

    def _cost_notes(self) -> Iterator[str]:
        """What is peculiar to the cost of this problem."""
        if self.error > 1e-9 * self.cost:
            yield f"The far future was sampled, so the cost may be off by up to {self.error:.3g}."
        if self.whole.cycle_vanishes and not self.proof.is_capped:
            yield (
                "With no major cost the best base cycle tends to 0: ordering each item "
                "independently is best. The plan shown comes as close to that as the gap asks."
            )
        elif self.whole.problem.major_cost == 0 and self.whole.size > 1:
            yield "With no major cost to share, ordering independently costs no more."

    def _scope_notes(self) -> Iterator[str]:
        """What a reader might take the bound to cover, though it does not."""
        proof, whole = self.proof, self.whole
        if proof.bound is None:
            return
        if self._closes_gap(proof.bound) and not proof.is_closed and not self.is_disputed:
            yield "The gap is closed for all the items, but not for every set of survivors."
        can_die = any(item.obsolescence_rate for item in whole.problem.items)
        if whole.model in _BEYOND_SCOPE and (proof.strict_only or (can_die and whole.size > 1)):
            meaning = " (strict cyclic means that some multiplier is 1)" * proof.strict_only
            beyond = f" {_BEYOND_SCOPE[whole.model]}; `jrpo orders` does that." * can_die
            yield f"The status and the bound cover only {self.scope}{meaning}.{beyond}"
