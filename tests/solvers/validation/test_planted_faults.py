"""Each fault in a route is caught, or leaves the answer right."""

import inspect
import os
import pkgutil
import subprocess
import sys

import numpy as np
import pytest

import jrpo
from jrpo import Answer, Plan
from jrpo.solvers.cyclic.paper.bnb import solve_subsets
from jrpo.solvers.cyclic.paper.multipliers import best_multiplier
from jrpo.solvers.minlp.process import WORKER
from jrpo.solvers.run import Run
from tests import oracle

CASE, BEST = "table3_case3", 16294.7289


def assert_caught(result, best=BEST):
    assert result.validation.agrees is False
    assert result.status == "best_found"
    assert result.lower_bound <= best
    assert result.cost == pytest.approx(oracle.playbook_cost(result), rel=1e-9)
    assert result.cost == pytest.approx(best, rel=1e-7)


def wrap(monkeypatch, name, fault):
    """Pass what a function returns through `fault`, with its arguments."""
    real = pkgutil.resolve_name(name)
    monkeypatch.setattr(name, lambda *arguments: fault(real(*arguments), *arguments))


def test_in_the_full_presolves_bounds_on_k(monkeypatch):
    def longer_never_pays(item, discount, cycle, marginal, low, high):
        return low

    monkeypatch.setattr(best_multiplier, "__code__", longer_never_pays.__code__)  # for all callers
    unchecked = jrpo.solve(CASE, presolve="full", validate=False)
    assert (unchecked.status, unchecked.multipliers) == ("optimal", (1, 1, 1))
    assert_caught(jrpo.solve(CASE, presolve="full"))


@pytest.mark.parametrize(
    "narrow",
    [lambda box: box._replace(high=box.low), lambda box: box._replace(longest=1.0)],
    ids=["k", "T"],
)
def test_in_the_basic_presolves_bounds(monkeypatch, narrow):
    def fault(bounds, model):
        return bounds._replace(box=narrow(bounds.box)) if model.size == 3 else bounds

    wrap(monkeypatch, "jrpo.solvers.cyclic.paper.subproblem.paper_bounds", fault)
    assert_caught(jrpo.solve(CASE))


def test_in_the_full_presolves_bounds_on_t(monkeypatch):
    wrap(monkeypatch, "jrpo.solvers.cyclic.paper.subproblem.optimal_cycles", lambda *_: (6.0, 9.0))
    assert_caught(jrpo.solve(CASE, presolve="full"))


def test_in_the_reformulation():
    def plant():  # the solver's process builds the scaled form
        from jrpo.formulation.paper import scaled

        real = scaled.avoidable_ratio

        def dearer_long_lots(catalogue, after, cycle, intervals, *rest):
            numerator, denominator = real(catalogue, after, cycle, intervals, *rest)
            return numerator + 300 * (intervals[0] - cycle) * (len(intervals) == 3), denominator

        scaled.avoidable_ratio = dearer_long_lots

    WORKER.call(plant)
    try:
        result = jrpo.solve(CASE)
    finally:
        WORKER.stop()
    assert result.fallback_from or result.validation.agrees is False
    assert result.cost == pytest.approx(BEST)


def test_in_the_fast_cost_function(monkeypatch):
    name = "jrpo.formulation.paper.cost.avoidable_lot_cost"
    wrap(monkeypatch, name, lambda cost, *_: cost * 0.999)
    result = jrpo.solve(CASE, presolve="full")
    assert_caught(result)
    assert result.validation.differences[0].kind == "wrong cost"


def without_long_intervals(job, tables, *rest):
    """A kernel that never tries k above 1, and does not say so."""
    done = solve_subsets(job._replace(cap=1), tables, *rest)
    tables.capped[:] = False
    return done


def losing_a_term(job, tables, *rest):
    done = solve_subsets(job, tables, *rest)
    tables.avoidable[-1] *= 1 - 1e-6
    return done


@pytest.mark.parametrize(
    ("kernel", "kind"), [(without_long_intervals, "cheaper plan"), (losing_a_term, "wrong cost")]
)
def test_in_the_compiled_kernel(monkeypatch, kernel, kind):
    problem = oracle.random_problem(3, 6, spread=0.7)
    best = jrpo.solve(problem).cost
    monkeypatch.setattr("jrpo.solvers.cyclic.paper.bnb.solve_subsets", kernel)
    result = jrpo.solve(problem)
    assert (result.validation.method, result.validation.agrees) == ("spot check", False)
    assert result.validation.differences[-1].kind == kind
    assert result.status == "best_found"
    assert result.lower_bound <= best <= result.cost * (1 + 1e-9)
    assert result.cost == pytest.approx(oracle.playbook_cost(result), rel=1e-9)


def spoil(monkeypatch, fault):
    """Alter the whole set's entry between the solve and its check."""
    real = Run._validate
    monkeypatch.setattr(Run, "_validate", lambda run: (fault(run.playbook), real(run)))


def wrong_cycle(playbook):
    subproblem, plan = playbook.subproblem(playbook.top), playbook.plan(playbook.top)
    plan = Plan(1.2 * plan.base_cycle, plan.multipliers)
    playbook.record(playbook.top, subproblem, plan, subproblem.cost(plan))


def wrong_cost(playbook):
    playbook.avoidable[-1] *= 0.98


@pytest.mark.parametrize("slowing", [1, 1e-12])
@pytest.mark.parametrize("fault", [wrong_cycle, wrong_cost])
@pytest.mark.parametrize(("model", "size"), [("paper", 2), ("fixed", 2), ("classic", 40)])
def test_in_any_model_and_at_tiny_rates(monkeypatch, model, size, fault, slowing):
    problem = oracle.slowed(oracle.random_problem(1, size), slowing)
    options = {"solver": "bnb", "validate": True} if model == "paper" else {"model": model}
    right = jrpo.solve(problem, **options)
    assert right.validation.agrees
    spoil(monkeypatch, fault)
    result = jrpo.solve(problem, **options)
    assert (result.validation.agrees, result.status) == (False, "best_found")
    assert result.avoidable_cost == pytest.approx(right.avoidable_cost, rel=1e-3)


def test_one_wrong_multiplier_among_thousands(monkeypatch):
    def fault(playbook):
        plan = playbook.plan(1)
        multipliers = np.array(plan.multipliers)
        multipliers[1234] *= 3
        plan = Plan(plan.base_cycle, multipliers.tolist())
        playbook.record(1, playbook.whole, plan, playbook.whole.cost(plan))

    problem = jrpo.generate(3000, family="hard")
    best = jrpo.solve(problem, model="classic").cost
    spoil(monkeypatch, fault)
    result = jrpo.solve(problem, model="classic")
    assert_caught(result, best)
    assert "3,000 items" in str(result)


def test_a_false_bound_on_a_plan_that_claims_no_optimum():
    def boastful(subproblem, seconds):
        plan = subproblem.polished(Plan(4.0, [1] * subproblem.size))
        return Answer(plan, 0.9999 * subproblem.cost(plan))

    jrpo.register_backend("boastful", boastful, models=["fixed"])
    problem = oracle.random_problem(3, 3, spread=1.5)
    claimed = jrpo.solve(problem, model="fixed", solver="boastful", validate=False)
    result = jrpo.solve(problem, model="fixed", solver="boastful")
    assert result.validation.agrees is False
    assert result.lower_bound < result.cost < claimed.lower_bound


def without_theta(model):
    for i in model.ITEMS:
        model.holding[i].expr /= model.obsolescence_rate[i]


@pytest.mark.parametrize(
    "fault", [without_theta, lambda model: model.cost.set_value(42 + model.base_cycle)]
)
def test_in_the_readable_model(monkeypatch, fault):
    name = "jrpo.formulation.paper.equation15.build_model"
    wrap(monkeypatch, name, lambda model, *_: (fault(model), model)[1])
    result = jrpo.solve(CASE, solver="bnb", validate=True)
    assert_caught(result)
    assert [row.kind for row in result.validation.differences] == ["wrong model"] * 7


def test_in_the_readable_classic_model(monkeypatch):
    name = "jrpo.formulation.classic.equations.build_model"
    wrap(monkeypatch, name, lambda m, *_: (m.holding.set_value(1.001 * m.holding.expr), m)[1])
    result = jrpo.solve("silver_1976", model="classic", solver="bnb", validate=True)
    assert result.validation.differences[0].kind == "wrong model"


@pytest.mark.parametrize("model", ["paper", "classic"])
def test_in_ipopt(monkeypatch, model):
    monkeypatch.setattr("jrpo.solvers.validation.enumeration.minimise", lambda *_, **__: "solved")
    result = jrpo.solve(CASE, model=model, solver="bnb", validate=True)
    assert result.validation.agrees is None
    assert result.validation.ipopt_failures == result.validation.subsets
    assert ("FAILED" in str(result), "agrees" in str(result)) == (True, False)


def test_in_ipopt_on_a_changed_model(monkeypatch):
    def change(model):
        model.cost.expr += 10 * model.base_cycle

    monkeypatch.setattr(
        "jrpo.solvers.minlp.changed.feasibility.minimise", lambda *_, **__: "solved"
    )
    result = jrpo.solve(CASE, change=change, max_multiplier=2)
    assert (result.validation.agrees, result.validation.ipopt_failures) == (None, 7)


def later_sliced_wrongly(survivors, dying):
    """With an odd number of items, the rows take the chances of the wrong ones."""
    size = len(dying)
    if size < _MATRIX_ITEMS:  # noqa: F821 - it runs in the module that it is planted in
        return _fold(survivors.after, dying, survivors.folds)  # noqa: F821
    first = (size + 1) // 2
    mean_row = survivors.folds[1 << first : 2 << first]
    _mean_row(survivors.after, dying[size // 2 :][: size - first], survivors.weights, mean_row)  # noqa: F821
    return _fold(mean_row, dying[:first], survivors.folds)  # noqa: F821


def test_in_the_survivors_of_one_size():
    """In a process of its own, and uncompiled, so that the fault reaches no cache."""
    script = (
        "import jrpo, jrpo.formulation.survivors as survivors\n"
        + inspect.getsource(later_sliced_wrongly)
        + "survivors.later.__code__ = later_sliced_wrongly.__code__\n"
        "check = jrpo.solve(jrpo.generate(8, family='catalogue', seed=3)).validation\n"
        "print(check.method, check.agrees, len(check.differences[0].items))"
    )
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, env=environment)
    assert run.stdout.split() == b"spot check False 7".split(), run.stderr
