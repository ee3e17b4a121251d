"""`jrpo simulate`: play a plan against random lifetimes, and add up the cash."""

import argparse
from dataclasses import replace

from jrpo.cli.batch import one_problem
from jrpo.cli.console import print_json, progress_display, report
from jrpo.cli.solving import plan_from, request_from, review
from jrpo.reports.terminal.simulation import simulation_text
from jrpo.studies.simulate.simulation import simulate_request


def run(options: argparse.Namespace) -> int:
    """Read, solve, play the policy and print. Returns the exit code."""
    request, plan = request_from(options), plan_from(options)
    problem = one_problem(options)
    with progress_display(problem.name) as progress:
        simulation = simulate_request(problem, plan, request, options.runs, options.seed, progress)
    if options.json:
        print_json(simulation.to_dict())
    else:
        print(simulation_text(simulation, notes=False), flush=True)
    for note in simulation.notes:  # the solve's are among them
        report("note", note)
    return review(replace(simulation.result, notes=())) if simulation.result else 0
