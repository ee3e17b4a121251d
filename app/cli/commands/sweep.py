"""`jrpo sweep`: see how the best plan moves with one or two parameters."""

import argparse
from typing import Any

from jrpo.cli.batch import Batch, one_problem
from jrpo.cli.change_file import load_change
from jrpo.cli.console import print_json, progress_display, report
from jrpo.cli.solving import request_from
from jrpo.cli.study_outputs import StudyOutputs, records, report_notes
from jrpo.reports.formatting import first_multipliers, money, number, plain, table
from jrpo.studies.sweep.grid import Sweep, SweepGrid, solver_for

_MOST_MULTIPLIERS, _MOST_QUANTITIES = 16, 4  # on a line of the terminal; files have them all


def run(options: argparse.Namespace) -> int:
    """Solve the points, print and save. Returns 1 if one failed or is disputed."""
    change = load_change(options.change)
    request = request_from(options, change=change, solver=solver_for(options.solver, change))
    problem = one_problem(options)
    outputs = StudyOutputs(options, [options.file])
    grid, batch = SweepGrid(problem, options.vary, request, options.jobs), Batch()
    for note in grid.notes():
        report("note", note)
    try:
        with progress_display(problem.name) as progress:
            grid.run(progress)
    finally:  # after Ctrl-C, what was finished is still written and shown
        points = grid.table()
        if len(points):
            outputs.write(batch, points, points.figure)
            _show(grid, points, as_json=options.json)
    return max(batch.exit_code, int(not all(end.is_sound for end in grid.outcomes.values())))


def _show(grid: SweepGrid, points: Sweep, *, as_json: bool) -> None:
    """Print the points, and each of their notes once."""
    rows, varied = records(points), [parameter.column for parameter in grid.parameters]
    if as_json:
        print_json(*rows)
    else:
        request = grid.request
        model = "changed " * bool(request.change) + request.model
        print(f"{plain(grid.problem.name)} ({model} model, {request.solver})\n")
        print(_points_text(rows, varied, grid.problem.names), flush=True)
    report_notes(rows, lambda row: "at " + ", ".join(f"{n}={_value_text(row[n])}" for n in varied))


def _points_text(points: list[dict[str, Any]], varied: list[str], items: tuple[str, ...]) -> str:
    shown = items if len(items) <= _MOST_QUANTITIES else ()
    rows = [
        (
            *(_value_text(point[name]) for name in varied),
            money(point["cost"]),
            money(point["savings"]),
            number(point["base_cycle"]),
            _multipliers_text(point, items),
            *(number(point[f"order_quantity[{item}]"], 4, 2) for item in shown),
            point["status"],
        )
        for point in points
    ]
    quantities = [f"Q[{item}]" for item in shown]
    header = [*varied, "cost", "savings", "base cycle", "multipliers", *quantities, "status"]
    return table(header, rows, "r" * len(varied) + "rrrl" + "r" * len(shown) + "l")


def _multipliers_text(point: dict[str, Any], items: tuple[str, ...]) -> str:
    if point["status"] == "failed":
        return "-"
    return first_multipliers(
        [point[f"multiplier[{item}]"] or "-" for item in items], _MOST_MULTIPLIERS
    )


def _value_text(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.8g}"
