"""The planner's figures and words, on problems whose answer is known."""

import math
from dataclasses import replace

import numpy as np
import pytest

import jrpo
from jrpo.solvers.orders import dates, planner
from jrpo.solvers.orders.bound import Bound
from jrpo.solvers.orders.opening import opening_of
from jrpo.solvers.orders.planner import plan_orders, stock_levels
from jrpo.solvers.orders.window import Stock, window_of
from tests.solvers.orders.independent.mixes import START, random_mix, seeds
from tests.solvers.orders.invented import (
    appraised,
    bolt,
    day,
    each_item,
    excess,
    listed,
    planned,
    set_work,
    supplier,
)


def repeated_lot(item, days, major=30, discount=0.1):
    """The cash of one item's lots of so many days, from the textbook formula."""
    rate, years = discount + item.obsolescence_rate, days / 365
    held = item.demand * (years / rate + math.expm1(-rate * years) / rate**2)
    lot = major + item.minor_cost + item.unit_cost * item.demand * years + item.holding_cost * held
    return lot / -math.expm1(-rate * years)


@pytest.mark.parametrize("scale", [1, 1e-3])
def test_one_item_gets_its_best_lot_whether_that_lasts_weeks_or_years(scale):
    item = bolt(pack_size=0, demand=365 * scale)
    best = min(repeated_lot(item, days) for days in range(1, 4000))
    said = appraised(supplier(item))
    assert -1e-6 <= excess(said, best) < 1e-3
    assert said.lower_bound <= best * (1 + 1e-12)
    assert excess(said, said.lower_bound) < 2e-3
    assert (said.runs, said.bound_confidence) == (1, 1)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["table3_case3", "table2_case1", "table4_case1", "table6_case7"])
def test_a_few_items_do_as_well_as_the_best_playbook(name, reference, monkeypatch):
    """The usual standard error is too large to show half a percent, so this draws more futures."""
    set_work(monkeypatch, simulation_work=150_000_000, error_sought=0.002)
    said = appraised(each_item(jrpo.read(name), pack_size=0))
    assert excess(said, reference[name]["cashflow"]["cost"]) < 0.005
    assert said.standard_error <= 0.002 * said.avoidable_cost


@pytest.mark.slow
@pytest.mark.parametrize("family", ["easy", "hard", "catalogue"])
def test_twelve_items_are_within_three_percent_of_the_bound(family):
    said = appraised(each_item(jrpo.generate(12, family=family, seed=1), pack_size=0))
    assert 0 < excess(said, said.lower_bound) < 0.03


def test_the_seed_repeats_a_result_and_only_the_figures_depend_on_it(hurried):
    problem = jrpo.generate(5)
    first, other = planned(problem), planned(problem, seed=1)
    assert planned(problem) == first
    assert replace(other, appraisal=None) == replace(first, appraisal=None)
    error = math.hypot(first.appraisal.standard_error, other.appraisal.standard_error)
    assert 0 < abs(other.appraisal.cost - first.appraisal.cost) < 4 * error


@pytest.mark.parametrize("seed", seeds(1, 40))
def test_until_only_cuts_the_list_and_list_only_leaves_out_only_the_appraisal(seed, hurried):
    problem = random_mix(seed)
    short, long = planned(problem, 20), planned(problem, 900)
    assert short.appraisal == long.appraisal
    assert short.average_stock == pytest.approx(long.average_stock)
    assert short.write_offs == pytest.approx(long.write_offs)
    known = short.orders + short.later_orders
    assert known == (long.orders + long.later_orders)[: len(known)]
    assert listed(problem, 900) == long.orders
    assert planned(problem, 20, list_only=True) == replace(short, appraisal=None)


def test_a_slow_item_that_outlives_the_busy_one_does_not_keep_its_calendar(hurried, monkeypatch):
    """Its window is centuries long, and a date every few weeks would take hours to search."""
    real = dates.price_calendar

    def refusing_long_calendars(catalogue, window, days, *rest):
        assert len(days) < 1000
        return real(catalogue, window, days, *rest)

    monkeypatch.setattr(dates, "price_calendar", refusing_long_calendars)
    busy, slow = bolt(demand=3650, end_date=day(200)), bolt(name="nut", demand=10)
    assert listed(
        supplier(busy, replace(slow, obsolescence_rate=0), minimum_order_value=3000), 9000
    )


def test_a_calendar_is_mended_where_the_first_item_runs_out_whatever_its_place_in_the_list():
    lasting, perishable = bolt(shelf_life_days=45), bolt(name="nut", shelf_life_days=20)
    opening = opening_of(supplier(replace(lasting, stock=45), perishable), START)
    stock = Stock(0, np.ones(2, bool), opening.stock, np.zeros((2, 1)), np.zeros(2, bool))
    search = dates.DateSearch(opening.catalogue, window_of(opening.catalogue, stock))
    assert search.price(dates.Calendar((0, 30, 90), 30)) == (math.inf, 1)


def test_the_time_unit_changes_nothing_where_items_die(hurried):
    weeks = 365 / 7
    yearly = supplier(bolt(), bolt(name="nut", demand=90, lead_time_days=4, stock=9))
    items = [replace(item, demand=item.demand / weeks) for item in yearly.items]
    weekly = supplier(*items, discount_rate=0.1 / weeks, time_unit="week")
    weekly = each_item(weekly, holding_cost=2 / weeks, obsolescence_rate=0.2 / weeks)
    assert listed(weekly) == listed(yearly)
    assert appraised(weekly).cost == pytest.approx(appraised(yearly).cost)


def test_ordering_each_item_by_itself_costs_what_price_says(few_futures):
    problem = each_item(jrpo.generate(4), pack_size=0)
    alone = jrpo.price(problem).set_index("policy").loc["independent", "real_cost"]
    said = appraised(problem)
    assert said.independent_cost - alone == pytest.approx(0, abs=2e-3 * said.avoidable_cost)
    assert 0 < said.yearly_saving < said.independent_cost - said.cost


def test_stock_and_write_offs_of_a_shelf_that_is_sold_off():
    item = bolt(stock=365, discontinued=True, obsolescence_rate=1.0, salvage_rate=0.25)
    schedule = planned(problem := supplier(item))
    assert schedule.average_stock == pytest.approx(3650 / 2)
    assert schedule.write_offs == pytest.approx(0.75 * 3650 / math.e, rel=1e-5)  # ∫ (1 − t)·e^−t dt
    (corners,) = stock_levels(problem, schedule)
    assert (corners[0], corners[-1]) == ((0, 365), (365, 0))
    assert all(time + units == pytest.approx(365) for time, units in corners)
    assert schedule.orders == schedule.later_orders == ()
    assert schedule.notes == ("Discontinued, so never ordered: 'bolt'.",)


def test_a_missing_lifetime_is_none():
    missing, endless = (planned(supplier(bolt(obsolescence_rate=rate))) for rate in (None, 0))
    assert replace(missing, notes=()) == endless
    assert "'bolt'" in missing.notes[0]


def test_a_late_first_delivery_is_a_shortage_from_when_the_shelf_is_empty():
    problem = supplier(bolt(stock=7, safety_stock=2, lead_time_days=10), order_days="wed")
    (shortage,) = planned(problem, list_only=True).shortages
    assert (shortage.start, shortage.days, shortage.units) == (day(7), 5, 5)


@pytest.mark.parametrize(
    ("item", "terms", "reason", "rule", "sign"),
    [
        ({"minimum_order": 200}, {}, "raised to the minimum of 200", "minimum_order", 1),
        ({"pack_size": 200}, {}, "raised to a pack of 200", "pack_size", 1),
        ({"price_breaks": [(150, 9)]}, {}, "reaches the price break at 150", "price_breaks", -1),
        ({"shelf_life_days": 30}, {}, "limited by the shelf life of 30 days", "shelf_life_days", 1),
        ({"salvage_rate": 0.5}, {}, None, "salvage_rate", -1),
        ({}, {"minimum_order_value": 2005}, "reaches the minimum order value", None, 1),
        ({}, {"free_freight_above": 1205}, "reaches free freight", None, -1),
    ],
)
def test_a_rule_explains_its_line_and_has_a_yearly_price(item, terms, reason, rule, sign):
    rate = 0.2 if "salvage_rate" in item else 0.0
    ruled = planned(supplier(bolt(**item, obsolescence_rate=rate), **terms))
    plain = planned(supplier(bolt(obsolescence_rate=rate)))
    assert ruled.orders[0].lines[0].reason == reason
    assert plain.orders[0].lines[0].reason is None
    (effect,) = ruled.appraisal.rule_effects
    assert effect.rule == (rule or next(iter(terms)))
    assert effect.yearly_cost * sign > 0
    yearly = (ruled.appraisal.cost - plain.appraisal.cost) * (0.1 + rate)
    assert effect.yearly_cost == pytest.approx(yearly, rel=0.01)
    assert [name for name, _ in effect.items] == ["bolt"]


def test_only_items_that_have_a_rule_are_named_for_it(hurried):
    problem = supplier(bolt(), bolt(name="nut", minimum_order=300), bolt(name="pin"))
    (effect,) = appraised(problem).rule_effects
    assert effect.items == (("nut", pytest.approx(effect.yearly_cost)),)


def test_the_last_lot_is_sized_to_the_end_date():
    ((line,),) = (order.lines for order in listed(supplier(bolt(end_date=day(39)))))
    assert (line.quantity, line.reason) == (40, "last order before the end date")


def test_a_minimum_that_outlasts_the_shelf_life_wins_and_the_loss_is_named():
    schedule = planned(supplier(bolt(minimum_order=100, shelf_life_days=73)), list_only=True)
    lines = [line for order in schedule.orders for line in order.lines]
    assert [(line.quantity, round(line.surplus)) for line in lines] == [(100, 27)] * 5
    (conflict,) = schedule.conflicts
    assert conflict.item == "bolt"
    assert "135 units" in conflict.message
    assert "1,350.00" in conflict.message


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (supplier(bolt(unit_cost=None)), "'bolt'.*unit_cost"),
        (supplier(bolt(), discount_rate=None), "discount_rate"),
        (supplier(bolt(obsolescence_rate=0), discount_rate=0), "'bolt'.*no end"),
        (supplier(bolt(unit_cost=0, holding_cost=0)), "'bolt' costs nothing to hold"),
    ],
)
def test_a_problem_with_no_finite_answer_is_refused(problem, words):
    with pytest.raises(jrpo.InputError, match=words):
        planned(problem)


def test_until_must_not_be_before_start():
    with pytest.raises(jrpo.InputError, match="before start"):
        plan_orders(supplier(bolt()), START, day(-1))


def test_a_bound_above_the_cost_is_reported_as_a_fault(monkeypatch):
    monkeypatch.setattr(planner, "lower_bound", lambda *_: Bound(1e9, 1.0))
    schedule = plan_orders(supplier(bolt()), START, START)
    said = schedule.appraisal
    assert "fault" in schedule.notes[0]
    assert said.lower_bound == pytest.approx(said.cost - said.avoidable_cost)
