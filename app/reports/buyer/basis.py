"""What a plan rests on: the rows that were read, the warnings, and each value that is not given."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from jrpo.formulation.days import written_date
from jrpo.formulation.errors import first_few
from jrpo.reports.buyer.sentences import as_sentence
from jrpo.reports.formatting import counted
from jrpo.reports.names import brief, some_of
from jrpo.results.joined import Joined
from jrpo.results.supplier_orders import SupplierOrders

TITLE = "What the plan rests on"


@dataclass(frozen=True)
class Opening:
    """The sentences with which every summary opens.

    Attributes:
        count: How many items are planned, of how many rows.
        warnings: What may make the orders wrong.
        assumed: Each value that was assumed or estimated, and not read from the item list.
        routine: Notes that can wait until the end.
    """

    count: str
    warnings: list[str]
    assumed: list[str]
    routine: list[str]


def opening(plans: Sequence[SupplierOrders]) -> Opening:
    """Gather what the suppliers' plans rest on. A sentence that several share is said once."""
    return Opening(
        " ".join(_counts(plans)),
        _for_suppliers(plans, _warnings),
        _for_suppliers(plans, _assumed),
        _for_suppliers(plans, lambda plan: plan.problem.basis.notes),
    )


def all_notes(plans: Sequence[SupplierOrders]) -> list[str]:
    """The warnings, then what was assumed, and then the routine notes."""
    notes = opening(plans)
    return [*notes.warnings, *notes.assumed, *notes.routine]


def _for_suppliers(
    plans: Sequence[SupplierOrders], clauses: Callable[[SupplierOrders], Iterable[str]]
) -> list[str]:
    """Make each clause a sentence, and say it once, after its suppliers unless that is all."""
    suppliers = defaultdict(list)
    for plan in plans:
        for sentence in dict.fromkeys(map(as_sentence, clauses(plan))):
            suppliers[sentence].append(brief(plan.supplier))

    def prefix(names: list[str]) -> str:
        others = f" and {counted(len(names) - 1, 'other supplier')}" if len(names) > 1 else ""
        return "" if len(names) == len(plans) else f"{names[0]}{others}: "

    return [prefix(names) + sentence for sentence, names in suppliers.items()]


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
        part = f" This covers {size:,} of those items." if size < planned else ""
        yield (f"{origin}: " if len(sizes) > 1 else "") + as_sentence(count) + part


def _warnings(plan: SupplierOrders) -> list[str]:
    clauses = [*plan.problem.basis.warnings, *(plan.history.warnings if plan.history else ())]
    if plan.history and (names := plan.history.only_in_list):
        clauses.append(
            "in the item list but never sold in the history, so ordered only if the list gives a "
            f"demand: {_how_many(names)}"
        )
    return clauses


def _assumed(plan: SupplierOrders) -> list[str]:
    clauses = [*plan.problem.basis.assumed, *(_estimated(plan.history) if plan.history else ())]
    items = plan.problem.items
    if plan.next_order and not any(item.stock for item in items):
        is_due = any(item.on_order or item.deliveries for item in items)
        nor_due = "" if is_due else " or on order, so the list starts from empty shelves"
        clauses.append(
            f"No item has stock in hand{nor_due}. If you have some, add a column named stock."
        )
    return [*clauses, *plan.schedule.notes]


def _how_many(names: Sequence[str]) -> str:
    return f"{counted(len(names), 'item')} ({some_of(names)})"


def _estimated(history: Joined) -> Iterator[str]:
    """Say which values came from the sales history, and how it matched the item list."""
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
