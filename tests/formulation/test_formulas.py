"""Each formula against something independent, and each twin against its home."""

import math
import random
from dataclasses import replace
from decimal import Decimal, getcontext

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.integrate import quad

import jrpo
from jrpo import Plan
from jrpo.formulation.box import Box
from jrpo.formulation.compilable import plain_python_for
from jrpo.formulation.lots import exp_remainder
from jrpo.formulation.spending.series import sum_orders
from jrpo.formulation.survivors import Survivors, kept_terms, later_slopes
from jrpo.results.solution import subproblem_of
from jrpo.solvers.cyclic.fixed.subproblem import FixedSubproblem
from jrpo.solvers.minlp.scaling import reformulate
from tests import oracle
from tests.oracle import random_problem, slowed


def random_plan(dice, size, near):
    return Plan(near * 10 ** dice.uniform(-0.7, 0.5), [dice.randint(1, 6) for _ in range(size)])


@pytest.mark.parametrize("x", [1e-12, 1e-6, 0.01, 0.0999, 0.1001, 1, 40, -1e-5, -0.0999, -3])
def test_exp_remainder_keeps_full_precision(x):
    getcontext().prec = 60
    exact = Decimal(x) - 1 + (-Decimal(x)).exp()
    assert exp_remainder(x) == pytest.approx(float(exact), rel=1e-13, abs=0)


def test_holding_cost_by_quadrature():
    problem = random_problem(0, 1)
    item, rate, t = (
        problem.items[0],
        problem.discount_rate + problem.items[0].obsolescence_rate,
        1.7,
    )
    stock_time = quad(lambda s: item.demand * (t - s) * math.exp(-rate * s), 0, t)[0]
    held = item.holding_cost * stock_time / (1 - math.exp(-rate * t))
    for model, weight in (("fixed", 1), ("paper", item.obsolescence_rate)):
        parts = jrpo.evaluate(problem, t, [1], model=model, solver="bnb").parts
        assert parts["holding"] == pytest.approx(weight * held, rel=1e-10)


@pytest.mark.parametrize("model", ["paper", "cashflow", "fixed", "classic"])
@pytest.mark.parametrize("seed", range(4))
def test_any_plan_costs_what_the_equations_say(model, seed):
    problem, dice = random_problem(seed, 3, ageless=seed == 3), random.Random(seed)
    best = jrpo.solve(problem, model=model, solver="bnb")
    optima = {row.items: row.cost for row in best.subsets()}
    for _ in range(5):
        plan = random_plan(dice, 3, best.base_cycle)
        expected = oracle.COSTS[model](
            problem, problem.items, plan.base_cycle, plan.multipliers, optima
        )
        assert subproblem_of(best).cost(plan) == pytest.approx(expected, rel=1e-9)
        assert sum(subproblem_of(best).parts(plan).values()) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("model", ["paper", "classic"])
@pytest.mark.parametrize("factor", [1, 1e-3, 1e-9])
def test_the_pyomo_models_agree_with_the_cost_function(model, factor):
    best = jrpo.solve(slowed(random_problem(7, 4), factor), model=model, solver="bnb")
    subproblem, dice = subproblem_of(best), random.Random(0)
    for _ in range(5):
        plan = random_plan(dice, 4, best.base_cycle)
        box = Box.around(plan, 2.0)
        twin = subproblem.pyomo_model(box)
        twin.base_cycle.value = plan.base_cycle
        twin.multiplier.set_values(dict(zip(twin.ITEMS, plan.multipliers, strict=True)))
        if factor > 1e-6:  # the readable form cancels when rates are tiny; the solver form must not
            assert pyo.value(twin.cost) == pytest.approx(subproblem.cost(plan), rel=1e-9)
        reformulate(twin, subproblem, box, 1.0, lifted=False)
        avoidable = subproblem.avoidable_cost(plan)
        assert pyo.value(twin.solver_form.objective) == pytest.approx(avoidable, rel=4e-9)


def test_compiled_costs_agree_with_uncompiled_ones():
    with plain_python_for(0):
        playbook = jrpo.solve(random_problem(8, 6, spread=1.5), solver="bnb")._playbook
    for mask in range(1, 64):
        uncompiled = playbook.subproblem(mask).avoidable_cost(playbook.plan(mask))
        assert playbook.avoidable[mask] == pytest.approx(uncompiled, rel=1e-12)


@pytest.mark.parametrize(("size", "deaths"), [(5, 1), (5, 2), (5, 3), (5, 5), (6, 6), (7, 7)])
def test_the_fold_is_the_sum_over_kept_terms(size, deaths):
    dice = np.random.default_rng(deaths)
    after, dying, slopes = dice.random(2**size), dice.random(size), np.empty(size)

    def direct(chances):
        return sum(
            after[dead] * math.prod(q if dead >> i & 1 else 1 - q for i, q in enumerate(chances))
            for dead in range(2**size)
            if dead.bit_count() <= deaths
        )

    survivors = Survivors(after, kept_terms(7, deaths), np.empty(128), np.empty(2**size))
    assert later_slopes(survivors, dying, slopes) == pytest.approx(direct(dying))
    assert slopes == pytest.approx([direct(dying + step) - direct(dying) for step in np.eye(size)])


@pytest.mark.parametrize("factor", [1, 1e-2, 1e-4])
@pytest.mark.parametrize("discount", [None, 0])
def test_the_series_lies_within_its_error_of_the_closed_form(factor, discount):
    problem = slowed(random_problem(9, 8, discount=discount), factor)
    subproblem, plan = (
        FixedSubproblem.without_subsets(problem),
        Plan(0.05, [1, 1, 2, 3, 4, 7, 11, 60]),
    )
    exact, multipliers = subproblem.orders(plan, math.inf), np.array(plan.multipliers)
    value, error = sum_orders(subproblem.catalogue, 0.05, multipliers, 10**9)
    assert error < 1e-10 * exact
    assert value == pytest.approx(exact, rel=1e-9)
    sampled, error = sum_orders(subproblem.catalogue, 0.05, multipliers, 0)
    assert abs(sampled - exact) <= error + 1e-9 * exact
    assert sampled == pytest.approx(exact, rel=1e-4)


def test_a_large_fixed_schedule_costs_what_the_equations_say():
    result = jrpo.solve(random_problem(10, 60, spread=1.5), model="fixed")
    assert max(result.multipliers) > 5
    assert result.cost == pytest.approx(oracle.playbook_cost(result), rel=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_cashflow_and_fixed_agree_for_one_item(seed):
    one, other = (jrpo.solve(random_problem(seed, 1), model=m) for m in ("cashflow", "fixed"))
    assert one.cost == pytest.approx(other.cost, rel=1e-12)
    assert one.base_cycle == pytest.approx(other.base_cycle, rel=1e-6)


@pytest.mark.parametrize("model", ["cashflow", "fixed"])
def test_the_classic_limit(model):
    classic = jrpo.solve("silver_1976", model="classic", solver="bnb")
    items = [replace(item, unit_cost=1, obsolescence_rate=0) for item in classic.problem.items]
    result = jrpo.solve(replace(classic.problem, items=items, discount_rate=1e-8), model=model)
    assert result.multipliers == classic.multipliers
    assert 1e-8 * result.avoidable_cost == pytest.approx(classic.cost, rel=1e-6)
