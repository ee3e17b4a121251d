"""The summary of `orders` that a terminal or a notebook shows, as docs/orders.md describes it."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from jrpo.reports.buyer import basis, sentences, tables
from jrpo.reports.formatting import Table
from jrpo.results.supplier_orders import SupplierOrders, rhythm_of

MOST_IN_FULL = 10  # suppliers; more get one row each
MOST_ROWS = 20  # suppliers in any table but that of the next orders
MOST_LINES = 100  # of all the next orders together
MOST_MESSAGES = 12  # in one list
_MOST_CAUTIONS = 30  # beyond these come only the notes of one supplier after another
_MOST_RULES, _MOST_ITEMS_A_RULE = 20, 2

Block = str | Table | list[str]  # a paragraph, a table, or a list of sentences


@dataclass(frozen=True)
class Part:
    """A heading, and what stands under it."""

    title: str
    blocks: Sequence[Block]


def summary(plans: Sequence[SupplierOrders], failures: Mapping[str, str]) -> list[Part]:
    """The summary's parts in the order of their urgency, less those that have nothing to say.

    Args:
        plans: The orders of each supplier that was planned.
        failures: Why any other supplier was not, by its name.
    """
    opening = basis.opening(plans)
    cautions = [*(f"WARNING: {text}" for text in opening.warnings), *opening.assumed]
    plans = tables.by_next_order(plans)
    urgent = first_of(urgent_messages(plans, failures))
    terms = tables.terms_table(plans, _MOST_RULES, _MOST_ITEMS_A_RULE)
    service = tables.service_table(plans, MOST_ROWS)
    stopped = tables.stopped_table(plans, MOST_ROWS)
    largest = sorted(plans, key=lambda plan: -plan.yearly_spend)[:MOST_ROWS]
    shown = [plan for plan in plans if plan in largest]
    omission = (
        f"These are the {len(shown)} suppliers of {len(plans):,} with the largest spend. "
        "An .xlsx or .html file has them all."
    )
    cut = [omission] if len(shown) < len(plans) else []
    rhythms = [*_rhythms(shown), *cut, sentences.proviso(plans)]
    parts = [
        Part(basis.TITLE, [opening.count, first_of(cautions, _MOST_CAUTIONS)]),
        Part("Next orders" if len(plans) > 1 else "Next order", list(_next_orders(plans))),
        Part("Urgent", [urgent] if urgent else []),
        Part(tables.STOPPED_TITLE, [stopped] if stopped else []),
        Part("Safety stock and service", [service] if service else []),
        Part("Rhythm", rhythms if any(plan.next_order for plan in plans) else []),
        Part(tables.year_title(plans), [tables.year_table(plans, shown), *cut]),
        Part("What the terms cost or save", [terms] if terms else []),
        Part("How close to the best possible", _closeness(shown, cut)),
    ]
    return [part for part in parts if part.blocks]


def urgent_messages(plans: Sequence[SupplierOrders], failures: Mapping[str, str]) -> list[str]:
    """The suppliers that were not planned, and then the shortages and conflicts of the others.

    The suppliers take turns, so that a list that is cut short still has the worst of each.
    """
    each = [
        [f"{plan.supplier}, {text}" if len(plans) > 1 else text for text in sentences.urgent(plan)]
        for plan in plans
    ]
    in_turns = filter(None, itertools.chain(*itertools.zip_longest(*each)))
    return [*(f"Not planned: {error}" for error in dict.fromkeys(failures.values())), *in_turns]


def first_of(messages: list[str], most: int = MOST_MESSAGES) -> list[str]:
    """The first `most` messages, and one that says how many more there are."""
    if len(messages) <= most + 1:
        return messages
    return [*messages[:most], f"And {len(messages) - most:,} more. {tables.ALL_IN_XLSX}"]


def _next_orders(plans: Sequence[SupplierOrders]) -> Iterator[Block]:
    """Each supplier's next order with its lines or, for many suppliers, one row each."""
    if len(plans) > MOST_IN_FULL:
        yield tables.next_orders_table(plans)
        yield tables.THE_REST
        return
    sizes = [len(plan.next_order.lines) for plan in plans if plan.next_order]
    most = MOST_LINES if sum(sizes) <= MOST_LINES else MOST_LINES // max(len(sizes), 4)
    for plan in plans:
        yield f"{plan.supplier}: {sentences.next_order(plan)}"
        if plan.orders:
            yield tables.lines_table(plan.orders[0], most)
        if sooner := sentences.what_brings_it_forward(plan):
            yield [sooner]


def _rhythms(plans: Sequence[SupplierOrders]) -> Iterator[Block]:
    """Each supplier's rhythm with its dates and groups or, for many suppliers, one row each."""
    if len(plans) > MOST_IN_FULL:
        yield tables.rhythm_table(plans)
        return
    for plan in plans:
        rhythm, dates = rhythm_of(plan), sentences.later_dates(plan)
        yield f"{plan.supplier}: {sentences.how_often(rhythm)}."
        groups = [f"{often}: {names}" for often, names in sentences.item_groups(rhythm)]
        if details := [*([dates] if dates else []), *groups]:
            yield details


def _closeness(plans: Sequence[SupplierOrders], cut: list[str]) -> list[Block]:
    """How close to the best possible: sentences for one supplier, and a table for several."""
    if len(plans) == 1 or not any(plan.schedule.appraisal for plan in plans):
        return [*filter(None, [sentences.closeness(plans[0]), sentences.nature_of_bound(plans)])]
    waste = [
        f"{plan.supplier}: {causes}"
        for plan in plans
        if (appraisal := plan.schedule.appraisal) and not sentences.within(appraisal)
        if (causes := sentences.what_forces_waste(plan))
    ]
    return [tables.closeness_table(plans), *waste, *cut]
