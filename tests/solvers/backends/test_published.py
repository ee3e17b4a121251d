"""Published figures, and optima by a brute force that shares no code with the package."""

import json

import pytest

import jrpo
from jrpo.instances.bundled import bundled_path
from jrpo.solvers.registry import BACKENDS
from tests.paths import DATA

CASES = list(json.loads((DATA / "paper_reference.json").read_text())["cases"])
CLASSIC = json.loads((DATA / "classic_reference.json").read_text())["cases"]
SAMPLE = ["table2_case4", "table3_case5", "table5_case4", "table6_case1"]
EXACT = ["bnb", "enumeration", "gurobi", "maingo", "scip"]
HEURISTICS = ["bonmin", "rand", "rounding", "roundy", "silver"]


@pytest.fixture(autouse=True)
def _skip_without_gurobi(request):
    if "gurobi" in request.node.name:
        pytest.importorskip("gurobipy")


def check(result, expected, solver):
    assert (result.status, result.solver) == ("optimal", solver)
    if "multipliers" in expected:
        assert result.cost == pytest.approx(expected["cost"], rel=1e-7)
        assert list(result.multipliers) == expected["multipliers"]
        assert result.base_cycle == pytest.approx(expected["base_cycle"], rel=1e-4)
    else:  # many plans lie within the gap of this cost
        assert result.cost == pytest.approx(expected["cost"], rel=1e-6)
        assert min(result.multipliers) > 1
    assert result.cost * (1 - 1e-6) <= result.lower_bound <= result.cost


def test_every_backend_is_tested_here():
    assert sorted(BACKENDS) == sorted(EXACT + HEURISTICS)


@pytest.mark.parametrize(
    ("solver", "name"),
    [
        pytest.param(
            solver, name, marks=[] if solver == "bnb" or name in SAMPLE else [pytest.mark.slow]
        )
        for solver in EXACT
        for name in CASES
    ],
)
def test_paper_optimum(reference, solver, name):
    presolve = "basic" if BACKENDS[solver].is_minlp else "auto"
    result = jrpo.solve(name, solver=solver, presolve=presolve, validate=False)
    check(result, reference[name]["paper"], solver)


@pytest.mark.parametrize("model", ["cashflow", "fixed"])
def test_real_money_optima(reference, model):
    for name in CASES:
        check(jrpo.solve(name, model=model), reference[name][model], "bnb")


def test_independent_and_cash_costs(reference):
    printed = json.loads(bundled_path(CASES[0]).with_name("printed.json").read_text())["cases"]
    assert len(CASES) == 31
    for name in CASES:
        result = jrpo.solve(name, solver="bnb")
        figure = printed[name]["independent_cost"]
        assert result.independent_cost == pytest.approx(figure, abs=0.06 if figure > 1e5 else 0.006)
        assert result.cash_cost == pytest.approx(reference[name]["paper_playbook_cash_cost"], 1e-7)
        assert "Afonso" in result.problem.source


@pytest.mark.parametrize("solver", EXACT)
@pytest.mark.parametrize("name", CLASSIC)
def test_classic_optimum(name, solver):
    check(jrpo.solve(name, model="classic", solver=solver), CLASSIC[name]["optimum"], solver)


@pytest.mark.parametrize("name", CLASSIC)
def test_silvers_heuristic(name):
    result = jrpo.solve(name, model="classic", solver="silver")
    assert result.cost == pytest.approx(CLASSIC[name]["silver"]["cost"], rel=1e-7)
    assert list(result.multipliers) == CLASSIC[name]["silver"]["multipliers"]
    assert (result.status, result.lower_bound) == ("best_found", None)


@pytest.mark.parametrize("name", CLASSIC)
def test_rand_finds_the_published_optima_and_claims_nothing(name):
    result = jrpo.solve(name, model="classic", solver="rand")
    assert result.cost == pytest.approx(CLASSIC[name]["optimum"]["cost"], rel=1e-7)
    assert (result.status, result.lower_bound) == ("best_found", None)


def test_bonmin_makes_the_integer_decision_and_claims_nothing(reference):
    pytest.importorskip("casadi")
    result = jrpo.solve("table3_case3", solver="bonmin", validate=False)
    assert (result.solver, result.status, result.multipliers) == ("bonmin", "best_found", (2, 1, 2))
    assert result.cost == pytest.approx(reference["table3_case3"]["paper"]["cost"], rel=1e-7)
    assert result.lower_bound is None
    assert "local solver" in result.notes[0]


def test_rounding_can_hit_or_miss_and_claims_nothing(reference):
    hit, miss = (jrpo.solve(name, solver="rounding") for name in ("table6_case1", "table3_case3"))
    assert hit.cost == pytest.approx(reference["table6_case1"]["paper"]["cost"], rel=1e-7)
    assert miss.multipliers == (1, 1, 2)
    assert miss.cost > reference["table3_case3"]["paper"]["cost"] + 30
    assert {(r.status, r.lower_bound) for r in (hit, miss)} == {("best_found", None)}
