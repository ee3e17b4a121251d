"""What a MINLP solver is given, what it does, and what the result says of both."""

import re
import sys
from dataclasses import replace

import pyomo.environ as pyo
import pytest
from pyomo.common import Executable

import jrpo
from jrpo.solvers.backends.minlp_solvers import Maingo
from jrpo.solvers.cyclic.paper.subproblem import PaperSubproblem
from jrpo.solvers.minlp.engine import Minlp

CASE = jrpo.read("table2_case2")
PAIR = replace(CASE, items=CASE.items[1:])
PROBLEMS = {"paper": PAIR, "classic": "silver_1976"}


def solve(problem=PAIR, solver="scip", **options):
    return jrpo.solve(problem, solver=solver, validate=False, **options)


@pytest.mark.parametrize("formulation", ["plain", "scaled"])
@pytest.mark.parametrize("presolve", ["basic", "full"])
@pytest.mark.parametrize(
    ("model", "solver"), [("paper", "maingo"), ("paper", "scip"), ("classic", "scip")]
)
def test_every_presolve_and_formulation_proves_the_optimum(model, solver, presolve, formulation):
    result = solve(PROBLEMS[model], solver, model=model, presolve=presolve, formulation=formulation)
    best = solve(PROBLEMS[model], "bnb", model=model)
    assert (result.solver, result.status, result.multipliers) == (
        solver,
        "optimal",
        best.multipliers,
    )
    assert result.lower_bound <= best.cost * (1 + 1e-12)
    assert (result.minlp.presolve, result.minlp.formulation) == (presolve, formulation)
    assert (result.minlp.multiplier_vectors > 1) == (presolve == "basic")


def test_with_basic_the_solver_finds_the_multipliers_with_no_search_of_ours(monkeypatch, cli):
    for search in ("starting_plan", "descended", "examine"):
        monkeypatch.setattr(PaperSubproblem, search, None)
    (result,) = cli("solve", "table2_case2", "--no-validate", "--json").lines
    assert [item["multiplier"] for item in result["items"]] == [1, 1, 2]
    work = result["minlp"]
    assert (work["presolve"], work["formulation"]) == ("basic", "scaled")
    assert (work["multiplier_vectors"] > 1000, work["nodes"] > 100) == (True, True)


def test_the_report_says_what_the_solver_was_given():
    line = r"MINLP +full presolve, scaled formulation, 1 multiplier vector, \d+ nodes"
    assert re.search(line, str(solve(jrpo.generate(4), "auto", model="classic")))
    assert solve(solver="bnb").minlp is None


def test_asking_for_a_presolve_keeps_auto_on_the_pyomo_route():
    result = solve(jrpo.generate(6), "auto", model="classic", presolve="basic")
    assert (result.status, result.minlp.presolve) == ("optimal", "basic")


def test_a_stall_moves_auto_to_full_and_says_so(monkeypatch):
    monkeypatch.setattr("jrpo.solvers.minlp.engine._STALL_SECONDS", 0.0)
    result = solve()
    assert (result.solver, result.status, result.minlp.presolve) == ("scip", "optimal", "full")
    assert (
        "stalled (no proof in 0 s for 'item 2'), so the presolve moved to full" in result.notes[0]
    )
    assert solve(presolve="basic").minlp.presolve == "basic"


def test_a_limit_between_whole_seconds_is_a_time_limit_for_maingo_too():
    result = solve("table3_case3", "maingo", presolve="basic", formulation="plain", time_limit=1.6)
    assert (result.solver, result.status) == ("maingo", "time_limit")


@pytest.mark.parametrize("presolve", ["basic", "full"])
def test_a_bound_above_a_known_plan_is_refused(monkeypatch, presolve):
    ask = Minlp._call_worker

    def overstate(*arguments):
        found = ask(*arguments)
        return found._replace(bound=1.01 * found.bound)

    monkeypatch.setattr(Maingo, "_call_worker", overstate)
    result = solve(solver="maingo", presolve=presolve)
    assert result.fallback_from == "maingo"
    assert "above the cost of a known plan" in result.notes[0]


def test_a_wrong_model_under_the_full_presolve_loses_the_solvers_name(monkeypatch):
    ask = Minlp._call_worker

    def with_dear_lines(engine, subproblem, *rest):
        problem = subproblem.problem
        items = [replace(item, minor_cost=100 * item.minor_cost) for item in problem.items]
        return ask(engine, replace(subproblem, problem=replace(problem, items=items)), *rest)

    monkeypatch.setattr(Maingo, "_call_worker", with_dear_lines)
    result = solve(jrpo.generate(4), "maingo")
    assert (result.solver, result.fallback_from) == ("enumeration", "maingo")
    assert "above the cost of a known plan" in result.notes[0]


CLASSIC = ("solve", "silver_1976", "--model", "classic", "--no-validate", "--presolve", "basic")


@pytest.mark.parametrize(
    ("solver", "option", "words"),
    [
        ("scip", "display/verblevel=0", "SCIP Status"),
        ("pyomo:scip_direct", "display/verblevel=0", "SCIP Status"),
        ("maingo", "loggingDestination=0", "Final LBD"),
        ("bonmin", "bb_log_level=0", "Search completed"),
    ],
)
def test_an_option_reaches_the_solver_and_an_unknown_one_is_an_error(cli, solver, option, words):
    command = (*CLASSIC, "--solver", solver, "--solver-log", "--json")
    assert words in cli(*command).err
    run = cli(*command, "--solver-option", option)
    assert (run.lines[0]["solver"], words in run.err) == (solver, False)
    assert run.lines[0]["minlp"]["solver_options"] == {option[:-2]: 0}
    run = cli(*command, "--solver-option", "nonsense=1")
    assert (run.code, run.lines) == (2, [])
    assert "failed with the options nonsense=1" in run.err


def test_an_option_that_stops_the_solver_early_gives_no_proof():
    result = solve(presolve="basic", solver_options={"limits/gap": 0.5})
    assert (result.solver, result.status) == ("scip", "best_found")
    assert result.lower_bound < solve().cost * (1 - 1e-4)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--solver-option", "a=1"], "name the solver too"),
        (["--solver", "bnb", "--solver-option", "a=1"], "takes no options"),
        (["--solver", "scip", "--solver-option", "a"], "NAME=VALUE"),
        (["--solver", "scip", "--solver-option", "a=nan"], "finite number"),
    ],
)
def test_options_that_cannot_be_passed_on(cli, flags, words):
    run = cli("solve", "table2_case1", *flags)
    assert (run.code, words in run.err) == (2, True)


@pytest.mark.parametrize(
    ("solver", "words"),
    [("scip", "SCIP Status"), ("maingo", "Final LBD"), ("pyomo:scip_direct", "SCIP Status")],
)
def test_the_solvers_own_log_is_shown_only_on_request(cli, solver, words):
    command = ("solve", "silver_1976", "--model", "classic", "--solver", solver, "--no-validate")
    run = cli(*command, "--json", "--solver-log")
    assert (run.lines[0]["status"], run.err.count(words)) == ("optimal", 1)
    assert "k in 1..1" in run.err
    assert cli(*command).err == ""


@pytest.mark.skipif(sys.platform == "win32", reason="the program is a shell script")
def test_the_worker_finds_a_program_whose_path_was_set(tmp_path):
    program = tmp_path / "ipopt"
    program.write_text(f'#!/bin/sh\necho Ipopt 3.14.0\necho "$@" >> {tmp_path}/calls\n')
    program.chmod(0o755)
    Executable("ipopt").set_path(str(program))
    try:
        solve(solver="pyomo:ipopt", model="classic")
    finally:
        Executable("ipopt").set_path(None)
    assert ".nl" in (tmp_path / "calls").read_text()


def test_pyomos_name_for_gurobi_gets_the_interface_that_takes_the_model():
    pytest.importorskip("gurobipy")
    result = solve(solver="pyomo:gurobi")
    assert (result.solver, result.status) == ("pyomo:gurobi", "optimal")


def test_the_plain_formulation_obeys_added_constraints():
    def long_interval(model):
        model.at_least = pyo.Constraint(expr=model.interval[model.ITEMS.last()] >= 20)

    scaled, plain = (
        solve(model="classic", change=long_interval, formulation=name)
        for name in ("scaled", "plain")
    )
    assert plain.items[-1].interval == pytest.approx(20)
    assert plain.cost == pytest.approx(scaled.cost)
