"""`jrpo reproduce`: solve the paper's Tables 2-6 afresh, beside the printed values."""

import argparse
import itertools
from collections import Counter
from typing import Any

from jrpo.cli.batch import Batch
from jrpo.cli.console import print_json, progress_display
from jrpo.cli.study_outputs import report_notes
from jrpo.instances.bundled import PRINTED_RESULTS
from jrpo.reports.files.study_table import FRAME_SUFFIXES, save_frame
from jrpo.reports.formatting import table
from jrpo.studies.reproduce import CAUSES, case_table, cases

_STUDIES = {
    2: "obsolescence rates",
    3: "the major cost",
    4: "minor costs",
    5: "the discount rate",
    6: "holding cost, demand and unit cost",
}
_VERDICTS = {
    "agrees": "agree with the printed cost",
    "lower": "are lower",
    "higher": "are HIGHER: the solver missed the printed cost",
    "unexplained": "are UNEXPLAINED: no known cause gives back the printed figures",
    "failed": "FAILED: the solver gave no plan",
}
_HEADER = ("case", "", "cost", "T", "k", "Q1", "Q2", "Q3", "independent", "savings", "")


def run(options: argparse.Namespace) -> int:
    """Solve the cases, print and save. Returns 1 if one failed, or disagrees for no known cause."""
    batch = Batch()
    batch.check_outputs(options.output, FRAME_SUFFIXES, PRINTED_RESULTS)
    rows = []
    try:
        with progress_display("reproduce") as progress:
            for row in cases(options.solver, options.time_limit, options.max_multiplier, progress):
                rows.append(row)
    finally:  # after Ctrl-C, what was finished is still shown
        if rows:
            _show(rows, as_json=options.json)
    batch.write(options.output, lambda path: save_frame(case_table(rows), path))
    return max(batch.exit_code, int(any(map(_is_fault, rows))))


def _is_fault(row: dict[str, Any]) -> bool:
    """A heuristic may miss the printed cost, but a plan called optimal may not."""
    is_false_optimum = row["verdict"] == "higher" and row["status"] == "optimal"
    return is_false_optimum or row["verdict"] in ("unexplained", "failed")


def _show(rows: list[dict[str, Any]], *, as_json: bool) -> None:

    if as_json:
        print_json(*rows)
    else:
        for number, group in itertools.groupby(rows, key=lambda row: row["table"]):
            lines = [line for row in group for line in _case_lines(row)]
            print(f"Table {number}: {_STUDIES[number]}\n{table(_HEADER, lines, 'rlrrlrrrrrl')}\n")
        print(_summary_text(rows), flush=True)
    report_notes(rows, lambda row: row["problem"])


def _case_lines(row: dict[str, Any]) -> list[list[str]]:
    """Two lines of a table: the paper's figures, and ours with the verdict."""
    verdict = row["verdict"] if row["verdict"] in ("agrees", "lower") else row["verdict"].upper()
    if row["verdict"] in ("lower", "higher"):
        verdict += f" by {abs(row['difference']):,.2f}"
    if row["causes"]:
        verdict += f": {', '.join(row['causes'])}"
    if row["status"] not in ("optimal", "failed"):
        verdict += f" ({row['status']})"
    ours = ["-"] * 8 if row["cost"] is None else _figures(row, "")
    return [[row["case"], "paper", *_figures(row, "printed_"), ""], ["", "ours", *ours, verdict]]


def _figures(row: dict[str, Any], prefix: str) -> list[str]:
    """With two decimals, as the paper has them."""
    return [
        *(f"{row[prefix + key]:,.2f}" for key in ("cost", "base_cycle")),
        ",".join(map(str, row[prefix + "multipliers"])),
        *(f"{quantity:,.2f}" for quantity in row[prefix + "order_quantities"]),
        *(f"{row[prefix + key]:,.2f}" for key in ("independent_cost", "savings")),
    ]


def _summary_text(rows: list[dict[str, Any]]) -> str:
    """How many cases got each verdict, and each cause of a difference."""
    verdicts = Counter(row["verdict"] for row in rows)
    causes = Counter(cause for row in rows for cause in row["causes"])
    solvers = " and ".join(dict.fromkeys(row["solver"] for row in rows))
    proven = sum(row["status"] == "optimal" for row in rows)
    counts = [(verdicts[key], words) for key, words in _VERDICTS.items() if verdicts[key]]
    text = f"{len(rows)} cases by {solvers}, {proven} proven optimal:\n{table([], counts, 'rl')}"
    if causes:
        lines = [(causes[key], key, words) for key, words in CAUSES.items() if causes[key]]
        text += "\n\nCauses, inferred from the printed numbers (see docs/paper.md):\n"
        text += table([], lines, "rll")
    return text
