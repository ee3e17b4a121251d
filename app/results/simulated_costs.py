"""What a simulation finds."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from jrpo.formulation.lots import Floats
from jrpo.formulation.problem import Plan
from jrpo.results.solution import Solution

_PERCENTILES = (5, 25, 50, 75, 95)


@dataclass(frozen=True, eq=False, repr=False)
class SimulatedCosts:
    """What a policy spent over many random futures. All money is discounted to time 0.

    Attributes:
        name: The problem's name.
        model: The model whose policy was played.
        plan: The plan followed from the start, for the items that have demand.
        seed: The seed of the lifetimes.
        costs: What each run spent.
        parts: The mean by kind of cost.
        write_offs: The part of the mean purchases that went on stock later scrapped.
        predicted: The model's cost of the policy. `classic` knows only a cost per unit of time,
            so its schedule is priced by `fixed`.
        cash_cost: What `mean` should come close to. It differs from `predicted` only under
            `paper`, and is None there above 10 items.
        result: The solve behind the policy. A schedule of your own that never changes needs none.
        notes: Anything that bears on how to read the figures.
        own_plan: Whether `plan` is your own, and not the solver's.

    Example:
        >>> import jrpo
        >>> played = jrpo.simulate("table3_case3", runs=1000)
        >>> len(played.costs), round(played.predicted)
        (1000, 16295)
    """

    name: str
    model: str
    plan: Plan
    seed: int
    costs: Floats
    parts: dict[str, float]
    write_offs: float
    predicted: float
    cash_cost: float | None
    result: Solution | None
    notes: tuple[str, ...]
    own_plan: bool = field(default=False, kw_only=True)

    @property
    def runs(self) -> int:
        """The number of futures played."""
        return len(self.costs)

    @cached_property
    def mean(self) -> float:
        """The mean cost of a run."""
        return float(self.costs.mean())

    @cached_property
    def standard_error(self) -> float:
        """The standard error of `mean`."""
        # Measured from one run, identical runs give exactly 0.
        return float((self.costs - self.costs[0]).std(ddof=1)) / math.sqrt(self.runs)

    @cached_property
    def percentiles(self) -> dict[int, float]:
        """The cost that 5, 25, 50, 75 and 95 per cent of the runs stayed within."""
        values = np.percentile(self.costs, _PERCENTILES).tolist()
        return dict(zip(_PERCENTILES, values, strict=True))

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints: the summary figures, without the cost of each run.

        Example:
            >>> import jrpo
            >>> document = jrpo.simulate("table3_case3", runs=100).to_dict()
            >>> document["runs"], document["multipliers"]
            (100, [2, 1, 2])
        """
        result = self.result
        return {
            "name": self.name,
            "model": self.model,
            "runs": self.runs,
            "seed": self.seed,
            "mean": self.mean,
            "standard_error": self.standard_error,
            "predicted": self.predicted,
            "cash_cost": self.cash_cost,
            "percentiles": {str(level): cost for level, cost in self.percentiles.items()},
            "parts": dict(self.parts),
            "write_offs": self.write_offs,
            "base_cycle": self.plan.base_cycle,
            "multipliers": list(self.plan.multipliers),
            "own_plan": self.own_plan,
            "solver": result and result.solver,
            "status": result and result.status,
            "notes": list(self.notes),
        }
