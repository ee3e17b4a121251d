"""`estimate`: an item list from a sales history."""

from collections.abc import Iterator
from datetime import date
from typing import TYPE_CHECKING, Any

import pandas as pd

from jrpo.api.problems import given_date
from jrpo.formulation.history import History
from jrpo.instances.readers.history.read import read_history
from jrpo.solvers.estimation.estimator import Estimates, estimate_items

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DISCONTINUED_BELOW = 0.05  # `solve` knows no chances, so the list says outright what is gone


class ItemList(pd.DataFrame):
    """The table of `estimate`, which can also draw itself."""

    @property
    def _constructor(self) -> type["ItemList"]:
        return ItemList

    def figure(self) -> "Figure":
        """Draw how long items last, and when each one sold."""
        from jrpo.reports.plots.lifetimes import lifetimes_figure

        return lifetimes_figure(self)


def estimate(history: Any, *, start: date | str | None = None) -> ItemList:
    """Estimate each item's demand and obsolescence from its sales.

    Args:
        history: A path, a DataFrame, or what `read_history` gives. Six months at least.
        start: Use only the sales before this day. By default all of them.

    Returns:
        A DataFrame that `solve` and `orders` read, given the costs. It has a row for each item
        that sold: its `demand` a year while it lasts, `demand_sd`, `chance_alive`, and the
        `obsolescence_rate` a year of its category or catalogue, with a 95% interval from
        `obsolescence_low` to `obsolescence_high`. `.attrs["notes"]` says what to beware of, and
        `.figure()` draws how long items last.

    Raises:
        InputError: The history cannot be read, or is too short.

    Example:
        >>> items = estimate("gift_shop_sales")
        >>> len(items), items.groupby("category")["obsolescence_rate"].first().idxmax()
        (60, 'Novelty')
    """
    known = sales_before(read_history(history), start)
    return item_list(estimate_items(known), known)


def sales_before(history: History, start: date | str | None) -> History:
    """The sales before the day `start`, which may be text. All of them if it is None."""
    return history if start is None else history.before(given_date(start, "start"))


def item_list(estimates: Estimates, history: History) -> ItemList:
    """The table of `estimate`: the estimates under an item list's keys, less any empty column."""
    table = ItemList(_rows(estimates, history)).dropna(axis="columns", how="all")
    table.attrs["notes"] = [*history.warnings, *history.notes, *estimates.notes]
    return table


def _rows(estimates: Estimates, history: History) -> Iterator[dict[str, Any]]:
    """A row for each item, with its figures rounded for a person to read."""
    seasons = {
        group: " ".join(f"{factor:.2f}" for factor in group.season)
        for group in estimates.groups
        if group.season
    }
    for name, item in estimates.items.items():
        low, high = item.group.interval or (0, 0)
        yield {
            "name": name,
            "description": history.descriptions.get(name),
            "category": history.categories.get(name),
            "demand": float(f"{item.demand:.4g}"),
            "demand_sd": float(f"{item.demand_sd:.4g}"),
            "chance_alive": round(item.chance_alive, 4),
            "discontinued": item.chance_alive < DISCONTINUED_BELOW,
            "obsolescence_rate": round(item.group.obsolescence_rate, 4),
            "obsolescence_low": round(low, 4),
            "obsolescence_high": round(high, 4),
            "season": seasons.get(item.group),
            "first_sale": item.first_sale.isoformat(),
            "last_sale": item.last_sale.isoformat(),
            "time_unit": "year",
        }
