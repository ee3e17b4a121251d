"""The table that `compare` returns, and the scores that follow from it.

The mean time is the shifted geometric mean, exp(mean(ln(t + s))) − s. The performance profile is
that of Dolan and Moré (2002), "Benchmarking optimization software with performance profiles".
"""

import contextlib
import platform
import re
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from jrpo.formulation.errors import InputError
from jrpo.formulation.problem import checked_number
from jrpo.reports.formatting import counted
from jrpo.solvers.engine import usable_cores

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ROUNDING = 1e-9  # the share of a cost by which two evaluations may differ
SHIFT_SECONDS = 0.01  # well above the clock's noise, and well below a general solver's time


class Comparison(pd.DataFrame):
    """A DataFrame with one row a run, and two more methods. Selections of rows keep them."""

    @property
    def _constructor(self) -> type["Comparison"]:
        return Comparison

    def summary(self, within: float | None = None) -> pd.DataFrame:
        """One row a solver: how many problems it solved, and its mean time in seconds.

        Args:
            within: By default a run is solved if it proves its plan best. With a share such as
                0.001, it is solved if it ends with a plan within that share of the cheapest.
                Any run that is not solved is charged the time limit in the mean.
        """
        solved = _is_solved(self, within)
        charged = self["seconds"].where(solved, self["time_limit"])
        runs = pd.DataFrame(self).assign(solved=solved, charged=charged)
        scores = runs.groupby("solver", sort=False).agg(
            runs=("status", "size"),
            solved=("solved", "sum"),
            flagged=("flag", "count"),
            worst_gap_to_best=("gap_to_best", "max"),
            shifted_geometric_mean=("charged", _shifted_geometric_mean),
            version=("version", "first"),
        )
        return scores.assign(shift=SHIFT_SECONDS, processor=processor()).reset_index()

    def figure(self, within: float | None = None) -> "Figure":
        """The Dolan–Moré performance profile.

        Args:
            within: What counts as solved, as in `summary`.
        """
        from jrpo.reports.plots.performance_profile import profile_figure

        return profile_figure(time_ratios(self, within), within)


def time_ratios(runs: pd.DataFrame, within: float | None = None) -> pd.DataFrame:
    """Each run's time as a multiple of the fastest on its problem, or NaN if it is not solved.

    The table has a row for each problem and a column for each solver. `within` is as in `summary`.
    """
    solved = pd.DataFrame(runs).assign(seconds=runs["seconds"].where(_is_solved(runs, within)))
    seconds = solved.groupby(["problem", "solver"])["seconds"].min().unstack()
    seconds = seconds.reindex(columns=runs["solver"].unique()).clip(lower=1e-6)
    return seconds.div(seconds.min(axis=1), axis=0)


def checked_tolerance(within: object) -> float:
    """Return `within` as a float, or say why it is no share of a cost."""
    if (tolerance := checked_number(within, "within")) >= 1:
        raise InputError(f"within is a share of the cost and must be below 1 (100%), not {within}")
    return tolerance


def _is_solved(runs: pd.DataFrame, within: float | None) -> "pd.Series[bool]":
    in_time = runs["seconds"] <= runs["time_limit"]
    if within is None:
        return runs["proven"] & runs["flag"].isna() & in_time
    # A run that was cut short has its playbook completed by us, so the plan is not its own.
    is_near = runs["gap_to_best"] <= checked_tolerance(within) + ROUNDING
    return is_near & (runs["status"] != "time_limit") & in_time


def _shifted_geometric_mean(seconds: "pd.Series[float]") -> float:
    return SHIFT_SECONDS * float(np.expm1(np.log1p(seconds / SHIFT_SECONDS).mean()))


def processor() -> str:
    """This computer's processor, and how many of its cores we may use."""
    name = platform.processor() or platform.machine()
    with contextlib.suppress(OSError):  # on Linux, `platform` knows only the architecture
        found = re.search(r"^model name\s*: (.+)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
        name = found[1] if found else name
    return f"{name}, {counted(usable_cores(), 'core')}"
