"""How long items last: the fitted survival curves, and the selling life of each item."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jrpo.reports.plots.canvas import INK, PALETTE, label, new_figure
from jrpo.results.joined import STOPPED_BELOW

_PALE = "#B8C2CC"
_YEARS_AHEAD = 5
_MOST_CURVES = 6
_MOST_BARS = 300  # more could not be told apart


def lifetimes_figure(items: pd.DataFrame) -> Figure:
    """Draw the table that `estimate` returns: its survival curves beside its items' lives."""
    figure, (curves, lives) = new_figure(1, 2, size=(11, 4.8))
    _draw_curves(curves, items)
    _draw_lives(lives, items)
    return figure


def _draw_curves(axes: Axes, items: pd.DataFrame) -> None:
    """For each obsolescence rate θ, the share exp(−θt) that is still selling after t years."""
    by_rate = items.groupby(["obsolescence_rate", "obsolescence_low", "obsolescence_high"])
    groups = sorted(by_rate, key=lambda pair: -len(pair[1]))
    years = np.linspace(0, _YEARS_AHEAD, 101)
    for (rates, members), colour in zip(groups[:_MOST_CURVES], PALETTE, strict=False):
        names = list(members["category"].unique()) if "category" in members else []
        is_category = len(names) == 1 and isinstance(names[0], str)
        name = names[0] if is_category else "Other items" if len(groups) > 1 else "All items"
        rate, low, high = np.array(rates, dtype=float)
        text = f"{label(name, 24)}: {rate:.2f} a year"
        axes.plot(years, np.exp(-rate * years), color=colour, linewidth=2, label=text)
        band = np.exp(-high * years), np.exp(-low * years)
        axes.fill_between(years, *band, color=colour, alpha=0.15, linewidth=0)
    axes.set(xlim=(0, _YEARS_AHEAD), ylim=(0, 1.02), xlabel="Years from now, if the rate holds")
    axes.set_ylabel("Share of today's items not yet obsolete")
    axes.yaxis.set_major_formatter("{x:.0%}")
    which = f" (the {_MOST_CURVES} largest groups)" if len(groups) > _MOST_CURVES else ""
    axes.set_title(f"How long items last, with 95% intervals{which}", loc="left")
    axes.legend(loc="upper left", bbox_to_anchor=(0, -0.16), ncols=2, frameon=False)


def _draw_lives(axes: Axes, items: pd.DataFrame) -> None:
    """A bar for each item, from its first sale to its last. Of many items, an even sample."""
    every = math.ceil(len(items) / _MOST_BARS)
    shown = items.sort_values(["last_sale", "first_sale"], ascending=False)[::every]
    first, last = (shown[key].to_numpy("datetime64[D]") for key in ("first_sale", "last_sale"))
    rows = np.arange(len(shown))
    for name, colour, has_stopped in (
        ("Selling", _PALE, False),
        ("Seem to have stopped", INK, True),
    ):
        count = ((items["chance_alive"] < STOPPED_BELOW) == has_stopped).sum()
        these = (shown["chance_alive"] < STOPPED_BELOW).to_numpy() == has_stopped
        ends = first[these], last[these] + 7  # a week more, so that a single sale shows
        width, text = min(4, 170 / len(rows)), f"{name}: {count:,}"
        axes.hlines(rows[these], *ends, color=colour, linewidth=width, label=text)
    axes.tick_params(axis="x", labelrotation=30)
    axes.set(yticks=[], ylabel="Items" if every == 1 else f"One item in {every:,}")
    axes.set_title("From each item's first sale to its last", loc="left")
    axes.legend(loc="upper left", bbox_to_anchor=(0, -0.16), ncols=2, frameon=False)
