"""What each kind of rule costs or saves a year, found by planning again without it.

The two lists are compared on their avoidable cost. A rule such as a price break also changes the
unavoidable cost, through the lowest price, and that difference is added. To price a new kind of
rule, give it a line in `RULES`.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from jrpo.formulation.lots import Floats
from jrpo.formulation.problem import Item, Problem
from jrpo.solvers.orders.calendar import YEAR
from jrpo.solvers.orders.catalogue import annuities
from jrpo.solvers.orders.opening import Opening, opening_of
from jrpo.solvers.orders.rolling import OrderList, Tick, best_list
from jrpo.solvers.orders.schedule import RuleEffect
from jrpo.solvers.orders.settings import SETTINGS
from jrpo.solvers.orders.simulation import needs_sampling
from jrpo.solvers.orders.unavoidable import ideal_shelves

ITEMS_NAMED = 5


@dataclass(frozen=True)
class Rule:
    """A kind of rule, and how to do without it.

    Attributes:
        key: That of an `Item`, or of a `Problem`.
        lifted: Given the key's value, the value that means no such rule.
        is_offer: Whether it can only save money, rather than only cost it.
    """

    key: str
    lifted: Callable[[Any], Any]
    is_offer: bool = False

    @property
    def is_of_items(self) -> bool:
        return hasattr(Item, self.key)

    def lift(self, owner: Any) -> Any:
        """An item or a problem without the rule: itself, if it has none."""
        value = getattr(owner, self.key)
        return (
            owner
            if value == self.lifted(value)
            else replace(owner, **{self.key: self.lifted(value)})
        )


RULES = (
    Rule("pack_size", lambda size: min(size, 1.0)),  # whole units are no rule of the supplier's
    Rule("minimum_order", lambda _: 0.0),
    Rule("price_breaks", lambda _: (), is_offer=True),
    Rule("shelf_life_days", lambda _: None),
    Rule("salvage_rate", lambda _: 0.0, is_offer=True),
    Rule("order_days", lambda _: "any"),
    Rule("delivery_days", lambda _: "any"),
    Rule("closed", lambda _: ()),
    Rule("minimum_order_value", lambda _: 0.0),
    Rule("free_freight_above", lambda _: None, is_offer=True),
)


def rule_effects(opening: Opening, orders: OrderList, tick: Tick) -> Iterator[RuleEffect]:
    """Each rule's cost over the whole future, as an even sum a year while the items sell."""
    # Where `cost` is the list's own, the lists are followed as far as for that, so that they agree.
    work = SETTINGS.list_work if needs_sampling(orders.catalogue) else SETTINGS.simulation_work
    for rule in RULES:
        problem, has_rule = _without(rule, opening.problem)
        if not has_rule.any():
            continue
        free = opening_of(problem, opening.start)
        shortage = opening.catalogue.costs.shortage  # as a service level implied
        free.catalogue.costs.shortage[:] = shortage
        without = best_list(free.catalogue, free.stock, tick)
        changes = orders.priced(work).costs() - without.priced(work).costs()
        ends = opening.catalogue.demands.end
        changes /= _years(orders.discount, ends.max(keepdims=True))
        rates = opening.catalogue.costs.rate
        changes[:-1] += _unavoidable_changes(rule, opening, free) / _years(rates, ends)
        # A list that keeps a rule is also a list without it, so the other sign is search noise.
        total = min(changes.sum(), 0.0) if rule.is_offer else max(changes.sum(), 0.0)
        yield RuleEffect(rule.key, float(total), _named(opening.problem, changes, has_rule, total))


def _without(rule: Rule, problem: Problem) -> tuple[Problem, Floats]:
    """The problem without a rule, and 1 for each item that the rule bears on."""
    if not rule.is_of_items:
        lifted = rule.lift(problem)
        return lifted, np.full(len(problem.items), float(lifted is not problem))
    items = [rule.lift(item) if item.is_ordered else item for item in problem.items]
    has_rule = [new is not old for new, old in zip(items, problem.items, strict=True)]
    return replace(problem, items=items), np.array(has_rule, float)


def _years(rates: Floats | float, ends: Floats) -> Floats:
    """The discounted years of selling, and one at least."""
    return np.maximum(annuities(rates, ends) / YEAR, 1.0)


def _unavoidable_changes(rule: Rule, opening: Opening, free: Opening) -> Floats:
    """What a rule adds to the goods themselves, such as by the lowest price."""
    bound, unbound = (ideal_shelves(one.given, one.given_stock) for one in (opening, free))
    changes = bound.cost - unbound.cost
    if not rule.is_of_items:  # a later first delivery buys fewer goods, but that is no saving
        changes += (unbound.bought - bound.bought) * free.given.costs.price
    return changes


def _named(
    problem: Problem, changes: Floats, has_rule: Floats, total: float
) -> tuple[tuple[str, float], ...]:
    """The total, shared among the items with the rule by how much it changes their own costs."""
    parts = np.maximum(changes[:-1] * has_rule * np.sign(total), 0.0)
    if not parts.any():  # it acts through the order dates alone
        parts = has_rule * (has_rule.sum() == 1) * abs(total)
    largest = np.argsort(-parts, kind="stable")[:ITEMS_NAMED]
    return tuple(
        (problem.items[i].name, float(total * parts[i] / parts.sum())) for i in largest if parts[i]
    )
