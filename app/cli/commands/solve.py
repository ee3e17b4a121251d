"""`jrpo solve`: find the cheapest ordering plan."""

import argparse

from jrpo.api.result import Result
from jrpo.api.save import SUFFIXES, save_results
from jrpo.api.solve import print_log_line, solve_request
from jrpo.cli.batch import Batch
from jrpo.cli.change_file import load_change
from jrpo.cli.console import print_json, progress_display, report
from jrpo.cli.solving import request_from, review
from jrpo.instances.bundled import bundled_names
from jrpo.reports.terminal.solution import basis_text, result_text, summary_text


def run(options: argparse.Namespace) -> int:
    """Read, solve, print and save. Returns the exit code."""
    request = request_from(
        options,
        change=load_change(options.change),
        solver_log=print_log_line if options.solver_log else None,
        solver_options=dict(options.solver_option),
    )
    batch = Batch()
    problems = batch.read(options, with_assumed=options.json)  # the text opens with those
    batch.check_outputs(options.output, SUFFIXES)
    results: list[Result] = []
    if not options.json and (opening := basis_text(problems)):
        print(f"{opening}\n", flush=True)
    # One file's suppliers are each shown in full; several files get a row each.
    in_full = len(batch.paths) == 1 or options.playbook
    try:
        for count, problem in enumerate(problems, start=1):
            place = f" ({count} of {len(problems)})" if len(problems) > 1 else ""
            with batch.attempt(problem.name):
                with progress_display(problem.name + place) as progress:
                    result = solve_request(problem, request, progress)
                if options.json:
                    print_json(result.to_dict(playbook=options.playbook))
                elif in_full:
                    text = result_text(result, playbook=options.playbook, notes=False)
                    print("\n" * bool(results) + text, flush=True)
                results.append(result)
                batch.exit_code = max(batch.exit_code, review(result, named=bool(place)))
    finally:  # after Ctrl-C, what was finished is still shown
        if results and not options.json and (len(results) > 1 or not in_full):
            print("\n" * in_full + summary_text(results), flush=True)
    if results:
        batch.write(
            options.output,
            lambda path: save_results(results, path, options.playbook, batch.failures),
        )
    is_users_file = any(path not in bundled_names() for path in batch.paths)
    if results and is_users_file and not options.json:
        report("note", "For dated orders in whole units, from your stock, run `jrpo orders`.")
    return batch.exit_code
