"""Solvers that Pyomo calls as programs. `.ci/run` installs them from conda-forge if it can."""

import pytest

import jrpo
from jrpo.solvers.backends.other_pyomo import why_missing


def solve(name, case="table2_case1", **options):
    if reason := why_missing(name):
        pytest.skip(f"{reason}; conda-forge has scip and coin-or-bonmin")
    return jrpo.solve(case, solver=f"pyomo:{name}", validate=False, **options)


@pytest.mark.parametrize(
    "case", ["table2_case1", pytest.param("table3_case3", marks=pytest.mark.slow)]
)
def test_scips_program_proves_the_optimum(reference, case):
    result, best = solve("scip", case, time_limit=100), reference[case]["paper"]
    assert (result.solver, result.status, list(result.notes)) == ("pyomo:scip", "optimal", [])
    assert list(result.multipliers) == best["multipliers"]
    assert best["cost"] * (1 - 1e-6) <= result.lower_bound <= best["cost"] * (1 + 1e-9)


def test_scips_program_gives_its_bound_and_not_its_cost_when_stopped_early(reference):
    result = solve("scip", presolve="basic", solver_options={"limits/gap": 0.5})
    assert (result.solver, result.status) == ("pyomo:scip", "best_found")
    assert result.lower_bound < reference["table2_case1"]["paper"]["cost"] * (1 - 1e-4)


@pytest.mark.parametrize("name", ["bonmin", "mindtpy"])
def test_a_local_solver_gives_a_good_plan_and_claims_nothing(reference, name):
    result = solve(name, time_limit=100)
    assert (result.solver, result.status) == (f"pyomo:{name}", "best_found")
    assert result.lower_bound < 0.9 * result.cost  # our closed form, and not the solver's word
    assert result.cost == pytest.approx(reference["table2_case1"]["paper"]["cost"], rel=1e-6)
    assert "local solver" in result.notes[0]


def test_mindtpy_says_which_solver_it_lacks(monkeypatch):
    monkeypatch.setattr("jrpo.solvers.backends.other_pyomo._MINDTPY", {"nlp_solver": ["absent"]})
    result = jrpo.solve("table2_case1", solver="pyomo:mindtpy", validate=False)
    assert (result.fallback_from, "MindtPy needs absent" in result.notes[0]) == (
        "pyomo:mindtpy",
        True,
    )
