"""`jrpo backtest`: what jrpo's orders would have cost on past sales, beside textbook rules."""

import argparse

from jrpo.api.save import BACKTEST_SUFFIXES, save
from jrpo.cli.batch import Batch, given_history
from jrpo.cli.console import print_json, progress_display, report
from jrpo.reports.backtest import documents, text
from jrpo.studies.backtest.replay import Backtester


def run(options: argparse.Namespace) -> int:
    """Read, replay, print and save. Returns the exit code."""
    options.for_orders = True  # the reader then asks for all that dated orders need
    batch = Batch()
    problems = batch.read(options)
    batch.check_outputs(options.output, BACKTEST_SUFFIXES, options.history)
    if not problems:
        return batch.exit_code
    history = given_history(options)
    backtester = Backtester(problems, history, options.start, options.until)
    with progress_display("backtest") as progress:
        replay = backtester.run(progress)
    if options.json:
        print_json(*documents(replay))
    else:
        print(text(replay), flush=True)
    list_notes = (note for problem in problems for note in problem.notes)
    said_while_reading = (*history.warnings, *history.notes, *list_notes)
    for note in replay.notes:
        if not note.endswith(said_while_reading):
            report("note", note)
    batch.write(options.output, lambda path: save(replay, path))
    return batch.exit_code
