"""A sales history: how much of each item was sold in each day, week or month."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

# Of the units that `item` sold in `period`, `quantity` came back in the period `returned`.
RETURN = np.dtype([("item", int), ("period", int), ("returned", int), ("quantity", float)])


@dataclass(frozen=True, kw_only=True, eq=False)
class History:
    """The sales of some items in periods that follow each other without a gap.

    Attributes:
        names: The items.
        boundaries: The first day of each period, and then the day after the last period, as
            `datetime64[D]`. The periods are all days, all weeks or all months.
        sold: Units, with a row for each item and a column for each period, before returns.
        returns: Records of the type `RETURN`. They are kept apart from `sold`, since a sale
            stands until the day on which it is cancelled.
        categories: By the name of an item, where the file gives one.
        descriptions: Likewise.
        origin: The file that the history was read from, for messages.
        notes: What the reader of that file wants its user to know.
        warnings: Likewise, where it may make an estimate wrong.

    Example:
        >>> days = np.arange("2027-01-01", "2027-01-05", dtype="datetime64[D]")
        >>> history = History(names=("bell",), boundaries=days, sold=np.array([[2.0, 0, 5]]))
        >>> history.before(date(2027, 1, 3)).sales.tolist()
        [[2.0, 0.0]]
    """

    names: tuple[str, ...]
    boundaries: NDArray[np.datetime64]
    sold: NDArray[np.float64]
    returns: NDArray[np.void] = field(default_factory=lambda: np.empty(0, RETURN))
    categories: Mapping[str, str] = field(default_factory=dict)
    descriptions: Mapping[str, str] = field(default_factory=dict)
    origin: str = "history"
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @cached_property
    def sales(self) -> NDArray[np.float64]:
        """`sold`, with each return taken off the sale that it undoes. Never negative."""
        if not self.returns.size:
            return self.sold
        net = self.sold.copy()
        places = self.returns["item"], self.returns["period"]
        np.subtract.at(net, places, self.returns["quantity"])
        net[places] = net[places].round(9).clip(min=0)  # 0.1 + 0.2 − 0.3 is no sale
        return net

    @property
    def first_day(self) -> date:
        """The day on which the first period begins."""
        return date.fromisoformat(str(self.boundaries[0]))

    @property
    def last_day(self) -> date:
        """The day on which the last period ends."""
        return date.fromisoformat(str(self.boundaries[-1] - 1))

    @property
    def period_days(self) -> NDArray[np.int64]:
        """The number of days in each period."""
        return np.diff(self.boundaries).astype(np.int64)

    def before(self, day: date) -> "History":
        """What was known on the morning of a day.

        That is the periods that had ended, the returns made in them, and the items that had
        sold in them. There may be no period and no item.

        Args:
            day: The first day of which nothing is known.

        Example:
            >>> days = np.arange("2027-01-01", "2027-01-04", dtype="datetime64[D]")
            >>> history = History(names=("bell", "cog"), boundaries=days, sold=np.eye(2))
            >>> history.before(date(2027, 1, 2)).names
            ('bell',)
        """
        periods = int(np.searchsorted(self.boundaries[1:], np.datetime64(day), side="right"))
        known = self.sold[:, :periods].any(axis=1)
        returns = self.returns[self.returns["returned"] < periods]
        returns["item"] = (np.cumsum(known) - 1)[returns["item"]]
        return replace(
            self,
            names=tuple(self.names[item] for item in np.flatnonzero(known).tolist()),
            boundaries=self.boundaries[: periods + 1],
            sold=self.sold[known, :periods],
            returns=returns,
        )

    def of(self, names: Sequence[str]) -> "History":
        """The history of some items. One that is not in this history has sold nothing.

        Args:
            names: The items, in the order that their rows are to have.

        Example:
            >>> days = np.arange("2027-01-01", "2027-01-04", dtype="datetime64[D]")
            >>> history = History(names=("bell", "cog"), boundaries=days, sold=np.eye(2))
            >>> history.of(["cog", "pin"]).sales.tolist()
            [[0.0, 1.0], [0.0, 0.0]]
        """
        places = {name: place for place, name in enumerate(names)}
        moved = np.array([places.get(name, -1) for name in self.names], dtype=int)
        sold = np.zeros((len(names), self.sold.shape[1]))
        sold[moved[moved >= 0]] = self.sold[moved >= 0]
        returns = self.returns[moved[self.returns["item"]] >= 0]
        returns["item"] = moved[returns["item"]]
        return replace(self, names=tuple(names), sold=sold, returns=returns)
