"""`jrpo export`: write a subset's model as .nl, GAMS or LaTeX, or the dated MILP as .lp or .mps."""

import argparse

from jrpo.api.open_model import export
from jrpo.cli.batch import one_problem
from jrpo.cli.console import progress_display, report
from jrpo.cli.solving import review
from jrpo.formulation.problem import Problem
from jrpo.reports.formatting import number, plain


def run(options: argparse.Namespace) -> int:
    """Write the model. Returns the exit code."""
    problem = one_problem(options)
    with progress_display(problem.name):
        result = export(
            problem,
            options.output,
            None if options.items is None else _item_names(options.items, problem),
            model=options.model,
            max_multiplier=options.max_multiplier,
            wide=options.wide,
            presolve=options.presolve,
            formulation=options.formulation,
            start=options.start,
            until=options.until,
        )
    if isinstance(result, list):  # the dated model is not solved, and gives a legend
        print(*map(plain, result), sep="\n", flush=True)
        report("wrote", options.output)
        return 0
    for position, item in enumerate(result.items, start=1):
        print(f"{position}: {plain(item.name)}, multiplier {item.multiplier}")
    print(f"base cycle {number(result.base_cycle, 7)}, cost {number(result.cost, 9)}", flush=True)
    report("wrote", options.output)
    return review(result)


def _item_names(text: str, problem: Problem) -> list[str]:
    """The names in --items. A word that is no item's name may be a position, from 1."""
    positions = {str(position): name for position, name in enumerate(problem.names, start=1)}
    words = [word.strip() for word in text.split(",")]
    return [word if word in problem.names else positions.get(word, word) for word in words]
