"""Save results, in the format that the file name asks for, and open saved ones again."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from jrpo.api.order_book import OrderBook, merged, plans_of
from jrpo.api.result import Result
from jrpo.formulation.errors import InputError
from jrpo.instances.bundled import bundled_names, bundled_path
from jrpo.instances.messages import Findings, quoted
from jrpo.instances.readers.documents import parse_json
from jrpo.instances.readers.sources import decode
from jrpo.reports import backtest
from jrpo.reports.destination import PathLike, check_destination, replacing
from jrpo.reports.files import orders, solutions
from jrpo.reports.files.orders import LINE_COLUMNS, line_rows, numbered_orders, orders_sheets
from jrpo.reports.files.solutions import PLAN_COLUMNS, plan_rows, result_sheets
from jrpo.reports.files.spreadsheets import write_csv, write_workbook
from jrpo.results.backtest import Replay

SUFFIXES = (".csv", ".json", ".xlsx", ".html")
BACKTEST_SUFFIXES = (".csv", ".json", ".html")

_MOST_ITEMS_INDENTED = 1000
# By command: the latest format of its JSON, and the keys that it must have beside that and a name.
_FORMATS = {
    "solve": (solutions.FORMAT_VERSION, ("model", "status", "cost", "items", "inputs")),
    "orders": (orders.FORMAT_VERSION, ("start", "until", "cost", "orders", "inputs")),
    "backtest": (backtest.FORMAT_VERSION, ("start", "until", "policies", "orders")),
}


def save(
    results: Result | OrderBook | Sequence[Result] | Sequence[OrderBook] | Replay,
    path: PathLike,
    *,
    playbook: bool = False,
) -> None:
    """Write what `solve`, `orders` or `backtest` gave, whole or not at all, never over its input.

    Args:
        results: One result, or several of one kind, such as the suppliers of one table.
        path: Ends in .csv (the plan, or the lines to order), .json (everything), .xlsx (a sheet
            for each subject, with the inputs) or .html (a report with pictures). A backtest has
            no workbook, and its .csv has the costs.
        playbook: List all of a large playbook in JSON, and more of it in a workbook or report.

    Raises:
        InputError: The file cannot be written, or is the one that a problem was read from.

    Example:
        >>> import jrpo, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     save(jrpo.solve("silver_1976", model="classic", solver="bnb"), f"{folder}/plan.csv")
        ...     os.listdir(folder)
        ['plan.csv']
    """
    if isinstance(results, Replay):
        _save_backtest(results, path)
    elif isinstance((given := _as_list(results))[0], OrderBook):
        _save_orders(merged(given), path)
    else:
        save_results(given, path, playbook, failures={})


def save_results(
    results: Sequence[Result], path: PathLike, playbook: bool, failures: Mapping[str, str]
) -> None:
    """`save` for the results of `solve`.

    Args:
        results, path, playbook: As in `save`.
        failures: Why a file or a problem has no result, by its name. Each gets a row, except in
            JSON.
    """
    path = check_destination(path, SUFFIXES, _input_files(one.problem.origin for one in results))
    match path.suffix.lower():
        case ".csv":
            write_csv(path, PLAN_COLUMNS, plan_rows(results, failures))
        case ".xlsx":
            write_workbook(path, result_sheets(results, playbook=playbook, failures=failures))
        case ".json":
            documents = [result.to_dict(playbook=playbook) for result in results]
            _write_json(path, documents, is_large=playbook)
        case ".html":
            from jrpo.reports.html.report import report_html

            _write_text(path, report_html(results, playbook=playbook, failures=failures))


def _save_orders(book: OrderBook, path: PathLike) -> None:
    plans = plans_of(book)
    origins = [plan.problem.origin for plan in plans]
    origins += [plan.history.origin for plan in plans if plan.history]
    path = check_destination(path, SUFFIXES, _input_files(origins))
    match path.suffix.lower():
        case ".csv":
            write_csv(path, LINE_COLUMNS, line_rows(numbered_orders(plans).items()))
        case ".xlsx":
            write_workbook(path, orders_sheets(plans, book.failures))
        case ".json":
            is_large = sum(len(plan.items) for plan in plans) > _MOST_ITEMS_INDENTED
            _write_json(path, [supplier.to_dict() for supplier in book], is_large=is_large)
        case ".html":
            from jrpo.reports.html.orders import orders_page

            _write_text(path, orders_page(book.name, plans, book.failures))


def _save_backtest(replay: Replay, path: PathLike) -> None:
    origins = [replay.history, *(supplier.problem.origin for supplier in replay.suppliers)]
    path = check_destination(path, BACKTEST_SUFFIXES, _input_files(origins))
    match path.suffix.lower():
        case ".csv":
            write_csv(path, backtest.COLUMNS, backtest.rows(replay))
        case ".json":
            _write_json(path, backtest.documents(replay), is_large=False)
        case ".html":
            from jrpo.reports.html.backtest import backtest_page

            _write_text(path, backtest_page(replay))


def read_results(path: PathLike) -> list[dict[str, Any]]:
    """The results in a file from `save`, or in the lines that one of its commands prints as JSON.

    Each is a dict, as from `Result.to_dict`, or from `OrderBook.to_dict` for one supplier. To plan
    one again, give its "inputs" to `solve` or `orders`.

    Args:
        path: A .json file, or a file that holds what `--json` printed.

    Raises:
        InputError: The file holds something else, or was saved in a later format.

    Example:
        >>> import jrpo, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     save(jrpo.solve("table3_case3", solver="bnb"), f"{folder}/result.json")
        ...     (saved,) = read_results(f"{folder}/result.json")
        >>> saved["status"], round(saved["cost"], 2)
        ('optimal', 16294.73)
    """
    findings = Findings(os.fspath(path))
    with findings.reporting():
        try:
            data = Path(path).expanduser().read_bytes()
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror or error}") from None
        if data.startswith(b"PK"):
            raise InputError("is a workbook or an archive; only results saved as .json open whole")
        documents = parse_json(decode(data, None, findings))
        if not documents:
            raise InputError("holds no result")
        for position, document in enumerate(documents, start=1):
            if fault := _fault(document):
                raise InputError(f"entry {position} {fault}" if len(documents) > 1 else fault)
    results: list[dict[str, Any]] = json.loads(json.dumps(documents))  # as plain dicts
    return results


def _fault(document: object) -> str | None:
    """Why this is no result that we can open. A later format may have any keys."""
    if not isinstance(document, dict):
        return f"is not a result of jrpo solve, but {quoted(document)}"
    command = (
        "backtest" if "policies" in document else "orders" if "orders" in document else "solve"
    )
    latest, keys = _FORMATS[command]
    version = document.get("format_version", latest)
    if type(version) is not int or version < 1:
        return f"has format_version {quoted(version)}, which must be a whole number from 1"
    if version > latest:
        return (
            f"has format_version {quoted(version)}, but this jrpo reads only up to {latest}; "
            "upgrade jrpo"
        )
    missing = ", ".join(key for key in ("format_version", "name", *keys) if key not in document)
    return f"is not a result of jrpo {command}: it has no {missing}" if missing else None


def _as_list(results: object) -> list[Any]:
    """What a caller gave to `save`, once it is known to be all results or all order books."""
    if isinstance(results, OrderBook):  # a loop over its suppliers would lose its failures
        return [results]
    given: list[Any] = list(results) if isinstance(results, Iterable) else [results]
    if not given:
        raise InputError("there are no results to save")
    for result in given:
        if not isinstance(result, Result | OrderBook):
            kind = type(results if isinstance(result, str) else result).__name__
            raise InputError(
                f"save takes the results of solve or orders and then a path, not a {kind}"
            )
    if len({isinstance(result, OrderBook) for result in given}) > 1:
        raise InputError("the results of solve and those of orders need a file each")
    return given


def _input_files(origins: Iterable[str | None]) -> Iterator[PathLike]:
    """Every file that these origins of problems or histories may stand for."""
    for origin in filter(None, set(origins)):
        yield from (origin, os.path.expanduser(origin))
        if origin in bundled_names():
            yield bundled_path(origin)


def _write_json(path: Path, documents: list[dict[str, Any]], *, is_large: bool) -> None:
    """Write one document as an object, and several as a list."""
    content = documents if len(documents) > 1 else documents[0]
    indent = None if is_large else 2  # which doubles the size, and is several times slower
    _write_text(path, json.dumps(content, indent=indent, ensure_ascii=False))


def _write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        # A problem named after a file that is not in UTF-8 can hold half a character.
        scratch.write_text(text + "\n", encoding="utf-8", errors="backslashreplace")
