"""The plans found so far, one for each set of surviving items, and how far each is proven.

A set of items is a bit mask, in which bit i is 1 if item i is alive. So of three items, 0b101 is
the first and the third, and 0b111, the `top`, is the whole set.
"""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from jrpo.formulation.box import Box
from jrpo.formulation.lots import Floats, Integers
from jrpo.formulation.problem import Plan, Problem
from jrpo.formulation.spending.models import CashflowModel
from jrpo.solvers.subproblem import Subproblem


class ChangedEntry(NamedTuple):
    """What a subset's plan leaves unsaid, when a user has changed its model.

    Attributes:
        values: Of every variable in the user's model, by name.
        box: The ranges of T and k that were searched.
        own_cost: The value of the user's objective, unless our own cost and bounds apply.
        is_at_edge: Whether T is near an end of the box that neither a proof nor the user set.
    """

    values: dict[str, Any]
    box: Box
    own_cost: float | None
    is_at_edge: bool = False


class Playbook:
    """Arrays indexed by the bit mask of the items alive. A model without recursion has one entry.

    Attributes:
        whole: The problem, for all that does not depend on the smaller subsets.
        levels: How many sizes of subset there are: the number of items, or 1 without recursion.
        top: The mask of the whole set.
        sizes: The number of bits in each mask.
        cycles: Each subset's base cycle, or 0 while it is unsolved.
        multipliers: A row for each subset and a column for each item, with 0 for those not in it.
        avoidable: The cost of its plan, less the part that every plan pays.
        slack: The share of its cost that a subset's own search adds to the gap. Infinite if
            nothing is proven.
        capped: Whether that proof covers only the multipliers up to the cap.
        strict_only: Whether it covers only the strict cyclic plans, which have a multiplier of 1.
        shortened: Whether the search used only the terms that the paper's shortcut keeps.
        changed: More about each subset whose model a user has changed.
    """

    def __init__(self, whole: Subproblem) -> None:
        self.whole = whole
        self.levels = whole.size if whole.is_recursive else 1
        self.top = (1 << self.levels) - 1
        self.cycles = np.zeros(self.top + 1)
        self.multipliers = np.zeros((self.top + 1, whole.size), dtype=np.int32)
        self.avoidable = np.zeros(self.top + 1)
        self.slack = np.full(self.top + 1, math.inf)
        self.capped = np.zeros(self.top + 1, dtype=np.bool_)
        self.strict_only = np.zeros(self.top + 1, dtype=np.bool_)
        self.shortened = np.zeros(self.top + 1, dtype=np.bool_)
        self.changed: dict[int, ChangedEntry] = {}
        self.sizes = np.bitwise_count(np.arange(self.top + 1))

    def without_top(self, cap: int) -> "Playbook":
        """A copy in which the whole set is still to be solved, under another cap."""
        other = Playbook(replace(self.whole, max_multiplier=cap))
        for table in ("cycles", "multipliers", "avoidable", "slack", "capped", "strict_only"):
            getattr(other, table)[:-1] = getattr(self, table)[:-1]
        return other

    @property
    def has_own_cost(self) -> bool:
        """Whether a user's objective, and not our cost model, priced some subset."""
        return any(entry.own_cost is not None for entry in self.changed.values())

    @cached_property
    def order(self) -> Integers:
        """Every non-empty subset, in increasing size."""
        return np.argsort(self.sizes, kind="stable")[1:]

    def unsolved(self) -> Integers:
        """The subsets that have no plan yet, in increasing size."""
        return np.extract(self.cycles[self.order] == 0, self.order)

    def members(self, mask: int) -> list[int]:
        """The positions of a subset's items."""
        everyone = range(self.whole.size)
        return [i for i in everyone if mask >> i & 1 or not self.whole.is_recursive]

    def names(self, mask: int) -> tuple[str, ...]:
        """The names of a subset's items."""
        return tuple(self.whole.problem.items[i].name for i in self.members(mask))

    def after(self, mask: int, table: Floats) -> Floats:
        """Look up what is left of a subset after each set of deaths.

        Args:
            mask: The subset.
            table: A value for every subset of the whole set, such as `avoidable`.

        Returns:
            The survivors' values, indexed by the bit mask of the subset's own items that die. The
            entry for no deaths is 0, since that is the subset itself.
        """
        if not self.whole.is_recursive:
            return np.zeros(1)
        alive = np.array([mask])
        for i in self.members(mask):
            alive = np.concatenate([alive, alive ^ 1 << i])
        return np.concatenate([[0.0], table[alive[1:]]])

    def subproblem(self, mask: int) -> Subproblem:
        """One subset, with the present costs of the smaller ones as its parameters."""
        whole = self.whole
        if not whole.is_recursive:
            return whole
        return replace(whole, problem=self._problem(mask), after=self.after(mask, self.avoidable))

    def _problem(self, mask: int) -> Problem:
        problem = self.whole.problem
        return replace(problem, items=[problem.items[i] for i in self.members(mask)])

    def plan(self, mask: int) -> Plan:
        """The plan entered for a subset."""
        multipliers = self.multipliers[mask]
        return Plan(float(self.cycles[mask]), multipliers[multipliers > 0].tolist())

    def cost(self, mask: int) -> float:
        """The cost entered for a subset, with its unavoidable part."""
        unavoidable = self.whole.unavoidable_costs
        return sum(unavoidable[i] for i in self.members(mask)) + float(self.avoidable[mask])

    def cash_cost(self) -> float:
        """The money really spent by following these plans, whichever model chose them."""
        avoidable = np.zeros(self.top + 1)
        for mask in map(int, self.order):
            real = CashflowModel(self._problem(mask), self.after(mask, avoidable))
            avoidable[mask] = real.avoidable_cost(self.plan(mask))
        return sum(real.unavoidable_costs) + float(avoidable[self.top])

    def record(
        self,
        mask: int,
        subproblem: Subproblem,
        plan: Plan,
        bound: float | None,
        capped: bool = False,
        strict_only: bool = False,
    ) -> None:
        """Enter a plan. Its cost is computed here: no solver is asked for it.

        Args:
            mask: The subset, as the bit mask of its items.
            subproblem: The same subset, which prices the plan.
            plan: With a multiplier for each of those items.
            bound: A cost that no plan beats, unavoidable part included, or None if none is proven.
            capped: Whether the bound covers only the multipliers up to the cap.
            strict_only: Whether it covers only the strict cyclic plans.
        """
        self.cycles[mask], self.capped[mask] = plan.base_cycle, capped
        self.strict_only[mask] = strict_only
        self.multipliers[mask, self.members(mask)] = plan.multipliers
        entry = self.changed.get(mask)
        if entry is None or entry.own_cost is None:
            self.avoidable[mask] = subproblem.avoidable_cost(plan)
        else:
            self.avoidable[mask] = entry.own_cost - subproblem.unavoidable_cost
        cost = subproblem.unavoidable_cost + self.avoidable[mask]
        self.slack[mask] = math.inf if bound is None else max(relative_gap(cost, bound), 0.0)

    def total_slack(self) -> float:
        """By what share any entry may exceed its true optimum: each size adds its worst slack.

        See "Gaps add up" in docs/proofs.md.
        """
        worst = np.zeros(self.levels + 1)
        np.maximum.at(worst, self.sizes, self.slack)
        return float(worst[1:].sum())


def relative_gap(cost: float, bound: float) -> float:
    """By what share of its size a cost exceeds a bound. A user's own cost need not be positive."""
    return float((cost - bound) / (abs(cost) or 1.0))
