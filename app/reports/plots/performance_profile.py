"""The performance profile of Dolan and Moré, from the times that `compare` measures."""

import pandas as pd
from matplotlib.figure import Figure

from jrpo.reports.plots.canvas import label, new_figure

_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))  # curves often lie on one another


def profile_figure(ratios: pd.DataFrame, within: float | None) -> Figure:
    """Draw the share of problems that each solver solves within a multiple of the fastest time.

    Args:
        ratios: Problems by solvers: each time over the fastest, or NaN if it is not solved.
        within: The share of the best cost within which a plan counted, or None for a proof.
    """
    figure, (axes,) = new_figure(size=(8, 4))
    problems = len(ratios)
    edge = max(10.0, 2 * float(ratios.fillna(1).to_numpy().max(initial=1)))
    for position, solver in enumerate(ratios.columns):
        steps = sorted(ratios[solver].dropna())
        shares = [count / max(problems, 1) for count in range(len(steps) + 1)]
        axes.step(
            [1, *steps, edge],
            [*shares, shares[-1]],
            where="post",
            linestyle=_DASHES[position % len(_DASHES)],
            linewidth=2,
            label=f"{label(solver, 32)}: {len(steps)} of {problems}",
        )
    axes.set(xscale="log", xlim=(0.9, edge), ylim=(-0.03, 1.03))
    axes.set_xlabel("Time allowed, as a multiple of the fastest solver's")
    goal = "proven optimal" if within is None else f"within {100 * within:g}% of the best"
    axes.set_ylabel(f"Problems {goal}")
    axes.xaxis.set_major_formatter("{x:,.0f}×")
    axes.tick_params(axis="x", which="minor", labelbottom=False)
    axes.yaxis.set_major_formatter("{x:.0%}")
    axes.set_title("Performance profile: higher and further left is better", loc="left")
    figure.legend(loc="outside right center", frameon=False, title="Solved", alignment="left")
    return figure
