"""Choosing a backend, validating it, replacing it, and stopping it."""

import itertools
import os
import signal
import subprocess
import sys
import time

import pyomo.environ as pyo
import pytest

import jrpo
from jrpo import Answer, InputError, Plan, SolveError
from jrpo.solvers.registry import BACKENDS
from jrpo.solvers.worker import Worker
from tests import oracle

BEST = 16294.7289


def everything_together(subproblem, seconds):
    """Wrong on purpose: it never tries a multiplier above 1, and claims a proof."""
    plan = subproblem.polished(Plan(4.0, [1] * subproblem.size))
    return Answer(plan, subproblem.cost(plan))


def test_auto_is_a_validated_minlp_solver_for_small_problems():
    result = jrpo.solve("table3_case3")
    assert (result.solver, result.status) == ("maingo", "optimal")
    assert (result.validation.agrees, result.validation.checked) == (True, 7)


def test_auto_says_when_it_uses_bnb():
    result = jrpo.solve(jrpo.generate(9))
    assert (result.solver, result.status, result.validation.agrees) == ("bnb", "optimal", True)
    assert "auto chose bnb" in result.notes[0]


def test_auto_hands_a_slow_problem_to_bnb(monkeypatch):
    monkeypatch.setattr("jrpo.solvers.request._AUTO_SECONDS", 0.0)
    result = jrpo.solve("table3_case3")
    assert (result.solver, result.fallback_from, result.status) == ("bnb", "maingo", "optimal")


@pytest.mark.parametrize(
    ("absent", "solver"),
    [
        (["maingopy"], "scip"),
        (["maingopy", "pyscipopt"], "enumeration"),
        (["maingopy", "pyscipopt", "cyipopt", "casadi"], "bnb"),
    ],
)
def test_auto_uses_what_is_installed(monkeypatch, absent, solver):
    for package in absent:
        monkeypatch.setitem(sys.modules, package, None)
    result = jrpo.solve("table2_case2")
    assert (result.solver, result.status, result.multipliers) == (solver, "optimal", (1, 1, 2))
    assert ("`pip install pyscipopt`" in " ".join(result.notes)) == (solver != "scip")


@pytest.mark.parametrize(("system", "advice"), [("darwin", "only for x86-64"), ("linux", "pip")])
def test_a_missing_package_is_to_be_installed_only_where_it_can_be(monkeypatch, system, advice):
    monkeypatch.setitem(sys.modules, "maingopy", None)
    monkeypatch.setattr("platform.machine", lambda: "x86_64")
    monkeypatch.setattr("sys.platform", system)
    assert advice in BACKENDS["maingo"].missing()


def test_a_users_backend_keeps_a_name_that_a_later_one_of_ours_has():
    jrpo.register_backend("rand", lambda subproblem, seconds: subproblem.starting_plan())
    assert jrpo.solve("table2_case1", solver="rand", validate=False).solver == "rand"


def test_bnb_can_be_validated():
    assert jrpo.solve(
        jrpo.generate(4, family="hard"), solver="bnb", validate=True
    ).validation.agrees


def test_validation_finds_a_wrong_backend_and_keeps_the_better_plan(cli):
    jrpo.register_backend("wrong", everything_together)
    run = cli("solve", "table3_case3", "--solver", "wrong", "--json")
    (result,) = run.lines
    assert run.code == 1
    assert "DISAGREES" in run.err
    assert result["cost"] == pytest.approx(BEST)
    assert result["validation"]["agrees"] is False
    assert [row["items"] for row in result["validation"]["differences"]] == [
        ["item 2", "item 3"],
        ["item 1", "item 2", "item 3"],
    ]


def test_validation_proves_a_backend_that_gives_no_bound():
    jrpo.register_backend("local", lambda subproblem, seconds: subproblem.starting_plan())
    assert jrpo.solve("table2_case1", solver="local", validate=False).status == "best_found"
    assert jrpo.solve("table2_case1", solver="local").status == "optimal"


@pytest.mark.parametrize(
    ("backend", "cause"),
    [
        (lambda subproblem, seconds: 1 / 0, "ZeroDivisionError"),
        (lambda subproblem, seconds: None, "neither a Plan"),
        (lambda subproblem, seconds: Plan(1.0, [1]), "1 multipliers for 2 items"),
        (lambda subproblem, seconds: Answer(subproblem.starting_plan(), 1e9), "lower bound"),
    ],
)
def test_enumeration_takes_over_from_a_failing_backend(backend, cause):
    jrpo.register_backend("broken", backend)
    result = jrpo.solve("table3_case3", solver="broken")
    assert (result.solver, result.fallback_from) == ("enumeration", "broken")
    assert result.cost == pytest.approx(BEST)
    assert cause in result.notes[0]


def test_a_failure_with_no_stand_in_is_an_error(cli):
    jrpo.register_backend("broken", lambda subproblem, seconds: 1 / 0, models=["fixed"])
    run = cli("solve", "table3_case3", "--solver", "broken", "--model", "fixed")
    assert (run.code, run.out) == (1, "")
    assert "table3_case3: broken gave no plan: ZeroDivisionError" in run.err


def test_a_missing_pyomo_solver_is_replaced_quietly(cli):
    run = cli("solve", "table3_case3", "--solver", "pyomo:nowhere", "--json")
    assert (run.code, run.lines[0]["solver"]) == (0, "enumeration")
    assert run.err.count("\n") == 1
    assert "finds no solver named 'nowhere'" in run.err


def test_a_pyomo_solver_that_crashes_is_replaced():
    @pyo.SolverFactory.register("crashing")
    class Crashing:
        def available(self, exception_flag=False):
            return True

        def solve(self, model, **options):
            os._exit(9)

    try:
        result = jrpo.solve("table3_case3", solver="pyomo:crashing")
    finally:
        pyo.SolverFactory.unregister("crashing")
    assert (result.solver, result.status) == ("enumeration", "optimal")
    assert "exit code 9" in result.notes[0]


@pytest.mark.parametrize(
    ("name", "status"), [("scip_direct", "optimal"), ("appsi_maingo", "best_found")]
)
def test_other_pyomo_solvers_are_believed_only_if_known_to_be_global(name, status):
    result = jrpo.solve("table3_case3", solver=f"pyomo:{name}", presolve="full", validate=False)
    assert (result.solver, result.status) == (f"pyomo:{name}", status)
    assert result.cost == pytest.approx(BEST)


@pytest.mark.parametrize(
    ("model", "solver", "size", "seconds"),
    [
        ("paper", "scip", 7, 0.5),
        ("paper", "maingo", 7, 0.5),
        ("paper", "enumeration", 7, 0.2),
        ("paper", "auto", 3, 0),
        ("paper", "bnb", 7, 0),
        ("cashflow", "bnb", 7, 0.05),
        ("fixed", "bnb", 30, 0),
        ("classic", "bnb", 30, 0),
    ],
)
def test_a_time_limit_still_gives_a_plan_at_its_true_cost(model, solver, size, seconds):
    problem = jrpo.generate(size, family="hard")
    result = jrpo.solve(problem, model=model, solver=solver, time_limit=seconds)
    assert result.status == "time_limit"
    assert result.cost == pytest.approx(oracle.playbook_cost(result), rel=1e-9)
    if model != "cashflow":
        assert result.lower_bound <= jrpo.solve(problem, model=model, solver="bnb").cost


@pytest.mark.parametrize("model", ["paper", "cashflow"])
def test_the_completion_of_many_subsets_is_priced_exactly(monkeypatch, model):
    monkeypatch.setattr("jrpo.solvers.recursion._SEARCHED_ITEMS", 2)
    result = jrpo.solve(jrpo.generate(6, family="hard"), model=model, solver="bnb", time_limit=0)
    assert result.multipliers == (1,) * 6
    assert result.cost == pytest.approx(oracle.playbook_cost(result), rel=1e-9)


def test_unfinished_validation_does_not_claim_agreement():
    assert jrpo.solve("table3_case3", time_limit=0).validation.agrees is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "cashflow", "solver": "scip"}, "does not support the cashflow model; use bnb"),
        ({"solver": "silver"}, "use scip or maingo or gurobi or bonmin or enumeration or bnb or"),
        ({"solver": "cplex"}, "unknown solver 'cplex'"),
        ({"model": "eoq"}, "unknown model 'eoq'"),
        ({"presolve": "none"}, "unknown presolve 'none'; choose auto, basic, full"),
        ({"formulation": "lifted"}, "unknown formulation"),
        ({"solver": "bnb", "presolve": "basic"}, "bnb is no MINLP solver"),
        ({"model": "fixed", "solver_log": True}, "the fixed model uses no MINLP solver"),
        ({"change": print, "presolve": "full"}, "does not hold under added constraints"),
        ({"gap": -1}, "must not be negative"),
        ({"gap": 1}, "below 1"),
        ({"time_limit": float("nan")}, "must be finite"),
        ({"max_multiplier": 0}, "at least 1"),
        ({"shortcut": 1, "solver": "scip"}, "shortcut needs"),
    ],
)
def test_bad_requests(options, message):
    with pytest.raises(InputError, match=message):
        jrpo.solve("table3_case3", **options)


def test_a_worker_survives_hangs_and_crashes():
    worker = Worker()
    with pytest.raises(TimeoutError):
        worker.call(time.sleep, 600, seconds=0.3)
    with pytest.raises(SolveError, match="exit code 3"):
        worker.call(os._exit, 3)
    with pytest.raises(ZeroDivisionError):
        worker.call(lambda: 1 / 0)
    folder = worker.call(lambda: print("chatter") or os.getcwd())
    worker.stop()
    assert not os.path.exists(folder)


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.parametrize(
    ("solver", "size"), [("scip", 8), ("maingo", 8), ("enumeration", 8), ("bnb", 21)]
)
def test_ctrl_c_stops_cleanly(cli, tmp_path, solver, size):
    script = (
        "import sys, jrpo.cli.console as console; console._LOG_SECONDS = 0\n"
        "import jrpo\n"
        f"sys.exit(jrpo.cli.main(['solve', '../items.toml', '--solver', '{solver}']))"
    )
    assert cli("generate", size, "--output", "items.toml").code == 0
    (scratch := tmp_path / "scratch").mkdir()
    with subprocess.Popen(
        [sys.executable, "-c", script],
        cwd=scratch,
        env=os.environ | {"TMPDIR": str(scratch)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        progress = (line for line in process.stderr if "solving" in line)
        assert len(list(itertools.islice(progress, 3))) == 3
        process.send_signal(signal.SIGINT)
        out, err = process.communicate()
    assert (process.returncode, out) == (130, "")
    said = [line for line in err.splitlines() if "solving" not in line and "compiling" not in line]
    assert said == ["stopped: interrupted"]
    assert list(scratch.iterdir()) == []


def test_a_ctrl_c_lost_in_a_callback_is_repeated():
    script = (
        "import ctypes, signal, sys, time, jrpo.cli, jrpo.cli.commands.solvers as command\n"
        "callback = ctypes.CFUNCTYPE(None)(lambda: signal.raise_signal(signal.SIGINT))\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "command.run = lambda options: (callback(), [time.sleep(.01) for _ in range(999)], 0)[2]\n"
        "sys.exit(jrpo.cli.main())"
    )
    run = subprocess.run([sys.executable, "-c", script, "solvers"], capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (130, "stopped: interrupted\n")
