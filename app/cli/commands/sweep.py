"""See how the best plan moves with one or two parameters."""

import argparse
from typing import TYPE_CHECKING, Any

from jrpo.api.default import BNB
from jrpo.cli.batch import Batch, one_problem
from jrpo.cli.change_file import add_change_flag, load_change
from jrpo.cli.console import print_json, progress_display, report
from jrpo.cli.inputs import add_input_flags
from jrpo.cli.options import (
    FILE_HELP,
    add_gap_flag,
    add_json_flag,
    add_model_flag,
    add_output_flag,
    add_plot_flag,
    add_solver_flags,
    request_from,
)
from jrpo.reports.formatting import first_multipliers, money, number, plain, table

if TYPE_CHECKING:
    from jrpo.studies.sweep.grid import Sweep, SweepGrid

_MOST_MULTIPLIERS, _MOST_QUANTITIES = 16, 4  # on a line of the terminal; files have them all


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help=FILE_HELP)
    parser.add_argument(
        "--vary",
        action="append",
        required=True,
        type=_name_and_values,
        metavar="NAME=VALUES",
        help="once or twice. NAME: a key such as major_cost or demand, or demand[ITEM] for one "
        "item. VALUES: a list 100,200, a range FROM:TO:COUNT[:log], factors x0.5,x2, or one "
        "number for each item 0.2/0.3/0.5",
    )
    add_model_flag(parser)
    add_change_flag(parser)
    add_solver_flags(parser, default=BNB)
    add_gap_flag(parser)
    parser.add_argument(
        "--jobs", type=int, default=1, metavar="N", help="points to solve at once (default: 1)"
    )
    add_output_flag(parser, "the table (.csv, .json, .xlsx) or the plot")
    add_plot_flag(parser, "the sweep")
    add_json_flag(parser)
    add_input_flags(parser)


def run(options: argparse.Namespace) -> int:
    from jrpo.cli.study_outputs import StudyOutputs
    from jrpo.studies.sweep.grid import SweepGrid, solver_for

    options.change = load_change(options.change)
    options.solver = solver_for(options.solver, options.change)
    request, problem = request_from(options), one_problem(options.file, options)
    outputs = StudyOutputs(options, [options.file])
    grid, batch = SweepGrid(problem, options.vary, request, options.jobs), Batch([], options)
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


def _name_and_values(text: str) -> tuple[str, str]:
    name, equals, values = text.rpartition("=")  # an item's name may have one too
    if not equals:
        raise argparse.ArgumentTypeError(
            f"expected NAME=VALUES, such as major_cost=100,1000, not {text!r}"
        )
    return name, values


def _show(grid: "SweepGrid", points: "Sweep", *, as_json: bool) -> None:
    from jrpo.cli.study_outputs import records, report_notes

    rows, varied = records(points), [parameter.column for parameter in grid.parameters]
    if as_json:
        for record in rows:
            print_json(record)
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
