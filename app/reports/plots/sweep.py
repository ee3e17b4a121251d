"""A sweep's plot: a panel for each result, and a curve for each value of a second parameter."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter

from jrpo.formulation.errors import InputError
from jrpo.formulation.lots import Floats
from jrpo.reports.cyclic.summary import cost_name
from jrpo.reports.plots.canvas import MUTED, PALETTE, label, new_figure

_MOST_ITEMS = 6  # that get a panel
_MOST_MARKERS = 60  # on a curve; beyond that they would only thicken it
_MOST_LABELS = 12  # of multipliers in a panel
_MOST_TICKS = 8  # that name a value
_MANY_COLOURS = colormaps["viridis"]


@dataclass(frozen=True)
class _Curve:
    """The points that share a value of the second parameter, in the order of the first.

    Attributes:
        name: That value, for the key.
        x: Each point's place on the axis.
        points: Their rows of the table.
        changes: `changes[i, j]` is whether item j's multiplier differs at points i and i + 1.
    """

    name: str
    colour: Any
    x: Floats
    points: pd.DataFrame
    changes: np.ndarray


def sweep_figure(points: pd.DataFrame, *, is_changed: bool) -> Figure:
    """Draw the cost, the savings, the base cycle and some order quantities, three to a row.

    Args:
        points: The table that `sweep` returns, or some of its rows.
        is_changed: Whether its model is a changed one, which the heading then says.
    """
    if points.empty:
        raise InputError("the sweep has no points to draw")
    # The first parameter runs along the axis, unless only the second has several values.
    varied = points.loc[:, "problem":"status"].columns[1:-1]
    across, *others = sorted(varied, key=lambda name: points[name].nunique() == 1)
    other, prefix = others[0] if others else None, "multiplier["
    items = [name[len(prefix) : -1] for name in points.columns if name.startswith(prefix)]
    curves = _curves(points, across, other, items)
    # The items whose multipliers change most often get a panel, in their own order.
    changes = np.sum([curve.changes.sum(axis=0) for curve in curves], axis=0)
    shown = [items[i] for i in sorted(np.argsort(-changes, kind="stable")[:_MOST_ITEMS])]

    figure = _panels(points, across, curves, shown)
    heading = _heading(points, len(shown), len(items), is_changed)
    figure.suptitle(heading, x=0.01, ha="left", fontsize=11)
    _add_key(figure, curves, other)
    return figure


def _panels(points: pd.DataFrame, across: str, curves: list[_Curve], items: list[str]) -> Figure:
    """A panel for each figure of the whole plan, and one for the quantity of each of `items`."""
    titles = {
        "cost": cost_name(points["model"].iloc[0]),
        "savings": "Savings over independent ordering",
        "base_cycle": "Base cycle",
    } | {f"order_quantity[{item}]": f"Quantity: {label(item, 18)}" for item in items}
    if points["savings"].isna().all():  # as under a cost of the user's own
        del titles["savings"]
    rows = math.ceil(len(titles) / 3)
    figure, panels = new_figure(rows, 3, size=(11, 2.6 * rows + 0.8))
    while len(panels) > len(titles):
        panels.pop().remove()
    for axes, (column, title) in zip(panels, titles.items(), strict=True):
        _scale_axes(axes, points[across])
        axes.set_title(title, loc="left", fontsize=10)
        for curve in curves:
            _draw_curve(axes, curve, column, shade=len(curves) == 1)
        _hide_noise(axes, points[column], points["cost" if column == "savings" else column].max())
    for axes, item in zip(panels[-len(items) :], items, strict=True):
        _write_multipliers(axes, curves, item)
    for axes in panels[-3:]:  # the lowest of each column
        axes.set_xlabel(label(across, 40))
    return figure


def _curves(points: pd.DataFrame, across: str, other: str | None, items: list[str]) -> list[_Curve]:
    """Split the points by the parameter `other`, if there is one, and sort them by `across`."""
    is_text = not pd.api.types.is_numeric_dtype(points[across])
    points = points.assign(x=pd.factorize(points[across])[0] if is_text else points[across])
    groups: list[tuple[object, pd.DataFrame]] = [("", points)]
    if other:
        groups = list(points.groupby(other, sort=pd.api.types.is_numeric_dtype(points[other])))
    curves = []
    for position, (value, group) in enumerate(groups):
        group = group.sort_values("x")
        plans = group[[f"multiplier[{item}]" for item in items]].to_numpy(float, na_value=np.nan)
        changes = np.abs(np.diff(plans, axis=0)) > 0
        is_few = len(groups) <= len(PALETTE)
        colour = PALETTE[position] if is_few else _MANY_COLOURS((position + 0.5) / len(groups))
        curves.append(
            _Curve(_value_label(value), colour, group["x"].to_numpy(float), group, changes)
        )
    return curves


def _scale_axes(axes: Axes, values: "pd.Series[Any]") -> None:
    """Choose the scale and the ticks of a panel from the `values` of the first parameter."""
    distinct = values.unique()
    if not pd.api.types.is_numeric_dtype(values):
        ticks = range(0, len(distinct), math.ceil(len(distinct) / _MOST_TICKS))
        names = [label(distinct[tick], 16) for tick in ticks]
        axes.set_xticks(ticks, names, rotation=20, ha="right", rotation_mode="anchor")
    elif _is_logarithmic(positive := np.sort(distinct[distinct > 0])):
        _set_log_scale(axes, positive, with_zero=len(positive) < len(distinct))
    else:
        axes.locator_params(axis="x", nbins=5)
    axes.yaxis.set_major_formatter("{x:,.9g}")


def _is_logarithmic(values: Floats) -> bool:
    """Whether rising values have equal ratios, or would crowd the left of a linear axis."""
    if len(values) < 3:
        return False
    ratios = values[1:] / values[:-1]
    is_crowded = 20 * values[0] <= values[-1] and np.median(values) < values[-1] / 3
    return bool(is_crowded or np.allclose(ratios, ratios[0], rtol=1e-9, atol=0))


def _set_log_scale(axes: Axes, values: Floats, *, with_zero: bool) -> None:
    """A logarithmic axis with plain numbers. A value of 0 gets a linear stretch at its left."""
    if with_zero:
        axes.set_xscale("symlog", linthresh=values[0], linscale=0.5)
    else:
        axes.set_xscale("log")
    decades = math.log10(values[-1] / values[0])
    if decades < 2 or with_zero:  # where matplotlib's own ticks are too few, or crowd the 0
        powers = 10.0 ** np.arange(math.floor(math.log10(values[0])), math.log10(values[-1]) + 1)
        ticks = np.outer(powers, [1, 2, 5] if decades < 2 else [1]).ravel()
        ticks = ticks[(values[0] <= ticks) & (ticks <= values[-1])]
        axes.set_xticks(
            ([0] if with_zero else []) + list(ticks if len(ticks) > 1 else values[[0, -1]])
        )
        axes.minorticks_off()
    axes.xaxis.set_major_formatter("{x:,g}")


def _hide_noise(axes: Axes, values: "pd.Series[Any]", scale: float) -> None:
    """Keep a flat curve flat: the axis would otherwise zoom in on its rounding errors."""
    if values.max() - values.min() < 1e-6 * scale:
        axes.set_ylim(values.mean() - scale / 20, values.mean() + scale / 20)


def _draw_curve(axes: Axes, curve: _Curve, column: str, *, shade: bool) -> None:
    """Draw a curve solid while the multipliers stay, and dotted across a jump.

    A jump lies somewhere between two points, and with `shade` that stretch is shaded too. A point
    that is not proven optimal is hollow.
    """
    x, y = curve.x, curve.points[column].to_numpy(float)
    ends = np.flatnonzero(curve.changes.any(axis=1)) + 1  # the points at which a jump ends
    beside_jump = np.isin(np.arange(len(x)), [ends - 1, ends])
    is_marked = beside_jump | (len(x) <= _MOST_MARKERS)
    axes.plot(
        np.insert(x, ends, np.nan),  # a NaN breaks the line
        np.insert(y, ends, np.nan),
        markevery=np.insert(is_marked, ends, False).tolist(),
        color=curve.colour,
        marker="o",
        markersize=3,
    )
    steps = [[(x[i - 1], y[i - 1]), (x[i], y[i])] for i in ends]
    axes.add_collection(LineCollection(steps, colors=curve.colour, linestyles=":", gid="jumps"))
    for (left, _), (right, _) in steps if shade else ():
        axes.axvspan(float(left), float(right), color=PALETTE[4], alpha=0.18, linewidth=0, zorder=0)
    unproven = (curve.points["status"] != "optimal").to_numpy()
    if unproven.any():
        axes.scatter(x[unproven], y[unproven], 18, "white", edgecolors=curve.colour, zorder=3)


def _write_multipliers(axes: Axes, curves: list[_Curve], item: str) -> None:
    """Write an item's multiplier over each stretch of it, or else its range in the title."""
    stretches = []
    for position, curve in enumerate(curves, start=1):
        multipliers = curve.points[f"multiplier[{item}]"].to_numpy(float, na_value=0)
        quantities = curve.points[f"order_quantity[{item}]"].to_numpy(float)
        starts = np.flatnonzero(np.diff(multipliers)) + 1
        for stretch in np.split(np.arange(len(multipliers)), starts):
            spot = stretch[len(stretch) * position // (len(curves) + 1)]  # staggered by curve
            if multipliers[spot]:
                place = (curve.x[spot], quantities[spot])
                stretches.append((f"k={multipliers[spot]:.0f}", place, curve.colour))
    every = pd.concat(curve.points[f"multiplier[{item}]"] for curve in curves).dropna()
    if every.nunique() < 2 or len(stretches) > _MOST_LABELS or len(curves) > 3:
        span = " to ".join(map(str, sorted({every.min(), every.max()}))) if len(every) else "-"
        axes.set_title(f"{axes.get_title('left')} (k={span})", loc="left", fontsize=10)
        return
    axes.margins(x=0.07, y=0.15)
    for text, place, colour in stretches:
        axes.annotate(
            text, place, (-7, 7), textcoords="offset points", ha="center", fontsize=8, color=colour
        )


def _heading(points: pd.DataFrame, shown: int, items: int, is_changed: bool) -> str:
    model = ("changed " if is_changed else "") + points["model"].iloc[0]
    parts = [f"{label(points['problem'].iloc[0], 40)} ({model} model)"]
    if shown < items:
        parts.append(f"the {shown} of {items:,} items whose multipliers change most")
    if failed := (points["status"] == "failed").sum():
        parts.append(f"{failed:,} of {len(points):,} points have no plan")
    return "; ".join(parts)


def _add_key(figure: Figure, curves: list[_Curve], other: str | None) -> None:
    """Add a legend, and a colour bar if the parameter `other` has too many values for that."""
    handles = []
    if other and len(curves) > len(PALETTE):
        colours = ScalarMappable(cmap=_MANY_COLOURS.resampled(len(curves)))
        colours.set_clim(-0.5, len(curves) - 0.5)
        figure.colorbar(
            colours,
            ax=figure.axes,
            label=label(other),
            aspect=40,
            ticks=range(0, len(curves), math.ceil(len(curves) / _MOST_TICKS)),
            format=FuncFormatter(lambda position, _: curves[round(position)].name),
        )
    elif other:
        names = [f"{label(other, 24)} = {curve.name}" for curve in curves]
        handles = [Line2D([], [], color=PALETTE[i], label=name) for i, name in enumerate(names)]
    if any(curve.changes.any() for curve in curves):
        handles.append(Line2D([], [], color=MUTED, linestyle=":", label="the multipliers jump"))
    if any(curve.points["status"].isin(["best_found", "time_limit"]).any() for curve in curves):
        ring: dict[str, Any] = {"marker": "o", "markerfacecolor": "white", "linestyle": ""}
        handles.append(Line2D([], [], color=MUTED, label="not proven optimal", **ring))
    if handles:
        figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False)


def _value_label(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.4g}" if value < 1000 else f"{value:,g}"
    return label(value, 16)
