"""Over random mixes of all the rules, the list can be followed, and costs what is said."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

from jrpo.solvers.orders.planner import order_list, stock_levels
from tests.solvers.orders.independent.checks import cost_faults, problem_today, rule_faults
from tests.solvers.orders.independent.long_run import whole_units
from tests.solvers.orders.independent.mixes import START, ending, lumpy_mix, random_mix, seeds
from tests.solvers.orders.independent.stockroom import Stockroom, lowest_price
from tests.solvers.orders.invented import (
    bolt,
    day,
    each_item,
    listed,
    planned,
    supplier,
)

pytestmark = pytest.mark.usefixtures("no_effects")


@pytest.mark.parametrize("seed", seeds(10, 200))
def test_with_end_dates_the_list_keeps_the_rules_and_has_the_cost_reported(seed, hurried):
    problem = ending(random_mix(seed, deaths=False), 300)
    schedule = planned(problem, 300)
    assert rule_faults(problem, schedule) + cost_faults(problem, schedule) == []


@pytest.mark.parametrize("seed", seeds(2, 20))
def test_with_no_end_the_cost_is_right_to_its_standard_error(seed):
    """What comes after six years is discounted by exp(−18)."""
    problem = replace(random_mix(seed, deaths=False), discount_rate=3)
    schedule = planned(problem, 6 * 365)
    assert rule_faults(problem, schedule) == []
    cash, said = Stockroom(problem, START).play(schedule.orders, 6 * 365).cash, schedule.appraisal
    assert (
        abs(said.cost - cash) <= 4 * said.standard_error + 1e-5 * said.avoidable_cost + 1e-7 * cash
    )


@pytest.mark.parametrize("seed", seeds(25, 400))
def test_with_deaths_the_list_keeps_the_rules_and_owns_up_to_every_loss(seed, hurried):
    problem = random_mix(seed)
    assert rule_faults(problem, planned(problem, 300, list_only=True)) == []


@pytest.mark.parametrize("seed", seeds(3, 40))
def test_so_does_a_list_whose_lots_the_terms_fix(seed):
    rules = ("pack_size", "minimum_order", "price_breaks", "stock", "lead_time_days")
    problem = lumpy_mix(seed, rules=(*rules, "safety_stock", "salvage_rate"))
    assert rule_faults(problem, planned(problem, 300, list_only=True)) == []


def cash_if_planned_again(problem, orders, today, days, order_list=order_list, count=float):
    room = Stockroom(problem, START).play(orders, today)
    if again := problem_today(room, count):
        room.play(order_list(again, room.today, day(days - 1)), days)
    return room.cash, room.broken_rules


@pytest.mark.parametrize("seed", seeds(4, 100))
def test_a_later_run_keeps_the_rules_and_costs_about_the_same(seed):
    problem = ending(random_mix(seed, deaths=False), 300)
    schedule = planned(problem, 300)
    for today in random.Random(seed).sample(range(1, 200), 2):
        cash, broken = cash_if_planned_again(problem, schedule.orders, today, 300)
        assert broken == []
        assert cash - schedule.appraisal.cost <= 0.03 * schedule.appraisal.avoidable_cost + 1e-6


def test_a_count_in_whole_units_does_not_bring_the_next_order_forward():
    problem = supplier(bolt(demand=250), bolt(name="nut", demand=130), order_days="mon")
    first, second, *_ = listed(problem)
    for today in range(7, (second.date - START).days, 7):
        counted = problem_today(Stockroom(problem, START).play([first], today), whole_units)
        assert order_list(counted, day(today), day(today)) == ()


def daily_stock(problem, orders, days):
    """The stockroom's units on the shelf at the end of each day, by item."""
    room, levels = Stockroom(problem, START), []
    for today in range(days):
        room.play(orders, today + 1)
        levels.append([shelf.stock * shelf.is_open for shelf in room.shelves.values()])
    return np.transpose(levels)


@pytest.mark.parametrize("seed", seeds(10, 100))
def test_the_stock_that_is_drawn_is_the_stockrooms(seed, hurried):
    problem = random_mix(seed)
    schedule = planned(problem, 200, list_only=True)
    played = daily_stock(problem, schedule.orders, 200)
    for item, corners, evenings in zip(
        problem.items, stock_levels(problem, schedule), played, strict=True
    ):
        drawn = np.interp(np.arange(200) + 1 - 1e-9, *np.transpose(corners))
        if item.end_date and START <= item.end_date < day(200):  # written off that evening
            drawn[(item.end_date - START).days] = 0
        assert drawn == pytest.approx(evenings, abs=1e-6 * item.demand)


def one_price(seed):
    return each_item(random_mix(seed), price_breaks=())


@pytest.mark.parametrize("seed", seeds(6, 60))
def test_the_average_stock_is_the_stockrooms(seed, hurried):
    """With a holding cost of the price and nothing else to pay, a shelf's cash is its stock."""
    problem = one_price(seed)
    schedule = planned(problem, list_only=True)
    items = [replace(one, holding_cost=one.unit_cost, salvage_rate=0) for one in problem.items]
    room = Stockroom(replace(problem, items=items, discount_rate=0), START)
    held = sum(shelf.cash for shelf in room.play(schedule.orders, 365).shelves.values())
    assert schedule.average_stock == pytest.approx(held, rel=1e-6, abs=1e-6)


def expected_write_offs(problem, orders):
    """Each day, what is scrapped or has ended, and the chance of a death times what is owned."""
    room, loss = Stockroom(problem, START), 0.0
    for today in range(365):
        was_open = [shelf.is_open for shelf in room.shelves.values()]
        room.play(orders, today + 1)
        for shelf, is_open in zip(room.shelves.values(), was_open, strict=True):
            alive, survives = np.exp(-shelf.item.obsolescence_rate / 365 * np.array([today, 1]))
            owned = shelf.stock + sum(shelf.coming.values())
            sold = (shelf.demand_on(today) - shelf.lost.get(today, 0)) * (today < shelf.closes)
            units = shelf.scrapped.get(today, 0) + (1 - survives) * (owned + sold / 2)
            units += survives * owned * (not shelf.is_open)
            loss += is_open * alive * units * (lowest_price(shelf.item) - shelf.salvage)
    return loss


@pytest.mark.parametrize("seed", seeds(6, 60))
def test_the_write_offs_are_the_stockrooms(seed, hurried):
    problem = one_price(seed)
    schedule = planned(problem, list_only=True)
    expected = expected_write_offs(problem, schedule.orders)
    assert schedule.write_offs == pytest.approx(expected, rel=1e-3, abs=1e-6)


def test_goods_that_are_on_their_way_at_the_years_end_count_only_until_then():
    problem = supplier(bolt(lead_time_days=200, stock=200, obsolescence_rate=1))
    schedule = planned(problem, list_only=True)
    expected = expected_write_offs(problem, schedule.orders)
    assert schedule.write_offs == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("demand", range(5_020, 5_520, 50))
def test_a_break_at_a_smallest_lot_that_outlasts_the_shelf_life_is_not_lost_to_rounding(demand):
    terms = {"pack_size": 24, "price_breaks": [(120, 9.5)], "shelf_life_days": 7}
    orders = listed(supplier(bolt(demand=demand, **terms), order_days="mon"), 28)
    assert [line.quantity for order in orders for line in order.lines] == [120] * 4


# Planted faults: a schedule that was made without one rule is checked against that rule.

LAX = ending(supplier(bolt(demand=900, unit_cost=4, obsolescence_rate=0, pack_size=0)), 300)


@pytest.fixture(scope="module")
def lax_schedule():
    schedule = planned(LAX, 300)
    assert rule_faults(LAX, schedule) + cost_faults(LAX, schedule) == []
    return schedule


@pytest.mark.parametrize(
    ("key", "value", "fault"),
    [
        ("demand", 901, "stock"),
        ("season", [2] + [1] * 11, "stock"),
        ("safety_stock", 1, "stock"),
        ("lead_time_days", 2, "lead_time_days"),
        ("lead_time_days", 2, "shortages"),
        ("pack_size", 50, "pack_size"),
        ("minimum_order", 500, "minimum_order"),
        ("price_breaks", [(10, 3.9)], "price_breaks"),
        ("shelf_life_days", 30, "shelf_life_days"),
        ("shelf_life_days", 30, "surplus"),
        ("end_date", "2027-02-01", "end_date"),
        ("discontinued", True, "discontinued"),
        ("order_days", "sat", "order_days"),
        ("delivery_days", "sat", "lead_time_days"),
        ("closed", [(day(1), day(200))], "closed"),
        ("minimum_order_value", 2000, "minimum_order_value"),
        ("free_freight_above", 100, "free_freight_above"),
        ("holding_cost", 2.002, "cost"),
        ("minor_cost", 5.01, "avoidable_cost"),
        ("major_cost", 20, "lower_bound"),
    ],
)
def test_a_planted_fault_is_found(lax_schedule, key, value, fault):
    strict = replace(LAX, **{key: value}) if hasattr(LAX, key) else each_item(LAX, **{key: value})
    assert fault in dict(rule_faults(strict, lax_schedule) + cost_faults(strict, lax_schedule))


def test_a_later_run_that_forgets_the_stock_is_found_to_cost_more(lax_schedule):
    cash, _ = cash_if_planned_again(LAX, lax_schedule.orders, 20, 300, count=lambda _: 0)
    assert not math.isclose(cash, lax_schedule.appraisal.cost, rel_tol=0.03)
