"""The report's two pictures: stock over time, and cost against the base cycle."""

from collections.abc import Sequence

from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter

from jrpo.reports.cyclic.sentences import how_often
from jrpo.reports.cyclic.summary import cost_name
from jrpo.reports.formatting import number
from jrpo.reports.plots.canvas import INK, MUTED, PALETTE, label, new_figure
from jrpo.results.cost_curves import NEAR_RIVALS, CostCurves
from jrpo.results.solution import ItemPlan, Solution

MOST_LANES = 5
_MOST_LOTS = 40  # of one item, beyond which they blur
_WIDTH = 6.2  # inches


def pictured_items(result: Solution) -> list[ItemPlan]:
    """Choose the items whose stock is drawn, in the order of their multipliers.

    Each of the smallest multipliers is shown by its item with the largest lot. Any lanes that are
    left go to the largest other lots.
    """
    by_lot = sorted(result.items, key=lambda item: -item.order_quantity)
    leaders = {item.multiplier: item for item in reversed(by_lot)}
    chosen = [leaders[k] for k in sorted(leaders)[:MOST_LANES]]
    chosen += [item for item in by_lot[:MOST_LANES] if item not in chosen]
    return sorted(chosen[:MOST_LANES], key=lambda item: item.multiplier)


def stock_figure(result: Solution) -> Figure:
    """Draw the stock over time, with a lane for each pictured item."""
    items = pictured_items(result)
    often, seldom = items[0].multiplier, items[-1].multiplier
    cycles = min(max(2 * seldom, 4 * often), _MOST_LOTS * often)
    height = max(0.6 + 0.8 * len(items), 2.6)
    figure, lanes = new_figure(len(items), size=(_WIDTH, height), sharex=True)
    for lane, item, colour in zip(lanes, items, PALETTE, strict=False):
        starts = [cycle * result.base_cycle for cycle in range(0, cycles, item.multiplier)]
        times = [time for start in starts for time in (start, start + item.interval)]
        stock = [item.order_quantity, 0.0] * len(starts)
        lane.plot(times, stock, color=colour, linewidth=1.3)
        lane.fill_between(times, stock, color=colour, alpha=0.15, linewidth=0)
        lane.set_title(label(item.name, 30), loc="left", fontsize=9.5, color=INK, pad=3)
        lane.set_title(how_often(item.multiplier), loc="right", fontsize=9, color=MUTED, pad=3)
        lane.set_yticks([0, item.order_quantity], ["0", number(item.order_quantity, 3)])
        lane.set(xlim=(0, cycles * result.base_cycle), ylim=(0, 1.08 * item.order_quantity))
    lanes[-1].set_xlabel(_timed("Time", result), color=MUTED)
    figure.supylabel("Units in stock", fontsize=10, color=MUTED)
    return figure


def cost_figure(result: Solution, cost_curves: CostCurves, names: Sequence[str]) -> Figure:
    """Draw the cost against the base cycle, with a curve for each set of multipliers.

    `names` label the plan's own curve, and then its rivals'.
    """
    figure, (axes,) = new_figure(size=(_WIDTH, 3.9))
    curves = [cost_curves.chosen, *cost_curves.rivals]
    # Close in on the lowest points. The axis has `room` above the cheapest for the near rivals,
    # for the `rise` of the plan's own curve to its lower end, and for the plan itself.
    own, lowest = cost_curves.chosen, sorted(curve.cost for curve in curves)
    cheapest, near = lowest[0], lowest[: NEAR_RIVALS + 1]
    rise = min(own.costs[0], own.costs[-1]) - cheapest
    room = max(min(1.8 * (near[-1] - cheapest), 3 * rise), rise, 1.2 * (own.cost - cheapest))
    room = max(room, 1e-9 * cheapest)
    for curve, name, colour in zip(curves, names, PALETTE, strict=False):
        width, layer = (2.6, 3) if curve is own else (1.3, 2)
        if min(curve.costs) > cheapest + room:
            name += " (off the chart)"
        axes.plot(curve.cycles, curve.costs, color=colour, lw=width, zorder=layer, label=name)
        axes.plot(curve.plan.base_cycle, curve.cost, "o", color=colour, zorder=layer)
    axes.set_ylim(cheapest - 0.08 * room, cheapest + 1.05 * room)
    axes.set_xlim(own.cycles[0], own.cycles[-1])
    axes.yaxis.set_major_formatter(_WholeCosts(useOffset=False))
    axes.set_xlabel(_timed("Base cycle", result), color=MUTED)
    axes.set_ylabel(cost_name(result.model), color=MUTED)
    figure.legend(loc="outside upper center", ncols=3, frameon=False, fontsize=9)
    return figure


def _timed(title: str, result: Solution) -> str:
    unit = result.problem.time_unit
    return f"{title} ({unit}s)" if unit else title


class _WholeCosts(ScalarFormatter):
    """Labels for an axis of costs, with thousands separated and enough digits to differ."""

    def format_ticks(self, values: list[float]) -> list[str]:
        for digits in range(3, 16):
            labels = [number(value, digits) for value in values]
            if len(set(labels)) == len(labels):
                break
        return labels
