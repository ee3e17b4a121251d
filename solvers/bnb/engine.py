"""The `bnb` backend. Each model's method is imported when it is first needed."""

import importlib
from dataclasses import replace

from jrpo.formulation.problem import Item, Problem
from jrpo.formulation.subproblem import Subproblem
from jrpo.solvers.backend import Answer, Engine, Limits, Progress
from jrpo.solvers.playbook import Playbook


class Bnb(Engine):
    """Hands the work to the module named after the cost model."""

    method: Engine

    def prepare(self, whole: Subproblem) -> None:
        self.method = importlib.import_module(f"jrpo.solvers.bnb.{whole.model}").Method()
        self.method.prepare(whole)

    def solve_subset(self, subproblem: Subproblem, limits: Limits) -> Answer:
        return self.method.solve_subset(subproblem, limits)

    def solve_in_bulk(self, playbook: Playbook, limits: Limits, progress: Progress) -> None:
        self.method.solve_in_bulk(playbook, limits, progress)


def tiny_problem(size: int) -> Problem:
    """A problem to run a kernel on once, before the clock starts."""
    item = Item(name="x", demand=1, unit_cost=1, holding_cost=1, minor_cost=1, obsolescence_rate=1)
    items = [replace(item, name=f"x{i}", demand=10**i) for i in range(size)]
    return Problem(major_cost=1, discount_rate=0.1, items=items)
