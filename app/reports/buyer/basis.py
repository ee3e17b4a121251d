"""What a plan rests on: the rows that were read, the warnings, and each value not in the list."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from jrpo.formulation.days import written_date
from jrpo.formulation.errors import first_few
from jrpo.reports.buyer.sentences import as_sentence
from jrpo.reports.buyer.tables import named
from jrpo.reports.formatting import counted
from jrpo.reports.names import some_of
from jrpo.results.joined import Joined
from jrpo.results.supplier_orders import SupplierOrders

TITLE = "What the plan rests on"


@dataclass(frozen=True)
class Opening:
    """The sentences with which every summary opens, and the `routine` notes, which can wait."""

    count: str
    warnings: list[str]
    assumed: list[str]
    routine: list[str]


def opening(plans: Sequence[SupplierOrders]) -> Opening:
    """Each sentence once, after the names of its suppliers unless it is about all of them."""
    return Opening(
        " ".join(_counts(plans)),
        named(plans, _warnings),
        named(plans, _assumed),
        named(plans, lambda plan: list(map(as_sentence, plan.problem.basis.notes))),
    )


def all_notes(plans: Sequence[SupplierOrders]) -> list[str]:
    """The most important first, for a reader who has not seen the summary."""
    notes = opening(plans)
    return [*notes.warnings, *notes.assumed, *notes.routine]


def _counts(plans: Sequence[SupplierOrders]) -> Iterator[str]:
    """For each table, how many of its rows are planned. Then the items that came in no table."""
    sizes: Counter[tuple[str | None, str, int] | None] = Counter()
    for plan in plans:
        basis = plan.problem.basis
        table = (plan.problem.origin, basis.count, basis.items) if basis.count else None
        sizes[table] += sum(item.is_ordered for item in plan.problem.items)
    for table, size in sizes.items():
        if table is None:
            yield f"{counted(size, 'item')} {'is' if size == 1 else 'are'} planned."
            continue
        origin, count, planned = table
        part = f" This covers {size:,} of those items." * (size < planned)
        yield f"{origin}: " * (len(sizes) > 1) + as_sentence(count) + part


def _warnings(plan: SupplierOrders) -> list[str]:
    clauses = [*plan.problem.basis.warnings, *(plan.history.warnings if plan.history else ())]
    if plan.history and (names := plan.history.only_in_list):
        clauses.append(
            "in the item list but never sold in the history, so ordered only if the list gives a "
            f"demand: {_how_many(names)}"
        )
    return list(map(as_sentence, clauses))


def _assumed(plan: SupplierOrders) -> list[str]:
    clauses = [*plan.problem.basis.assumed, *(_estimated(plan.history) if plan.history else ())]
    items = plan.problem.items
    if plan.next_order and not any(item.stock for item in items):
        is_due = any(item.on_order or item.deliveries for item in items)
        nor_due = "" if is_due else " or on order, so the list starts from empty shelves"
        clauses.append(
            f"No item has stock in hand{nor_due}. If you have some, add a column named stock."
        )
    return list(map(as_sentence, (*clauses, *plan.schedule.notes)))


def _how_many(names: Sequence[str]) -> str:
    return f"{counted(len(names), 'item')} ({some_of(names)})"


def _estimated(history: Joined) -> Iterator[str]:
    estimates = history.estimates
    keys_by_size: dict[int, list[str]] = {}
    for key, names in history.estimated.items():
        if names:
            keys_by_size.setdefault(len(names), []).append(key)
    what = [f"{', '.join(keys)} for {counted(size, 'item')}" for size, keys in keys_by_size.items()]
    first, last = written_date(estimates.first_day), written_date(estimates.last_day)
    yield (
        f"estimated from the sales of {first} to {last}: "
        + ("; ".join(what) or "nothing, as the list gives every value")
    )
    if history.estimated["obsolescence_rate"]:
        whole, *categories = estimates.groups
        rate = f"the catalogue's obsolescence rate is {whole.obsolescence_rate:.2f} a year"
        if whole.interval:
            rate += " (95% interval: {:.2f} to {:.2f})".format(*whole.interval)
        own = [
            f"{group.obsolescence_rate:.2f} in {group.category}"
            for group in categories
            if group.obsolescence_rate != whole.obsolescence_rate
        ]
        yield f"{rate}; it is {first_few(own)}" if own else rate
    if names := history.only_in_history:  # no warning, since a list drops the items that died
        yield f"in the history but not in the item list, so not planned: {_how_many(names)}"
    yield from history.notes
