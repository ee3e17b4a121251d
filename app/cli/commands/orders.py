"""`jrpo orders`: list what to order on which date, from your stock and on your suppliers' terms."""

import argparse

from jrpo.api.order_book import plans_of
from jrpo.api.orders import OrdersRequest, Planning
from jrpo.api.save import SUFFIXES, save
from jrpo.cli.batch import Batch, given_history
from jrpo.cli.console import print_json, progress_display
from jrpo.reports.terminal.orders import orders_text


def run(options: argparse.Namespace) -> int:
    """Read, plan, print and save. Returns the exit code."""
    request = OrdersRequest.checked(options.start, options.until, options.seed, options.list_only)
    options.for_orders = True  # the reader then asks for all that dated orders need
    batch = Batch()
    problems = batch.read(options, with_assumed=False)  # the summary has those
    batch.check_outputs(options.output, SUFFIXES, options.history)
    if not problems:
        return batch.exit_code
    history = None if options.history is None else given_history(options)
    planning = Planning(problems, request, history)
    try:
        with progress_display("planning") as progress:
            planning.run(progress)
    finally:  # after Ctrl-C, what was finished is still shown
        book = planning.book()
        book.failures |= batch.failures  # so that no report passes over a file in silence
        if options.json:
            for supplier in book:
                print_json(supplier.to_dict())
        elif book:
            print(orders_text(plans_of(book), book.failures), flush=True)
    for error in planning.errors.values():
        batch.fail(error)
    if book:
        batch.write(options.output, lambda path: save(book, path))
    return batch.exit_code
