"""A backtest as one HTML page that needs no script, network or other file."""

from collections.abc import Mapping

from jrpo.formulation.lots import Floats
from jrpo.reports import backtest as report
from jrpo.reports.html import render
from jrpo.reports.plots.canvas import new_figure, svg_address
from jrpo.reports.plots.stock import WIDTH, DateAxis
from jrpo.results.backtest import Replay

_INCHES = (4.4, 3.4)  # small, so that the labels can still be read on a phone


def backtest_page(replay: Replay) -> str:
    """The verdict, the costs by kind, two pictures over time, and each supplier's totals."""
    accounts = replay.policies.items()
    running = {name: account.daily_costs.sum(axis=0).cumsum() for name, account in accounts}
    stock = {name: account.stock_value for name, account in accounts}
    return render(
        "backtest.html",
        heading=report.heading(replay),
        verdict=report.verdict(replay),
        costs=report.costs_table(replay),
        running_cost=_picture(replay, running),
        stock=_picture(replay, stock),
        suppliers=report.suppliers_table(replay),
        notes=[report.CAVEAT, *replay.notes],
    )


def _picture(replay: Replay, money: Mapping[str, Floats]) -> str:
    """Draw a line of daily sums for each policy, and return the SVG's data address."""
    figure, (axes,) = new_figure(size=_INCHES)
    for name, values in money.items():
        axes.plot(
            values,
            "--" if name in replay.settings else "-",  # the textbook rules are dashed
            linewidth=2.2 if name == "jrpo" else 1.2,
            label=report.TITLES[name],
            marker="o",
            markersize=4,
            markevery=[-1],
        )
    axis = DateAxis(replay.start, replay.until)
    ticks = axis.ticks(most=4)
    axes.set_xticks([place / WIDTH * axis.days for place, _ in ticks], [name for _, name in ticks])
    axes.yaxis.set_major_formatter("{x:,.10g}")
    axes.set_ylim(bottom=0)
    figure.legend(loc="outside lower center", ncols=2, frameon=False, fontsize=9)
    return svg_address(figure)
