"""Getting, changing, solving and exporting the dated model."""

import time
from dataclasses import replace
from datetime import date

import pyomo.environ as pyo
import pyscipopt
import pytest

import jrpo

DATES = {"model": "dated", "start": "2027-01-04", "until": "2027-02-28"}
SHOP = jrpo.Problem(
    major_cost=40,
    discount_rate=0.1,
    order_days="mon",
    free_freight_above=900,
    freight=25,
    items=[
        jrpo.Item(name='bolt "M6", é', demand=3000, unit_cost=2, holding_cost=1, pack_size=50),
        jrpo.Item(
            name="nut",
            demand=900,
            unit_cost=5,
            holding_cost=2,
            minor_cost=5,
            obsolescence_rate=0.2,
            stock=30,
            salvage_rate=0.5,
            price_breaks=[(100, 4.8)],
        ),
    ],
)


@pytest.fixture(scope="module")
def best():
    return jrpo.solve_model(jrpo.build_model(SHOP, **DATES))


def test_the_solution_says_what_it_leaves_out(best):
    assert (best.status, best.orders[0].date) == ("optimal", date(2027, 1, 4))
    assert best.lower_bound == pytest.approx(best.cost)
    for words in ("optimal", "Sales stop after 28 Feb 2027", "obsolescence of 'nut'", "yearly"):
        assert words in str(best)


def test_a_users_constraint_holds_in_a_copy(best):
    model = jrpo.build_model(SHOP, **DATES).clone()
    model.budget = pyo.Constraint(model.ORDER_DAYS, rule=lambda m, t: m.goods[t] <= 500)
    limited = jrpo.solve_model(model)
    assert max(order.value for order in limited.orders) <= 500 < best.orders[0].value
    assert limited.cost > best.cost
    model.order[0].fix(0)
    with pytest.raises(jrpo.SolveError, match="no orders meet"):
        jrpo.solve_model(model)


def test_a_time_limit_is_never_called_optimal(best):
    stopped = replace(best, status="time_limit", lower_bound=1000)
    assert "time limit, with a lower bound of 1,000.00" in str(stopped)
    assert "optimal" not in str(stopped)
    with pytest.raises(jrpo.SolveError, match="within the time limit"):
        jrpo.solve_model(jrpo.build_model(SHOP, **DATES), time_limit=1e-6)


def test_a_log_longer_than_any_pipe_does_not_hang(capfd):
    talkative = {"display/freq": 1, "display/lpinfo": True, "display/verblevel": 5}
    weak = {"presolving/maxrounds": 0, "separating/maxroundsroot": 0}
    model = jrpo.build_model(SHOP, **DATES | {"until": "2027-04-30"})
    solution = jrpo.solve_model(
        model, time_limit=100, solver_log=True, solver_options=talkative | weak
    )
    assert solution.status == "optimal"
    assert len(capfd.readouterr().err) > 2**16


def test_a_solver_that_overruns_is_stopped(monkeypatch):
    monkeypatch.setattr("jrpo.api.dated_model._run_scip", lambda *_: time.sleep(600))
    monkeypatch.setattr("jrpo.api.dated_model._GRACE_SECONDS", 0.0)
    with pytest.raises(jrpo.SolveError, match="within the time limit"):
        jrpo.solve_model(jrpo.build_model(SHOP, **DATES), time_limit=0.2)


def test_options_cannot_make_a_false_claim():
    model = jrpo.build_model(SHOP, **DATES)
    assert jrpo.solve_model(model, solver_options={"limits/solutions": 1}).status == "best_found"
    assert jrpo.solve_model(model, solver_options={"limits/gap": 9.0}).status == "best_found"
    with pytest.raises(jrpo.InputError, match="options nonsense=1"):
        jrpo.solve_model(model, solver_options={"nonsense": 1})


@pytest.mark.parametrize("change", [{"discontinued": True}, {"end_date": "2020-01-01"}])
def test_nothing_to_order(change, tmp_path):
    idle = replace(SHOP, items=[replace(item, **change) for item in SHOP.items])
    assert "Nothing needs ordering." in str(jrpo.solve_model(jrpo.build_model(idle, **DATES)))
    with pytest.raises(jrpo.InputError, match="nothing can be ordered"):
        jrpo.export(idle, tmp_path / "idle.lp", **DATES)


@pytest.mark.parametrize("suffix", [".lp", ".mps", ".nl"])
def test_a_file_has_the_same_optimum(best, tmp_path, caplog, suffix):
    path = tmp_path / f"shop{suffix}"
    assert "2: nut" in jrpo.export(SHOP, path, **DATES)
    assert not caplog.records
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.optimize()
    assert scip.getObjVal() == pytest.approx(best.cost)


def test_the_command(cli, tmp_path):
    flags = [word for key, value in DATES.items() for word in (f"--{key}", value)]
    run = cli("export", "table3_case3", "--items", "1,3", *flags, "-o", "pair.gms")
    assert run.code == 0
    assert "2: item 3\nDay 0 is 4 Jan 2027." in run.out
    assert "USING mip" in (tmp_path / "pair.gms").read_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"until": "2026-01-01"}, "is before start"),
        ({"until": "9999-12-31"}, "variables"),
        ({"start": "soon"}, "start must be a date"),
        ({"max_multiplier": 3}, "max_multiplier does not apply to the dated model"),
        ({"wide": True}, "wide does not apply"),
        ({"model": "paper"}, "start does not apply to the paper model"),
        ({"path": "shop.tex"}, "must end in .lp"),
        ({"problem": replace(SHOP, discount_rate=None)}, "needs a discount_rate"),
        ({"problem": replace(SHOP, items=[replace(SHOP.items[0], demand=1e-9)])}, "tolerance"),
        ({"problem": "silver_1976"}, "the dated model needs"),
    ],
)
def test_what_is_refused(options, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(jrpo.InputError, match=message):
        jrpo.export(**{"problem": SHOP, "path": "shop.lp"} | DATES | options)
    assert list(tmp_path.iterdir()) == []
