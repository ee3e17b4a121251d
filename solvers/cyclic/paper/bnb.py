"""The `bnb` backend for the paper's model: solve every subset, in batches, on every core.

`search.py` proves one subset in a few boxes, but n items have 2^n − 1 subsets. So one compiled
call, `solve_subsets`, solves a whole batch and writes straight into the playbook's arrays. Subsets
of one size need only smaller ones, so `Method` runs their batches at the same time.

With the paper's shortcut (its section 4.5), the search leaves out the cycles in which many items
die. That can only lower a cost, so the bound stays valid. The plan is priced with all terms.
"""

import math
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jrpo.formulation.box import UNCAPPED
from jrpo.formulation.compilable import (
    SMALL_JOB_SECONDS,
    compilable,
    compiled_if_large,
    plain_python_for,
)
from jrpo.formulation.errors import SolveError
from jrpo.formulation.lots import Catalogue, Floats, Integers, Rates, best_alone, rates
from jrpo.formulation.survivors import ALL_TERMS, ANY_DEATHS, Survivors, Terms, gather, kept_terms
from jrpo.solvers.cyclic.paper.bounds import Brackets, Subset, price
from jrpo.solvers.cyclic.paper.local_search import descend
from jrpo.solvers.cyclic.paper.presolve import exceeds_search
from jrpo.solvers.cyclic.paper.search import CYCLE_SPLITS, MULTIPLIER_SPLITS, Search, prove
from jrpo.solvers.cyclic.paper.subproblem import PaperSubproblem
from jrpo.solvers.engine import Answer, Engine, Limits, Progress, usable_cores
from jrpo.solvers.playbook import Playbook
from jrpo.solvers.subproblem import Subproblem

_WIDEST = 2**45  # the cap of a second search, where a k above UNCAPPED cannot be ruled out
# A plan that costs this many times the shortcut's bound may be poor, and is sought again with all
# terms. Poor entries make the table uneven, which weakens the bounds of every larger subset.
_MISLED = 1.02
_PLAIN_BOX_SECONDS = 1.5e-4  # measured for one box in plain Python, for each item
_QUICK_ITEMS = 8  # up to here a problem is first tried as a small job, on one thread
# Past a few boxes a subset, the shortcut costs more than it saves. Small problems can afford to
# keep to it anyway, and so show its effect.
_SHORTCUT_BOXES, _QUICK_SHORTCUT_BOXES = 10, 2_000
_BATCH = 256  # subsets; fixed, so that results do not depend on the number of cores
_ANY_BOXES = 2**62  # no limit
_RATES = len(Rates._fields)


class Job(NamedTuple):
    """What is asked for, which is the same for every subset.

    Attributes:
        catalogue: All the items.
        terms: Those that the shortcut keeps, or ALL_TERMS.
        shortcut_boxes: The boxes that one subset may take with the shortcut, before it gives way.
        cap: The user's cap on the multipliers, or UNCAPPED.
        tolerance: The share of its avoidable cost within which each plan is to be proven.
        stop: One number. Work ends when another thread sets it.
    """

    catalogue: Catalogue
    terms: Terms
    shortcut_boxes: int
    cap: int
    tolerance: float
    stop: Integers


class Tables(NamedTuple):
    """The arrays of the `Playbook`, under the same names, in a form that compiles."""

    cycles: Floats
    multipliers: NDArray[np.int32]
    avoidable: Floats
    slack: Floats
    capped: NDArray[np.bool_]
    shortened: NDArray[np.bool_]


class _Batch(NamedTuple):
    """What the subsets of one call share."""

    job: Job
    tables: Tables
    search: Search
    has_shortcut_failed: NDArray[np.bool_]  # one flag


class Method(Engine):
    """Solves the whole playbook in bulk. `nodes` counts the boxes examined."""

    nodes: int = 0

    def solve_subset(self, subproblem: Subproblem, limits: Limits) -> Answer:
        raise SolveError("bnb solves the paper's model for all subsets at once")

    def solve_in_bulk(self, playbook: Playbook, limits: Limits, progress: Progress) -> None:
        if limits.expired:
            return
        job, count, waiting = _job_of(playbook, limits), playbook.levels, playbook.order
        tables = Tables(*(getattr(playbook, name) for name in Tables._fields))
        solve, differences = partial(solve_subsets, job, tables), np.zeros((count, count))
        if count <= _QUICK_ITEMS:  # it may end before Numba would even have loaded
            seconds = min(SMALL_JOB_SECONDS, limits.seconds_left / 2)
            boxes = int(seconds / (_PLAIN_BOX_SECONDS * count))
            done, self.nodes = solve(waiting, differences, boxes)
            waiting = waiting[done:]
        if len(waiting) == 0:
            return
        with plain_python_for(0):  # compile now, on the thread that hears Ctrl-C
            solve(waiting[:0], differences, _ANY_BOXES)

        work, pool = 0, ThreadPoolExecutor(usable_cores())
        try:
            for size in range(1, count + 1):
                # Each batch raises a copy of the second differences, so no thread sees another's.
                batches = _batches(waiting[playbook.sizes[waiting] == size])
                raised = [differences.copy() for _ in batches]
                pairs = zip(batches, raised, strict=True)
                for future in [pool.submit(solve, *pair, _ANY_BOXES) for pair in pairs]:
                    while not limits.expired and wait([future], timeout=0.05).not_done:
                        pass
                    if limits.expired:
                        return
                    done, boxes = future.result()
                    # The time goes into the survivors' tables, which have 3^n entries in all.
                    work, self.nodes = work + (done << size), self.nodes + boxes
                    progress("solving", work, 3**count)
                differences = np.max([differences, *raised], axis=0)
        finally:
            job.stop[0] = 1
            pool.shutdown(cancel_futures=True)


def _job_of(playbook: Playbook, limits: Limits) -> Job:
    whole = playbook.whole
    assert isinstance(whole, PaperSubproblem)
    return Job(
        whole.catalogue,
        terms=kept_terms(whole.size, limits.shortcut) if limits.shortcut else ALL_TERMS,
        shortcut_boxes=_QUICK_SHORTCUT_BOXES if whole.size <= _QUICK_ITEMS else _SHORTCUT_BOXES,
        cap=min(whole.max_multiplier or UNCAPPED, UNCAPPED),
        tolerance=limits.tolerance,
        stop=np.zeros(1, dtype=np.int64),
    )


def _batches(masks: Integers) -> list[Integers]:
    """Cut the subsets of one size into batches: eight or more, so that several cores have work."""
    step = max(1, min(_BATCH, len(masks) // 8))
    return [masks[start : start + step] for start in range(0, len(masks), step)]


def _plain_seconds(job: Job, tables: Tables, masks: Integers, *_: object) -> float:
    """A subset takes about four boxes."""
    return 4 * len(masks) * _PLAIN_BOX_SECONDS * len(job.catalogue.rows)


@compiled_if_large(_plain_seconds)
def solve_subsets(
    job: Job, tables: Tables, masks: Integers, second_differences: Floats, boxes: int
) -> tuple[int, int]:
    """Solve subsets in order, and enter them in the tables.

    Args:
        job: The data of all the items, and what is asked for.
        tables: The playbook, which must hold every smaller subset that these need.
        masks: The subsets, each as the bit mask of its items.
        second_differences: As in `Subset`, for all the items. It is raised to cover these subsets.
        boxes: Work ends after this many boxes.

    Returns:
        How many subsets were finished, and in how many boxes.
    """
    # Allocate once, for the largest subset. Each subset then takes the first part of each array.
    count, largest, done = len(job.catalogue.rows), 0, 0
    members, best = np.empty(count, np.int64), np.empty(count, np.int64)
    for mask in masks:
        largest = max(largest, _list_members(mask, members))
    rows, differences = np.empty((count, _RATES)), np.empty((count, count))
    space, trial = np.empty((7, count)), np.empty(count, np.int64)

    room = 0 if job.terms.deaths >= largest else (largest + 1) * job.terms.starts[largest]
    all_terms = Terms(ANY_DEATHS, job.terms.masks, job.terms.parents, job.terms.starts)
    after, folds = np.empty(1 << largest), np.empty(max(room, 1 << largest))
    survivors = Survivors(after, all_terms, folds, np.empty(1 << largest))

    depth = CYCLE_SPLITS + MULTIPLIER_SPLITS * largest
    cycles, multipliers = np.empty((depth, 2)), np.empty((depth, 2, count), np.int64)
    search = Search(job.tolerance, np.full(1, boxes, np.int64), job.stop, cycles, multipliers)
    batch = _Batch(job, tables, search, np.zeros(1, np.bool_))

    for mask in masks:
        n = _list_members(mask, members)
        catalogue = Catalogue(job.catalogue.major, job.catalogue.discount, rows[:n])
        brackets = Brackets(
            space[0, :n], space[1, :n], space[2, :n], space[3, :n], space[4, :n], space[5, :n]
        )
        subset = Subset(
            catalogue, survivors, differences, job.cap, brackets, space[6, :n], trial[:n]
        )
        _select(job.catalogue, second_differences, members[:n], subset)
        gather(tables.avoidable, mask, after)
        if not _solve_subset(batch, mask, members[:n], subset, best[:n]):
            break
        _raise_second_differences(second_differences, members[:n], after, tables.avoidable[mask])
        done += 1
    return done, boxes - search.boxes_left[0]


@compilable
def _list_members(mask: int, members: Integers) -> int:
    """Write the positions of a subset's items to `members`, and return their number."""
    size = 0
    for item in range(len(members)):
        if mask >> item & 1:
            members[size] = item
            size += 1
    return size


@compilable
def _select(whole: Catalogue, known: Floats, members: Integers, subset: Subset) -> None:
    """Copy the members' rates, and their second differences so far `known`, into `subset`."""
    for i in range(len(members)):
        for column in range(_RATES):
            subset.catalogue.rows[i, column] = whole.rows[members[i], column]
        for j in range(len(members)):
            subset.second_differences[i, j] = known[members[i], members[j]]


@compilable
def _raise_second_differences(known: Floats, members: Integers, after: Floats, cost: float) -> None:
    """Raise `known` to cover the second differences that hold a subset's own `cost`."""
    for i in range(len(members)):
        for j in range(i):
            first, second = members[i], members[j]
            difference = cost - after[1 << i] - after[1 << j] + after[1 << i | 1 << j]
            known[first, second] = known[second, first] = max(known[first, second], difference)


@compilable
def _solve_subset(
    batch: _Batch, mask: int, members: Integers, subset: Subset, best: Integers
) -> bool:
    """Solve one subset and enter it in the tables. Return False if the search is stopped first.

    `best` is room for its multipliers.
    """
    job, tables = batch.job, batch.tables
    size, fixed, unavoidable = len(members), job.catalogue.major, 0.0
    for i in range(size):
        fixed += rates(subset.catalogue, i).minor
        unavoidable += rates(subset.catalogue, i).unavoidable
        best[i] = 1
    capped = False
    if fixed == 0:
        cycle, bound = _vanishing_cycle(subset, best, job.tolerance * unavoidable), 0.0
        cost = price(subset, cycle, best)
    elif size == 1:
        cycle, bound = best_alone(rates(subset.catalogue, 0), job.catalogue.major)
        cost = price(subset, cycle, best)
    else:
        cycle, bound, cost, capped = _search_caps(batch, mask, members, subset, best)
        if bound == -math.inf:
            return False
    tables.cycles[mask], tables.avoidable[mask], tables.capped[mask] = cycle, cost, capped
    tables.slack[mask] = max(cost - bound, 0.0) / (cost + unavoidable)
    for i in range(size):
        tables.multipliers[mask, members[i]] = best[i]
    return True


@compilable
def _vanishing_cycle(subset: Subset, ones: Integers, allowed: float) -> float:
    """If orders are free, the cost tends to 0 with T. Find a T that costs at most `allowed`."""
    cycle = 1 / rates(subset.catalogue, 0).rate
    for _ in range(60):
        if price(subset, cycle, ones) <= allowed:
            break
        cycle /= 2
    return cycle


@compilable
def _search_caps(
    batch: _Batch, mask: int, members: Integers, subset: Subset, best: Integers
) -> tuple[float, float, float, bool]:
    """Search a subset under as few caps as it takes to know their effect.

    The first search ignores the user's cap, which is proven harmless if the optimum obeys it.
    Otherwise a second search keeps to it. If instead a k above UNCAPPED cannot be ruled out, the
    second search is a wider one: see "Beyond the largest cap" in docs/proofs/paper.md.

    Returns:
        The cycle, the bound (−inf if the search is stopped), the cost, and whether the proof
        covers only the multipliers up to the cap. The multipliers go to `best`.
    """
    job, tables = batch.job, batch.tables
    capped = job.catalogue.discount == 0  # then nothing but the cap bounds the multipliers
    cycle, cap = _warm_start(tables, mask, members, best), job.cap if capped else UNCAPPED
    while True:
        searched = _variant(subset, cap, subset.survivors.terms)
        for i in range(len(best)):
            best[i] = min(best[i], cap)
        cycle, bound = _search(batch, searched, cycle, best)
        if bound == -math.inf:
            return cycle, bound, math.inf, capped
        cost = price(subset, cycle, best)
        tables.shortened[mask] = _takes_shortcut(batch, len(best))
        if tables.shortened[mask] and cost > _MISLED * bound:
            cycle, cost = descend(searched, _warm_start(tables, mask, members, best), best)
        if max(best) > job.cap:
            cap, capped = job.cap, True
        elif capped or not exceeds_search(searched, cost, cap):
            return cycle, bound, cost, capped
        elif cap == _WIDEST:
            return cycle, bound, cost, True
        else:
            cap = _WIDEST


@compilable
def _warm_start(tables: Tables, mask: int, members: Integers, best: Integers) -> float:
    """Copy the plan of the subset without the item that adds least to its cost.

    The multipliers go to `best`, with 1 for that item. Returns the cycle.
    """
    nearest = mask ^ 1 << members[0]
    for item in members:
        if tables.avoidable[mask ^ 1 << item] > tables.avoidable[nearest]:
            nearest = mask ^ 1 << item
    for i in range(len(members)):
        best[i] = max(tables.multipliers[nearest, members[i]], 1)
    return float(tables.cycles[nearest])


@compilable
def _search(batch: _Batch, subset: Subset, cycle: float, best: Integers) -> tuple[float, float]:
    """`prove` a plan: with the shortcut if it is asked for and ends soon, else with all terms."""
    job, search = batch.job, batch.search
    if _takes_shortcut(batch, len(best)):
        boxes_left, exact_cost = search.boxes_left[0], price(subset, cycle, best)
        search.boxes_left[0] = job.shortcut_boxes
        shortened = _variant(subset, subset.cap, job.terms)
        cycle, bound = prove(search, shortened, cycle, best, exact_cost)
        search.boxes_left[0] += boxes_left - job.shortcut_boxes
        if bound > -math.inf:
            return cycle, bound
        batch.has_shortcut_failed[0] = True
    return prove(search, subset, cycle, best, math.nan)


@compilable
def _takes_shortcut(batch: _Batch, size: int) -> bool:
    """The subsets of a batch are alike, so after one failure the rest do not try the shortcut."""
    return batch.job.terms.deaths < size - 1 and not batch.has_shortcut_failed[0]


@compilable
def _variant(subset: Subset, cap: int, terms: Terms) -> Subset:
    """The same subset under another cap, or with other terms. Compiled code has no `_replace`."""
    catalogue, old, differences, _, brackets, dying, trial = subset
    survivors = Survivors(old.after, terms, old.folds, old.weights)
    return Subset(catalogue, survivors, differences, cap, brackets, dying, trial)
