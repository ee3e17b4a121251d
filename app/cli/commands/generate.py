"""`jrpo generate`: invent seeded instances of any size, and sales to go with them."""

import argparse
import csv
import io
import json
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import tomli_w

from jrpo.cli.console import report
from jrpo.formulation.errors import InputError
from jrpo.formulation.problem import Problem, checked_count, checked_number
from jrpo.instances.bundled import bundled_path
from jrpo.instances.generator import generate
from jrpo.instances.keys import ALL_PROBLEM_KEYS
from jrpo.instances.readers.documents import problem_to_dict
from jrpo.reports.destination import check_destination, replacing

_SUFFIXES = (".toml", ".json", ".csv")


def run(options: argparse.Namespace) -> int:
    """Write the starter file, or each instance and its sales. Returns the exit code."""
    _check_flags(options)
    if options.starter:
        _write_starter("starter_with_terms" if options.terms else "starter", options.output)
    else:
        _write_instances(options)
    return 0


def _write_instances(options: argparse.Namespace) -> None:
    """One instance for each seed: to standard output, to a file, or into a folder."""
    size = options.items if options.size is None else options.size
    seeds = range(options.seed, options.seed + checked_count(options.count, "--count"))
    in_folder = options.output is not None and _is_folder(options.output)
    if options.count > 1 and not in_folder:
        raise InputError("several instances need a folder: add --output FOLDER")
    for seed in seeds:
        problem = generate(size, family=options.family, seed=seed)
        if options.obsolescence_rate is not None:
            problem = _with_rate(problem, options.obsolescence_rate)
        path = _folder(options.output) / f"{problem.name}.toml" if in_folder else options.output
        path = None if path is None else check_destination(path, _SUFFIXES)
        if options.history:
            _write_sales(problem, options.history, options.days, seed)
        _write(path, _text(problem, path.suffix.lower() if path else ".toml"))


def _check_flags(options: argparse.Namespace) -> None:
    """Raise InputError if some flags do not go together."""
    if options.terms and not options.starter:
        raise InputError("--terms goes with --starter")
    if options.starter and (options.history or options.obsolescence_rate is not None):
        raise InputError("--history and --obsolescence-rate go with a number of items")
    if options.days is not None and not options.history:
        raise InputError("--days goes with --history")
    if options.history and options.count > 1:
        raise InputError("--history takes the sales of one instance; leave out --count")
    output = os.path.abspath(options.output or "")
    if options.history and os.path.abspath(options.history) == output:
        raise InputError("--history and --output need a file each")


def _with_rate(problem: Problem, rate: float) -> Problem:
    rate = checked_number(rate, "--obsolescence-rate")
    items = [replace(item, obsolescence_rate=rate) for item in problem.items]
    return replace(problem, items=items, source=f"{problem.source} --obsolescence-rate {rate:g}")


def _write_sales(problem: Problem, path: str, days: int | None, seed: int) -> None:
    """A log with a row for each day on which an item sold."""
    from jrpo.instances.invented_sales import TWO_YEARS, invent_sales

    destination = check_destination(path, [".csv"])
    history = invent_sales(problem, days=TWO_YEARS if days is None else days, seed=seed).history
    dates, sales = history.boundaries.astype(str).tolist(), history.sales.T.astype(int)
    lines = (
        f"{dates[day]},{history.names[row]},{sales[day, row]}\n"
        for day, row in zip(*sales.nonzero(), strict=True)
    )
    _write(destination, "date,item,quantity\n" + "".join(lines))


def _write(path: str | Path | None, text: str) -> None:
    """Write a file whole, or with no path print the text."""
    if path is None:
        print(text, end="")
        return
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")
    report("wrote", path)


def _write_starter(name: str, path: str | None) -> None:
    """Copy a bundled list, but never over a file: it may be the one that the user filled in."""
    if path is not None and check_destination(path, [".csv"]).exists():
        raise InputError(f"{path}: that file exists; choose another name")
    _write(path, bundled_path(name).read_text(encoding="utf-8"))


def _is_folder(path: str) -> bool:
    return os.path.isdir(path) or path.endswith(("/", os.sep)) or not Path(path).suffix


def _folder(path: str) -> Path:
    try:
        os.makedirs(path, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot make that folder: {error.strerror}") from error
    return Path(path)


def _text(problem: Problem, suffix: str) -> str:
    """An instance file. In CSV, every row repeats the figures of the whole problem."""
    document = problem_to_dict(problem)
    if suffix == ".json":
        return json.dumps(document, indent=2) + "\n"
    items: list[dict[str, Any]] = document.pop("items")
    if suffix == ".toml":  # an [[items]] block each, however short the item is
        return "\n[[items]]\n".join(map(tomli_w.dumps, [document, *items]))
    shared = {key: document[key] for key in ALL_PROBLEM_KEYS if key in document}
    text = io.StringIO()
    writer = csv.DictWriter(text, [*items[0], *shared], lineterminator="\n")
    writer.writeheader()
    writer.writerows(item | shared for item in items)
    return text.getvalue()
