"""An item list with its gaps filled from a sales history, and how the two matched."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from jrpo.formulation.problem import Problem
from jrpo.solvers.estimation.estimator import Estimates

STOPPED_BELOW = 0.5  # an item seems to have stopped selling if that is likelier than not


@dataclass(frozen=True)
class Stopped:
    """An item that seems to have stopped selling.

    Attributes:
        name: The item's name.
        problem: Its supplier's place in `Joined.problems`.
        last_sale: The first day of the last period in which it sold.
        chance_alive: The probability that it still sells.
        stock: Units in hand.
        stock_value: Their value at the unit cost.
    """

    name: str
    problem: int
    last_sale: date
    chance_alive: float
    stock: float
    stock_value: float


@dataclass(frozen=True)
class Joined:
    """The problems of an item list, with estimates wherever the list and the flags gave no value.

    Attributes:
        problems: In the order given.
        estimates: For all the items of the history, listed or not.
        only_in_list: The items with no sale before the start.
        only_in_history: The items that sold, but are not listed.
        estimated: By key, the items whose value is an estimate.
        stopped: The listed items that seem to have stopped selling, the most money first.
        notes: What the user should know about the estimates.
        origin: The file that the history was read from.
        warnings: What may make the estimates wrong.
    """

    problems: tuple[Problem, ...]
    estimates: Estimates
    only_in_list: tuple[str, ...]
    only_in_history: tuple[str, ...]
    estimated: Mapping[str, tuple[str, ...]]
    stopped: tuple[Stopped, ...]
    notes: tuple[str, ...]
    origin: str | None = None
    warnings: tuple[str, ...] = ()
