"""Branch and bound on a plan's scale, for `cashflow` and for a small `fixed` problem.

With the multipliers held, every interval is proportional to one length of time, the scale. A plan
beats a cost exactly when its cash is under that cost's allowance, which depends on the scale alone,
(S2). `search_scale` bounds the cash of every plan at one scale, and we call that a sample. Between
two scales, a plan's cash cannot sag below its chord by more than a known parabola, (S8). So two
samples bound the whole range between them.

A range that is not yet proven gets either a new sample in its middle, or a harder try at its weaker
end. If the work runs out, `prove` improves the plan by local search, and then seeks the narrower
proof over the strict cyclic plans. See "Between two scales" in docs/proofs/spending.md.

Costs and cash are avoidable, and a scale is in the problem's time unit. Work is counted in terms,
each about one exponential, and not in seconds, so that a result is the same on every machine.
"""

import heapq
import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from jrpo.formulation.box import UNCAPPED
from jrpo.formulation.compilable import compiled_if_large
from jrpo.formulation.lots import Floats, Integers
from jrpo.formulation.problem import Plan
from jrpo.formulation.spending.cost import SpendingData, avoidable_cost, continuation
from jrpo.formulation.survivors import survivors_of
from jrpo.solvers.cyclic.spending.subproblem import SpendingSubproblem
from jrpo.solvers.cyclic.spending.tree import Query, search_scale
from jrpo.solvers.engine import Answer, Limits
from jrpo.solvers.subproblem import cycle_polisher, lowest_terms

Spending = TypeVar("Spending", bound=SpendingSubproblem)

# These share out the work. Every bound is valid whatever their values.
# Terms for a proof over all fixed schedules, times 2^n. One that needs more seldom ends at all.
ALL_PLANS_WORK = 4e5
_FIRST_TRY = 1_000  # terms for a new sample, times 2^n; each further try gets four times as many
_LONGEST_CALL = 40_000_000  # terms; under half a second, so that Ctrl-C and the clock are heard
_CALL = 5_000  # what a call from Python costs, in terms
_TRIES_WHEN_STUCK = 2  # they can prove nothing, but may find a better plan
# The multipliers that the local search tries for the shortest interval.
_MULTIPLIERS, _FINE_MULTIPLIERS = range(1, 25), [1 << n for n in range(5, 20)]
_PROMISING = 1.01  # times the incumbent's cost: a new plan under this is worth polishing
_SWEEPS = 20  # of the local search, over all the items
_REACH = 2  # how far a multiplier moves at once
_NARROW = 1.02  # between scales this close, a harder try is better than another sample


@dataclass
class ScaleSample:
    """One scale, and what the searches of it have shown so far.

    Attributes:
        scale: z.
        carried: The discounted expected cost of the survivors' own plans.
        denominator: d(H). A plan that spends `cash` costs (cash + carried)/denominator.
        curvature: curv_Φ, a bound on −allowance″ at this scale and all larger ones.
        bound: A lower bound on the cost of every plan of this scale.
        is_complete: Whether a harder try would bring nothing.
        is_stuck: Whether no try can prove the target for all plans.
        tries: How often it has been searched.
    """

    scale: float
    carried: float
    denominator: float
    curvature: float
    bound: float = 0.0
    is_complete: bool = False
    is_stuck: bool = False
    tries: int = 0

    def allowance(self, cost: float) -> float:
        """Φ, (S2): the cash that a plan of this scale spends if it costs `cost`."""
        return cost * self.denominator - self.carried

    def cost(self, cash: float) -> float:
        """The cost of a plan of this scale that spends `cash`."""
        return (cash + self.carried) / self.denominator


class ScaleSearch(ABC):
    """The incumbent, and the ranges of the scale that may still hold a plan under the target.

    A model's subclass says which ranges to cover, and what the allowance is at a scale.

    Attributes:
        plan: The best plan so far.
        cost: Its avoidable cost.
        goal: If finite, a rough bound will do: one half way from this cost up to the incumbent's.
        work: The terms computed so far.
    """

    def __init__(self, subproblem: SpendingSubproblem, limits: Limits, start: Plan) -> None:
        self.subproblem, self.limits = subproblem, limits
        self.plan, self.cost, self.goal, self.work = start, math.inf, math.inf, 0
        self._ranges: list[tuple[ScaleSample, ScaleSample]] = []
        self._polished: set[tuple[int, ...]] = set()
        self._is_strict = False
        self.offer(start)

    @property
    def target(self) -> float:
        """λ, the cost that is to be proven a lower bound. It never rises."""
        return min(self.cost * (1 - self.limits.tolerance), (self.cost + self.goal) / 2)

    def offer(self, plan: Plan) -> None:
        """Keep these multipliers, at the best cycle near this one, if they cost less."""
        plan = lowest_terms(plan)
        multipliers = np.array(plan.multipliers, dtype=np.int64)
        cycle, cost = _best_cycle(self.subproblem.data, plan.base_cycle, multipliers)
        self.work += _CALL + (50 << self.subproblem.size)
        if cost < self.cost:
            self.plan, self.cost = Plan(cycle, multipliers.tolist()), cost

    def add_range(self, low: float, high: float) -> None:
        """Have `run` cover these scales too."""
        self._ranges.append((self._new_sample(low), self._new_sample(high)))

    def run(self, work: float, strict: bool) -> float:
        """Search until the target is proven or `work` more terms are spent, and return a bound.

        With `strict` the bound, and every later one, covers only the strict cyclic plans.
        """
        if strict and not self._is_strict:
            for sample in itertools.chain(*self._ranges):
                sample.tries, sample.is_stuck = 0, False
        self._is_strict |= strict
        most_work, serial = self.work + work, itertools.count()
        # Every range is sampled before any is tried harder, so that good plans turn up early.
        queue = [(0, 0.0, next(serial), *ends) for ends in self._ranges]
        while queue and self.work < most_work and not self.limits.expired:
            tries, _, _, low, high = heapq.heappop(queue)
            bound, sag = self._bound(low, high)
            if bound >= self.target:  # the range is proven
                continue
            weaker, parts = low if low.bound <= high.bound else high, [(low, high)]
            # Halving the range shrinks only the sag, which may be the smaller part of the gap.
            is_close = sag < self.target - weaker.bound or high.scale < _NARROW * low.scale
            if weaker.is_complete or not (is_close or weaker.tries == 0):
                middle = self._new_sample(math.sqrt(low.scale * high.scale))
                self._search(middle, sag, most_work)
                tries, parts = 0, [(low, middle), (middle, high)]
            elif weaker.is_stuck and tries >= _TRIES_WHEN_STUCK:
                most_work = 0  # give up: no proof for all plans can end
            elif weaker.tries <= tries:
                self._search(weaker, 4 * sag, most_work)
            else:  # the neighbouring range has tried this end harder already
                tries = weaker.tries
            for ends in parts:
                heapq.heappush(queue, (tries, bound, next(serial), *ends))
        self._ranges = [(low, high) for *_, low, high in queue]
        return min([self.target] + [self._bound(*ends)[0] for ends in self._ranges])

    def search_locally(self) -> None:
        """Seek a better plan than the tree has found, for where no proof covers all plans.

        It rounds two sets of intervals to ever finer base cycles, and descends from each: the
        items' best intervals when alone, and the incumbent's.
        """
        subproblem, major = self.subproblem, self.subproblem.problem.major_cost
        alone, costs = subproblem.each_alone(major)
        # As T tends to 0, the items can share no order but the first, which may be best of all.
        may_be_best = costs.sum() - (subproblem.size - 1) * major < self.target
        for least in (*_MULTIPLIERS, *(_FINE_MULTIPLIERS if may_be_best else ())):
            self._descend_from(alone, least)
        for least in _MULTIPLIERS:
            self._descend_from(np.array(self.plan.intervals), least)

    def _descend_from(self, intervals: Floats, least: int) -> None:
        """Round these intervals so that the shortest has k = `least`, and descend from there."""
        subproblem, cycle = self.subproblem, float(intervals.min()) / least
        if intervals.max() <= cycle * subproblem.cap and not self.limits.expired:
            multipliers = np.rint(intervals / cycle).astype(np.int64)
            cycle, cost = _descend(subproblem.data, cycle, multipliers, subproblem.cap)
            self.work += _CALL + (300 << subproblem.size)
            if cost < self.cost * (1 - self.limits.tolerance):  # otherwise the simpler plan stays
                self.offer(Plan(cycle, multipliers.tolist()))

    @abstractmethod
    def _new_sample(self, scale: float) -> ScaleSample:
        """A sample at which nothing has been searched yet."""

    def _search(self, sample: ScaleSample, margin: float, most_work: float) -> None:
        """Try to prove that every plan at this scale costs `margin` more than the target.

        It updates the sample, and stops at the latest when `work` reaches `most_work`.
        """
        subproblem, target = self.subproblem, self.target
        work = (_FIRST_TRY << subproblem.size) << 2 * sample.tries
        query = Query(
            sample.scale,
            horizon=sample.scale if subproblem.is_recursive else math.inf,
            target=sample.allowance(target),
            cutoff=sample.allowance(target + min(margin, target)),
            cap=subproblem.cap,
            strict=self._is_strict,
            most_steps=UNCAPPED if self._is_strict else 4 << min(sample.tries, 20),
            work=int(min(work, _LONGEST_CALL, most_work - self.work)),
        )
        best = np.ones(subproblem.size, dtype=np.int64)
        found = search_scale(subproblem.catalogue, subproblem.data.groups, query, best)
        self.work += found.work + _CALL
        sample.bound = max(sample.bound, sample.cost(min(found.cutoff, found.unsearched)))
        sample.is_complete, sample.tries = found.unsearched >= found.cheapest, sample.tries + 1
        sample.is_stuck = found.is_stuck and not self._is_strict and self.subproblem.cap == UNCAPPED
        multipliers, cost = tuple(best.tolist()), sample.cost(found.cheapest)
        if cost < self.cost * (1 if multipliers in self._polished else _PROMISING):
            self._polished.add(multipliers)
            self.offer(Plan(found.cycle, multipliers))

    def _bound(self, low: ScaleSample, high: ScaleSample) -> tuple[float, float]:
        """A lower bound on the cost of the plans between two samples, by (S8).

        Also returns the sag, as a cost: how far the parabola lies below the chord in the middle.
        """
        target, area = self.target, (high.scale - low.scale) ** 2 / 8
        cash = max(low.allowance(target), high.allowance(target)) + low.curvature * area
        curvature = self.subproblem.cash_curvature(low.scale, high.scale, max(cash, 0.0))
        sag = (curvature + low.curvature) * area
        left, right = ((end.bound - target) * end.denominator for end in (low, high))
        excess = min(left, right)
        if abs(right - left) < 4 * sag:  # the parabola is lowest inside the range
            excess = (left + right) / 2 - sag - (right - left) ** 2 / (16 * sag)
        return target + min(excess, 0.0) / low.denominator, sag / low.denominator


@compiled_if_large(lambda data, _: 4e-6 * 2 ** len(data.dying))
def expectation(data: SpendingData, horizon: float) -> tuple[float, float]:
    """exp(−δH)·E[W(S_H)] for the data's table W, and the denominator d(H), at the horizon H."""
    return continuation(data, horizon)


def with_table(subproblem: SpendingSubproblem, table: Floats) -> SpendingData:
    """The data with which `expectation` takes the mean of `table`, indexed like `after`."""
    return subproblem.data._replace(survivors=survivors_of(table))


def prove(
    subproblem: Spending,
    search_of: Callable[[Spending], ScaleSearch],
    all_plans_work: float,
    strict_work: float,
) -> tuple[Answer, int]:
    """Seek a proof over all plans, and failing that over the strict cyclic ones.

    The narrower claim is made only if it at least halves the gap.

    Args:
        subproblem: The subset to solve.
        search_of: Makes the search, given the subset with its items in the order of search.
        all_plans_work: The terms that the first proof may compute.
        strict_work: Those for the second.

    Returns:
        The answer, and the terms computed.
    """
    share = subproblem.problem.major_cost / subproblem.size
    # The items with the shortest intervals decide the most, so they come first.
    order = np.argsort(subproblem.each_alone(share)[0], kind="stable").tolist()
    search = search_of(subproblem.reordered(order))
    bound, is_strict = search.run(all_plans_work, strict=False), False
    if bound < search.target:
        search.search_locally()
        strict_bound = search.run(strict_work, strict=True)
        is_strict = search.target - strict_bound < (search.target - bound) / 2
        bound = strict_bound if is_strict else bound
    multipliers = [search.plan.multipliers[order.index(i)] for i in range(subproblem.size)]
    is_stopped = bound < search.target and not search.limits.expired
    answer = Answer(
        Plan(search.plan.base_cycle, multipliers),
        subproblem.unavoidable_cost + min(max(bound, 0.0), search.target),
        "work limit" if is_stopped else None,
        is_strict,
    )
    return answer, search.work


_polish = cycle_polisher(avoidable_cost)


@compiled_if_large(lambda data, *_: 4e-5 * 2 ** len(data.dying))
def _best_cycle(data: SpendingData, cycle: float, multipliers: Integers) -> tuple[float, float]:
    """The nearest best cycle for these multipliers, and its avoidable cost."""
    return _polish(data, cycle, multipliers)


@compiled_if_large(lambda data, *_: 2e-4 * 2 ** len(data.dying))
def _descend(
    data: SpendingData, cycle: float, multipliers: Integers, cap: int
) -> tuple[float, float]:
    """Change one multiplier at a time, in place and up to `cap`, for as long as that helps.

    Returns the best cycle for the new multipliers, and its avoidable cost.
    """
    cycle, cost = _polish(data, cycle, multipliers)
    for _ in range(_SWEEPS):
        before = cost
        for i in range(len(multipliers)):
            old = best = multipliers[i]
            for trial in range(2 * _REACH + 1 + len(multipliers)):
                # A neighbour of its own multiplier, or another item's.
                other = trial - 2 * _REACH - 1
                multipliers[i] = old + trial - _REACH if other < 0 else multipliers[other]
                if 1 <= multipliers[i] <= cap:
                    trial_cost = avoidable_cost(data, cycle, multipliers)
                    if trial_cost < cost:
                        best, cost = multipliers[i], trial_cost
            multipliers[i] = best
        if cost == before:
            break
        cycle, cost = _polish(data, cycle, multipliers)
    return cycle, cost
