"""`jrpo estimate`: estimate each item's demand and obsolescence from your sales history."""

import argparse

from jrpo.cli.batch import Batch, given_history
from jrpo.cli.console import print_json, report
from jrpo.cli.study_outputs import StudyOutputs, records
from jrpo.reports.terminal.estimates import estimates_text
from jrpo.solvers.estimation.estimator import estimate_items
from jrpo.studies.estimate import item_list, sales_before


def run(options: argparse.Namespace) -> int:
    """Read the sales, estimate, print and save. Returns the exit code."""
    outputs = StudyOutputs(options, [options.history])
    history = sales_before(given_history(options), options.start)
    estimates = estimate_items(history)
    items, batch = item_list(estimates, history), Batch()
    if options.json:
        print_json(*records(items))
    else:
        print(estimates_text(estimates, history.origin), flush=True)
    for note in estimates.notes:
        report("note", note)
    outputs.write(batch, items, items.figure)
    return batch.exit_code
