"""A subproblem that can be bounded over boxes of plans and written as a Pyomo MINLP."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from jrpo.formulation.box import Box
from jrpo.formulation.problem import Plan
from jrpo.formulation.subproblem import Subproblem

PyomoModel = Any  # Pyomo's components are attached at run time, so they cannot be typed
Lift = Callable[[Any], Any]  # may give an expression that lies in [0, 1] a variable of its own


class Verdict(NamedTuple):
    """What the bounds say about one box."""

    excess: float  # at least 0 if the box can be discarded
    candidate: Plan | None  # a plan in it that might beat the level
    split: int  # the item whose range to halve, or SPLIT_CYCLE


class Programmable(Subproblem):
    """What the Pyomo backends need from a cost model. Costs here are avoidable costs."""

    @abstractmethod
    def optimal_box(self, ceiling: float) -> Box:
        """A box that holds the optimum, given that some plan costs `ceiling`."""

    @abstractmethod
    def box_within(self, ceiling: float) -> Box:
        """A box that holds every plan under the cap costing at most `ceiling`.

        Unlike `optimal_box`, it stays valid when a user adds constraints.
        """

    @abstractmethod
    def examine(self, box: Box, level: float, narrow: bool) -> Verdict:
        """Bound a box against a level. With `narrow`, shrink it in place by optimality."""

    @abstractmethod
    def bound_from_region(self, region: Box, level: float, bound: float) -> float:
        """A bound on all plans, from one on the `region` that the boxes at `level` left over."""

    @abstractmethod
    def pyomo_model(self, box: Box) -> PyomoModel:
        """The model as its equations read, with the box as its variables' bounds."""

    @abstractmethod
    def pyomo_ratio(
        self, cycle: Any, intervals: list[Any], box: Box, lift: Lift
    ) -> tuple[Any, Any]:
        """The avoidable cost as a numerator and a denominator that solvers can bound well."""

    def descended(self, plan: Plan) -> Plan:
        """A plan at least as good, by local search."""
        return self.polished(plan)

    def box_of(self, shortest: float, longest: float) -> Box:
        """A range of cycles, with every multiplier allowed."""
        ones = np.ones(self.size, dtype=np.int64)
        return Box(shortest, longest, ones, self.cap * ones)
