"""The names of items, suppliers and problems, as reports show them."""

from collections import Counter
from collections.abc import Sequence

from jrpo.formulation.errors import first_few
from jrpo.formulation.problem import Problem
from jrpo.instances.readers.tables.grid import comparable
from jrpo.reports.formatting import shortened


def brief(name: str) -> str:
    """Shorten a name so that it fits in a sentence or a cell."""
    return shortened(name, 48)


def some_of(names: Sequence[str]) -> str:
    """List the first few names, and say how many more there are."""
    return first_few([brief(name) for name in names])


def distinct(names: Sequence[str]) -> list[str]:
    """Number any name that our reader of tables would take for an earlier one.

    A file that we write can then be read again, with its suppliers still apart.

    Example:
        >>> distinct(["Acme", "Bolt", "ACME"])
        ['Acme', 'Bolt', 'ACME (2)']
    """
    taken: dict[str, str] = {}
    for name in names:
        unique, copy = name, 1
        while comparable(unique) in taken:
            copy += 1
            unique = f"{name} ({copy})"
        taken[comparable(unique)] = unique
    return list(taken.values())


def supplier_names(problems: Sequence[Problem]) -> list[str]:
    """Each problem's supplier, such as "Acme" for the problem "shop: Acme".

    A supplier that is in several files keeps the whole name, which tells the files apart.
    """
    short = [problem.supplier or problem.name for problem in problems]
    counts = Counter(short)
    pairs = zip(short, problems, strict=True)
    return distinct([name if counts[name] == 1 else problem.name for name, problem in pairs])


def file_name(problem: Problem) -> str:
    """The file's part of a name, such as "shop" for "shop: Acme". With no supplier, all of it."""
    return problem.name.removesuffix(f": {problem.supplier}")


def short_names(problems: Sequence[Problem]) -> tuple[str | None, list[str]]:
    """The names for a report on several problems.

    Returns:
        The file's name and the suppliers' names, if all are suppliers of one file. Otherwise None
        and the problems' whole names.
    """
    suppliers = [problem.supplier or "" for problem in problems]
    file, *others = set(map(file_name, problems))
    if all(suppliers) and not others:
        return file, distinct(suppliers)
    return None, distinct([problem.name for problem in problems])
