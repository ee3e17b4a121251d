"""Under uncertain demand: the rules, the safety stock, and the fill rate that is promised."""

import functools
import math
import random
from dataclasses import replace
from itertools import pairwise

import pytest

from jrpo.solvers.orders.planner import order_list
from tests.solvers.orders.independent import random_sales
from tests.solvers.orders.independent.checks import rule_faults
from tests.solvers.orders.independent.mixes import START, random_mix, seeds
from tests.solvers.orders.invented import (
    appraised,
    bolt,
    day,
    each_item,
    known_limit,
    planned,
    supplier,
)

BOLT = bolt(demand=900, demand_sd=60, shortage_cost=6, lead_time_days=7, stock=40)
NUT = bolt(name="nut", demand=200, demand_sd=20, shortage_cost=6, lead_time_days=3, stock=10)

# What changes in the bolt or in the problem.
CASES = {
    "tiny demand": {"demand": 1e-4, "demand_sd": 1e-2, "stock": 0},
    "huge demand": {"demand": 1e12, "demand_sd": 1e10},
    "very lumpy demand": {"demand_sd": 5000},
    "hardly uncertain demand": {"demand_sd": 1e-9},
    "no demand": {"demand": 0},
    "a lost sale costs nothing": {"shortage_cost": 0},
    "a lost sale costs a fortune": {"shortage_cost": 1e12},
    "a selling price": {"shortage_cost": None, "selling_price": 25},
    "sold at a loss": {"shortage_cost": None, "selling_price": 8},
    "no price on a lost sale": {"shortage_cost": None},
    "surely dead": {"chance_alive": 0},
    "almost surely dead": {"chance_alive": 1e-9},
    "perhaps dead": {"chance_alive": 0.5, "salvage_rate": 1},
    "a huge stock": {"stock": 1e9},
    "packs": {"pack_size": 144},
    "divisible units": {"pack_size": 0},
    "a minimum and a break": {"minimum_order": 300, "price_breaks": [(600, 9)]},
    "a shelf life": {"shelf_life_days": 10},
    "a minimum beyond the shelf life": {"shelf_life_days": 20, "minimum_order": 70},
    "an end date": {"end_date": day(60), "salvage_rate": 0.3},
    "ends before the first delivery": {"end_date": day(3)},
    "months with no sales": {"season": [0, 0, 1, 4, 1, 0] * 2},
    "open orders": {"deliveries": [(50, day(3)), (400, day(90))]},
    "a floor": {"safety_stock": 150},
    "a floor, and a lost sale that costs nothing": {"safety_stock": 15, "shortage_cost": 0},
    "closed at the start": {"closed": [(day(-9), day(40))]},
    "closed for years": {"closed": [(day(30), day(2000))]},
    "order and delivery days": {"order_days": "wed", "delivery_days": "mon"},
    "a minimum order value": {"minimum_order_value": 4000},
    "free freight": {"free_freight_above": 2500},
    "no order costs": {"major_cost": 0, "minor_cost": 0},
}


def problem_with(changes):
    item = replace(BOLT, **{key: value for key, value in changes.items() if hasattr(BOLT, key)})
    problem = supplier(item, NUT)
    return replace(problem, **{key: changes[key] for key in changes if hasattr(problem, key)})


def service(problem):
    return planned(problem, list_only=True).service[0]


def check(problem, schedule):
    assert rule_faults(problem, schedule) == []
    for one in schedule.service:
        assert 0 <= one.fill_rate <= 1
        for figure in (one.safety_stock, one.shortage_cost, one.reorder_point or 0):
            assert 0 <= figure < math.inf
    assert math.isfinite(schedule.average_stock + schedule.write_offs)


@pytest.mark.parametrize("case", CASES)
def test_the_list_keeps_the_rules_and_its_figures_are_finite(case, hurried):
    problem = problem_with(CASES[case])
    check(problem, planned(problem, list_only=True))


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_so_is_its_cost(case, hurried):
    said = appraised(problem_with(CASES[case]))
    assert 0 <= said.avoidable_cost < math.inf
    assert math.isfinite(said.cost + said.standard_error + said.independent_cost)


# In mix 48, a divisible item with free lines has months without sales.
@pytest.mark.parametrize("seed", [48, *seeds(5, 48), *seeds(0, 150)[49:]])
def test_so_it_is_on_any_mix_of_the_rules(seed, hurried):
    problem, draw, items = random_mix(seed), random.Random(seed), []
    for item in problem.items:
        spread = math.sqrt(item.demand * draw.choice([0, 0.1, 1, 4, 40]))
        terms = {
            "shortage_cost": item.unit_cost * draw.choice([0.05, 0.6, 5]),
            "chance_alive": draw.choice([1, 1, 0.9, 0.2]),
        }
        items.append(replace(item, demand_sd=spread, **terms))
    problem = replace(problem, items=items)
    check(problem, planned(problem, 300, list_only=True))


@pytest.mark.parametrize("changes", [{"shortage_cost": 0}, {"chance_alive": 0}], ids=str)
def test_an_item_that_can_earn_nothing_is_not_bought(changes):
    orders = planned(problem_with(changes), list_only=True).orders
    assert {line.item for order in orders for line in order.lines} == {"nut"}


def test_nor_is_one_whose_lost_sales_cost_less_than_its_orders():
    """They cost 2 a unit. The EOQ's order and holding costs come to about 2.4 a unit."""
    schedule = planned(lone_item(60, 1, shortage_cost=2), 3650, list_only=True)
    assert schedule.orders == ()
    assert planned(lone_item(60, 1, shortage_cost=3), list_only=True).orders


def test_a_selling_price_stands_for_its_margin():
    priced = problem_with({"shortage_cost": None, "selling_price": 16})
    assert planned(priced, list_only=True) == planned(problem_with({}), list_only=True)


def test_a_given_safety_stock_is_a_floor_and_no_ceiling():
    """A short shelf life fixes the dates. An order that moves by a day shifts 2.5 units."""

    def safety_stock(floor):
        problem = problem_with({"safety_stock": floor, "order_days": "mon"})
        weekly = bolt(name="glue", shelf_life_days=7)
        return service(replace(problem, items=[problem.items[0], weekly])).safety_stock

    own = safety_stock(0)
    assert own > 10
    assert safety_stock(3 * own) >= 3 * own
    assert safety_stock(1) == pytest.approx(own, rel=0.1)


def test_with_hardly_any_uncertainty_the_cost_is_that_of_certain_demand(few_futures):
    problem = supplier(replace(BOLT, obsolescence_rate=0, pack_size=0, shortage_cost=100))
    certain, nearly = (appraised(each_item(problem, demand_sd=sd)) for sd in (0, 0.01))
    assert nearly.cost == pytest.approx(certain.cost, abs=0.01 * certain.avoidable_cost)


@pytest.mark.parametrize(
    ("key", "values"),
    [("demand_sd", [1, 15, 30, 60, 120]), ("shortage_cost", [2, 6, 20, 100, 1e4])],
)
def test_more_uncertainty_or_a_dearer_shortage_raises_the_safety_stock(key, values):
    stocks = [service(problem_with({key: value})).safety_stock for value in values]
    assert all(more >= less - 1 for less, more in pairwise(stocks))
    assert stocks[-1] > stocks[0] + 10


def bolt_lines(chance_alive):
    orders = order_list(problem_with({"chance_alive": chance_alive, "stock": 0}), START, day(60))
    return [(one.date, line) for one in orders for line in one.lines if line.item == "bolt"]


@pytest.mark.parametrize("chance_alive", [0.99, 0.9, 0.75])
def test_no_second_line_is_placed_before_the_first_can_show_that_the_item_sells(chance_alive):
    (_, first), (second_date, _), *_ = bolt_lines(chance_alive)
    assert second_date >= first.arrives


def test_a_service_level_is_a_floor_and_a_higher_one_serves_better():
    levels = [0.5, 0.8, 0.95, 0.99, 0.999]
    problems = [problem_with({"shortage_cost": None, "service_level": level}) for level in levels]
    rates = [service(problem).fill_rate for problem in problems]
    assert all(rate >= level - 0.005 for rate, level in zip(rates, levels, strict=True))
    assert rates == sorted(rates)
    assert rates[0] < rates[2] < rates[-1]


def lone_item(demand, dispersion, **terms):
    terms |= {"demand": demand, "demand_sd": math.sqrt(demand * dispersion), "stock": demand // 20}
    return supplier(replace(BOLT, **terms))


def played_fill_rate(problem, real=None, years=200):
    """That of a buyer who plans again every day, unless an order is on its way.

    One day is like another, so the order depends only on the stock, and is planned once for each.
    """

    @functools.cache
    def lot(stock):
        orders = order_list(each_item(problem, stock=stock), START, START)
        return sum(order.lines[0].quantity for order in orders)

    demand = random_sales.random_demand(real or problem, 365 * years, seed=0)[:, 0].tolist()
    stock, coming, due, lost = 0, 0, 0, 0
    for today, wanted in enumerate(demand):
        if today == due:
            stock, coming = stock + coming, 0
        if not coming:
            coming, due = lot(stock), today + problem.items[0].lead_time_days
        lost += max(wanted - stock, 0)
        stock = max(stock - wanted, 0)
    return 1 - lost / sum(demand)


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("demand", "dispersion", "shortage_cost"),
    [(60, 1, 6), (200, 4, 40), slow(60, 1, 3), slow(900, 1, 2), slow(900, 4, 6), slow(200, 10, 6)],
)
def test_daily_runs_fall_short_of_the_fill_rate_by_no_more_than_a_point(
    demand, dispersion, shortage_cost, request
):
    known_limit(request, dispersion == 10, "99.2% is promised, and 96.8% is met")
    problem = lone_item(demand, dispersion, shortage_cost=shortage_cost)
    assert played_fill_rate(problem) >= service(problem).fill_rate - 0.01


@pytest.mark.parametrize(("demand", "dispersion", "level"), [(60, 1, 0.95), slow(900, 4, 0.98)])
def test_and_a_service_level_too(demand, dispersion, level):
    problem = lone_item(demand, dispersion, shortage_cost=None, service_level=level)
    assert played_fill_rate(problem) >= level - 0.01


def test_that_simulation_notices_lumpier_sales_than_were_planned_for():
    problem = lone_item(60, 1)
    assert played_fill_rate(problem, real=lone_item(60, 10)) < service(problem).fill_rate - 0.01
