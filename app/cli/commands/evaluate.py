"""`jrpo evaluate`: price your own plan, or a saved playbook, beside the best."""

import argparse

from jrpo.api.default import given_or
from jrpo.api.evaluate import evaluate_request
from jrpo.api.save import read_results
from jrpo.cli.batch import one_problem
from jrpo.cli.console import print_json, progress_display
from jrpo.cli.solving import plan_from, request_from, review
from jrpo.reports.files.solutions import evaluation_document


def run(options: argparse.Namespace) -> int:
    """Read, solve, price the user's plan and print. Returns the exit code."""
    if options.playbook:  # the model is settled first, since it says which keys FILE must have
        models = {str(saved.get("model", "")) for saved in read_results(options.playbook)}
        options.model = given_or(options.model, models.pop() if len(models) == 1 else None)
    request, plan = request_from(options), plan_from(options)
    problem = one_problem(options)
    with progress_display(problem.name) as progress:
        evaluation = evaluate_request(problem, plan, options.playbook, request, progress)
    if options.json:
        print_json(evaluation_document(evaluation))
    else:
        print(evaluation, flush=True)
    return review(evaluation.best)
