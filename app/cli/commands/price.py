"""`jrpo price`: price independent ordering and every model's plan in real money."""

import argparse
from typing import Any

from jrpo.cli.batch import Batch
from jrpo.cli.console import print_json, progress_display, report
from jrpo.cli.solving import request_from
from jrpo.reports.files.study_table import FRAME_SUFFIXES, save_frame
from jrpo.reports.formatting import first_multipliers, money, number, plain, share, table
from jrpo.studies.price import Row, price_table, ranked, rows_of

_MOST_MULTIPLIERS = 8  # on a line of the terminal; files have them all


def run(options: argparse.Namespace) -> int:
    """Price each problem's policies, print and save. Returns 1 if a solve failed."""
    request = request_from(options, solver="bnb")  # the one backend that solves every model
    batch = Batch()
    problems = batch.read(options)
    batch.check_outputs(options.output, FRAME_SUFFIXES)
    groups: list[list[Row]] = []
    for problem in problems:
        rows: list[Row] = []
        try:
            with batch.attempt(), progress_display(problem.name) as progress:
                for row in rows_of(problem, request, progress):
                    rows.append(row)
        finally:  # after Ctrl-C, what was finished is still shown
            if rows:
                _show(rows, as_json=options.json, is_first=not groups)
                groups.append(rows)
    if groups:
        batch.write(options.output, lambda path: save_frame(price_table(groups), path))
    has_failed = any(row.status == "failed" for rows in groups for row in rows)
    return max(batch.exit_code, int(has_failed))


def _show(rows: list[Row], *, as_json: bool, is_first: bool) -> None:
    """Print one problem's rows, and their notes."""
    prices = list(ranked(rows))
    if as_json:
        print_json(*prices)
    else:
        heading = f"{plain(rows[0].problem)}: expected discounted money really spent"
        print("\n" * (not is_first) + f"{heading}\n\n{_prices_text(prices)}", flush=True)
    for row in rows:
        if row.note:
            kind = "error" if row.status == "failed" else "note"
            report(kind, f"{row.problem}, {row.policy}: {row.note}")


def _prices_text(prices: list[dict[str, Any]]) -> str:
    rows = [
        (
            row["policy"],
            money(row["claimed"]) + ("*" if row["claimed_as"] == "per unit of time" else " "),
            money(row["real_cost"]),
            "-" if row["excess"] is None else money(_rounded(row) and row["excess"]),
            "-" if row["excess"] is None else share(_rounded(row)),
            number(row["base_cycle"]),
            first_multipliers(row["multipliers"] or [], _MOST_MULTIPLIERS),
            row["status"],
        )
        for row in prices
    ]
    header = ["policy", "claims ", "real cost", "excess", "share", "base cycle", "multipliers"]
    footnote = "\n\n* per unit of time, without purchases" * any("*" in row[1] for row in rows)
    return table([*header, "status"], rows, "lrrrrrll") + footnote


def _rounded(row: dict[str, Any]) -> float:
    """The excess as a share. Beyond nine decimals, two equal costs differ only by rounding."""
    return round(float(row["excess_share"]), 9)
