"""What every cost model provides: one set of items to plan for, and the price of a plan."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from jrpo.formulation.box import UNCAPPED
from jrpo.formulation.errors import InputError, first_few
from jrpo.formulation.lots import Floats
from jrpo.formulation.problem import Item, Plan, Problem

PyomoModel = Any  # Pyomo's components are attached at run time, so they cannot be typed
Lift = Callable[[Any], Any]  # may give an expression that lies in [0, 1] a variable of its own


@dataclass(frozen=True, eq=False)
class CostModel(ABC):
    """One subset of the items under one cost model, with the smaller subsets already solved.

    Attributes:
        problem: The subset's items.
        after: In a recursive model, the avoidable optimum of what is left after each set of
            deaths, indexed by bit mask.
        max_multiplier: The cap on every multiplier, if there is one.
        is_changed: Whether a user alters the Pyomo model.
    """

    problem: Problem
    after: Floats
    max_multiplier: int | None = None
    is_changed: bool = False

    model: ClassVar[str]  # its name, as `--model` takes it
    scope: ClassVar[str] = "{cyclic} plans"  # what the model can price, and so what a proof covers
    is_recursive: ClassVar[bool] = False  # survivors switch to their own plan
    item_limit: ClassVar[float] = math.inf  # the most items that it can solve

    @classmethod
    def without_subsets(cls, problem: Problem, max_multiplier: int | None = None) -> Self:
        """The whole problem before any subset is solved. A recursive model cannot price it yet."""
        return cls(problem, np.zeros(1), max_multiplier)

    @property
    def size(self) -> int:
        """The number of items."""
        return len(self.problem.items)

    @property
    def cap(self) -> int:
        """The largest multiplier to search. A lone item needs only k = 1, if T is free."""
        if self.size == 1 and not self.is_changed:
            return 1
        return min(self.max_multiplier or UNCAPPED, UNCAPPED)

    def cost(self, plan: Plan) -> float:
        """A plan's cost: money in today's value, or under `classic` money per unit of time.

        Args:
            plan: A base cycle in the problem's time unit, and a multiplier for each of its items.

        Example:
            >>> from jrpo.formulation.classic.model import ClassicModel
            >>> bolt = Item(name="bolt", demand=80, holding_cost=0.5, minor_cost=10)
            >>> model = ClassicModel.without_subsets(Problem(major_cost=70, items=[bolt]))
            >>> model.cost(Plan(2, [1]))  # (70 + 10)/2 for orders, and 0.5·80·2/2 for holding
            80.0
        """
        return self.unavoidable_cost + self.avoidable_cost(plan)

    def cost_error(self, plan: Plan) -> float:
        """The most by which `cost` may be wrong for this plan, where an infinite sum is cut off."""
        return 0.0

    def independent_cost(self) -> float:
        """The cost of ordering each item by itself, each paying the major cost."""
        major = self.problem.major_cost
        return self.unavoidable_cost + sum(self.alone(i, major)[1] for i in range(self.size))

    def check(self) -> None:
        """Raise InputError unless the model has a best plan for this problem."""
        items = self.problem.items
        if self.problem.major_cost == 0 and not any(item.minor_cost for item in items):
            raise InputError(
                "major_cost and every minor_cost are 0: with no fixed cost a shorter cycle is "
                "always cheaper, so no finite cycle is best"
            )

    def notes(self) -> list[str]:
        """What a user should know about this model on this problem."""
        return []

    @property
    def needs_cap(self) -> bool:
        """Whether nothing in the data bounds the best multipliers, so that a search needs a cap."""
        return False

    @cached_property
    def unavoidable_costs(self) -> list[float]:
        """What each item costs under every plan."""
        return [0.0] * self.size

    @cached_property
    def unavoidable_cost(self) -> float:
        """The part of the cost that is the same under every plan."""
        return sum(self.unavoidable_costs)

    @property
    @abstractmethod
    def cycle_vanishes(self) -> bool:
        """Whether the best T tends to 0, because ordering independently is best."""

    @abstractmethod
    def time_scale(self) -> float:
        """A length of time, in the problem's unit, from which to start looking for a cycle."""

    @abstractmethod
    def avoidable_cost(self, plan: Plan) -> float:
        """The cost of a plan, less `unavoidable_cost`."""

    @abstractmethod
    def parts(self, plan: Plan) -> dict[str, float]:
        """A plan's cost by kind, such as "major_orders" and "holding". They add up to `cost`."""

    @abstractmethod
    def alone(self, item: int, major: float) -> tuple[float, float]:
        """The best way to order one item by itself.

        Args:
            item: Its position in `problem.items`.
            major: The major cost that each of its orders pays: A, or 0 if other items pay that.

        Returns:
            Its best interval, in the problem's time unit, and its avoidable cost there.
        """


def name_items(items: list[Item]) -> str:
    """Name a few items for a message."""
    return first_few([repr(item.name) for item in items])
