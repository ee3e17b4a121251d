"""The paper's recursion: solve every subset, smallest first, each built on those before it.

When items die, the survivors go on with the best plan for themselves. So the cost of a plan for a
set holds the optima of all its subsets, as in Eq. 15. `recurse` solves the single items, then the
pairs, and so on, and enters each answer in the playbook. A model without that recursion has only
the whole set.

What is the same for every backend is done here too: the cap on the multipliers, the cycle that
tends to 0, and the refusal of an answer that cannot be right. If time runs out, `complete` gives
the remaining subsets quick plans, which are unproven but exactly priced.
"""

import time
from dataclasses import dataclass, field

import numpy as np

from jrpo.formulation.box import UNCAPPED
from jrpo.formulation.discounted import DiscountedModel
from jrpo.formulation.errors import FalseBoundError, SolveError
from jrpo.formulation.lots import Floats, Integers, one_minus_exp, repeated_lot_cost
from jrpo.formulation.problem import Plan
from jrpo.solvers.engine import Answer, Engine, Limits, Progress
from jrpo.solvers.playbook import ChangedEntry, Playbook
from jrpo.solvers.subproblem import Subproblem

_GRACE_SECONDS = 0.3  # past the time limit, for the local searches of `complete`
_SEARCHED_ITEMS = 10  # they run uncompiled, so they are kept to small subsets


@dataclass(frozen=True)
class ChangedAnswer(Answer):
    """The answer for a changed model, which has been checked in the user's own model."""

    entry: ChangedEntry = field(kw_only=True)


def recurse(playbook: Playbook, engine: Engine, limits: Limits, progress: Progress) -> str | None:
    """Fill in the unsolved subsets until the deadline.

    Returns:
        The solver's own words on the last subset that it solved, if it has any.

    Raises:
        SolveError: The engine failed on a subset. The entries before it stay in the playbook.
    """
    engine.solve_in_bulk(playbook, limits, progress)
    waiting, raw_status = playbook.unsolved(), None
    for done, mask in enumerate(map(int, waiting), start=playbook.top - len(waiting)):
        if limits.expired:
            break
        progress("solving", done, playbook.top)
        subproblem = playbook.subproblem(mask)
        answer, capped = _solve_subset(engine, subproblem, limits)
        if isinstance(answer, ChangedAnswer):
            playbook.changed[mask] = answer.entry
        bound, raw_status = answer.lower_bound, answer.raw_status
        playbook.record(mask, subproblem, answer.plan, bound, capped, answer.strict_cyclic_only)
    return raw_status


def _solve_subset(engine: Engine, subproblem: Subproblem, limits: Limits) -> tuple[Answer, bool]:
    """Solve one subset. Also say whether the cap on the multipliers may have mattered."""
    if limits.change is not None:
        return engine.solve_subset(subproblem, limits), True
    cap = subproblem.max_multiplier
    if cap is None:
        answer = _solve_checked(engine, subproblem, limits)
        return answer, _meets_largest_cap(subproblem, answer)
    if subproblem.size > 1 and not subproblem.needs_cap:
        # A cap that the uncapped optimum obeys is proven harmless.
        free = subproblem.uncapped()
        if free.cycle_vanishes or max(free.starting_plan().multipliers) <= cap:
            answer = _solve_checked(engine, free, limits)
            if max(answer.plan.multipliers) <= cap:
                return answer, _meets_largest_cap(free, answer)
    return _solve_checked(engine, subproblem, limits), subproblem.size > 1


def _meets_largest_cap(subproblem: Subproblem, answer: Answer) -> bool:
    """Whether UNCAPPED, beyond which no search goes, may have kept out a better plan."""
    if subproblem.size == 1:
        return False
    if subproblem.cycle_vanishes:
        return 2 * max(answer.plan.multipliers) > UNCAPPED
    return subproblem.exceeds_search(subproblem.avoidable_cost(answer.plan))


def _solve_checked(engine: Engine, subproblem: Subproblem, limits: Limits) -> Answer:
    """The engine's answer, unless T tends to 0. Raises SolveError if it cannot be right."""
    if subproblem.cycle_vanishes:
        plan = subproblem.limit_plan(limits.tolerance)
        if max(plan.multipliers) <= subproblem.cap:
            return Answer(plan, subproblem.independent_cost())
    answer = engine.solve_subset(subproblem, limits)
    multipliers = answer.plan.multipliers
    if len(multipliers) != subproblem.size:
        raise SolveError(f"it gave {len(multipliers)} multipliers for {subproblem.size} items")
    if max(multipliers) > (subproblem.max_multiplier or UNCAPPED):
        raise SolveError(f"it gave the multiplier {max(multipliers)}, which is above the cap")
    bound = answer.lower_bound
    if bound is not None and not bound <= subproblem.cost(answer.plan) * (1 + limits.tolerance):
        raise FalseBoundError(f"its lower bound {bound:.10g} is above the cost of its own plan")
    return answer


def add_bounds(playbook: Playbook, masks: Integers, engine: Engine, limits: Limits) -> bool:
    """Bound the plans of an outside solver that gave no bound, with one of our own backends.

    `engine` solves each unproven subset among `masks` again, and only its bound is kept. Returns
    whether any bound was added.
    """
    has_added = False
    for mask in map(int, masks):
        if playbook.slack[mask] > 2 * limits.tolerance and not limits.expired:
            subproblem = playbook.subproblem(mask)
            answer, capped = _solve_subset(engine, subproblem, limits)
            known = playbook.cost(mask) * (1 - playbook.slack[mask])
            if answer.lower_bound is not None and answer.lower_bound > known * (1 + 1e-12):
                playbook.record(mask, subproblem, playbook.plan(mask), answer.lower_bound, capped)
                has_added = True
    return has_added


def complete(playbook: Playbook) -> None:
    """Give a plan to every subset that the time limit left unsolved.

    For a moment, each gets a local search of its own. The rest then share one simple plan.
    """
    grace_ends = time.monotonic() + _GRACE_SECONDS
    for mask in map(int, playbook.unsolved()):
        too_slow = time.monotonic() > grace_ends or playbook.sizes[mask] > _SEARCHED_ITEMS
        if too_slow and isinstance(playbook.whole, DiscountedModel) and playbook.levels > 1:
            _order_everything_together(playbook, playbook.whole)
            return
        subproblem = playbook.subproblem(mask)
        playbook.record(mask, subproblem, _quick_plan(subproblem), None)


def _quick_plan(subproblem: Subproblem) -> Plan:
    if subproblem.cycle_vanishes:
        plan = subproblem.limit_plan(1e-6)
        if max(plan.multipliers) <= subproblem.cap:
            return plan
    return subproblem.starting_plan()


def _order_everything_together(playbook: Playbook, whole: DiscountedModel) -> None:
    """Enter k = 1 and one common cycle for every unsolved subset, and price them all at once.

    With k = 1 the `paper` and `cashflow` recursions are the same: a subset costs

        (first + exp(−δT)·later) / (1 − exp(−ageing)),

    where `first` is the cost of one cycle, `later` the mean cost of the survivors, and `ageing` is
    (δ + Σ θ)·T. An item's chance of dying is the same in every subset. So one pass over the table
    for each item gives `later` for all subsets of a size, in N·2^N steps and not 3^N.
    """
    cycle, discount = whole.common_cycle(), whole.catalogue.discount
    first, ageing = np.array([whole.problem.major_cost]), np.array([discount * cycle])
    for item in whole.rates:
        lot = repeated_lot_cost(item, cycle) * one_minus_exp(item.rate * cycle)
        first = np.concatenate([first, first + lot])
        ageing = np.concatenate([ageing, ageing + item.obsolescence * cycle])
    unsolved = playbook.cycles == 0
    unsolved[0] = False
    for size in np.unique(playbook.sizes[unsolved]):
        masks = np.flatnonzero(unsolved & (playbook.sizes == size))
        later: Floats = playbook.avoidable.copy()
        for i, item in enumerate(whole.rates):
            without, within = later.reshape(-1, 2, 1 << i).swapaxes(0, 1)
            within += one_minus_exp(item.obsolescence * cycle) * (without - within)
        numerator = first[masks] + np.exp(-discount * cycle) * later[masks]
        playbook.avoidable[masks] = numerator / -np.expm1(-ageing[masks])
    masks = np.flatnonzero(unsolved)
    playbook.cycles[masks] = cycle
    bits = np.unpackbits(masks.astype("<u4").view(np.uint8).reshape(-1, 4), 1, bitorder="little")
    playbook.multipliers[masks] = bits[:, : playbook.levels]
