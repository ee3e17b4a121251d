"""The input flags that every command shares."""

import argparse
import shlex

import pytest

from jrpo.cli.inputs import input_flags, read_options
from jrpo.formulation.errors import InputError
from jrpo.formulation.problem import ITEM_TERMS, PROBLEM_TERMS
from jrpo.instances.keys import NUMBER_KEYS, OPTIONAL_KEYS
from jrpo.instances.messages import flag
from jrpo.instances.readers.documents import problem_to_dict
from jrpo.instances.readers.read import read_all


def options(line):
    parser = argparse.ArgumentParser()
    for section in input_flags():
        section.add_to(parser)
    return read_options(parser.parse_args(shlex.split(line)))


def test_no_flags_give_no_options():
    assert options("") == {}


@pytest.mark.parametrize("key", NUMBER_KEYS)
def test_every_key_has_a_flag(key):
    assert options(f"{flag(key)} 0.125") == {key: 0.125}


def test_flags_reach_the_reader():
    given = options(
        "--major-cost 'Rider Accessories=0' --discount-rate 5% "
        "--column unit-cost=Category --unit-cost 1,5"
    )
    problems = read_all("bike_shop", **given)
    assert [problem.major_cost for problem in problems] == [85, 140, 0]
    assert (problems[0].discount_rate, problems[0].items[0].unit_cost) == (0.05, 1.5)


def test_flags_that_say_how_to_read():
    assert options("--sheet May --decimal , --encoding cp1250 --supplier A --column supplier=") == {
        "sheet": "May",
        "decimal": ",",
        "encoding": "cp1250",
        "supplier": "A",
        "columns": {"supplier": ""},
    }


def test_every_term_has_a_flag():
    given = options(
        "--stock 5 --safety-stock 2 --on-order 7 --on-order-date '5 Jan 2027' --pack-size 10 "
        "--minimum-order '2 boxes' --price-breaks '100: 10%' --shelf-life-days 2weeks "
        "--end-date 2028-01-31 --salvage-rate 30% --discontinued no --time-unit month "
        "--lead-time-days 'Rider Accessories=3' --order-days Thursday --minimum-order-value 50 "
        "--free-freight-above 900 --freight 20 --delivery-days Tue --closed 2027-05-01 "
        "--deliveries '9: 1 Feb 2027' --season '1 1 1 1 1 1 1 1 1 1 1 2' --demand-sd 3/month "
        "--shortage-cost 4 --selling-price 30 --service-level 98% --chance-alive 0.9 "
        "--description Spare --category Parts"
    )
    assert set(given) == set(OPTIONAL_KEYS) - {"lead_time_working_days"}
    first, _, last = map(problem_to_dict, read_all("bike_shop", **given))
    assert "lead_time_days" not in first["items"][0]
    assert [last[key] for key in ("time_unit", *PROBLEM_TERMS)] == [
        *("month", "thu", 50, 900, 20, "tue"),
        [["2027-05-01", "2027-05-01"]],
    ]
    assert {key: last["items"][0].get(key) for key in ("demand", *ITEM_TERMS)} == {
        "demand": 40,
        "stock": 5,
        "safety_stock": 2,
        "on_order": 7,
        "on_order_date": "2027-01-05",
        "lead_time_days": 3,
        "pack_size": 10,
        "minimum_order": 20,
        "price_breaks": [{"quantity": 100, "unit_cost": 17.1}],
        "shelf_life_days": 14,
        "end_date": "2028-01-31",
        "salvage_rate": 0.3,
        "deliveries": [{"quantity": 9, "date": "2027-02-01"}],
        "lead_time_working_days": None,
        "season": [1] * 11 + [2],
        "demand_sd": 3,
        "shortage_cost": 4,
        "selling_price": 30,
        "service_level": 0.98,
        "chance_alive": 0.9,
    }


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--holding-rate 20", "write 20% or 0.2"),
        ("--holding-cost 20%", "use --holding-rate"),
        ("--major-cost 1,375", "write 1375 or 1.375"),
        ("--demand nan", "must be a number"),
        ("--demand=-1", "must not be negative"),
        ("--end-date 01/02/2027", "write 2027-01-02 or 2027-02-01"),
        ("--mean-lifetime 5/year", "must be a number"),
        ("--salvage-rate 120%", "at most 1"),
        ("--rate-as demand=percent", "percent or fraction for any of"),
        ("--column demand", "expected KEY=HEADER"),
        ("--column demnd=Qty", "did you mean 'demand'"),
    ],
)
def test_bad_values_are_usage_errors(capsys, line, message):
    with pytest.raises(SystemExit, match="2"):
        options(line)
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    "line", ["--major-cost 1 --major-cost Acme=2", "--mean-lifetime 2 --obsolescence-rate 0.5"]
)
def test_flags_that_contradict_each_other(line):
    with pytest.raises(InputError, match="not both"):
        options(line)


def test_help_prints(capsys):
    with pytest.raises(SystemExit, match="0"):
        options("--help")
    assert "5%" in capsys.readouterr().out
