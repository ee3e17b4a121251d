"""Replay your sales history, and see what jrpo's orders would have cost beside textbook rules."""

import argparse

from jrpo.cli.batch import Batch
from jrpo.cli.console import print_json, progress_display, report
from jrpo.cli.history import add_history_flags, given_history
from jrpo.cli.inputs import add_input_flags
from jrpo.cli.options import add_json_flag, add_output_flag


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments of `jrpo backtest`."""
    about = "your item list, as for orders; it needs no demand"
    parser.add_argument("files", nargs="+", metavar="FILE", help=about)
    about = "your sales: a log of item, date and quantity, or a column for each week or month"
    parser.add_argument("--history", required=True, metavar="SALES", help=about)
    about = "the first day to replay (default: 52 weeks after the history begins)"
    parser.add_argument("--start", metavar="DATE", help=about)
    about = "the last day to replay (default: 91 days before the history ends)"
    parser.add_argument("--until", metavar="DATE", help=about)
    add_output_flag(parser, "the costs as .csv, also the orders as .json, or a report as .html")
    add_json_flag(parser)
    add_history_flags(parser)
    add_input_flags(parser, for_orders=True)


def run(options: argparse.Namespace) -> int:
    """Read, replay, print and save. Returns the exit code."""
    from jrpo.api.save import BACKTEST_SUFFIXES, save
    from jrpo.reports.backtest import documents, text
    from jrpo.reports.destination import check_destination
    from jrpo.studies.backtest.replay import Backtester

    batch = Batch(options.files, options)
    for path in options.output:
        check_destination(path, BACKTEST_SUFFIXES, [*batch.paths, options.history])
    if not batch.problems:
        return batch.exit_code
    history = given_history(options)
    said = *history.warnings, *history.notes, *(n for one in batch.problems for n in one.notes)
    trial = Backtester(batch.problems, history, options.start, options.until)
    with progress_display("backtest") as progress:
        replay = trial.run(progress)
    if options.json:
        for document in documents(replay):
            print_json(document)
    else:
        print(text(replay), flush=True)
    for note in replay.notes:
        if not note.endswith(said):  # as the files were read
            report("note", note)
    batch.write(options.output, lambda path: save(replay, path))
    return batch.exit_code
