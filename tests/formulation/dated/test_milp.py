"""The dated MILP against brute force, and against a day-by-day account of its own orders."""

import functools
import itertools
import math
import random
from dataclasses import replace
from datetime import date, timedelta

import pyomo.environ as pyo
import pytest

from jrpo import Item, Problem, build_model, solve_model
from jrpo.solvers.orders.schedule import Line, Order
from tests.solvers.orders.independent.mixes import random_mix, seeds
from tests.solvers.orders.independent.stockroom import (
    Stockroom,
    arrival_of,
    is_order_day,
    major_cost_of,
    price_of,
)

START = date(2027, 1, 18)  # a Monday, two weeks before a change of season


def model_of(problem, days):
    return build_model(problem, model="dated", start=START, until=START + timedelta(days - 1))


def tiny(seed):
    """Two items and three Mondays. No line needs more than five packs."""
    draw = random.Random(seed)

    def some(**terms):
        return {key: value for key, value in terms.items() if draw.random() < 0.45}

    def day(first, last):
        return START + timedelta(draw.randint(first, last))

    items = [
        Item(
            name=name,
            demand=draw.uniform(0.8, 1.8),
            unit_cost=draw.choice([4, 5]),
            holding_cost=draw.uniform(0.01, 0.2),
            minor_cost=draw.uniform(0, 8),
            pack_size=10,
            **some(
                stock=draw.uniform(0, 25),
                safety_stock=draw.uniform(0, 6),
                on_order=draw.uniform(3, 15),
                on_order_date=day(-1, 23),
                deliveries=[(draw.uniform(2, 8), day(-1, 23)) for _ in range(2)],
                season=draw.choice([[0.5, 1.1] + [1] * 10, [1.1, 0] + [1] * 10]),
                **{
                    draw.choice(["lead_time_days", "lead_time_working_days"]): draw.choice(
                        [1, 3.5, 7]
                    )
                },
                minimum_order=draw.choice([15, 30]),
                price_breaks=[(draw.choice([20, 25]), 3.6), (40, draw.choice([2.5, 3.5]))],
                shelf_life_days=draw.choice([4, 12, 16.5]),
                end_date=day(-2, 20),
                discontinued=draw.random() < 0.3,
                salvage_rate=draw.choice([0.3, 1]),
            ),
        )
        for name in "ab"
    ]
    terms = some(
        minimum_order_value=draw.uniform(50, 120),
        free_freight_above=draw.uniform(60, 120),
        delivery_days=draw.choice(["wed", "tue,fri"]),
        closed=[sorted([day(-1, 16), day(3, 9)])],
    )
    if "free_freight_above" in terms:
        terms |= some(freight=12)
    rates = {"discount_rate": draw.choice([0, 0.01]), "time_unit": "day"}
    items = [replace(item, end_date=item.end_date or day(20, 20)) for item in items]
    return Problem(major_cost=20, items=items, order_days="mon", **rates, **terms)


@functools.cache
def brute_force(problem):
    """Try every number of packs on every order day, for each item, and then every pair."""
    dates = [START + timedelta(day) for day in range(21)]
    dates = [when for when in dates if is_order_day(problem, when)]
    choices = []
    for item in problem.items:
        alone = replace(problem, items=[item], major_cost=0, minimum_order_value=0)
        arrives = {when: arrival_of(problem, item, when) for when in dates}
        choices.append([])
        for lots in itertools.product(range(0, 60, 10), repeat=len(dates)):
            values = [lot * price_of(item, lot) for lot in lots]
            orders = [
                Order(when, goods, 0, (Line(item.name, lot, price_of(item, lot), arrives[when]),))
                for when, lot, goods in zip(dates, lots, values, strict=True)
                if lot
            ]
            room = Stockroom(alone, START).play(orders, 21)
            if not room.broken_rules:
                choices[-1].append((room.cash, values))
    best = math.inf
    for (first, these), (second, those) in itertools.product(*choices):
        orders = [
            ((when - START).days, a + b)
            for when, a, b in zip(dates, these, those, strict=True)
            if a + b
        ]
        if all(goods >= problem.minimum_order_value for _, goods in orders):
            major_costs = sum(
                major_cost_of(problem, goods) * math.exp(-problem.discount_rate * day)
                for day, goods in orders
            )
            best = min(best, first + second + major_costs)
    return best


@pytest.mark.parametrize("seed", seeds(15, 100))
def test_the_optimum_is_that_of_brute_force(seed):
    problem = tiny(seed)
    model = model_of(problem, 21)
    solution = solve_model(model)
    assert solution.status == "optimal"
    assert solution.cost == pytest.approx(brute_force(problem), rel=1e-7)


@pytest.mark.parametrize(
    "rows", ["whole_packs", "at_least", "minimum_value", "earns_free_freight", "shelf_life"]
)
def test_brute_force_notices_a_missing_constraint(rows):
    def is_noticed(problem):
        model = model_of(problem, 21)
        model.component(rows).deactivate()
        if not model.component(rows):
            return False
        return solve_model(model).cost < brute_force(problem) - 1e-3

    assert any(is_noticed(tiny(seed)) for seed in range(30))


@pytest.mark.parametrize("seed", seeds(6, 40))
def test_its_orders_keep_the_rules_and_cost_what_it_says(seed):
    problem, last = random_mix(seed, most_items=3, days=38), START + timedelta(23)
    items = [replace(item, end_date=item.end_date or last) for item in problem.items]
    problem = replace(problem, items=items)
    if len(problem.weekdays) > 2:
        problem = replace(problem, order_days="tue,fri")
    model = model_of(problem, 24)
    solution = solve_model(model)
    room = Stockroom(problem, START).play(solution.orders, 24)
    assert room.broken_rules == []
    assert room.cash == pytest.approx(solution.cost, rel=1e-6)
    for name, shelf in room.shelves.items():
        notes = " ".join(note for note in solution.notes if note.startswith(repr(name)))
        assert ("scrapped" in notes) == bool(shelf.scrapped)
        assert ("loses sales" in notes) == (shelf.is_bought and any(shelf.lost.values()))

    model.tightening.deactivate()
    assert solve_model(model).cost == pytest.approx(solution.cost, rel=1e-6)


def test_the_tightening_closes_the_gap_of_one_item_in_packs():
    bolt = Item(name="bolt", demand=900, unit_cost=3, holding_cost=2, pack_size=25)
    problem = Problem(major_cost=10, items=[bolt], discount_rate=0.1, order_days="mon")
    model = model_of(problem, 84)
    optimum = solve_model(model).cost
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
    assert solve_model(model).cost == pytest.approx(optimum)
    model.tightening.deactivate()
    assert solve_model(model).cost < optimum - 10
