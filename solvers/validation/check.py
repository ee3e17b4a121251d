"""Decide which check a solve gets, run it, and correct the playbook where it is wrong.

For each subset, smallest first, the check prices the solver's plan with cost formulas of its own,
and then searches for a cheaper plan. A wrong cost, or a plan below the solver's bound, is a
difference. It voids the whole proof, and the better plan takes the solver's place.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from jrpo.formulation.lots import Integers
from jrpo.solvers.engine import Change, Limits, Progress
from jrpo.solvers.playbook import Playbook, relative_gap
from jrpo.solvers.registry import Backend
from jrpo.solvers.request import Request
from jrpo.solvers.validation.plain_costs import Finding, PlainCosts, Priced
from jrpo.solvers.validation.record import Difference, Method, Validation
from jrpo.solvers.validation.spot_check import sampled_subsets, try_nearby

Search = Callable[[PlainCosts, Priced, int], Finding]  # from the costs, a plan and the cap

_REPRICED_ITEMS = 12  # beyond this, correcting one subset would mean pricing millions again
_ROUNDS = 10  # of searching on from a plan that refuted the solver's
# Above these sizes enumeration would take minutes, or reach no multiplier above 3.
_ENUMERATED_ITEMS = {"paper": 8, "classic": 300}


def choose_method(request: Request, backend: Backend, size: int) -> Method | None:
    """The check for a solve of `size` items that this backend finished, or None for no check.

    "Which check runs" in docs/validation.md has the same rules as a table.
    """
    is_ours_by_name = backend.name == request.solver and not backend.is_general
    if request.validate is False or (request.validate is None and is_ours_by_name):
        return None
    if request.change:  # only the Pyomo model knows the added constraints
        return "enumeration"
    is_wanted = request.validate or backend.is_general or backend.takes_changes
    is_small = size <= _ENUMERATED_ITEMS.get(request.model, 0)
    return "enumeration" if is_wanted and is_small else "spot check"


def validate(
    playbook: Playbook,
    masks: Integers,
    method: Method,
    gap: float,
    limits: Limits,
    progress: Progress,
) -> Validation:
    """Check a playbook until the deadline, and correct it where it is wrong.

    Args:
        playbook: The plans, their costs and their bounds.
        masks: The subsets to check by enumeration. A spot check draws a sample of its own.
        method: Which check.
        gap: By what share of its cost a plan may be beaten without that counting as a difference.
        limits: Has the deadline, and the user's change if there is one.
        progress: Is told of each subset.
    """
    if method == "spot check":
        masks = sampled_subsets(playbook.levels)
    check = _Check(playbook, Validation(0, len(masks), (), method), gap, limits.change)
    search: Search = try_nearby
    if method == "enumeration" and not limits.expired:
        from jrpo.solvers.minlp.ipopt import ipopt_source
        from jrpo.solvers.validation.enumeration import enumerate_changed, enumerate_plans

        search = partial(enumerate_changed if limits.change else enumerate_plans, limits=limits)
        check.validation = replace(check.validation, ipopt=ipopt_source())
    with np.errstate(all="ignore"):  # far-fetched candidates overflow, and lose
        for done, mask in enumerate(map(int, masks)):
            if limits.expired:
                break
            progress("validating", done, len(masks))
            failures = check.validation.ipopt_failures
            check.visit(mask, search)
            if method == "enumeration" and limits.expired:  # its search was cut short
                return replace(check.validation, checked=done, ipopt_failures=failures)
    return check.validation


class _Check:
    """One check under way.

    Attributes:
        validation: What it has found so far.
        claimed_slack: By what share the solver admits that a cost may exceed the optimum.
        strict_only: Whether that claim covers only the plans with a multiplier of 1.
    """

    def __init__(
        self, playbook: Playbook, validation: Validation, gap: float, change: Change | None
    ) -> None:
        self.change = change
        self.playbook, self.validation, self.gap = playbook, validation, max(gap, 1e-9)
        self.claimed_slack = playbook.total_slack()
        self.strict_only = bool(playbook.strict_only.any())

    def visit(self, mask: int, search: Search) -> None:
        """Price a subset's plan, given the entries for the smaller ones, and try to beat it."""
        costs, given = self._priced(mask)
        whole, reported = self.playbook.whole, self.playbook.cost(mask)
        cap = 1 if costs.size == 1 and not whole.is_changed else whole.cap
        finding, names = search(costs, given, cap), self.playbook.names(mask)
        best, size = finding.best, abs(given.cost)
        is_mispriced = self._is_mispriced(reported, given)
        if is_mispriced or self._is_refuted(costs, given, best):
            for _ in range(_ROUNDS):
                start, best = best, search(costs, best, cap).best
                if best.cost + best.error >= start.cost:
                    break
            difference = Difference(names, reported, best.cost)
            self._disagree(replace(difference, kind="wrong cost") if is_mispriced else difference)
            self._correct(mask, best)
        elif finding.misread_cost is not None:
            self._disagree(Difference(names, reported, finding.misread_cost, "wrong model"))
        elif _saving(given, best) > self.gap * size and mask == self.playbook.top:
            self._improve(best)
        elif _saving(given, best) > self.claimed_slack * size and self._is_covered(best):
            self.playbook.slack[mask] = relative_gap(reported, best.cost)  # no bound above a plan
        done = self.validation
        self.validation = replace(
            done,
            checked=done.checked + 1,
            up_to=finding.up_to,
            vectors=done.vectors + finding.vectors,
            ipopt_failures=done.ipopt_failures + finding.ipopt_failed,
            without_ipopt=done.without_ipopt + finding.lost_digits,
        )

    def _priced(self, mask: int) -> tuple[PlainCosts, Priced]:
        """The subset's cost function, and its plan. Only reported numbers go in."""
        playbook, problem = self.playbook, self.playbook.whole.problem
        members, survivor_costs = playbook.members(mask), np.zeros(1)
        if playbook.whole.is_recursive:
            problem = replace(problem, items=[problem.items[i] for i in members])
            masks = np.zeros(1, dtype=np.int64)
            for i in members:
                masks = np.concatenate([masks, masks + (1 << i)])
                unavoidable = playbook.whole.unavoidable_costs[i]
                survivor_costs = np.concatenate([survivor_costs, survivor_costs + unavoidable])
            survivor_costs += playbook.avoidable[masks]
            survivor_costs[[0, -1]] = 0.0
        costs = PlainCosts(playbook.whole.model, problem, survivor_costs)
        cycle = float(playbook.cycles[mask])
        if self.change is not None:
            from jrpo.solvers.validation.enumeration import ChangedCosts

            entry = playbook.changed[mask]
            costs = ChangedCosts(costs, self.change, entry, cycle, playbook.whole.cap)
        return costs, costs.price(cycle, playbook.multipliers[mask, members].astype(np.int64))

    def _is_mispriced(self, reported: float, given: Priced) -> bool:
        """Whether the reported cost is further from ours than the errors of the two can explain."""
        excess = abs(reported - given.cost) - given.error
        return not (excess <= 0 or excess <= self.playbook.whole.cost_error(given.plan))

    def _is_refuted(self, costs: PlainCosts, given: Priced, best: Priced) -> bool:
        """A plan below the bound refutes it. Enumeration holds an unproven plan to the gap too."""
        saving, size = _saving(given, best), abs(given.cost)
        if self.validation.method == "enumeration" and saving > self.gap * size:
            return True
        allowed = self.claimed_slack * size + self.gap * abs(given.cost - costs.unavoidable)
        return saving > allowed and self._is_covered(best)

    def _is_covered(self, found: Priced) -> bool:
        """Whether a plan is among those that the solver's bound speaks of."""
        return not self.strict_only or found.multipliers.min() == 1

    def _disagree(self, difference: Difference) -> None:
        """Note a difference, and drop every bound: a route that is wrong once proves nothing."""
        differences = (*self.validation.differences, difference)
        self.validation = replace(self.validation, differences=differences)
        self.playbook.slack[:], self.playbook.strict_only[:] = math.inf, False

    def _correct(self, mask: int, best: Priced) -> None:
        """Enter the better plan, and price again every larger subset that builds on it."""
        playbook = self.playbook
        if mask == playbook.top or playbook.levels <= _REPRICED_ITEMS:
            self._enter(mask, best)
            larger = playbook.order[playbook.order & mask == mask][1:]
            for other in map(int, larger):
                self._enter(other, self._priced(other)[1])

    def _improve(self, best: Priced) -> None:
        """Enter a better plan for the whole set, and keep the bound unless the plan is below it."""
        playbook, top = self.playbook, self.playbook.top
        cost = playbook.cost(top)
        slack, strict_only = playbook.slack[top], playbook.strict_only[top]
        self._enter(top, best)
        self.validation = replace(self.validation, improvement=cost - playbook.cost(top))
        # The old bound, as a gap below the new cost. The smaller subsets keep their part of it.
        total = 1 - cost * (1 - self.claimed_slack) / playbook.cost(top)
        if 0 <= total < math.inf and not self.validation.differences:
            playbook.slack[top] = max(total - (self.claimed_slack - slack), 0.0)
            playbook.strict_only[top] = strict_only

    def _enter(self, mask: int, priced: Priced) -> None:
        """Enter a plan. The model's own price may be the more exact, so it stands unless wrong."""
        playbook = self.playbook
        capped = bool(playbook.capped[mask])
        if priced.values is not None:
            entry = playbook.changed[mask]
            own_cost = None if entry.own_cost is None else priced.cost
            playbook.changed[mask] = entry._replace(values=priced.values, own_cost=own_cost)
        playbook.record(mask, playbook.subproblem(mask), priced.plan, None, capped)
        if self._is_mispriced(playbook.cost(mask), priced):
            playbook.avoidable[mask] = 0.0  # so that `cost` gives the unavoidable part
            playbook.avoidable[mask] = priced.cost - playbook.cost(mask)


def _saving(given: Priced, other: Priced) -> float:
    """By how much the other plan is surely cheaper."""
    return given.cost - given.error - other.cost - other.error
