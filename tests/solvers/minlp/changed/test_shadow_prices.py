"""Shadow prices against finite differences: move one bound a little, and solve again."""

import math
from dataclasses import replace

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

import jrpo

CASE = jrpo.read("table3_case3")
PAIR = replace(CASE, items=CASE.items[1:])
STEP = 1e-4  # of the bound


def load(m):
    return sum(m.order_quantity[i] for i in m.ITEMS)


def van(m, bound):
    m.rule = pyo.Constraint(expr=load(m) <= bound)


def minimum_order(m, bound):
    m.rule = pyo.Constraint(expr=load(m) >= bound)


def exact_cycle(m, bound):
    m.rule = pyo.Constraint(expr=m.base_cycle == bound)


def only_when_alone(m, bound):
    if len(m.ITEMS) == 1:
        van(m, bound)


def two_on_one_cycle(m, bound):
    """Easing the rule gains nothing, though it binds."""
    m.rule = pyo.Constraint(expr=m.base_cycle <= bound)
    m.other = pyo.Constraint(expr=3 * m.base_cycle <= 1.5)


def beside_a_disjunction(m, bound):
    van(m, bound)
    m.either = Disjunction(expr=[[m.base_cycle <= 1], [m.base_cycle >= 1.2]])


def beside_logic(m, bound):
    m.rule = pyo.Constraint(expr=m.base_cycle <= bound)
    m.other = pyo.LogicalConstraint(expr=pyo.lor(m.base_cycle <= 0.5, m.base_cycle >= 9))


def paid_overflow(m, bound):
    m.overflow = pyo.Var(bounds=(0, 1e4))
    m.rule = pyo.Constraint(expr=load(m) - m.overflow <= bound)
    m.first.expr += 0.7 * m.overflow


def on_the_survivors_cost(m, bound):
    if len(m.ITEMS) == 1:
        van(m, bound)
    else:
        m.budget = pyo.Constraint(expr=m.later <= 1500)


@pytest.mark.parametrize(
    ("rule", "bound", "model"),
    [
        (van, 500, "paper"),
        (van, 50_000, "paper"),
        (minimum_order, 2500, "paper"),
        (minimum_order, 9000, "classic"),
        (exact_cycle, 1.1, "paper"),
        (only_when_alone, 300, "paper"),
        (two_on_one_cycle, 0.5, "paper"),
        (beside_a_disjunction, 500, "paper"),
        (beside_logic, 0.5, "paper"),
        (paid_overflow, 500, "paper"),
        (on_the_survivors_cost, 300, "paper"),
    ],
)
def test_through_the_whole_recursion(rule, bound, model):
    options = {"model": model, "max_multiplier": 3, "validate": False}
    # Where easing gains nothing, a long step must leave the cost the same to within the gap.
    is_idle = rule in (two_on_one_cycle, beside_logic)
    step, noise = (0.2, 1e-6) if is_idle else (bound * STEP, 1e-8)
    here, there = (
        jrpo.solve(PAIR, change=lambda m, b=b: rule(m, b), **options) for b in (bound, bound + step)
    )
    assert there.cost - here.cost == pytest.approx(
        step * here.shadow_prices["rule"], rel=2e-3, abs=noise * here.cost
    )


def test_one_subset_fills_the_dual_suffix():
    model = jrpo.build_model(CASE, max_multiplier=4)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.most = pyo.Param(initialize=500, mutable=True)
    model.shelf = pyo.Constraint(model.ITEMS, rule=lambda m, i: m.order_quantity[i] <= m.most)
    here = jrpo.solve_model(model)
    duals = {row.name: model.dual[row] for row in model.shelf.values()}
    model.most = 500.05
    slope = (jrpo.solve_model(model).cost - here.cost) / 0.05
    expected = {"shelf[item 1]": 0, "shelf[item 2]": slope, "shelf[item 3]": 0}
    assert here.shadow_prices == duals == pytest.approx(expected, rel=1e-3)
    assert slope < -1


def test_a_bound_that_these_multipliers_cannot_follow():
    model = jrpo.build_model(PAIR, max_multiplier=4)
    model.rare = pyo.Constraint(expr=model.multiplier["item 2"] >= 2)
    result = jrpo.solve_model(model)
    assert result.shadow_prices == {"rare": math.inf}
    assert result.to_dict()["shadow_prices"] == {"rare": None}
    assert jrpo.solve(PAIR, solver="bnb").shadow_prices == {}
