"""The results of `solve` as files, whose columns, keys and sheets docs/results.md lists.

`plan_rows` gives the plans of several results as one flat table, `result_document` the JSON of
one, and `result_sheets` a workbook.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from jrpo.instances.readers.documents import problem_to_dict
from jrpo.reports.cyclic.excerpts import (
    CyclicOrder,
    Excerpt,
    Play,
    calendar_excerpt,
    playbook_excerpt,
)
from jrpo.reports.cyclic.sentences import cautions, meaning, rests_on
from jrpo.reports.cyclic.summary import (
    PART_NAMES,
    cost_name,
    is_disputed,
    solver_line,
    status_line,
    validation_line,
)
from jrpo.reports.files.shared import basis_record, inputs_sheet, record
from jrpo.reports.files.spreadsheets import Row, Sheet
from jrpo.reports.names import distinct, short_names
from jrpo.results.solution import LISTED_SUBSETS_ITEMS, ItemPlan, PricedPlan, Solution, playbook_of

PLAN_COLUMNS = (
    "problem",
    "item",
    "multiplier",
    "interval",
    "order_quantity",
    "base_cycle",
    "model",
    "problem_cost",
    "status",
    "gap",
    "multiplier_cap",
    "solver",
    "fallback_from",
    "validation",
    "notes",
)
FORMAT_VERSION = 1
MOST_PLANS = 1023  # the whole playbook of 10 items
MOST_PLANS_ON_REQUEST = 4095  # and of 12
_MOST_CUTS_NAMED = 3

_ITEM_COLUMNS = ("item", "multiplier", "interval", "order_quantity")


def plan_rows(results: Sequence[Solution], failures: Mapping[str, str]) -> Iterator[Row]:
    """One row for each item, under `PLAN_COLUMNS`.

    Each row repeats the status and the notes of its plan, so that no filter can lose them.
    `failures` says why a file or a problem got no plan, by its name. Each gets a row too.
    """
    for name, result in zip(distinct([result.name for result in results]), results, strict=True):
        shared = (
            result.base_cycle,
            result.model,
            result.cost,
            result.status,
            result.gap,
            result.multiplier_cap,
            result.solver,
            result.fallback_from,
            validation_line(result),
            " ".join([*rests_on(result.problem), *result.notes]) or None,
        )
        for item in result.items:
            yield (name, item.name, item.multiplier, item.interval, item.order_quantity, *shared)
    for name, error in failures.items():
        cells = {"problem": name, "status": "error", "notes": error}
        yield tuple(cells.get(column) for column in PLAN_COLUMNS)


def result_document(result: Solution, *, playbook: bool = False) -> dict[str, Any]:
    """The JSON of a result: everything about it, and the inputs that it came from.

    A large playbook is listed only if `playbook` is set.
    """
    is_listed = playbook or playbook_of(result).levels <= LISTED_SUBSETS_ITEMS
    return {
        "format_version": FORMAT_VERSION,
        "name": result.name,
        "basis": basis_record(result.problem),
        "model": result.model,
        "solver": result.solver,
        "status": result.status,
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "scope": result.scope,
        "gap": result.gap,
        "avoidable_cost": _finite(result.avoidable_cost),
        "avoidable_gap": result.avoidable_gap,
        "base_cycle": result.base_cycle,
        "independent_cost": _finite(result.independent_cost),
        "savings": _finite(result.savings),
        "cash_cost": result.cash_cost,
        "parts": dict(result.parts),
        "shadow_prices": {name: _finite(price) for name, price in result.shadow_prices.items()},
        "seconds": result.seconds,
        "items": [record(item) for item in result.items],
        "subsets": [record(subset) for subset in result.subsets()] if is_listed else None,
        "validation": _validation_document(result),
        "multiplier_cap": result.multiplier_cap,
        "fallback_from": result.fallback_from,
        "raw_status": result.raw_status,
        "minlp": result.minlp and record(result.minlp),
        "notes": cautions(result),
        "inputs": problem_to_dict(result.problem),
    }


def evaluation_document(evaluation: PricedPlan) -> dict[str, Any]:
    """The JSON of a user's plan, with the best result under `best`."""
    return {
        "name": evaluation.best.name,
        "model": evaluation.best.model,
        "cost": evaluation.cost,
        "excess": evaluation.excess,
        "base_cycle": evaluation.plan.base_cycle,
        "parts": dict(evaluation.parts),
        "items": [record(item) for item in evaluation.items],
        "notes": list(evaluation.notes),
        "best": result_document(evaluation.best),
    }


def _validation_document(result: Solution) -> dict[str, Any] | None:
    """The `validation` key of a result's JSON."""
    check = result.validation
    if check is None:
        return None
    differences = [asdict(row) | {"items": list(row.items)} for row in check.differences]
    return {"agrees": check.agrees} | vars(check) | {"differences": differences}


def _finite(figure: float) -> float | None:
    """JSON has no NaN and no infinity."""
    return figure if math.isfinite(figure) else None


def result_sheets(
    results: Sequence[Solution], *, playbook: bool, failures: Mapping[str, str]
) -> list[Sheet]:
    """The sheets Plan, Summary, Playbook, Order calendar and Inputs, each for all the problems.

    Args:
        playbook: List more of a large playbook.
        failures: Why a file or a problem got no plan, by its name.
    """
    _, names = short_names([result.problem for result in results])
    named = dict(zip(names, results, strict=True))
    most = MOST_PLANS_ON_REQUEST if playbook else MOST_PLANS
    playbooks = {name: playbook_excerpt(result, most) for name, result in named.items()}
    calendars = {name: calendar_excerpt(result) for name, result in named.items()}
    summary = [
        (name, *fact)
        for name, result in named.items()
        for fact in _facts(result, playbooks[name].extent, calendars[name].extent)
    ]
    summary += [(name, "No plan", None, error) for name, error in failures.items()]
    return [
        _plan_sheet(named, failures),
        Sheet("Summary", ("problem", "subject", "figure", "in words"), summary),
        _playbook_sheet(playbooks),
        _calendar_sheet(calendars),
        inputs_sheet({name: result.problem for name, result in named.items()}),
    ]


def _plan_sheet(named: Mapping[str, Solution], failures: Mapping[str, str]) -> Sheet:
    rows: list[Row] = []
    for name, result in named.items():
        status = status_line(result)
        rows += [(name, *_cells(item), result.base_cycle, status) for item in result.items]
    blanks = [None] * (len(_ITEM_COLUMNS) + 1)
    rows += [(name, *blanks, "error: see the Summary sheet") for name in failures]
    counts = {result.problem.basis.count for result in named.values()}
    caption = [f"{count}." for count in counts if count and len(counts) == 1]
    caption += ["Order each item at its interval, which is its multiplier times the base cycle."]
    if any(map(is_disputed, named.values())):
        caption.append("Validation DISAGREES with the solver: see the Summary sheet.")
    if any(cautions(result) or result.fallback_from for result in named.values()):
        caption.append("Read the notes on the Summary sheet before you use this plan.")
    return Sheet("Plan", ("problem", *_ITEM_COLUMNS, "base_cycle", "status"), rows, caption)


def _facts(result: Solution, playbook: str, calendar: str) -> Iterator[Row]:
    """A result's rows on the sheet Summary: a subject, and a figure or words.

    `playbook` and `calendar` say how far those two sheets go.
    """
    yield from (("Rests on", None, line) for line in rests_on(result.problem))
    yield "Model", None, f"{result.model}. {meaning(result)}"
    unit = result.problem.time_unit or "that of the inputs"
    yield "Base cycle", result.base_cycle, f"time unit: {unit}"
    yield cost_name(result.model), result.cost, None
    yield from ((f"  {PART_NAMES[kind]}", cost, None) for kind, cost in result.parts.items())
    if not result.has_own_cost:
        yield "Ordering each item by itself", result.independent_cost, None
        yield "Savings", result.savings, None
    if result.cash_cost is not None:
        yield "Money this playbook really spends", result.cash_cost, None
    for name, price in result.shadow_prices.items():
        cells = (price, None) if math.isfinite(price) else (None, str(price))
        yield f"Shadow price of {name}", *cells
    yield "Lower bound", result.lower_bound, "none" if result.gap is None else f"on {result.scope}"
    yield "Status", None, status_line(result)
    yield "Solver", None, solver_line(result)
    yield "Validation", None, validation_line(result)
    yield "Playbook", None, playbook
    yield "Order calendar", None, calendar
    yield from (("Note", None, note) for note in result.notes)


def _playbook_sheet(playbooks: Mapping[str, Excerpt[Play]]) -> Sheet:
    rows = [
        (name, ", ".join(play.stopped) or "(none)", *_cells(item), play.base_cycle, play.cost)
        for name, excerpt in playbooks.items()
        for play in excerpt.entries
        for item in play.items
    ]
    header = ("problem", "stopped_selling", *_ITEM_COLUMNS, "base_cycle", "cost_from_then_on")
    caption = ["The plans to switch to when items stop selling.", *_extents(playbooks)]
    return Sheet("Playbook", header, rows, caption)


def _calendar_sheet(calendars: Mapping[str, Excerpt[CyclicOrder]]) -> Sheet:
    rows = [
        (name, count, order.time, item.name, item.order_quantity)
        for name, excerpt in calendars.items()
        for count, order in enumerate(excerpt.entries, start=1)
        for item in order.items
    ]
    header = ("problem", "order", "time", "item", "order_quantity")
    caption = ["The orders from time 0, for as long as every item sells.", *_extents(calendars)]
    return Sheet("Order calendar", header, rows, caption)


def _extents(excerpts: Mapping[str, Excerpt[Any]]) -> list[str]:
    """How far a sheet goes, in few enough lines to stay above its header."""
    extents = {excerpt.extent for excerpt in excerpts.values()}
    if len(extents) == 1:
        return list(extents)
    if len(excerpts) <= _MOST_CUTS_NAMED:
        return [f"{name}: {excerpt.extent}" for name, excerpt in excerpts.items()]
    cut = sum(excerpt.is_cut for excerpt in excerpts.values())
    return [f"Cut short for {cut} of {len(excerpts)} problems. The Summary sheet has the details."]


def _cells(item: ItemPlan) -> Row:
    return item.name, item.multiplier, item.interval, item.order_quantity
