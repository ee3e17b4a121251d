"""`jrpo compare`: run several backends side by side, and check their claims."""

import argparse
import contextlib
import sys

from jrpo.cli.batch import Batch
from jrpo.cli.change_file import load_change
from jrpo.cli.console import print_json, progress_display, report
from jrpo.cli.solving import request_from
from jrpo.cli.study_outputs import StudyOutputs, records
from jrpo.formulation.errors import InputError
from jrpo.reports.files.study_table import save_frame
from jrpo.reports.formatting import money, number, share, table
from jrpo.studies.compare.comparison import Trials
from jrpo.studies.compare.scores import Comparison, checked_tolerance

_FLAG_WORDS = {
    "false_bound": "gave a lower bound above the cost of a known plan",
    "false_optimum": "called its plan optimal, but a cheaper one is known",
}


def run(options: argparse.Namespace) -> int:
    """Make the runs, print and save. Returns 1 if a claim is false or a problem has no plan."""
    within = None if options.within is None else checked_tolerance(options.within)
    # The presolve and the formulation are set for each solver, and not for the whole request.
    request = request_from(
        options, change=load_change(options.change), presolve="auto", formulation=None
    )
    trials = Trials(options.solvers, request, options.jobs, options.presolve, options.formulation)
    batch = Batch()
    problems = batch.read(options)
    outputs = StudyOutputs(options, batch.paths)
    for problem in problems:
        with batch.attempt():
            trials.enter(problem)

    def keep_rows() -> None:
        """Save as we go, so that even a kill loses nothing. The last save reports any error."""
        for path in outputs.tables:
            with contextlib.suppress(InputError):
                save_frame(trials.table(), path)

    try:
        with progress_display("compare") as progress:
            trials.run(progress, keep_rows)
    finally:  # after Ctrl-C, what was finished is still written and shown
        runs = trials.table()
        if len(runs):
            outputs.write(batch, runs, lambda: runs.figure(within))
            summary = _summary_text(runs, within, is_changed=bool(request.change))
            _show(runs, summary, as_json=options.json)
    has_plans = runs.groupby("problem")["cost"].count().all()
    return max(batch.exit_code, int(runs["flag"].notna().any() or not has_plans))


def _show(runs: Comparison, summary: str, *, as_json: bool) -> None:
    """Print the runs and their summary, then each note once, then every false claim."""
    if as_json:
        print_json(*records(runs))
    else:
        print(_runs_text(runs) + "\n")
    print(summary, file=sys.stderr if as_json else sys.stdout, flush=True)
    for note, group in runs[runs["note"] != ""].groupby("note", sort=False):
        solvers, problems = group["solver"].unique(), group["problem"].unique()
        others = f" and {len(problems) - 1} more" * (len(problems) > 1)
        report("note", f"{', '.join(solvers)} on {problems[0]}{others}: {note}")
    for row in runs[runs["flag"].notna()].to_dict("records"):
        report("WARNING", f"{row['solver']} on {row['problem']} {_FLAG_WORDS[row['flag']]}")


def _runs_text(runs: Comparison) -> str:
    """A table with one row a run."""
    rows = [
        (
            row["problem"],
            row["solver"],
            money(row["cost"]),
            _gap_text(row["gap_to_best"]),
            money(row["lower_bound"]),
            _gap_text(row["gap"]),
            "-" if row["nodes"] is None else f"{row['nodes']:,}",
            number(row["seconds"], 2),
            row["status"] + (f" {row['flag'].upper()}" if row["flag"] in _FLAG_WORDS else ""),
        )
        for row in runs.to_dict("records")
    ]
    header = ["problem", "solver", "cost", "gap to best", "lower bound", "gap", "nodes"]
    return table([*header, "seconds", "status"], rows, "llrrrrrrl")


def _summary_text(runs: Comparison, within: float | None, *, is_changed: bool) -> str:
    """A table with one row a solver, and how it was scored."""
    summary = runs.summary(within).to_dict("records")
    rows = [
        (
            row["solver"],
            f"{row['solved']} of {row['runs']}",
            row["flagged"],
            _gap_text(row["worst_gap_to_best"]),
            number(row["shifted_geometric_mean"], 2),
            row["version"] or "-",
        )
        for row in summary
    ]
    header = ["solver", "solved", "flagged", "worst gap to best", "mean seconds", "version"]
    if within is None:
        goal = "proven best in the ranges searched" if is_changed else "proven optimal"
        goal += "; to score a good plan without proof, add --within 0.1%"
    else:
        goal = f"ended in time, with a plan within {100 * within:g}% of the best of these runs"
    return (
        f"{table(header, rows, 'lrrrrl')}\n\n"
        f"Solved means {goal}.\n"
        f"The mean is geometric, shifted by {summary[0]['shift']:g} s; "
        f"any other run counts as the time limit of {runs['time_limit'].max():g} s.\n"
        f"Processor: {summary[0]['processor']}"
    )


def _gap_text(gap: float) -> str:
    return share(round(gap, 12))  # beyond that, two equal costs differ only by rounding
