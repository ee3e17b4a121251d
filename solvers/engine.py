"""The contract between the recursion and a backend.

A backend's `Engine` is given one `Subproblem` and the `Limits` of its solve, and gives an `Answer`.
"""

import math
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from jrpo.formulation.kernels.clock import clock
from jrpo.formulation.problem import Plan
from jrpo.solvers.playbook import Playbook
from jrpo.solvers.subproblem import Subproblem

Change = Callable[[Any], None]  # a user's function that edits a Pyomo model in place
Progress = Callable[[str, int, int], None]  # the stage, steps done, steps in all
SolverOptions = Mapping[str, bool | int | float | str]  # by the solver's own names

PRESOLVES, FORMULATIONS = ("auto", "basic", "full"), ("plain", "scaled")
BASIC_PRESOLVE_ITEMS = 3  # up to here a MINLP solver needs no search of ours to finish in seconds


def first_presolve(presolve: str, items: int) -> str:
    """The presolve, "basic" or "full", that a problem of so many items starts with."""
    if presolve != "auto":
        return presolve
    return "basic" if items <= BASIC_PRESOLVE_ITEMS else "full"


def no_progress(stage: str, done: int, total: int) -> None:
    """Report to nobody."""


def usable_cores() -> int:
    """How many processor cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Answer:
    """A backend's reply for one subproblem.

    Attributes:
        plan: The best plan that it found.
        lower_bound: A cost that no plan beats, in the unit of `Subproblem.cost`, if it proved one.
        raw_status: Why the solver stopped, in its own words.
        strict_cyclic_only: Whether the bound covers only the plans with a multiplier of 1.

    Example:
        >>> Answer(Plan(4.0, [2, 1, 2]), lower_bound=16_000).plan.intervals
        (8.0, 4.0, 8.0)
    """

    plan: Plan
    lower_bound: float | None = None
    raw_status: str | None = None
    strict_cyclic_only: bool = False


class Found(NamedTuple):
    """What a solver found in one box of a Pyomo model, before it is checked and made an `Answer`.

    Attributes:
        plan: The best plan, or None if the box is infeasible or the time ran out.
        bound: An avoidable cost that no plan in the box beats, if that is proven.
        raw_status: Why the solver stopped, in its own words.
        added: In a changed model, the values of the `added` variables.
    """

    plan: Plan | None = None
    bound: float | None = None
    raw_status: str | None = None
    added: Mapping[int, float] = {}


@dataclass(frozen=True)
class MinlpWork:
    """What a MINLP solver was given, and what it did.

    Attributes:
        presolve: "basic" or "full"; after a stall, "full".
        formulation: "plain" or "scaled".
        multiplier_vectors: How many vectors k the bounds of the whole set allowed, or None if the
            solver never got the whole set.
        nodes: The nodes of its branch and bound over all subsets, or None if it does not say.
        solver_options: The options that the user gave it.
    """

    presolve: str
    formulation: str
    multiplier_vectors: int | None
    nodes: int | None
    solver_options: SolverOptions = field(default_factory=dict, hash=False)


@dataclass(frozen=True)
class Limits:
    """What is asked of each subset's solve.

    Attributes:
        tolerance: The relative gap to close, as a share of the avoidable cost.
        deadline: When to stop, as a reading of `clock`, which stands still during compiling.
        change: A user's edit to each Pyomo model.
        shortcut: Keep only the terms of Eq. 15 with at most this many deaths.
        presolve: One of PRESOLVES: how T and k are bounded for a MINLP solver.
        formulation: One of FORMULATIONS: how the model is written for it.
        solver_log: Is shown each line that it prints.
        solver_options: The user's options for it, which override ours.
    """

    tolerance: float
    deadline: float = math.inf
    change: Change | None = None
    shortcut: int | None = None
    presolve: str = "auto"
    formulation: str = "scaled"
    solver_log: Callable[[str], None] | None = None
    solver_options: SolverOptions = field(default_factory=dict)

    @property
    def seconds_left(self) -> float:
        """The time until the deadline."""
        return max(self.deadline - clock(), 0.0)

    @property
    def expired(self) -> bool:
        """Whether the deadline has passed."""
        return clock() >= self.deadline


class Engine(ABC):
    """The working part of a backend. Each run makes a new one.

    Only `solve_subset` is required. `Silver` in backends/textbook.py is the shortest example.
    """

    nodes: int | None = None  # of branch and bound so far, where the engine counts them

    def prepare(self, whole: Subproblem) -> None:  # noqa: B027 - most have nothing to load
        """Import what the whole problem needs. This time does not count towards a limit."""

    @abstractmethod
    def solve_subset(self, subproblem: Subproblem, limits: Limits) -> Answer:
        """Solve one subproblem. Raise SolveError if there is no plan to give."""

    def solve_in_bulk(self, playbook: Playbook, limits: Limits, progress: Progress) -> None:  # noqa: B027
        """Fill in as much of the playbook as can be done faster than one subset at a time."""

    def minlp_work(self, limits: Limits) -> MinlpWork | None:
        """What a MINLP solver has been given and has done, or None if there is no such solver."""
        return None

    def notes(self) -> list[str]:
        """What a user should know about the solves so far."""
        return []
