"""Branch and bound on boxes of plans, for any model that can bound a box.

A box is a range of T with a range of each multiplier. The search keeps the best plan so far, the
incumbent, and a cutoff just under its cost. It drops each box in which the model's bound shows
that nothing beats the cutoff, and halves the others. A caller's `visit` decides when to stop:
`enumeration` goes on until no box is left, and `presolved_box` leaves the last few to a MINLP
solver. See "From boxes to a proof" in docs/proofs/paper.md.
"""

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

from jrpo.formulation.box import SPLIT_CYCLE, Box, is_point
from jrpo.formulation.problem import Plan
from jrpo.solvers.engine import Limits
from jrpo.solvers.subproblem import MinlpSubproblem

Visit = Callable[[Box, Plan | None], bool]

# A box is left for the solver once its ranges of T and of each k span no more than these factors.
_COARSE, _COARSE_MULTIPLIERS = 1.05, 1.1


@dataclass
class Incumbent:
    """The best plan so far, and the avoidable cost to beat.

    Attributes:
        subproblem: The subset that is searched.
        limits: Its tolerance sets the cutoff, and its deadline ends the search.
        plan: The best plan that has been offered, if any.
        cost: That plan's avoidable cost.
        upper_bound: Plans that cost more than this are of no interest.
    """

    subproblem: MinlpSubproblem
    limits: Limits
    plan: Plan | None = None
    cost: float = math.inf
    upper_bound: float = math.inf

    @property
    def cutoff(self) -> float:
        """The cost that is to be proven a lower bound."""
        return min(self.cost * (1 - self.limits.tolerance), self.upper_bound)

    def offer(self, plan: Plan | None) -> None:
        """Keep a plan if it costs less than the incumbent. None is ignored."""
        if plan is not None and (cost := self.subproblem.avoidable_cost(plan)) < self.cost:
            self.plan, self.cost = plan, cost

    def is_beaten_by(self, plan: Plan | None) -> bool:
        """Whether there is a plan, and it costs less than the incumbent."""
        return plan is not None and self.subproblem.avoidable_cost(plan) < self.cost

    def descend_from(self, plan: Plan | None) -> None:
        """If a plan is better, keep the end of a local search from it."""
        if plan is not None and self.is_beaten_by(plan):
            self.offer(self.subproblem.descended(plan))


def explore(root: Box, incumbent: Incumbent, visit: Visit, *, narrow: bool = True) -> bool:
    """Make one pass over a box, most promising part first. Return False if time runs out.

    Args:
        root: The plans to search.
        incumbent: Gives the model, the cutoff and the deadline.
        visit: Sees each box that the bounds cannot discard, with a plan in it worth pricing, if
            there is one. It may improve the incumbent. It returns True if it has dealt with the
            box, which is split otherwise.
        narrow: Drop the multipliers that are nowhere best in a box. Pass False under a user's
            constraints, which may forbid the best ones.
    """
    subproblem, limits, tickets = incumbent.subproblem, incumbent.limits, itertools.count()
    waiting = [(0.0, next(tickets), root._replace(low=root.low.copy(), high=root.high.copy()))]
    while waiting:
        if limits.expired:
            return False
        box = heapq.heappop(waiting)[-1]
        excess, candidate, split = subproblem.examine(box, incumbent.cutoff, narrow)
        if not narrow:
            split = _widest_side(box)
        if excess >= 0 or visit(box, candidate) or is_point(box, split):
            continue
        for half in box.halves(split):
            heapq.heappush(waiting, (excess, next(tickets), half))
    return True


def _widest_side(box: Box) -> int:
    """The item whose range of k spans the largest factor, or SPLIT_CYCLE if that of T does."""
    spreads = box.high / box.low
    return int(spreads.argmax()) if spreads.max() > box.longest / box.shortest else SPLIT_CYCLE


def prove(incumbent: Incumbent, visit: Visit) -> bool:
    """Prove the incumbent's cutoff a lower bound. Return False if time runs out.

    It calls `explore` with `visit` until a pass improves nothing, since the multipliers that are
    narrowed away at one cutoff may be needed at a lower one.
    """
    while True:
        cost = incumbent.cost
        if not explore(incumbent.subproblem.optimal_box(cost), incumbent, visit):
            return False
        if incumbent.cost == cost:
            return True


def presolved_box(incumbent: Incumbent) -> Box | None:
    """The full presolve: a box outside which nothing beats the incumbent's cutoff.

    It is the smallest box around all the narrow boxes that the bounds could not discard. The
    incumbent must have a plan, and is improved on the way. Returns None if time runs out.
    """
    by_cost: dict[float, Box] = {}  # by incumbent: each cutoff has its own

    def presolved() -> Box:
        assert incumbent.plan is not None
        return by_cost.get(incumbent.cost) or Box.around(incumbent.plan, _COARSE)

    def set_aside(box: Box, candidate: Plan | None) -> bool:
        incumbent.descend_from(candidate)
        if box.longest <= _COARSE * box.shortest and all(box.high <= _COARSE_MULTIPLIERS * box.low):
            by_cost[incumbent.cost] = presolved().joined(box)
        return presolved().holds(box)

    return presolved() if prove(incumbent, set_aside) else None
