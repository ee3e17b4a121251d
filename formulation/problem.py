"""The data of a problem, and the plan that answers it. All rates share one time unit."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real

from jrpo.formulation.errors import InputError

# Products of a few such values must stay inside the range of a float.
SMALLEST_VALUE = 1e-30
LARGEST_VALUE = 1e30
LARGEST_MULTIPLIER = 10**12


def checked_number(value: object, place: str) -> float:
    """Return `value` as a float, or say why it cannot be a cost, a demand or a rate."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{place} must be a number, not {value!r}")
    if value != value or abs(value) == math.inf:
        raise InputError(f"{place} must be finite, not {value}")
    if value < 0:
        raise InputError(f"{place} must not be negative, but is {value}")
    if not value <= LARGEST_VALUE or 0 < float(value) < SMALLEST_VALUE:
        raise InputError(
            f"{place} must be 0 or lie between {SMALLEST_VALUE:g} and {LARGEST_VALUE:g}"
        )
    return float(value) + 0.0  # turns -0.0 into 0.0


def checked_count(value: object, place: str, least: int = 1) -> int:
    """Return `value` as an int, or say why it is not a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{place} must be a whole number of at least {least}, not {value!r}")
    return int(value)


@dataclass(frozen=True, kw_only=True)
class Item:
    """One product bought from the supplier.

    Attributes:
        name: Unique within its problem.
        demand: D, units sold per unit of time.
        holding_cost: h, money per unit in stock per unit of time.
        minor_cost: a, money per order that includes this item.
        unit_cost: c, money per unit. The classic model does without.
        obsolescence_rate: θ, one over the mean lifetime. The classic model does without.
    """

    name: str
    demand: float
    holding_cost: float
    minor_cost: float
    unit_cost: float | None = None
    obsolescence_rate: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"an item's name must be text and not empty, but is {self.name!r}")
        given = [
            key for key in ("unit_cost", "obsolescence_rate") if getattr(self, key) is not None
        ]
        for key in ("demand", "holding_cost", "minor_cost", *given):
            number = checked_number(getattr(self, key), f"item {self.name!r}: {key}")
            object.__setattr__(self, key, number)


@dataclass(frozen=True, kw_only=True)
class Problem:
    """The items of one supplier.

    Attributes:
        major_cost: A, money per order, whatever it holds.
        items: At least one item. Kept as a tuple.
        discount_rate: δ, continuous, per unit of time. The classic model does without.
        name: Shown in results.
        source: Where the figures were published, if anywhere.
        origin: The file that the problem was read from, for error messages.
        notes: What the reader of that file wants its user to know.

    Example:
        >>> bolt = Item(name="bolt", demand=80, holding_cost=0.2, minor_cost=10)
        >>> Problem(major_cost=100, items=[bolt]).names
        ('bolt',)
    """

    major_cost: float
    items: Sequence[Item]
    discount_rate: float | None = None
    name: str = "problem"
    source: str | None = None
    origin: str | None = field(default=None, compare=False, repr=False)
    notes: tuple[str, ...] = field(default=(), compare=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "items", tuple(self.items))
        object.__setattr__(self, "major_cost", checked_number(self.major_cost, "major_cost"))
        if self.discount_rate is not None:
            rate = checked_number(self.discount_rate, "discount_rate")
            object.__setattr__(self, "discount_rate", rate)
        if not self.items or not all(isinstance(item, Item) for item in self.items):
            raise InputError("items must be a list of at least one Item")
        repeated = [name for name, count in Counter(self.names).items() if count > 1]
        if repeated:
            raise InputError(f"duplicate item name {repeated[0]!r}")

    @property
    def names(self) -> tuple[str, ...]:
        """The items' names, in order."""
        return tuple(item.name for item in self.items)


@dataclass(frozen=True)
class Plan:
    """Order item i every `multipliers[i] * base_cycle` units of time.

    Attributes:
        base_cycle: T, in the problem's time unit.
        multipliers: k, one whole number per item. Kept as a tuple.

    Example:
        >>> Plan(0.5, [1, 3]).intervals
        (0.5, 1.5)
    """

    base_cycle: float
    multipliers: Sequence[int]

    def __post_init__(self) -> None:
        cycle = checked_number(self.base_cycle, "the base cycle")
        if cycle == 0:
            raise InputError("the base cycle must be above 0")
        multipliers = tuple(checked_count(k, "a multiplier") for k in self.multipliers)
        if max(multipliers, default=0) > LARGEST_MULTIPLIER:
            raise InputError(f"a multiplier must be at most {LARGEST_MULTIPLIER:,}")
        object.__setattr__(self, "base_cycle", cycle)
        object.__setattr__(self, "multipliers", multipliers)

    @property
    def intervals(self) -> tuple[float, ...]:
        """t = k·T: the time between two orders of each item."""
        return tuple(k * self.base_cycle for k in self.multipliers)
