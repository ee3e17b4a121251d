import math
import os
import threading
import time
from dataclasses import replace

import pandas as pd
import pytest

import jrpo
from jrpo.solvers.registry import BACKENDS
from jrpo.studies.compare.scores import Comparison, time_ratios
from tests import oracle

CASE = "silver_1976"  # under the classic model a run is one call of the backend


def one_cycle(subproblem):
    return subproblem.polished(jrpo.Plan(1, [1] * subproblem.size))


def register(**functions):
    for name, function in functions.items():
        jrpo.register_backend(name, function, models=["classic"])
    return list(functions)


def test_rows_match_the_brute_force_optima(reference):
    cases = ["table3_case3", "table4_case2"]
    runs = jrpo.compare(cases, solvers=["bnb", "rounding"], jobs=2)
    assert list(runs["problem"]) == [cases[0], cases[0], cases[1], cases[1]]
    assert list(runs["status"]) == ["optimal", "best_found"] * 2
    best = runs["problem"].map(lambda name: reference[name]["paper"]["cost"])
    assert list(runs["gap_to_best"]) == pytest.approx(list(runs["cost"] / best - 1), abs=1e-7)
    assert list(runs["lower_bound"].isna()) == [False, True] * 2
    assert runs["flag"].isna().all()
    assert list(runs.summary()["solved"]) == [2, 0]
    assert runs["version"][0].startswith("jrpo ")


def test_each_kind_of_failure_costs_one_row():
    lock = threading.Lock()
    solvers = register(
        crashes=lambda subproblem, seconds: os._exit(7),
        hangs=lambda subproblem, seconds: time.sleep(600),
        raises=lambda subproblem, seconds: 1 / 0,
        unsendable=lambda subproblem, seconds: lock,
        works=lambda subproblem, seconds: one_cycle(subproblem),
    )
    BACKENDS["absent"] = replace(BACKENDS["silver"], name="absent", packages=("no_such_package",))
    runs = jrpo.compare(CASE, ["absent", *solvers], model="classic", time_limit=0.5)
    assert list(runs["status"]) == ["unavailable", *["failed"] * 4, "best_found"]
    causes = ["not installed", "exit code 7", "hung", "ZeroDivisionError", "pickle"]
    for note, cause in zip(runs["note"][:5], causes, strict=True):
        assert cause in note
    assert list(runs["cost"].notna()) == [False] * 5 + [True]


def test_slow_loading_counts_towards_no_limit():
    class SlowToLoad(type(BACKENDS["silver"].load("classic"))):
        def prepare(self, whole):
            if "LOADED" not in os.environ:
                time.sleep(2.7)  # longer than a run may hang
            os.environ["LOADED"] = "yes"

    BACKENDS["slow"] = replace(BACKENDS["silver"], name="slow", load=lambda model: SlowToLoad())
    runs = jrpo.compare(CASE, ["slow"], model="classic", time_limit=0.5)
    assert list(runs["status"]) == ["best_found"]


def test_false_claims_are_flagged_and_not_counted_as_solved():
    def claiming(share):
        def solve(subproblem, seconds):
            plan = one_cycle(subproblem)
            return jrpo.Answer(plan, subproblem.cost(plan) * share)

        return solve

    solvers = register(
        boasts=claiming(1), high=claiming(0.9999), absurd=claiming(2), honest=claiming(0.5)
    )
    runs = jrpo.compare(CASE, [*solvers, "bnb"], model="classic")
    assert list(runs["flag"].fillna("")) == ["false_optimum", "false_bound", "false_bound", "", ""]
    summary = runs.summary()
    assert list(summary["solved"]) == [0, 0, 0, 0, 1]
    assert list(summary["flagged"]) == [1, 1, 1, 0, 0]


def test_default_solvers_include_registered_ones_and_equal_names_stay_apart():
    for name in ("scip", "maingo", "gurobi", "bonmin", "enumeration", "rounding"):
        BACKENDS[name] = replace(BACKENDS[name], packages=("no_such_package",))
    register(mine=lambda subproblem, seconds: one_cycle(subproblem))
    problem = jrpo.read(CASE)
    runs = jrpo.compare([problem, replace(problem, major_cost=1e4)], model="classic")
    assert list(runs["solver"]) == ["bnb", "silver", "rand", "roundy", "mine"] * 2
    assert list(runs["problem"].unique()) == [CASE, f"{CASE} (2)"]
    assert runs["flag"].isna().all()


def test_an_entry_has_its_own_presolve_and_formulation(tmp_path):
    entries = ["scip/plain/basic", "scip", "silver"]
    runs = jrpo.compare(CASE, entries, model="classic", presolve="full")
    assert list(runs["solver"]) == list(runs.summary()["solver"]) == entries
    assert list(runs["presolve"]) == ["basic", "full", None]
    assert list(runs["formulation"]) == ["plain", "scaled", None]
    assert list(runs["multiplier_vectors"]) == [120, 1, None]
    assert list(runs["status"]) == ["optimal", "optimal", "best_found"]
    assert list(runs["nodes"].notna()) == [True, True, False]


def test_a_run_at_its_time_limit_reports_its_nodes_and_the_bound_left(reference):
    (run,) = jrpo.compare("table3_case3", "scip/basic/plain", time_limit=1.5).to_dict("records")
    assert (run["status"], run["nodes"] > 0) == ("time_limit", True)
    assert 0 < run["lower_bound"] < reference["table3_case3"]["paper"]["cost"] <= run["cost"] + 1e-3
    assert run["gap"] == pytest.approx(1 - run["lower_bound"] / run["cost"])


def test_an_interrupt_returns_the_finished_rows():
    def interrupt(stage, done, total):
        if done:
            raise KeyboardInterrupt

    solvers = ["silver", *register(hangs=lambda subproblem, seconds: time.sleep(600))]
    with pytest.warns(RuntimeWarning, match="only 1 of its 2 rows"):
        runs = jrpo.compare(CASE, solvers, model="classic", time_limit=500, progress=interrupt)
    assert list(runs["solver"]) == ["silver"]


@pytest.fixture
def timed_runs():
    rows = [
        ("a", "quick", "optimal", 0.03),
        ("a", "$x$ _slow 日本", "optimal", 0.15),
        ("b", "quick", "optimal", 0.08),
        ("b", "$x$ _slow 日本", "time_limit", 2.6),
    ]
    runs = pd.DataFrame(rows, columns=["problem", "solver", "status", "seconds"])
    runs = runs.assign(proven=runs["status"] == "optimal")
    return Comparison(runs.assign(time_limit=2.49, flag=None, gap_to_best=0.0, version=""))


def test_a_near_plan_counts_within_a_tolerance_unless_the_limit_ended_the_run(timed_runs):
    runs = timed_runs.assign(proven=False, gap_to_best=[0.002, 1e-12, 0, 0], time_limit=3)
    solved = [list(runs.summary(within)["solved"]) for within in (None, 0, 0.001, 0.002)]
    assert solved == [[0, 0], [1, 1], [1, 1], [2, 1]]
    mean = runs.summary(within=0.001)["shifted_geometric_mean"][0]
    assert mean == pytest.approx(math.sqrt(3.01 * 0.09) - 0.01)
    assert time_ratios(runs, 0.001).fillna(0).to_numpy().tolist() == [[0, 1], [1, 0]]
    assert "within 0.1% of the best" in runs.figure(within=0.001).axes[0].get_ylabel()
    for bad in (-1, 5, "1%"):
        with pytest.raises(jrpo.InputError, match="within"):
            runs.summary(within=bad)


def test_a_changed_model_is_compared_by_the_backends_that_take_it():
    def rebate(model):  # the cost is then negative, which must not upset the shares
        model.cost.expr -= 1e4

    for name in ("scip", "gurobi"):
        BACKENDS[name] = replace(BACKENDS[name], packages=("no_such_package",))
    problem = oracle.random_problem(1, 2, spread=0.3)
    runs = jrpo.compare(problem, model="classic", change=rebate, max_multiplier=3)
    usual = jrpo.solve(problem, model="classic", solver="bnb")
    assert list(runs["solver"]) == ["maingo", "bonmin", "enumeration"]
    assert list(runs["cost"]) == pytest.approx([usual.cost - 1e4] * 3)
    assert runs["gap_to_best"].between(0, 1e-6).all()
    assert runs["flag"].isna().all()
    assert list(runs.summary()["solved"]) == [1, 0, 0]
    assert list(runs.summary(within=1e-4)["solved"]) == [1, 1, 1]


def test_the_mean_is_shifted_and_charges_the_limit(timed_runs):
    means = timed_runs.summary()["shifted_geometric_mean"]
    assert list(means) == pytest.approx([math.sqrt(0.04 * 0.09) - 0.01, math.sqrt(0.4) - 0.01])
    assert list(timed_runs[timed_runs["problem"] == "a"].summary()["solved"]) == [1, 1]


@pytest.mark.filterwarnings("error")
def test_the_profile_steps_at_each_ratio_to_the_fastest(timed_runs):
    assert time_ratios(timed_runs).fillna(0).to_numpy().tolist() == [[1, 5], [1, 0]]
    quick, slow = timed_runs.figure().axes[0].lines
    assert quick.get_ydata()[-1] == 1
    assert list(slow.get_xydata()[1]) == pytest.approx([5, 0.5])
    assert slow.get_ydata()[-1] == 0.5
    assert timed_runs.figure()._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("problems", "arguments", "cause"),
    [
        ([], {}, "no problem"),
        (5, {}, "cannot read"),
        (CASE, {}, "silver_1976: "),
        ("table3_case3", {"solvers": []}, "name the solvers"),
        ("table3_case3", {"solvers": ["auto"]}, "name the solvers"),
        ("table3_case3", {"solvers": "bnb,cplex"}, "unknown solver"),
        ("table3_case3", {"solvers": "scip/basic/full"}, "one presolve"),
        ("table3_case3", {"solvers": "bnb/basic"}, "bnb is no MINLP solver"),
        ("table3_case3", {"solvers": "bnb", "presolve": "none"}, "unknown presolve"),
        ("table3_case3", {"solvers": ["silver"]}, "does not support"),
        ("table3_case3", {"time_limit": None}, "time limit"),
        ("table3_case3", {"jobs": 0}, "jobs"),
    ],
)
def test_bad_arguments(problems, arguments, cause):
    with pytest.raises(jrpo.InputError, match=cause):
        jrpo.compare(problems, **arguments)
