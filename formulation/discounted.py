"""What the three models with discounting and obsolescence have in common.

They are `paper`, `cashflow` and `fixed`. All three turn the items into the `Rates` of lots.py, and
need the same data to have a best plan.
"""

from functools import cached_property

import numpy as np

from jrpo.formulation.cost_model import CostModel, name_items
from jrpo.formulation.errors import InputError
from jrpo.formulation.lots import Catalogue, Rates, best_alone
from jrpo.formulation.problem import Item, Plan
from jrpo.formulation.survivors import Survivors, survivors_of


class DiscountedModel(CostModel):
    """A model whose cost is an expected present value."""

    def holding_cost(self, item: Item) -> float:
        """What the model charges for one unit of the item in stock for one unit of time."""
        return item.holding_cost

    @cached_property
    def rates(self) -> list[Rates]:
        """The items, as the formulas use them."""
        return [Rates(*row) for row in self.catalogue.rows.tolist()]

    @cached_property
    def catalogue(self) -> Catalogue:
        """The same as one array, which compiled code and large problems use."""
        items, discount = self.problem.items, self.problem.discount_rate or 0.0
        minor = np.array([item.minor_cost for item in items])
        demand = np.array([item.demand for item in items])
        obsolescence = np.array([item.obsolescence_rate or 0.0 for item in items])
        rate = discount + obsolescence
        unavoidable = np.array([item.unit_cost or 0.0 for item in items]) * demand / rate
        stock = np.array([self.holding_cost(item) for item in items]) * demand / rate**2
        rows = np.column_stack((minor, obsolescence, rate, unavoidable, stock))
        return Catalogue(self.problem.major_cost, discount, rows)

    @cached_property
    def survivors(self) -> Survivors:
        """The table `after`, with room to take its expected value."""
        return survivors_of(self.after)

    @cached_property
    def unavoidable_costs(self) -> list[float]:
        return list(self.catalogue.rows[:, Rates._fields.index("unavoidable")].tolist())

    def alone(self, item: int, major: float) -> tuple[float, float]:
        return best_alone(self.rates[item], major)

    def time_scale(self) -> float:
        return 1 / max(item.rate for item in self.rates)

    def common_cycle(self) -> float:
        """Roughly the best cycle if every item joined every order, to start a search from.

        It is the best interval of one item that stands for them all, at their weighted mean rate.
        """
        minor, _, rates, unavoidable, stock = self.catalogue.rows.T
        weights = (unavoidable + stock) * rates
        rate = float((weights * rates).sum() / weights.sum())
        merged = Rates(float(minor.sum()), rate, rate, float(weights.sum()) / rate, 0.0)
        return best_alone(merged, self.problem.major_cost)[0]

    def with_remainder(self, plan: Plan, parts: dict[str, float]) -> dict[str, float]:
        """Add the part "after_first_switch", with which `parts` add up to the plan's cost.

        `parts` is what is paid until the survivors first switch to a plan of their own.
        """
        can_switch = self.size > 1 and any(item.obsolescence for item in self.rates)
        remainder = max(self.cost(plan) - sum(parts.values()), 0.0) if can_switch else 0.0
        return parts | {"after_first_switch": remainder}

    def check(self) -> None:
        self._check_complete()
        items = self.problem.items
        if self.problem.discount_rate == 0:
            immortal = [item for item in items if item.obsolescence_rate == 0]
            if immortal:
                raise InputError(
                    f"{name_items(immortal)}: discount_rate and obsolescence_rate are both 0, so "
                    "the cost over all time is infinite; --model classic prices it per unit of time"
                )
        free = [item for item in items if item.unit_cost == 0 and self.holding_cost(item) == 0]
        if free:
            raise InputError(
                f"{name_items(free)}: unit_cost is 0 and the {self.model} model charges no holding "
                "cost, so overstocking is free and no finite cycle is best"
            )
        super().check()

    def _check_complete(self) -> None:
        missing = ["discount_rate"] if self.problem.discount_rate is None else []
        for key in ("unit_cost", "obsolescence_rate"):
            lacking = [item for item in self.problem.items if getattr(item, key) is None]
            if lacking:
                missing.append(f"{key} (for {name_items(lacking)})")
        if missing:
            raise InputError(
                f"missing {', '.join(missing)}: the {self.model} model needs it. Give it in the "
                "file or as a flag, or use --model classic"
            )
