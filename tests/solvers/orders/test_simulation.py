"""The policy's cost, against a plain simulation and two exact methods."""

import math
import statistics
from dataclasses import replace

import pytest

import jrpo
from jrpo.solvers.orders.planner import order_list
from tests.solvers.orders.best_policy import least_cost, tiny_problem
from tests.solvers.orders.independent.futures import simulated_cost
from tests.solvers.orders.independent.mixes import START, ending, random_mix, seeds
from tests.solvers.orders.invented import appraised, day, each_item, excess, planned

pytestmark = pytest.mark.usefixtures("no_effects")

WEEKS = 7


def short_lived(seed):
    """A mix whose items all die within months."""
    problem = random_mix(seed, most_items=3)
    items = [replace(item, obsolescence_rate=3 + n) for n, item in enumerate(problem.items)]
    return replace(problem, items=items, discount_rate=0.5)


def errors_apart(said, cash, error):
    return abs(said.cost - cash) / math.hypot(error, said.standard_error, 1e-6)


@pytest.mark.parametrize("seed", seeds(1, 10))
def test_the_cost_is_that_of_a_plain_simulation_and_a_wrong_salvage_is_noticed(seed, few_futures):
    problem = short_lived(seed)
    # With free freight, every list is made twice and followed for a year.
    runs = 60 if seed == 0 else 30 if problem.free_freight_above else 200
    played = simulated_cost(problem, START, order_list, runs)
    assert errors_apart(appraised(problem), *played) < 4
    if seed == 0:
        assert errors_apart(appraised(each_item(problem, salvage_rate=0.9)), *played) > 4


@pytest.mark.slow
def test_the_standard_error_is_the_spread_over_seeds():
    """It is rare here that the first item dies first, so a small sample can miss it."""
    appraisals = [appraised(tiny_problem(11, False), seed=seed) for seed in range(12)]
    middle = statistics.median(said.cost for said in appraisals)
    assert max(errors_apart(said, middle, 0) for said in appraisals) < 4


def brackets(said, optimum):
    """Whether the bound is under the optimum, and the policy no better than it."""
    slack = 1e-6 * abs(optimum)
    return said.lower_bound - slack <= optimum <= said.cost + 4 * said.standard_error + slack


@pytest.mark.parametrize("rules", [False, True], ids=["plain", "rules"])
@pytest.mark.parametrize("seed", seeds(2, 30))
def test_the_best_policy_is_a_little_under_the_cost(seed, rules, few_futures):
    problem = tiny_problem(seed, rules)
    said, optimum = appraised(problem, days=1), least_cost(problem)
    assert brackets(said, optimum)
    assert excess(said, optimum + 4 * said.standard_error) < 0.05


def milp_optimum(problem, scrapped=()):
    """What the planner scraps, the MILP too may scrap before its shelf is full."""
    model = jrpo.build_model(problem, model="dated", start=START, until=day(7 * WEEKS - 1))
    for (name, _), row in model.is_full.items():
        if name in scrapped:
            row.deactivate()
    return jrpo.solve_model(model).cost


@pytest.mark.parametrize("seed", seeds(5, 60))
def test_so_is_the_optimum_of_the_milp(seed):
    problem = ending(random_mix(seed, most_items=3, days=7 * WEEKS, deaths=False), 7 * WEEKS)
    if len(problem.weekdays) > 1:
        problem = replace(problem, order_days="mon")
    schedule = planned(problem, 7 * WEEKS)
    said, optimum = schedule.appraisal, milp_optimum(problem, [c.item for c in schedule.conflicts])
    assert brackets(said, optimum)
    assert said.cost - optimum <= 0.1 * said.avoidable_cost + 1e-6 * abs(optimum)


@pytest.mark.parametrize("factor", [0.8, 1.2])
def test_both_notice_a_wrong_major_cost(factor, few_futures):
    mortal = tiny_problem(0, False)
    certain = each_item(ending(mortal, 7 * WEEKS), obsolescence_rate=0)
    for problem, optimum in ((mortal, least_cost), (certain, milp_optimum)):
        mistaken = replace(problem, major_cost=factor * problem.major_cost)
        assert not brackets(appraised(mistaken, days=1), optimum(problem))
