"""The join of an item list with the estimates from a history."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

import jrpo
from jrpo.api.join import join

START = date(2027, 1, 4)


@pytest.fixture(scope="module")
def history():
    return jrpo.read_history("gift_shop_sales")


def joined(history, *items, start=START, **options):
    costs = {"unit_cost": 2, "holding_cost": 1, "minor_cost": 0}
    data = {"major_cost": 9, "discount_rate": 0.1, "items": [costs | item for item in items]}
    problems = jrpo.read_all(data, with_history=True, for_orders=True, **options)
    return join(problems, history, start, intervals=False)


def test_a_value_in_the_list_or_a_flag_wins(history):
    items = {"name": "Candle fig"}, {"name": "candle PINE", "demand": 5, "chance_alive": 1}
    result = joined(history, *items, time_unit="quarter", obsolescence_rate=0.01)
    fig, pine = result.problems[0].items
    yearly = result.estimates.items["Candle fig"]
    assert (fig.demand, fig.demand_sd) == pytest.approx((yearly.demand / 4, yearly.demand_sd / 2))
    assert (fig.obsolescence_rate, pine.demand, pine.chance_alive) == (0.01, 5, 1)
    own = result.estimates.items["candle PINE"]
    assert pine.demand_sd**2 / pine.demand == pytest.approx(own.demand_sd**2 / own.demand)
    assert (result.estimated["demand"], result.estimated["obsolescence_rate"]) == ((fig.name,), ())


def test_items_in_one_file_only_are_named_and_a_new_one_gets_its_categorys_rate(history):
    new = {"name": "Mug yeti", "demand": 80, "category": "Novelty"}
    result = joined(history, {"name": "Candle fig"}, new, {"name": "Unsold"})
    _, yeti, unsold = result.problems[0].items
    assert (result.only_in_list, len(result.only_in_history)) == (("Mug yeti", "Unsold"), 59)
    assert yeti.obsolescence_rate == result.estimates.items["Mug fox"].group.obsolescence_rate
    assert (yeti.demand, yeti.chance_alive, unsold.is_ordered) == (80, 1, False)


def test_stopped_items_come_with_the_money_in_their_stock(history):
    stocks = {"Candle mint": 10, "Candle fig": 99, "Mug axolotl": 30}
    result = joined(history, *({"name": name, "stock": units} for name, units in stocks.items()))
    found = [(item.name, item.stock_value) for item in result.stopped]
    assert found == [("Mug axolotl", 60), ("Candle mint", 20)]


def test_only_the_sales_before_the_start_count(history):
    sold = history.sold.copy()
    sold[:, 60:] = 1000
    start, item = date(2026, 3, 2), {"name": "Candle fig"}  # after 60 weeks
    assert joined(replace(history, sold=sold), item, start=start) == joined(
        history, item, start=start
    )


def test_sales_that_end_long_before_the_start_kill_nothing_but_get_a_warning(history):
    now, late = (
        joined(history, {"name": "Candle fig"}, start=d) for d in (START, date(2027, 6, 1))
    )
    assert (late.problems, now.warnings) == (now.problems, ())
    assert "148 days before the start" in late.warnings[0]


def test_an_item_long_dead_has_a_chance_that_an_item_can_hold():
    sold = np.random.default_rng(0).poisson(50, (30, 260)).astype(float)
    sold[:10, 20:], sold[10:20, 50:60] = 0, np.arange(10) % 3 == 0
    weeks = np.datetime64(START) - 7 * np.arange(261)[::-1]
    history = jrpo.History(names=tuple(map(str, range(30))), boundaries=weeks, sold=sold)
    assert joined(history, {"name": "0"}).problems[0].items[0].chance_alive == 0
