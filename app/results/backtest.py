"""What a backtest finds: each policy's account with each supplier. Money is at face value."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from operator import attrgetter

import numpy as np

from jrpo.formulation.lots import Floats
from jrpo.formulation.problem import Problem
from jrpo.results.supplier_orders import PurchaseOrder

KINDS_OF_COST = ("ordering", "holding", "lost_sales", "write_offs")


@dataclass(frozen=True, eq=False)
class Account:
    """How one policy did.

    Attributes:
        daily_costs: A row for each of `KINDS_OF_COST`, and a column for each day.
        stock_value: At the close of each day, at the unit cost.
        units_wanted: The demand, less what was returned or cancelled.
        units_lost: The part of it that found no stock.
        orders: Those that the policy placed, by date.
    """

    daily_costs: Floats
    stock_value: Floats
    units_wanted: float
    units_lost: float
    orders: tuple[PurchaseOrder, ...]

    @classmethod
    def sum_of(cls, accounts: Sequence["Account"]) -> "Account":
        """One account for several suppliers."""
        orders = (order for account in accounts for order in account.orders)
        return cls(
            np.sum([account.daily_costs for account in accounts], axis=0),
            np.sum([account.stock_value for account in accounts], axis=0),
            sum(account.units_wanted for account in accounts),
            sum(account.units_lost for account in accounts),
            tuple(sorted(orders, key=attrgetter("date"))),
        )

    @property
    def costs(self) -> dict[str, float]:
        """The cost of each kind."""
        return dict(zip(KINDS_OF_COST, self.daily_costs.sum(axis=1).tolist(), strict=True))

    @property
    def total(self) -> float:
        """All that the policy cost, but for the goods themselves at their lowest price."""
        return sum(self.costs.values())

    @property
    def fill_rate(self) -> float:
        """The share of the units wanted that was served from stock. 1 if none were."""
        return 1 - self.units_lost / self.units_wanted if self.units_wanted > 0 else 1.0


@dataclass(frozen=True, eq=False)
class SupplierReplay:
    """Each policy's account with one supplier, whose name is without that of its file."""

    problem: Problem
    supplier: str
    policies: Mapping[str, Account]


@dataclass(frozen=True, eq=False, repr=False)
class Replay:
    """A backtest from `start` to `until`.

    Attributes:
        suppliers: What happened with each of them.
        settings: For each textbook rule, by its name, the settings that were best in hindsight.
        history: The file that the sales came from.
        notes: What was assumed, in sentences.
    """

    suppliers: Sequence[SupplierReplay]
    start: date
    until: date
    settings: Mapping[str, Mapping[str, float]]
    history: str
    notes: tuple[str, ...]

    @cached_property
    def policies(self) -> dict[str, Account]:
        """Each policy's account with all the suppliers together."""
        return {
            name: Account.sum_of([supplier.policies[name] for supplier in self.suppliers])
            for name in self.suppliers[0].policies
        }

    @property
    def better_rival(self) -> str:
        """The textbook rule with the lower total."""
        return min(self.settings, key=lambda name: self.policies[name].total)
