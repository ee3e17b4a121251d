"""Read problems from a file of any format, standard input, a DataFrame or a dict."""

import os
import re
import sys
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias

from jrpo.formulation.errors import InputError
from jrpo.formulation.problem import Problem
from jrpo.instances.messages import listed
from jrpo.instances.readers.documents import parse_json, parse_toml, read_documents
from jrpo.instances.readers.missing import declare_given_values, ready_for_orders
from jrpo.instances.readers.reading import SETTINGS, Options, Reading, checked_options
from jrpo.instances.readers.sources import STANDARD_INPUT, decode, fetch
from jrpo.instances.readers.tables.formats.delimited import delimited_grid
from jrpo.instances.readers.tables.formats.frames import frame_grid
from jrpo.instances.readers.tables.formats.workbooks import is_workbook, workbook_grid
from jrpo.instances.readers.tables.problems import read_table

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | os.PathLike[str] | Mapping[str, Any] | pd.DataFrame"

LOOKS_LIKE_JSON = re.compile(r'\s*(\{|\[\s*[{\]"\d])')
LOOKS_LIKE_TOML = re.compile(r"^[ \t]*(\[\[|(name|major_cost|items)[ \t]*=)", re.MULTILINE)
LOOKS_LIKE_MARKUP = re.compile(
    r"\s*<(\?xml|!doctype|html|table|meta|head|body|style|div|workbook)", re.IGNORECASE
)


def read_all(
    source: Source,
    *,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    supplier: str | None = None,
    date_order: str | None = None,
    demand_period: str | None = None,
    rate_as: Mapping[str, str] | None = None,
    fill_down: bool = False,
    skip_bad_rows: bool = False,
    for_orders: bool = False,
    seasonal: bool = False,
    with_history: bool = False,
    **values: Any,
) -> list[Problem]:
    """Every problem in `source`: one, or one for each supplier of a table.

    Args:
        source: A path, the name of a bundled instance, "-" for standard input, a pandas
            DataFrame with one item a row, or a dict with the keys of an instance file.
        sheet: The name of the sheet to read, where a workbook has items on several.
        columns: Headers or letters by key, such as {"demand": "Qty"}. "Jan:Dec" and "C+E" add
            columns up. With "" no column is read for a key.
        decimal: "." or ",", where a table's numbers do not show which is the decimal mark.
        encoding: The code page of a text file that is not Unicode, such as "cp1250".
        supplier: Read only this supplier's items.
        date_order: "dmy", "mdy" or "ymd", where a table's dates do not show it.
        demand_period: The time that a table's demand covers, such as "90 days".
        rate_as: "percent" or "fraction" by key, for a column of rates without a % sign.
        fill_down: Take a blank supplier to be that of the row above.
        skip_bad_rows: Leave out the items that cannot be read. The notes list them.
        for_orders: Read as `orders` does: a missing lifetime or minor cost is taken as none,
            and a fault in the stock or the supplier's terms is an error.
        seasonal: Take a table's columns of sales by month as each item's season.
        with_history: Leave what is missing to a sales history. A missing demand is then 0, and
            each item's `left_open` has the keys to be estimated.
        **values: Any key for the whole file, such as `discount_rate=0.05` or
            `holding_rate="20%/year"`. It overrides the file's. What belongs to a supplier,
            such as `major_cost`, may be a dict by supplier.

    Raises:
        InputError: With the place and the cause of everything that is wrong.

    Example:
        >>> [len(problem.items) for problem in read_all("bike_shop")]
        [15, 13, 12]
    """
    arguments = locals()
    return read_with(source, checked_options({name: arguments[name] for name in SETTINGS} | values))


def read_with(source: Source, options: Options) -> list[Problem]:
    """Do the work of `read_all`, for a caller that has already checked its `options`."""
    reading = Reading(_origin(source), options)
    declare_given_values(reading)
    with reading.reporting():
        if isinstance(source, str | os.PathLike):
            problems = _read_file(os.fspath(source), reading)
        elif isinstance(source, Mapping):
            problems = read_documents([source], "problem", reading)
        else:
            problems = read_table(frame_grid(source), "table", reading)
    unread = reading.unread.errors
    for fault in unread:
        reading.warn(f"ignored here, but an error for `orders`: {fault}")
    basis = reading.basis
    problems = [
        replace(problem, unread_terms=unread).noting(
            assumed=basis.assumed, warnings=basis.warnings, notes=basis.notes
        )
        for problem in problems
    ]
    return _all_ready(problems) if options.for_orders else problems


def read(source: Source, **options: Any) -> Problem:
    """The one problem in `source`.

    Args:
        source: A path, the name of a bundled instance, a DataFrame or a dict, as in `read_all`.
        **options: Those of `read_all`, such as `supplier="Acme"` or `discount_rate=0.05`.

    Raises:
        InputError: The data is wrong, or holds several suppliers' problems.

    Example:
        >>> read("table3_case3", major_cost=500).major_cost
        500.0
    """
    return only_one(read_all(source, **options))


def only_one(problems: list[Problem]) -> Problem:
    """The problem of a file that must hold just one, or an error that lists its suppliers."""
    if len(problems) > 1:
        names = listed(problem.supplier or problem.name for problem in problems)
        raise InputError(
            f"{problems[0].origin}: holds {len(problems)} problems, for {names}; "
            "pick one with --supplier (supplier= in Python)"
        )
    return problems[0]


def _all_ready(problems: list[Problem]) -> list[Problem]:
    """Make each supplier's problem ready for `orders`, or raise an error if none can be.

    One whose terms contradict each other stays as it was read, so that `orders` refuses it alone
    and still plans the others.
    """
    faults = []
    for position, problem in enumerate(problems):
        try:
            problems[position] = ready_for_orders(problem)
        except InputError as error:
            faults.append(f"{place_of(problem)}: {error}")
    if len(faults) == len(problems):
        raise InputError(faults[0])
    return problems


def place_of(problem: Problem) -> str:
    """What an error calls `problem`: its file and supplier, or else its name."""
    if problem.origin and problem.supplier:
        return f"{problem.origin} ({problem.supplier})"
    return problem.origin or problem.name


def _origin(source: object) -> str:
    """What messages call `source`."""
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == STANDARD_INPUT else os.fspath(source)
    if isinstance(source, Mapping):
        return "dict"
    # Whoever holds a DataFrame has imported pandas. Nobody else should wait for it.
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(source, pandas.DataFrame):
        return "DataFrame"
    raise InputError(
        f"cannot read a {type(source).__name__}; "
        "give a path, the name of a bundled instance, a DataFrame or a dict"
    )


def _read_file(source: str, reading: Reading) -> list[Problem]:
    """Choose the reader. A workbook is known by its content, since many an ".xls" is none."""
    options = reading.options
    data, path = fetch(source)
    if is_workbook(data):
        return read_table(workbook_grid(data, reading), path.stem, reading)
    text = decode(data, options.encoding, reading)
    if not text.strip():
        raise InputError("is empty")
    if LOOKS_LIKE_MARKUP.match(text):
        return read_table(workbook_grid(text, reading), path.stem, reading)
    suffix = path.suffix.lower()
    if suffix not in (".toml", ".json", ".jsonl", ".csv", ".tsv"):
        suffix = _suffix_by_content(text)
    if suffix in (".csv", ".tsv"):
        return read_table(delimited_grid(text, options), path.stem, reading)
    parse = parse_toml if suffix == ".toml" else parse_json
    return read_documents(parse(text), path.stem, reading)


def _suffix_by_content(text: str) -> str:
    if LOOKS_LIKE_JSON.match(text):
        return ".json"
    return ".toml" if LOOKS_LIKE_TOML.search(text) else ".csv"
