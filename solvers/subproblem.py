"""What every backend is given: a cost model, and quick ways to a first plan and bound.

`Subproblem` is all that a backend of your own needs. `MinlpSubproblem` adds the bounds and the
Pyomo model that our Pyomo backends need. Each cost model fills them in, in its folder of `cyclic/`.
"""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np

from jrpo.formulation.box import UNCAPPED, Box, SolverBounds
from jrpo.formulation.compilable import compilable
from jrpo.formulation.cost_model import CostModel, Lift, PyomoModel
from jrpo.formulation.problem import Plan

Data = TypeVar("Data")
Multipliers = TypeVar("Multipliers")

_PROBE = 1e-4  # balances the rounding and the truncation error of a second difference
_LONGEST_STEP = 0.5  # in log T
CYCLE_MARGIN = 1.001  # a range of T is widened by this factor, so that rounding never empties it
DEFAULT_CAP = 20  # on the multipliers, where nothing in the data bounds them


class Subproblem(CostModel):
    """One subset of the items under one cost model, with the smaller subsets already solved.

    A backend of your own can rely on `problem` (the subset's items), `max_multiplier`, `cost` and
    `starting_plan`. Costs are money in today's value, or under `classic` money per unit of time.
    `register_backend` shows how to add such a backend.

    Example:
        >>> import jrpo
        >>> def together(subproblem, seconds):  # order every item in every cycle
        ...     print(subproblem.problem.names)
        ...     return subproblem.polished(Plan(1.0, [1] * subproblem.size))
        >>> jrpo.register_backend("together", together, models=["classic"])
        >>> result = jrpo.solve("table3_case3", model="classic", solver="together", validate=False)
        ('item 1', 'item 2', 'item 3')
        >>> result.multipliers
        (1, 1, 1)
    """

    @abstractmethod
    def starting_plan(self) -> Plan:
        """A good plan, found quickly and without proof.

        Example:
            >>> import jrpo
            >>> from jrpo.solvers.cyclic import MODELS
            >>> subproblem = MODELS["classic"].without_subsets(jrpo.read("silver_1976"))
            >>> subproblem.starting_plan().multipliers
            (1, 1, 1, 2, 3)
        """

    @abstractmethod
    def exceeds_search(self, upper_bound: float) -> bool:
        """Whether the optimum may need a k above UNCAPPED, if some plan costs `upper_bound`."""

    def polished(self, plan: Plan) -> Plan:
        """The plan with its multipliers in lowest terms, and T at the nearest local optimum."""
        plan = lowest_terms(plan)
        return Plan(_polish(self, plan.base_cycle, plan.multipliers)[0], plan.multipliers)

    def uncapped(self) -> Self:
        """The same subproblem with any multiplier allowed."""
        return replace(self, max_multiplier=None)

    def floor(self) -> float:
        """An avoidable cost that no plan beats: every item at its best, and one of them pays A.

        See "A lower bound without search" in docs/proofs.md.
        """
        free = [self.alone(i, 0.0)[1] for i in range(self.size)]
        major = self.problem.major_cost
        return sum(free) + max(self.alone(i, major)[1] - cost for i, cost in enumerate(free))

    def limit_plan(self, tolerance: float) -> Plan:
        """A plan for a problem whose best T tends to 0, as it does with no major cost.

        No plan is then best, but ordering each item independently is the limit. T is halved until
        the cost is within the share `tolerance` of that limit, or the multipliers grow too large.
        """
        intervals = [self.alone(i, 0.0)[0] for i in range(self.size)]
        cycle = min((t for t in intervals if t > 0), default=self.time_scale())
        target = self.independent_cost() * (1 + tolerance)
        for _ in range(60):
            plan = Plan(cycle, [min(max(round(t / cycle), 1), UNCAPPED) for t in intervals])
            if self.cost(plan) <= target or 2 * max(plan.multipliers) > UNCAPPED:
                break
            cycle /= 2
        return plan


class BoxBound(NamedTuple):
    """What the bounds say about one box of plans."""

    excess: float  # its lower bound less the cutoff: from 0 up, the box can be discarded
    candidate: Plan | None  # a plan in it that might beat the cutoff
    split: int  # the item whose range to halve, or SPLIT_CYCLE


class MinlpSubproblem(Subproblem):
    """What the Pyomo backends need from a cost model. Costs here are avoidable costs."""

    @abstractmethod
    def closed_form_bounds(self) -> SolverBounds:
        """Bounds that hold an optimum, found with no search."""

    @abstractmethod
    def optimal_box(self, upper_bound: float) -> Box:
        """A box that holds the optimum, given that some plan costs `upper_bound`."""

    @abstractmethod
    def box_within(self, upper_bound: float) -> Box:
        """A box that holds every plan under the cap costing at most `upper_bound`.

        Unlike `optimal_box`, it stays valid when a user adds constraints.
        """

    @abstractmethod
    def examine(self, box: Box, cutoff: float, narrow: bool) -> BoxBound:
        """Bound the cost of the plans in a box.

        Args:
            box: The plans.
            cutoff: The avoidable cost that a plan must beat to be of interest.
            narrow: Also shrink the box in place, to the multipliers that may be best in it.
        """

    @abstractmethod
    def bound_from_box(self, presolved: Box, cutoff: float, bound: float) -> float:
        """Turn a solver's bound on a presolved box into a bound on all plans.

        Args:
            presolved: The box that the full presolve left.
            cutoff: The avoidable cost that the presolve proved of the plans outside it.
            bound: The solver's bound on the avoidable cost within it.
        """

    @abstractmethod
    def pyomo_model(self, box: Box) -> PyomoModel:
        """The model as its equations read, with the box as its variables' bounds."""

    @abstractmethod
    def pyomo_ratio(
        self, cycle: Any, intervals: list[Any], box: Box, lift: Lift, reference: float
    ) -> tuple[Any, Any]:
        """The avoidable cost less `reference`, as a ratio that solvers can bound well.

        Args:
            cycle: T, as a Pyomo expression.
            intervals: Each item's k·T, likewise.
            box: The plans for which the ratio must be accurate.
            lift: May give an expression that lies in [0, 1] a variable of its own.
            reference: An avoidable cost near the optimum.

        Returns:
            The numerator and the denominator.
        """

    def descended(self, plan: Plan) -> Plan:
        """A plan at least as good, by local search."""
        return self.polished(plan)

    def box_of(self, shortest: float, longest: float) -> Box:
        """The box of all plans whose T lies in this range, with any multipliers up to the cap."""
        ones = np.ones(self.size, dtype=np.int64)
        return Box(shortest, longest, ones, self.cap * ones)


def cycle_polisher(
    cost: Callable[[Data, float, Multipliers], float],
) -> Callable[[Data, float, Multipliers], tuple[float, float]]:
    """Make a function that moves a cycle to the nearest local minimum of `cost`.

    It is Newton's method in log T, which no unit of time can upset, and it only ever descends. Like
    `cost`, it takes some data, the cycle and the multipliers, which stay fixed. It returns the new
    cycle and its cost, and can be compiled if `cost` can.
    """

    @compilable
    def polish(data: Data, cycle: float, multipliers: Multipliers) -> tuple[float, float]:
        here = cost(data, cycle, multipliers)
        for _ in range(200):
            below = cost(data, cycle * math.exp(-_PROBE), multipliers)
            above = cost(data, cycle * math.exp(_PROBE), multipliers)
            slope, curvature = (above - below) / 2, (above - here) + (below - here)
            step = math.copysign(_LONGEST_STEP, -slope)
            if abs(slope) * _PROBE < curvature * _LONGEST_STEP:
                step = -_PROBE * slope / curvature
            there = cost(data, cycle * math.exp(step), multipliers)
            while not there < here and abs(step) > _PROBE:
                step /= 2
                there = cost(data, cycle * math.exp(step), multipliers)
            if there < here:
                cycle, here = cycle * math.exp(step), there
            if abs(step) <= _PROBE:
                break
        return cycle, here

    return polish


def _plan_cost(subproblem: Subproblem, cycle: float, multipliers: Sequence[int]) -> float:
    return subproblem.avoidable_cost(Plan(cycle, multipliers))


_polish = cycle_polisher(_plan_cost)


def lowest_terms(plan: Plan) -> Plan:
    """The same orders, from multipliers that have no common factor.

    Example:
        >>> lowest_terms(Plan(0.5, [2, 6]))
        Plan(base_cycle=1.0, multipliers=(1, 3))
    """
    factor = math.gcd(*plan.multipliers)
    return Plan(plan.base_cycle * factor, [k // factor for k in plan.multipliers])
