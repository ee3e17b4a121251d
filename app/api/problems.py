"""Turn what a caller passes into checked problems, dates and plans, and name them in errors."""

import contextlib
import itertools
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import date
from typing import Any

from jrpo.formulation.days import checked_date
from jrpo.formulation.errors import InputError, SolveError
from jrpo.formulation.problem import Plan, Problem
from jrpo.instances.readers.documents import problem_to_dict
from jrpo.instances.readers.missing import ready_for_orders
from jrpo.instances.readers.read import place_of, read, read_all
from jrpo.instances.readers.sources import expand
from jrpo.instances.readers.values.notation import Notation

ProblemLike = Problem | str | os.PathLike[str]


def as_problem(source: ProblemLike, **options: Any) -> Problem:
    """A problem, read first if it is a file, a bundled name or a DataFrame.

    The `options` are those of `read_all`, and hold for a ready-made problem too.
    """
    if not isinstance(source, Problem):
        return read(source, **options)
    for_orders = options.pop("for_orders", False)
    if options := {key: value for key, value in options.items() if value is not None}:
        # Only the reader knows how to apply options, so the problem goes through it again.
        changed = read(problem_to_dict(source), **options)
        new = changed.basis
        source = replace(
            changed,
            origin=source.origin,
            basis=source.basis,
            notes=source.notes,
            unread_terms=source.unread_terms,
        ).noting(assumed=new.assumed, warnings=new.warnings, notes=new.notes)
    with naming(source):
        return ready_for_orders(source) if for_orders else source


def as_problems(sources: Any, **options: Any) -> list[Problem]:
    """Every problem in one source or several: one for each file of a folder and each supplier.

    Args:
        sources: A `Problem`, a folder, anything that `read_all` takes, or a list of those.
        **options: As in `read_all`.
    """
    if isinstance(sources, Problem):
        return [as_problem(sources, **options)]
    if isinstance(sources, str | os.PathLike):
        return [problem for path in expand([sources]) for problem in read_all(path, **options)]
    is_table = isinstance(sources, Mapping) or hasattr(sources, "columns")
    if is_table or not isinstance(sources, Iterable):
        return read_all(sources, **options)
    return [problem for source in sources for problem in as_problems(source, **options)]


@contextlib.contextmanager
def naming(problem: Problem) -> Iterator[None]:
    """Put the problem's file, or else its name, in front of any error."""
    try:
        yield
    except (InputError, SolveError) as error:
        raise type(error)(f"{place_of(problem)}: {error}") from error.__cause__


def given_date(value: object, name: str) -> date:
    """The argument `name` as a date. Text may be as in a file, if it has only one meaning."""
    if not isinstance(value, str):
        return checked_date(value, name)
    try:
        return Notation().date(value)
    except InputError as error:
        raise InputError(f"{name} {error}") from None


def check_span(first: date, last: date, *, starts_by_default: bool) -> None:
    """Raise InputError if the last day is before the first, which may be today by default."""
    if last < first:
        today = ", which is today by default" * starts_by_default
        raise InputError(f"until ({last}) is before start ({first}){today}")


def refuse_options(model: str, **options: object) -> None:
    """Raise InputError if any of these options, which `model` has no use for, is not None."""
    for name, value in options.items():
        if value is not None:
            raise InputError(f"{name} does not apply to the {model} model")


def plan_for(problem: Problem, plan: Plan) -> Plan:
    """Check a user's plan, and leave out the multipliers of the items that are not ordered."""
    wanted = [item.is_ordered for item in problem.items]
    if len(plan.multipliers) == len(wanted):
        return Plan(plan.base_cycle, list(itertools.compress(plan.multipliers, wanted)))
    if len(plan.multipliers) != sum(wanted):
        with naming(problem):
            raise InputError(
                f"it has {len(wanted)} items, but {len(plan.multipliers)} multipliers were given"
            )
    return plan
