"""The backtest against a separate ledger, and against sales that it must not yet know."""

import math
from collections import defaultdict
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

import jrpo
from jrpo import InputError, Item, Problem
from jrpo.api.problems import as_problems
from jrpo.reports.backtest import verdict
from jrpo.results.backtest import Account
from jrpo.studies.backtest import ledger, rivals
from jrpo.studies.backtest.replay import Backtester

FIRST, START, UNTIL = date(2026, 1, 5), date(2026, 8, 5), date(2026, 11, 20)
DAYS = (UNTIL - FIRST).days + 92
CLOSED = date(2026, 9, 7), date(2026, 9, 20)
ITEMS = """supplier,name,unit_cost,shortage_cost,lead_time_days,pack_size,minimum_order,\
price_breaks,shelf_life_days,salvage_rate,order_days,delivery_days,closed,minimum_order_value
Acme,bolt,2,3,10,10,,100: 1.8,,,"tue,fri",thu,2026-09-07 to 2026-09-20,150
Acme,glue,5,9,3,,6,,25,20%,"tue,fri",thu,2026-09-07 to 2026-09-20,150
Acme,fad,9,6,14,,,,,30%,"tue,fri",thu,2026-09-07 to 2026-09-20,150
Bell,horn,20,15,0,,,,,,,,,
Bell,new,4,2,7,,,,,,,,,
"""
TERMS = {"major_cost": 40, "minor_cost": 3, "holding_rate": 0.2, "discount_rate": 0.1}


def invented_log(seed):
    """Lumpy sales, with an item that stops selling and one that begins late."""
    dice = np.random.default_rng(seed)
    spans = {
        "bolt": (0, DAYS),
        "glue": (0, DAYS),
        "horn": (0, DAYS),
        "fad": (0, 222),
        "new": (240, DAYS),
    }
    return pd.DataFrame(
        [
            (name, FIRST + timedelta(day), int(dice.geometric(0.2)))
            for name, span in spans.items()
            for day in range(*span)
            if day in (0, DAYS - 1) or dice.random() < 0.4
        ],
        columns=["item", "date", "quantity"],
    )


@pytest.fixture(scope="module")
def items(tmp_path_factory):
    path = tmp_path_factory.mktemp("backtest") / "items.csv"
    path.write_text(ITEMS)
    return path


def replayed(items, log):
    return jrpo.backtest(items, log, start=START, until=UNTIL, time_unit="year", **TERMS)


@pytest.fixture(scope="module")
def replay(items):
    return replayed(items, invented_log(0))


def separate_ledger(problem, log, orders):
    """The costs by kind, from each order's date and quantities alone, with a list of lots."""
    sold = defaultdict(float)
    for name, day, units in log.itertuples(index=False):
        sold[name, day] += units
    costs = dict.fromkeys(("ordering", "holding", "lost_sales", "write_offs"), 0.0)
    values, wanted, lost = defaultdict(float), 0, 0
    for item in problem.items:
        prices = [(0, item.unit_cost), *item.price_breaks]
        loss = prices[-1][1] - item.salvage_rate * item.unit_cost
        recent = sum(sold[item.name, START - timedelta(back)] for back in range(1, 92))
        lots = [[START, math.ceil(recent * (item.lead_time_days + 28) / 91)]]
        for order in orders:
            for units in [line.quantity for line in order.lines if line.item == item.name]:
                assert units >= item.minimum_order
                assert units % item.pack_size == 0
                arrival = order.date + timedelta(item.lead_time_days)
                while problem.delivery_days == "thu" and arrival.weekday() != 3:
                    arrival += timedelta(1)
                lots.append([arrival, units])
                price = [price for least, price in prices if units >= least][-1]
                values[order.date] += units * price
                costs["ordering"] += item.minor_cost + units * (price - prices[-1][1])
        for day in (START + timedelta(count) for count in range((UNTIL - START).days + 1)):
            unserved = sold[item.name, day]
            wanted += unserved
            for lot in [lot for lot in lots if lot[0] <= day]:
                taken = min(lot[1], unserved)
                lot[1], unserved = lot[1] - taken, unserved - taken
                if (day - lot[0]).days + 1 == item.shelf_life_days:
                    costs["write_offs"] += lot[1] * loss
                    lot[1] = 0
                costs["holding"] += lot[1] * 0.3 * item.unit_cost / 365
            costs["lost_sales"] += unserved * item.shortage_cost
            lost += unserved
        around = sum(sold[item.name, UNTIL + timedelta(step)] for step in range(-90, 92))
        costs["write_offs"] += max(sum(units for _, units in lots) - around / 182 * 730, 0) * loss
    for value in values.values():
        assert value >= problem.minimum_order_value - 1e-9
        costs["ordering"] += 40 - 15 * (value >= (problem.free_freight_above or math.inf) - 1e-9)
    return costs, 1 - lost / wanted


def check_accounts(problem, log, accounts):
    for account in accounts:
        costs, fill_rate = separate_ledger(problem, log, account.orders)
        assert account.costs == pytest.approx(costs)
        assert account.fill_rate == pytest.approx(fill_rate)


def test_a_separate_ledger_gives_the_same_totals(replay):
    for supplier in replay.suppliers:
        check_accounts(supplier.problem, invented_log(0), supplier.policies.values())
    assert all(cost > 0 for cost in replay.policies["min_max"].costs.values())


def trial(items, log, until=UNTIL, **terms):
    terms |= TERMS | {"time_unit": "year"}
    problems = as_problems(items, for_orders=True, with_history=True, **terms)
    return Backtester(problems, jrpo.read_history(log), START, until)


def check_the_rivals(items, seed):
    log = invented_log(seed)
    for supplier in trial(items, log, free_freight_above=400, freight=15).suppliers:
        rules = (rivals.OrderUpTo(1), rivals.MinMax(0.5, 13))
        check_accounts(supplier.problem, log, [rule.replay(supplier) for rule in rules])


@pytest.mark.parametrize("seed", range(1, 6))
def test_and_for_the_rivals_on_other_sales(items, seed):
    check_the_rivals(items, seed)


@pytest.mark.parametrize(
    ("name", "fault"),
    [
        ("OPENING_COVER_DAYS", 27),
        ("QUARTER", timedelta(84)),
        ("lowest_price", lambda item: item.unit_cost),
    ],
)
def test_a_planted_fault_is_noticed(items, monkeypatch, name, fault):
    monkeypatch.setattr(ledger, name, fault)
    with pytest.raises(AssertionError):
        check_the_rivals(items, 1)


def test_orders_are_placed_on_one_weekday_while_the_supplier_is_open(replay):
    for account in replay.suppliers[0].policies.values():
        assert {order.date.weekday() for order in account.orders} == {4}  # the first after START
        assert not [order for order in account.orders if CLOSED[0] <= order.date <= CLOSED[1]]


def test_changing_later_sales_changes_no_earlier_order(items, replay):
    orders = replay.policies["jrpo"].orders
    cut = orders[1].date
    log = invented_log(0)
    log.loc[log["date"] >= cut, "quantity"] *= 5
    log.loc[len(log)] = "bolt", cut, -60  # undoes sales of before the cut
    log.loc[len(log)] = "unheard of", cut, 1000
    until = cut + timedelta(14)
    changed = Account.sum_of(trial(items, log, until).planned()["jrpo"]).orders
    assert [o for o in changed if o.date <= cut] == [o for o in orders if o.date <= cut]
    assert list(changed) != [o for o in orders if o.date <= until]
    rule = rivals.MinMax(0.5, 8)  # which settings are best is hindsight, but no rule's orders are
    before, after = (rule.replay(trial(items, one).suppliers[0]) for one in (invented_log(0), log))
    assert [o for o in before.orders if o.date <= cut] == [o for o in after.orders if o.date <= cut]


@pytest.mark.parametrize("days_later", [0, 3, 100])
def test_a_cancelled_order_is_no_lost_sale(items, days_later):
    log, day = invented_log(0), date(2026, 10, 1)
    log.loc[len(log)] = "horn", day, 50_000
    log.loc[len(log)] = "horn", day + timedelta(days_later), -50_000
    account = rivals.MinMax(0, 8).replay(trial(items, log).suppliers[1])
    usual = rivals.MinMax(0, 8).replay(trial(items, invented_log(0)).suppliers[1])
    assert account.units_wanted == usual.units_wanted
    assert account.units_lost < usual.units_lost + 50


def test_the_rivals_on_steady_sales_are_the_textbook():
    weeks = pd.date_range(FIRST, periods=120, freq="7D")
    history = jrpo.read_history(pd.DataFrame({"item": "a", "date": weeks, "quantity": 70}))
    item = Item(name="a", demand=1, unit_cost=1, holding_cost=3.65, lead_time_days=14)
    problem = Problem(major_cost=88.2, discount_rate=0, items=[item])
    (supplier,) = Backtester([problem], history, None, None).suppliers
    # √(2A / hD) is √(2 × 88.2 / (0.07 × 70)), or 6 weeks.
    for rule, weeks_apart in ((rivals.OrderUpTo(1.65), 6), (rivals.MinMax(1.65, 8), 9)):
        account = rule.replay(supplier)
        assert account.fill_rate == 1
        last_but_one, last = account.orders[-2:]
        assert last.date - last_but_one.date == timedelta(weeks=weeks_apart)
        assert last.lines[0].quantity == 70 * weeks_apart


def test_it_says_plainly_who_won(replay):
    def said(ours, rival):
        account, (supplier, _) = replay.policies["jrpo"], replay.suppliers
        totals = {"jrpo": ours, "no_obsolescence": 100, "order_up_to": 500, "min_max": rival}
        policies = {
            name: replace(account, daily_costs=np.full((4, 1), total / 4))
            for name, total in totals.items()
        }
        return " ".join(verdict(replace(replay, suppliers=[replace(supplier, policies=policies)])))

    assert said(110, 100).startswith("The min-max rule won: jrpo cost 10.00 (10.0%) more than")
    assert "did not pay" in said(110, 100)
    assert said(75, 100).startswith("jrpo cost 25.00 (25.0%) less than the better textbook rule")
    assert "did not pay" not in said(75, 100)


def test_the_command(cli, items, replay, tmp_path):
    invented_log(0).to_csv("sales.csv", index=False)
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in TERMS.items()]
    command = (
        "backtest",
        items,
        "--history",
        "sales.csv",
        "--start",
        START,
        "--supplier=Bell",
        *flags,
    )
    run = cli(*command, "--json", "-o", "b.json", "-o", "b.csv", "-o", "b.html")
    assert run.code == 0
    assert run.lines == jrpo.read_results("b.json")
    assert run.lines[0]["orders"] == replay.to_dict()["suppliers"][1]["orders"]
    assert list(run.lines[0]["policies"]) == ["jrpo", "no_obsolescence", "order_up_to", "min_max"]
    assert run.lines[0]["until"] == str(UNTIL)
    ours = pd.read_csv("b.csv").iloc[0].to_dict()
    assert ours == pytest.approx(replay.table().iloc[4].to_dict())
    page = (tmp_path / "b.html").read_text(encoding="utf-8")
    assert page.count("<img") == 2
    assert "understate demand" in page
    assert "understate demand" in " ".join(str(replay).split())
    assert "that is an input file" in cli(*command, "-o", "sales.csv").err


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        ({}, "nothing to replay from start .2027-01-04. to until .2026-11-20."),
        ({"start": "2026-02-01"}, "too few sales before it"),
        ({"start": START, "until": "2028-01-01"}, "after its end"),
        ({"start": "01/08/2026"}, "ambiguous"),
    ],
)
def test_dates_that_do_not_fit_the_history(items, dates, message):
    with pytest.raises(InputError, match=message):
        jrpo.backtest(items, invented_log(0), **dates, **TERMS)


def test_a_history_of_other_items(items):
    with pytest.raises(InputError, match="has none of the list's items"):
        replayed(items, invented_log(0).assign(item="x"))
