"""What the files of `solve` and `orders` share: the sheet of inputs, and parts of their JSON."""

from collections.abc import Mapping
from typing import Any

from jrpo.formulation.problem import Problem
from jrpo.instances.readers.documents import as_json, problem_to_dict
from jrpo.instances.readers.values.terms import as_typed
from jrpo.reports.files.spreadsheets import PERCENTAGE, Sheet

# Shown as a percentage, a large rate is not ambiguous.
_RATES = ("obsolescence_rate", "discount_rate", "salvage_rate", "service_level")
_NEVER_BLANK = {"lead_time_days": 0}  # a blank would be read as that of the other rows
_NO_COLUMNS = ("format_version", "name", "source", "items")


def inputs_sheet(problems: Mapping[str, Problem]) -> Sheet:
    """The sheet Inputs, which our readers can open again: a row an item, and a column a key.

    The keys of `problems` become the suppliers' names.
    """
    entries = []
    for supplier, problem in problems.items():
        document = problem_to_dict(problem)
        entries += [
            # The supplier is the first column, and its name here wins over the document's.
            {"supplier": supplier, "item": item["name"]} | item | document | {"supplier": supplier}
            for item in document["items"]
        ]
    keys = dict.fromkeys(key for entry in entries for key in entry)
    header = [key for key in keys if key not in _NO_COLUMNS]
    rows = [[_cell(entry.get(key, _NEVER_BLANK.get(key))) for key in header] for entry in entries]
    return Sheet("Inputs", header, rows, formats=dict.fromkeys(_RATES, PERCENTAGE))


def _cell(value: object) -> object:
    """A value as a user would type it."""
    if isinstance(value, list):
        return as_typed(value)
    return "yes" if value is True else value


def basis_record(problem: Problem) -> dict[str, Any]:
    """The JSON key `basis`: the `items` planned of a table's `rows`, and what they rest on."""
    basis, ordered = problem.basis, sum(item.is_ordered for item in problem.items)
    return {
        "rows": basis.rows,
        "items": ordered if basis.rows is None else basis.items,
        "warnings": list(basis.warnings),
        "assumed": list(basis.assumed),
    }


def record(row: object) -> dict[str, Any]:
    """The fields of a dataclass, in the types that JSON has."""
    return {key: as_json(value) for key, value in vars(row).items()}
