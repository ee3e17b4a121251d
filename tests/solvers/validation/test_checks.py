"""Which check runs, what it may use, and what it makes of right and of unproven plans."""

import ast
import itertools
import subprocess
import sys

import numpy as np
import pytest

import jrpo
from jrpo import Answer, Plan
from jrpo.solvers.minlp.ipopt import load_ipopt
from jrpo.solvers.registry import find_backend
from jrpo.solvers.request import Request
from jrpo.solvers.validation import plain_costs
from jrpo.solvers.validation.check import choose_method
from jrpo.solvers.validation.spot_check import sampled_subsets
from tests import oracle
from tests.paths import DATA, ROOT

# The files that price and search, and all that they may take from the rest of the package.
INDEPENDENT = {"plain_costs", "candidates", "spot_check", "enumeration"}
ALLOWED = {
    "formulation.problem": {"Plan", "Problem"},
    "formulation.lots": {"Floats", "Integers"},
    "formulation.cost_model": {"PyomoModel"},
    "formulation.box": {"Box"},
    "formulation.classic": {"equations"},
    "formulation.paper": {"equation15"},
    "solvers.engine": {"Change", "Limits"},
    "solvers.minlp.ipopt": {"minimise"},
    "solvers.minlp.changed.model": {"ChangedModel", "set_values", "values_of"},
    "solvers.minlp.changed.search": {"ChangedSearch"},
    "solvers.playbook": {"ChangedEntry"},
    "formulation.errors": {"SolveError"},
}


def forbidden_imports(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name.startswith("jrpo"))
        elif isinstance(node, ast.ImportFrom) and node.module.startswith("jrpo"):
            home = node.module.removeprefix("jrpo.")
            if home.removeprefix("solvers.validation.") not in INDEPENDENT:
                yield from {alias.name for alias in node.names} - ALLOWED.get(home, set())


def test_the_checks_import_no_bound_search_or_cost_function():
    sources = {path.stem: path.read_text("utf-8") for path in ROOT.glob("solvers/validation/*.py")}
    assert set(sources) == INDEPENDENT | {"__init__", "check", "record"}
    assert [name for file in INDEPENDENT for name in forbidden_imports(sources[file])] == []
    planted = "from jrpo.formulation.lots import Floats, exp_remainder"
    assert list(forbidden_imports(planted)) == ["exp_remainder"]


def test_a_larger_classic_problem_and_its_spot_check_import_nothing_heavy():
    script = (
        "import sys, jrpo; result = jrpo.solve(jrpo.generate(30), model='classic')\n"
        "heavy = {'pyomo', 'scipy', 'numba'} & set(sys.modules)\n"
        "print(result.status, result.validation.agrees, heavy)"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.stdout == "optimal True set()\n"


@pytest.mark.parametrize(
    ("options", "finished_by", "size", "method"),
    [
        ({}, "maingo", 3, "enumeration"),
        ({}, "enumeration", 3, "enumeration"),
        ({}, "bnb", 3, "spot check"),
        ({"validate": False}, "bnb", 9, None),
        ({"solver": "bnb"}, "bnb", 3, None),
        ({"solver": "rounding"}, "rounding", 3, None),
        ({"solver": "bnb", "validate": True}, "bnb", 8, "enumeration"),
        ({"solver": "bnb", "validate": True}, "bnb", 9, "spot check"),
        ({"solver": "bnb", "validate": True, "model": "fixed"}, "bnb", 3, "spot check"),
        ({"solver": "scip", "model": "classic"}, "scip", 30, "enumeration"),
        ({"change": print}, "scip", 9, "enumeration"),
    ],
)
def test_which_check_runs(options, finished_by, size, method):
    assert choose_method(Request(**options), find_backend(finished_by), size) == method


@pytest.mark.parametrize("model", oracle.COSTS)
@pytest.mark.parametrize("seed", range(5))
def test_the_plain_costs_against_the_oracle(model, seed):
    problem, dice = oracle.random_problem(seed, 3, ageless=seed % 2), np.random.default_rng(seed)
    table, optima = np.zeros(8 if model in ("paper", "cashflow") else 1), {}
    for mask in range(1, len(table) - 1):
        names = itertools.compress(problem.names, [mask >> i & 1 for i in range(3)])
        optima[tuple(names)] = table[mask] = dice.uniform(1e3, 1e4)
    cycle, multipliers = dice.uniform(0.1, 2), dice.integers(1, 7, 3)
    priced = plain_costs.PlainCosts(model, problem, table).price(cycle, multipliers)
    expected = oracle.COSTS[model](problem, problem.items, cycle, multipliers.tolist(), optima)
    assert abs(priced.cost - expected) <= priced.error < 1e-7 * expected


@pytest.mark.parametrize("seed", range(12))
def test_a_shortened_sum_stays_within_its_error(monkeypatch, seed):
    size = (2, 8, 60)[seed % 3]
    problem, dice = oracle.random_problem(seed, size), np.random.default_rng(seed)
    multipliers = dice.integers(1 + seed % 2, 3 + 5 * seed, size)
    monkeypatch.setattr(plain_costs, "_FINE_TERMS", 500)
    priced = plain_costs.PlainCosts("fixed", problem, np.zeros(1)).price(0.02, multipliers)
    expected = oracle.fixed(problem, problem.items, 0.02, multipliers.tolist())
    assert 1e-9 * expected < abs(priced.cost - expected) <= priced.error


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("model", ["paper", "classic"])
def test_enumeration_finds_the_optimum_by_itself(model, seed):
    problem = oracle.random_problem(seed, 2 if model == "paper" else 25, spread=1.5)
    jrpo.register_backend("idle", lambda part, _: Plan(50.0, [1] * part.size), models=[model])
    best = jrpo.solve(problem, model=model, solver="bnb")
    result = jrpo.solve(problem, model=model, solver="idle")
    assert result.cost == pytest.approx(best.cost, rel=1e-6)
    assert (result.validation.agrees, result.status) == (False, "best_found")


def test_enumeration_says_how_far_it_went(cli):
    run = cli("solve", "table3_case3", "--solver", "bnb", "--validate", "--max-multiplier", "4")
    assert "enumeration with Ipopt agrees on all 7 subsets (every k up to 4)" in run.out


def test_a_spot_check_improves_an_unproven_plan_and_keeps_its_bound(cli):
    best = jrpo.solve("table2_case2", model="fixed")

    def modest(subproblem, seconds):
        return Answer(subproblem.polished(Plan(2.0, [1, 1, 1])), 0.999 * best.cost)

    jrpo.register_backend("modest", modest, models=["fixed"])
    flags = ("solve", "table2_case2", "--model", "fixed", "--solver", "modest", "--json")
    (own,), run = cli(*flags, "--no-validate").lines, cli(*flags)
    (result,) = run.lines
    assert (run.code, result["status"], result["validation"]["agrees"]) == (0, "best_found", True)
    assert result["cost"] == pytest.approx(best.cost)
    assert result["validation"]["improvement"] == pytest.approx(own["cost"] - best.cost, rel=1e-4)
    assert result["lower_bound"] == pytest.approx(own["lower_bound"], rel=1e-12)


def test_a_cheaper_plan_outside_a_restricted_proof_is_no_fault():
    problem = jrpo.read(DATA / "spending" / "not_strict_fixed.json")

    def strict(subproblem, seconds):
        vectors = [k for k in itertools.product(range(1, 5), repeat=2) if 1 in k]
        plan = min((subproblem.polished(Plan(1.0, k)) for k in vectors), key=subproblem.cost)
        return Answer(plan, subproblem.cost(plan), strict_cyclic_only=True)

    jrpo.register_backend("strict", strict, models=["fixed"])
    result = jrpo.solve(problem, model="fixed", solver="strict")
    assert (result.validation.agrees, result.multipliers) == (True, (2, 3))
    assert (result.status, result.lower_bound < result.cost) == ("best_found", True)


def test_only_a_real_bound_makes_an_agreed_plan_optimal():
    def good(subproblem, seconds):
        return subproblem.starting_plan()

    jrpo.register_backend("good", good, models=["paper", "fixed"])
    proven = jrpo.solve("table2_case1", solver="good")
    assert (proven.status, proven.validation.agrees) == ("optimal", True)
    assert "bound is from the enumeration backend" in proven.notes[0]
    for options in ({"solver": "good", "model": "fixed"}, {"solver": "rounding", "validate": True}):
        result = jrpo.solve("table2_case1", **options)
        assert (result.status, result.validation.agrees) == ("best_found", True)


@pytest.mark.parametrize("size", range(5, 23))
def test_the_spot_check_samples_every_size_and_the_largest_most(size):
    counts = np.bincount(np.bitwise_count(sampled_subsets(size)))[1:].tolist()
    assert counts == [2] * (size - 3) + [4, min(size, 8), 1]


@pytest.mark.parametrize("package", ["cyipopt", "casadi"])
@pytest.mark.parametrize("slowing", [1, 1e-2, 1e-4, 1e-9])
def test_ipopt_agrees_or_the_line_says_what_stood_in(monkeypatch, package, slowing):
    pytest.importorskip(package)
    if package == "casadi":
        monkeypatch.setitem(sys.modules, "cyipopt", None)
    load_ipopt.cache_clear()
    try:
        problem = oracle.slowed(oracle.random_problem(7, 2), slowing)
        result = jrpo.solve(problem, solver="bnb", validate=True)
    finally:
        load_ipopt.cache_clear()
    check, text = result.validation, str(result)
    assert (check.agrees, check.ipopt.split()[0]) == (True, package)
    assert ("loses its digits" in text) == (check.without_ipopt > 0)
    if slowing == 1:
        assert (check.without_ipopt, f"Ipopt from {package}" in text) == (0, True)
    if slowing == 1e-9:
        assert (check.without_ipopt, "with Ipopt agrees" in text) == (3, False)
