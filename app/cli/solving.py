"""What the commands that solve share: their request, a user's own plan, and a result's notes."""

import argparse
from dataclasses import fields
from typing import Any

from jrpo.api.result import Result
from jrpo.cli.console import report
from jrpo.formulation.errors import InputError
from jrpo.formulation.problem import Plan
from jrpo.reports.cyclic.summary import differences_text, is_disputed, validation_line
from jrpo.solvers.request import Request


def request_from(options: argparse.Namespace, **settled: Any) -> Request:
    """A checked request.

    Args:
        options: Each flag that is named like a field of `Request` gives that field.
        **settled: The fields that the command works out itself, in place of any such flag.
    """
    given = vars(options) | settled
    return Request(**{key.name: given[key.name] for key in fields(Request) if key.name in given})


def plan_from(options: argparse.Namespace) -> Plan | None:
    """The user's own plan, if one was given."""
    if options.base_cycle is None and options.multipliers is None:
        return None
    if options.base_cycle is None or options.multipliers is None:
        raise InputError("a plan needs both --base-cycle and --multipliers")
    try:
        multipliers = [int(word) for word in options.multipliers.split(",")]
    except ValueError:
        raise InputError(
            f"--multipliers takes whole numbers such as 1,1,2, not {options.multipliers!r}"
        ) from None
    return Plan(options.base_cycle, multipliers)


def review(result: Result, *, named: bool = False) -> int:
    """Report a result's notes, and loudly a failed validation.

    Args:
        result: One that has been printed without its notes.
        named: Whether each note starts with the problem's name, as one of several must.

    Returns:
        The exit code: 1 if validation disagrees with the solver, or else 0.
    """
    for note in result.notes:
        report("note", f"{result.name}: {note}" if named else note)
    if not is_disputed(result):
        return 0
    details = f"{validation_line(result)}\n{differences_text(result)}"
    report("WARNING", f"{result.name}: validation {details}")
    return 1
