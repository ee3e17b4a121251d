"""A box of plans: a range of the base cycle and of each multiplier, which searches split."""

import math
from typing import NamedTuple

import numpy as np

from jrpo.formulation.compilable import compilable
from jrpo.formulation.lots import Floats, Integers
from jrpo.formulation.problem import Plan

# No search goes beyond this. A result says so if a larger multiplier might cost less.
UNCAPPED = 2**30
SPLIT_CYCLE = -1  # in place of an item's index: halve the range of T


class Box(NamedTuple):
    """The plans with `shortest` ≤ T ≤ `longest`, and `low` ≤ k ≤ `high` for each item.

    Example:
        >>> box = Box(1.0, 4.0, low=np.array([1, 1]), high=np.array([1, 9]))
        >>> [half.described() for half in box.halves(1)]
        ['T in 1..4, k in 1..1, 1..3', 'T in 1..4, k in 1..1, 4..9']
    """

    shortest: float
    longest: float
    low: Integers
    high: Integers

    @classmethod
    def around(cls, plan: Plan, margin: float) -> "Box":
        """The plan's multipliers, and cycles within a factor `margin` of its own."""
        multipliers = np.array(plan.multipliers, dtype=np.int64)
        return cls(plan.base_cycle / margin, plan.base_cycle * margin, multipliers, multipliers)

    def joined(self, other: "Box") -> "Box":
        """The smallest box that holds both."""
        return Box(
            min(self.shortest, other.shortest),
            max(self.longest, other.longest),
            np.minimum(self.low, other.low),
            np.maximum(self.high, other.high),
        )

    def holds(self, other: "Box") -> bool:
        """Whether every plan of `other` lies in this box."""
        return bool(
            self.shortest <= other.shortest
            and other.longest <= self.longest
            and (self.low <= other.low).all()
            and (other.high <= self.high).all()
        )

    def halves(self, item: int) -> tuple["Box", "Box"]:
        """Split the range of the multiplier at position `item`, or for SPLIT_CYCLE that of T."""
        first, second = (
            self._replace(low=self.low.copy(), high=self.high.copy()) for _ in range(2)
        )
        if item == SPLIT_CYCLE:
            middle = self.middle
            return first._replace(longest=middle), second._replace(shortest=middle)
        first.high[item] = middle_multiplier(self.low[item], self.high[item])
        second.low[item] = first.high[item] + 1
        return first, second

    @property
    def middle(self) -> float:
        """The geometric middle of the cycles."""
        return math.sqrt(self.shortest * self.longest)

    @property
    def is_settled(self) -> bool:
        """Whether one vector of multipliers is left."""
        return bool((self.low == self.high).all())

    @property
    def multiplier_vectors(self) -> int:
        """How many vectors of multipliers it holds, counted up to what JSON's numbers can."""
        return min(math.prod(map(int, self.high - self.low + 1)), 10**300)

    def described(self) -> str:
        """The ranges as one line of text, for a solver's log."""
        ranges = ", ".join(f"{low}..{high}" for low, high in zip(self.low, self.high, strict=True))
        return f"T in {self.shortest:.4g}..{self.longest:.4g}, k in {ranges}"


class SolverBounds(NamedTuple):
    """What a presolve tells a MINLP solver."""

    box: Box
    upper_bound: float  # the avoidable cost of a known plan: the scaled form's unit of money
    ideal_intervals: Floats | None = None  # for each item, a limit on (k − 1)·T, if one is known


@compilable
def middle_multiplier(low: int, high: int) -> int:
    """The last multiplier of the lower half of a range, split geometrically."""
    return min(max(int(math.sqrt(float(low) * float(high))), low), high - 1)


@compilable
def is_point(box: Box, split: int) -> bool:
    """Whether a box is one plan to within rounding, so that splitting it would never end.

    `split` is what the bounds would split next. In so narrow a box, they choose SPLIT_CYCLE only if
    no multiplier is open. See "Boxes that are dropped as points" in docs/proofs/paper.md.
    """
    return split == SPLIT_CYCLE and box.longest < box.shortest * (1 + 1e-12)
