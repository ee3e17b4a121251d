"""What a solve finds, and what pricing a user's plan finds beside it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Literal

from jrpo.formulation.problem import Plan, Problem
from jrpo.solvers.engine import MinlpWork
from jrpo.solvers.playbook import Playbook, relative_gap
from jrpo.solvers.subproblem import Subproblem
from jrpo.solvers.validation.record import Validation

if TYPE_CHECKING:
    import pandas as pd

Status = Literal["optimal", "best_found", "time_limit"]

LISTED_SUBSETS_ITEMS = 10  # above this, the playbook is listed only on request


@dataclass(frozen=True)
class ItemPlan:
    """How one item is ordered.

    Attributes:
        name: The item's name.
        multiplier: k, the number of base cycles between two of its orders.
        interval: k·T, in the problem's time unit.
        order_quantity: The units in each order, which are the demand of one interval.
    """

    name: str
    multiplier: int
    interval: float
    order_quantity: float


@dataclass(frozen=True)
class SubsetPlan:
    """The plan to follow while exactly `items` are alive, and its cost from then on."""

    items: tuple[str, ...]
    cost: float
    base_cycle: float
    multipliers: tuple[int, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """A plan, its cost, and how far it is proven. Printing it gives a summary.

    Times are in the problem's time unit. Costs are money in today's value, or under `classic`
    money per unit of time.

    Attributes:
        problem: As it was given, with any items that have no demand.
        model: The cost model.
        solver: The backend that finished the solve.
        status: "optimal" only if a valid bound closes the gap for every subset.
        plan: For the items in `items`.
        cost: Our own evaluation of the plan and its playbook, by your objective if you gave one.
        lower_bound: A cost that no plan within `scope` beats, or None after a heuristic.
        seconds: The time taken, without imports and compilation.
        validation: The independent check, if there was one.
        multiplier_cap: The cap on the multipliers, if it is not proven harmless.
        fallback_from: The backend that gave up, if `solver` took over from one.
        raw_status: Why the solver stopped on the last subset, in its own words.
        notes: Anything else that bears on how to read the result.
        scope: The plans that `status` and `lower_bound` speak of, in words.
        minlp: What the MINLP solver was given and did, if one finished the solve.
        shadow_prices: For each constraint that you added, by name, the change in cost for one more
            unit of its bound, with the multipliers held fixed.

    Example:
        >>> import jrpo
        >>> result = jrpo.solve("table3_case3", solver="bnb")
        >>> round(result.base_cycle, 3), result.multipliers, round(result.savings)
        (4.013, (2, 1, 2), 19851)
    """

    problem: Problem
    model: str
    solver: str
    status: Status
    plan: Plan
    cost: float
    lower_bound: float | None
    seconds: float
    validation: Validation | None
    multiplier_cap: int | None
    fallback_from: str | None
    raw_status: str | None
    notes: tuple[str, ...]
    scope: str = field(default="cyclic plans", kw_only=True)
    minlp: MinlpWork | None = field(default=None, kw_only=True)
    shadow_prices: dict[str, float] = field(default_factory=dict, kw_only=True)
    _playbook: Playbook = field(kw_only=True)

    @property
    def name(self) -> str:
        """The problem's name."""
        return self.problem.name

    @property
    def base_cycle(self) -> float:
        """T: the time between two chances to order, in the problem's time unit."""
        return self.plan.base_cycle

    @property
    def multipliers(self) -> tuple[int, ...]:
        """k: each item is ordered once in so many base cycles. In the order of `items`."""
        return tuple(self.plan.multipliers)

    @property
    def is_changed(self) -> bool:
        """Whether it is the result of a model that you changed."""
        return self._playbook.whole.is_changed

    @property
    def has_own_cost(self) -> bool:
        """Whether you changed the cost. Figures that assume ours are then NaN, None or empty."""
        return self._playbook.has_own_cost

    @cached_property
    def items(self) -> tuple[ItemPlan, ...]:
        """The plan of each item that has demand."""
        return item_plans(self._playbook.whole.problem, self.plan)

    @property
    def gap(self) -> float | None:
        """The most by which the cost can exceed the best, as a share of it."""
        return None if self.lower_bound is None else relative_gap(self.cost, self.lower_bound)

    @property
    def avoidable_cost(self) -> float:
        """The cost less the purchases that every plan pays, Σ c·D/(δ + θ)."""
        return math.nan if self.has_own_cost else float(self._playbook.avoidable[-1])

    @property
    def avoidable_gap(self) -> float | None:
        """The most by which the cost can exceed the best, as a share of the avoidable cost."""
        if self.lower_bound is None or self.has_own_cost:
            return None
        return min((self.cost - self.lower_bound) / self.avoidable_cost, 1.0)

    @cached_property
    def independent_cost(self) -> float:
        """The cost of ordering each item by itself."""
        return math.nan if self.has_own_cost else self._playbook.whole.independent_cost()

    @property
    def savings(self) -> float:
        """What ordering jointly saves: `independent_cost` less `cost`. It can be negative."""
        savings = self.independent_cost - self.cost
        return 0.0 if abs(savings) <= 1e-13 * self.cost else savings  # so little is rounding

    @cached_property
    def parts(self) -> dict[str, float]:
        """The cost by kind. Where survivors switch plan, all that follows is one part."""
        return {} if self.has_own_cost else self._subproblem.parts(self.plan)

    @cached_property
    def cash_cost(self) -> float | None:
        """What a `paper` playbook really spends, if it is small enough to price at once."""
        if self.model != "paper" or len(self.items) > LISTED_SUBSETS_ITEMS or self.has_own_cost:
            return None
        return self._playbook.cash_cost()

    def subsets(self) -> Iterator[SubsetPlan]:
        """The playbook: the plan for each set of surviving items, smallest sets first.

        Each has `items`, `cost`, `base_cycle` and `multipliers`. A model that never switches plan
        has only one.

        Example:
            >>> import jrpo
            >>> first, *_, last = jrpo.solve("table3_case3", solver="bnb").subsets()
            >>> first.items, last.multipliers
            (('item 1',), (2, 1, 2))
        """
        playbook = self._playbook
        for mask in map(int, playbook.order):
            plan = playbook.plan(mask)
            yield SubsetPlan(
                playbook.names(mask), playbook.cost(mask), plan.base_cycle, tuple(plan.multipliers)
            )

    def table(self) -> "pd.DataFrame":
        """The plan as a DataFrame, with one row for each item.

        Example:
            >>> import jrpo
            >>> list(jrpo.solve("table3_case3", solver="bnb").table().columns)
            ['name', 'multiplier', 'interval', 'order_quantity']
        """
        import pandas as pd

        return pd.DataFrame(self.items)

    @cached_property
    def _subproblem(self) -> Subproblem:
        return self._playbook.subproblem(self._playbook.top)


def playbook_of(solution: Solution) -> Playbook:
    """The plans of all subsets. A function, so that it is no part of the public `Result`."""
    return solution._playbook


def subproblem_of(solution: Solution) -> Subproblem:
    """All the items, with the playbook's smaller subsets: what prices a plan by our cost."""
    return solution._subproblem


def item_plans(problem: Problem, plan: Plan) -> tuple[ItemPlan, ...]:
    """Each item's interval and order quantity under a plan for all the items of `problem`."""
    rows = zip(problem.items, plan.multipliers, plan.intervals, strict=True)
    return tuple(ItemPlan(item.name, k, t, item.demand * t) for item, k, t in rows)


@dataclass(frozen=True, eq=False)
class PricedPlan:
    """The cost of a user's plan, beside the best.

    Attributes:
        plan: The plan priced. Where survivors switch, they switch to their best plans, or to those
            of the playbook that was given.
        cost: Its cost under the model, in the unit of `Result.cost`.
        parts: That cost by kind.
        items: The plan of each item.
        best: The result of solving the same problem.
        notes: Whose playbook was followed, and anything else that bears on the cost.

    Example:
        >>> import jrpo
        >>> priced = jrpo.evaluate("table3_case3", 4, [1, 1, 2], solver="bnb")
        >>> round(priced.cost), round(priced.best.cost), round(priced.excess)
        (16552, 16295, 258)
    """

    plan: Plan
    cost: float
    parts: dict[str, float]
    items: tuple[ItemPlan, ...]
    best: Solution
    notes: tuple[str, ...] = ()

    @property
    def excess(self) -> float:
        """How much more the plan costs than the best found."""
        return self.cost - self.best.cost
