"""Narrowing T by the slope of the excess, against Eq. 15 as printed, on uneven tables."""

import math

import numpy as np
import pytest

from jrpo.formulation.box import Box
from jrpo.formulation.lots import Rates
from jrpo.solvers.cyclic.paper import bounds
from jrpo.solvers.cyclic.paper.bounds import LONGER, SHORTER, cycle_slope
from jrpo.solvers.cyclic.paper.multipliers import best_multiplier
from tests.solvers.cyclic.test_lemmas import box_about, log_uniform, uneven


def slopes_and_bounds(seed):
    """The slope at plans with best multipliers, between its bounds from a box around each."""
    rng, model, cutoff = uneven(seed)
    subset, everyone = model.subproblem(model.cap)._bounded, model.multipliers(3)
    for _ in range(60):
        cycle, lower = log_uniform(rng, 0.02, 5), cutoff * (1 - bounds.LEEWAY * rng.integers(2))
        best = everyone[:, model.excess(cycle, everyone, lower).argmin()]
        before, after = (model.excess(cycle * step, best, lower) for step in (0.9999, 1.0001))
        box = box_about(rng, cycle, best, model.cap)
        bounds._start(subset, box)
        _, to_come = bounds._bracket_marginals(subset, cutoff)
        shorter, longer = (cycle * (end / cycle) ** rng.random() ** 9 for end in box[:2])
        least, _ = cycle_slope(subset, box, to_come, shorter, LONGER)
        most, _ = cycle_slope(subset, box, to_come - bounds.LEEWAY * cutoff, longer, SHORTER)
        slope = (after - before) / (0.0002 * cycle)
        yield least - 1e-7 * cutoff / cycle <= slope <= most + 1e-7 * cutoff / cycle


@pytest.mark.parametrize("seed", range(20))
def test_the_slope_lies_between_its_bounds(seed):
    assert all(slopes_and_bounds(seed))


def test_a_planted_fault_in_the_rounding_term_is_noticed(monkeypatch):
    monkeypatch.setattr("jrpo.solvers.cyclic.paper.bounds._rounding_slope", lambda *_: 0.0)
    assert not all(holds for seed in range(20) for holds in slopes_and_bounds(seed))


@pytest.mark.parametrize("seed", range(20))
def test_contracting_keeps_the_plan_with_the_least_excess(seed):
    rng, model, _ = uneven(seed)
    cost, best = model.best((0, 1, 2))  # at this cutoff, the best plan has the least excess
    subset, multipliers = model.subproblem(model.cap)._bounded, np.array(best.multipliers)
    for _ in range(10):
        near = box_about(rng, best.base_cycle, multipliers, model.cap)
        wider = log_uniform(rng, 1.01, 30)
        box = Box(near.shortest / wider, near.longest * wider, near.low, near.high)
        guess = log_uniform(rng, box.shortest, box.longest)
        box, is_dropped, _, _ = bounds.contract(subset, box, cost * (1 + 1e-6), guess, 1e-4)
        assert not is_dropped
        assert box.shortest / 1.0001 <= best.base_cycle <= box.longest * 1.0001
        assert ((box.low <= multipliers) & (multipliers <= box.high)).all()


@pytest.mark.parametrize("cap", [2**30, 2**45])
def test_the_search_for_a_huge_multiplier_ends(cap):
    item, cycle = Rates(minor=1, obsolescence=1, rate=1, unavoidable=1, stock=1), 1 / cap
    k = best_multiplier(item, 0.0, cycle, 1.5, np.int64(1), np.int64(cap))
    assert k * cycle == pytest.approx(math.log(1.75))  # where 2 − exp(−t) = 2.5·exp(−t)
