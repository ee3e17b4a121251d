"""CSV and TSV files as people save them, and DataFrames."""

import pandas as pd
import pytest

from jrpo.formulation.errors import InputError
from jrpo.formulation.problem import Item
from jrpo.instances.readers.read import read, read_all

HEADER = "name,demand,unit_cost,holding_rate,minor_cost,mean_lifetime\n"
ROWS = "007,1375,2.5,0.2,10,4\nNA,80,1200,0.25,15,2\n"
CLEAN = HEADER + ROWS
ITEMS = (
    Item(
        name="007",
        demand=1375,
        unit_cost=2.5,
        holding_cost=0.5,
        minor_cost=10,
        obsolescence_rate=0.25,
    ),
    Item(
        name="NA", demand=80, unit_cost=1200, holding_cost=300, minor_cost=15, obsolescence_rate=0.5
    ),
)
ORDINARY = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "old mac": CLEAN.replace("\n", "\r"),
    "german": "sep=;\n"
    + HEADER.replace(",", ";")
    + "007;1.375;2,50 €;20 %;10;4\nNA;80;1.200,00 €;0,25;15;2",
    "french": HEADER.replace(",", ";") + "007;1\u202f375;2,5;0,2;10;4\nNA;80;1 200;0,25;15;2",
    "american": HEADER + '007,"1,375",$2.50,20%,$10,4\nNA,80," $1,200.00 ",25%,USD 15,2',
    "title and gaps": "Stock list; May, 2024\n,,\n"
    + HEADER
    + "\n"
    + ROWS
    + ",,,,,\nPrinted today\n",
    "planner": "SKU,Annual Demand,UNIT PRICE ($),Carrying rate,Order cost,Life (years)\n" + ROWS,
    "run together": "ItemName,AnnualDemand,UNITCOST, Holding  Rate ,minor-cost,meanlifetime\n"
    + ROWS,
    "symbols": "item,D,c,h,a,theta\n007,1375,2.5,0.5,10,0.25\nNA,80,1200,300,15,0.5",
    "percent header": HEADER.replace("holding_rate", "Holding cost (% p.a.)")
    + "007,1375,2.5,20,10,4\nNA,80,1200,25%,15,2",
    "line of units": HEADER
    + ",units,€,% per year,€,years\n007,1375,2.5,20,10,4\nNA,80,1200,25,15,2",
    "units in brackets": "Item #,Demand (units/yr),Price/unit,Holding cost ($/unit/year),"
    "Minor cost ($/order),Obsolescence rate (1/year)\n"
    "007,1375,2.5,0.5,10,0.25\nNA,80,1200,300,15,0.5",
    "totals": CLEAN + "Total,1455,,,25,\n",
    "repeated header": HEADER + ROWS.replace("\nNA", f"\n{HEADER}NA"),
    "both of a pair": HEADER.strip()
    + ",holding_cost\n007,1375,2.5,0.2,10,4,0.50\nNA,80,1200,,15,2,300",
}


def said(problem):
    return "\n".join(problem.notes)


@pytest.mark.parametrize("text", ORDINARY.values(), ids=list(ORDINARY))
def test_an_ordinary_file_reads_as_a_clean_one(saved, text):
    assert read(saved(text), major_cost=100).items == ITEMS


@pytest.mark.parametrize(
    ("name", "encoding", "option"),
    [("Café", "utf-16", None), ("Café", "cp1252", None), ("Болт", "cp1251", "cp1251")],
)
def test_encodings(saved, name, encoding, option):
    path = saved(CLEAN.replace("NA", name), encoding)
    assert read(path, major_cost=1, encoding=option).names == ("007", name)


@pytest.mark.parametrize(("decimal", "demand"), [(".", 1375), (",", 1.375)])
def test_decimal_settles_a_separator(saved, decimal, demand):
    path = saved("item;D;h;a;A\nbolt;1,375;2;10;100")
    assert read(path, decimal=decimal).items[0].demand == demand


def test_a_point_is_decimal_only_between_commas(saved):
    assert read(saved("item,D,h,a,A\nbolt,8,1.375,10,100")).items[0].holding_cost == 1.375
    with pytest.raises(InputError, match="--decimal"):
        read(saved("item;D;h;a;A\nbolt;8;1.375;10;100"))


def test_all_bad_cells_come_at_once(saved):
    with pytest.raises(InputError) as caught:
        read(saved(HEADER + "bolt,x,2,20,10,4\nnut,80,-2,0.2,10,\n"))
    for part in ("5 errors", "missing major_cost", "B2", "D2", "C3", "F3"):
        assert part in str(caught.value)


def test_an_empty_last_column_hides_no_shifted_row(saved):
    path = saved("item,D,h,a,Notes\nbolt,80,2,10,\nnut,1,375,2,10,\n")
    with pytest.raises(InputError, match="row 3 has 6 cells"):
        read(path, major_cost=1)


def test_columns_are_reported_and_mapped(saved):
    path = saved("Ref,Qty,h,a,Colour,Max stock,Suplier\nbolt,80,0.2,10,red,12,Acme")
    problem = read(path, major_cost=1, columns={"demand": "qty"})
    assert (problem.name, problem.items[0].demand, problem.discount_rate) == ("shop", 80, None)
    assert problem.notes[:2] == (
        "columns used: 'Ref' as name, 'Qty' as demand, 'h' as holding_cost, 'a' as minor_cost",
        "columns not used: 'Colour', 'Max stock', 'Suplier'",
    )
    assert "warning: the column 'Max stock' is ignored" in said(problem)
    assert len(problem.basis.warnings) == 1


@pytest.mark.parametrize("header", ["Annual usage ($)", "Demand per hour"])
def test_a_demand_in_other_units_is_not_taken(saved, header):
    with pytest.raises(InputError, match="missing demand"):
        read(saved(f"item,{header},h,a,A\nbolt,80,0.2,10,100"))


@pytest.mark.parametrize(
    ("text", "options", "major", "minor"),
    [
        ("item,D,h,Order cost\nbolt,8,2,30", {"major_cost": 100}, 100, 30),
        ("item,D,h,Order cost\nbolt,8,2,30", {"minor_cost": 5}, 30, 5),
        ("item,D,h,Order cost,Line cost\nbolt,8,2,30,5", {}, 30, 5),
        ("item,D,h,Order cost (A),Order cost (a)\nbolt,8,2,30,5", {}, 30, 5),
        ("Order cost,100\nitem,D,h,Order cost\nbolt,8,2,30", {}, 100, 30),
    ],
)
def test_which_cost_an_order_cost_is(saved, text, options, major, minor):
    problem = read(saved(text), **options)
    assert (problem.major_cost, problem.items[0].minor_cost) == (major, minor)


def test_time_units_are_converted(saved):
    path = saved("item,Monthly demand,Holding cost per year,a,Life (months)\nbolt,10,2,5,18")
    problem = read(path, major_cost=1)
    assert (problem.items[0].demand, problem.items[0].holding_cost) == (120, 2)
    assert problem.items[0].obsolescence_rate == pytest.approx(1 / 1.5)
    assert "'Monthly demand' is converted: 10 per month is 120 per year" in said(problem)


def test_an_assumed_time_unit_gets_a_warning(saved):
    problem = read(saved("item,Weekly demand,h,a,A\nbolt,10,2,5,1"), discount_rate=0.1)
    assert "warning: the time unit is the week; it is assumed for 'h', 'discount_rate'" in said(
        problem
    )


def test_a_given_value_replaces_a_column_unread(saved):
    problem = read(saved("item,D,h,a,A,c\nbolt,0,?,5,1,8"), holding_rate=0.25)
    assert (problem.items[0].demand, problem.items[0].holding_cost) == (0, 2)
    assert "the given holding_rate of 0.25 overrides the column 'h'" in problem.notes


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ("bolt,10,$2,5\nnut,30,€2,5", "currencies '$', '€' are mixed"),
        ('bolt,10,0.5,5\nnut,30,"0,5",5', "both . and , serve as decimal marks"),
        ("bolt,10,2,5\nnut,30,2,5\nRazem,40,4,10", "row 4 is read as an item"),
        ("bolt,10,2,5\nnut,,,", "row 3 ('nut') has no numbers"),
    ],
)
def test_doubts_are_voiced(saved, rows, warning):
    assert warning in said(read(saved(f"item,D,h,a\n{rows}"), major_cost=1))


SUPPLIERS = """Vendor,item,D,h,a,A,delta
Acme,bolt,80,2,10,,5%
Total,Total Care oil,30,2,10,50,
ACME.,nut,60,2,10,100,
Acme total,,170,,,,
Total,bolt,20,2,10,50,
Total,,,,40,,
"""


def test_suppliers(saved):
    assert [
        (p.name, p.major_cost, p.discount_rate, p.names) for p in read_all(saved(SUPPLIERS))
    ] == [
        ("shop: Acme", 100, 0.05, ("bolt", "nut")),
        ("shop: Total", 50, 0.05, ("Total Care oil", "bolt")),
    ]


def test_choosing_among_suppliers(saved):
    path = saved(SUPPLIERS)
    assert read(path, supplier="acme").names == ("bolt", "nut")
    assert [p.major_cost for p in read_all(path, major_cost={"total": 7})] == [100, 7]
    assert [p.major_cost for p in read_all(path, major_cost=7)] == [7, 7]
    with pytest.raises(InputError, match="'Acme', 'Total'; pick one with --supplier"):
        read(path)
    with pytest.raises(InputError, match="did you mean 'Acme'"):
        read_all(path, major_cost={"Acne": 7})


@pytest.mark.parametrize(
    "shape", [lambda f: f, lambda f: f.set_index("name"), pd.DataFrame.convert_dtypes]
)
def test_a_dataframe(saved, shape):
    frame = pd.read_csv(saved(CLEAN), dtype={"name": str}, keep_default_na=False)
    assert read(shape(frame), major_cost=100).items == ITEMS


def test_a_dataframe_with_bad_cells():
    frame = pd.DataFrame({"SKU": [7.0, 8.0], "D": [80, None], "h": [True, 2], "a": 1})
    with pytest.raises(InputError) as caught:
        read(frame, major_cost=1)
    assert "row 0, column 'h' must be a number, not 'TRUE'" in str(caught.value)
    assert "row 1, column 'D' is blank" in str(caught.value)
    assert read(frame, major_cost=1, demand=1, holding_cost=1).names == ("7", "8")


@pytest.mark.parametrize(
    ("headers", "cells", "rival"),
    [
        ("Price,Cost", "9,2", "Price"),
        ("Unit price,Landed cost (€)", "9,2", "Unit price"),
        ("Price,Supplier's net cost", "2,3", "Supplier's net cost"),
    ],
)
def test_a_price_never_wins_or_loses_in_silence(saved, headers, cells, rival):
    problem = read(saved(f"item,D,h,a,A,{headers}\nbolt,8,1,1,1,{cells}"))
    assert problem.items[0].unit_cost == 2
    assert f"is read as unit_cost, and not {rival!r}" in said(problem)


@pytest.mark.parametrize("headers", ["Cost,Unit price", "Price,Supplier's net cost"])
def test_a_cost_that_may_be_a_total_or_a_selling_price(saved, headers):
    with pytest.raises(InputError, match=r"such as 16.*such as 2\) could each be unit_cost"):
        read(saved(f"item,D,h,a,A,{headers}\nbolt,8,1,1,1,16,2"))


def test_a_class_in_an_unknown_table_is_no_header(saved):
    path = saved("Kod,Klasa,Ilość\n101,A,600\n102,A,250")
    problem = read(path, columns={"demand": "C"}, major_cost=1, minor_cost=1, holding_cost=1)
    assert [item.demand for item in problem.items] == [600, 250]


def test_the_name_is_the_column_that_tells_items_apart(saved):
    assert read(saved("Name,SKU,D,h,a,A\nmug,red,1,1,1,1\nmug,blue,1,1,1,1")).names == (
        "red",
        "blue",
    )


def test_a_supplier_that_heads_a_group_of_rows(saved):
    path = saved(
        "Vendor,item,D,h,a,A\nAcme,bolt,1,1,1,1\n,nut,1,1,1,\nBrix,pin,1,1,1,2\n,rod,1,1,1,"
    )
    with pytest.raises(InputError, match="give --fill-down"):
        read_all(path)
    assert [one.names for one in read_all(path, fill_down=True)] == [
        ("bolt", "nut"),
        ("pin", "rod"),
    ]


def test_skipping_never_leaves_nothing(saved):
    with pytest.raises(InputError, match="must not be negative"):
        read(saved("item,D,h,a,A\nbolt,-1,1,1,1"), skip_bad_rows=True)


def test_only_a_row_with_a_holding_rate_needs_a_unit_cost(saved):
    path = saved("item,demand,holding cost,holding rate\nbolt,80,2,\nnut,60,,0.2\n")
    with pytest.raises(InputError, match="row 3: holding_rate is a share of unit_cost"):
        read(path, major_cost=100, minor_cost=5)
    assert read(path, major_cost=100, minor_cost=5, skip_bad_rows=True).names == ("bolt",)
    with pytest.raises(InputError, match="missing unit_cost, of which a holding rate is a share"):
        read(path, major_cost=100, minor_cost=5, holding_rate=0.2)
