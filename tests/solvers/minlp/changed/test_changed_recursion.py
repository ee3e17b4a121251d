"""Changes to every subset, against a brute force that knows nothing of Pyomo.

Each kind of change is written twice: as a user would write it, and as a rule on arrays of T.
"""

import itertools
import random
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

import jrpo
from jrpo import InputError, SolveError
from jrpo.solvers.minlp.engine import Minlp
from tests import oracle

CASE, CAP = jrpo.read("table3_case3"), 4
PAIR = replace(CASE, items=CASE.items[1:])


@dataclass
class Kind:
    """A change. The other functions take the items, T, and each item's k and lot."""

    change: Callable
    allows: Callable = lambda items, T, k, lots: True
    per_cycle: Callable = lambda items, T, k, lots: 0.0
    once: Callable = lambda items, T, k, lots: 0.0
    cycles: tuple = ()  # the only ones allowed, if any are listed


def constraint(rule):
    return lambda m: m.add_component("rule", pyo.Constraint(expr=rule(m)))


def for_each_item(rule):
    return lambda m: m.add_component("rule", pyo.Constraint(m.ITEMS, rule=rule))


def add_per_cycle(m, cost):
    if m.component("first") is None:  # the classic model's cost is per unit of time
        m.cost.expr += cost / m.base_cycle
    else:
        m.first.expr += cost


# Each takes a cycle and a lot that are typical of the problem.
def fixed_cycle(t, q):
    return Kind(lambda m: m.base_cycle.fix(t / 3), cycles=(t / 3,))


def short_cycle(t, q):
    return Kind(lambda m: m.base_cycle.setub(t / 2), lambda items, T, k, lots: t / 2 >= T)


def long_cycle(t, q):
    return Kind(constraint(lambda m: m.base_cycle >= 2 * t), lambda items, T, k, lots: 2 * t <= T)


def listed_cycles(t, q):
    def change(m):
        m.CYCLES = pyo.Set(initialize=[t / 5, t / 2.2, 3 * t])
        m.base_cycle.domain = m.CYCLES

    return Kind(change, cycles=(t / 5, t / 2.2, 3 * t))


def either_end(t, q):
    def change(m):
        m.rule = Disjunction(expr=[[m.base_cycle <= t / 3], [m.base_cycle >= 2 * t]])

    return Kind(change, lambda items, T, k, lots: (t / 3 >= T) | (2 * t <= T))


def largest_lot(t, q):
    change = for_each_item(lambda m, i: m.order_quantity[i] <= q / 2)
    return Kind(change, lambda items, T, k, lots: lots.max(0) <= q / 2)


def least_lot_on_a_short_cycle(t, q):
    def change(m):
        m.base_cycle.setub(t)
        m.rule = pyo.Constraint(m.ITEMS, rule=lambda m, i: m.interval[i] >= 2.5 * t)

    return Kind(change, lambda items, T, k, lots: (t >= T) & (min(k) * T >= 2.5 * t))


def full_van(t, q):
    change = constraint(lambda m: sum(m.order_quantity[i] for i in m.ITEMS) <= q)
    return Kind(change, lambda items, T, k, lots: lots.sum(0) <= q)


def powers_of_two(t, q):
    def change(m):
        m.POWERS = pyo.Set(initialize=[2, 4])
        for k in m.multiplier.values():
            k.domain = m.POWERS

    return Kind(change, lambda items, T, k, lots: set(k) <= {2, 4})


def sum_of_multipliers(t, q):
    change = constraint(lambda m: sum(m.multiplier.values()) >= 2 * len(m.ITEMS) + 1)
    return Kind(change, lambda items, T, k, lots: sum(k) >= 2 * len(k) + 1)


def freight_by_the_unit(t, q):
    def change(m):
        add_per_cycle(m, 300 * sum((m.order_quantity[i] / q) ** 2 for i in m.ITEMS))

    return Kind(change, per_cycle=lambda items, T, k, lots: 300 * ((lots / q) ** 2).sum(0))


def trucks(t, q):
    def change(m):
        m.trucks = pyo.Var(domain=pyo.PositiveIntegers, bounds=(1, 30))
        m.rule = pyo.Constraint(expr=sum(m.order_quantity[i] for i in m.ITEMS) <= q * m.trucks)
        add_per_cycle(m, 150 * m.trucks)

    return Kind(
        change,
        lambda items, T, k, lots: lots.sum(0) <= 30 * q,
        lambda items, T, k, lots: 150 * np.ceil(lots.sum(0) / q),
    )


def another_objective(t, q):
    def change(m):
        m.cost.deactivate()
        m.total = pyo.Objective(expr=m.cost.expr + 500 * m.base_cycle / t)

    return Kind(change, once=lambda items, T, k, lots: 500 * T / t)


def rebate_on_a_fixed_cycle(t, q):
    def change(m):
        m.base_cycle.fix(t / 2)
        add_per_cycle(m, -20 * sum(m.multiplier.values()))

    return Kind(change, per_cycle=lambda items, T, k, lots: -20 * sum(k), cycles=(t / 2,))


KINDS = [
    *(fixed_cycle, short_cycle, long_cycle, listed_cycles, either_end, largest_lot),
    *(least_lot_on_a_short_cycle, full_van, powers_of_two, sum_of_multipliers),
    *(freight_by_the_unit, trucks, another_objective, rebate_on_a_fixed_cycle),
]


def brute_force(problem, model, kind, typical):
    """Each subset's optimum, by every k and a grid of T that zooms in on its lowest point."""

    def costs(items, T, k):
        lots = np.outer([item.demand * n for item, n in zip(items, k, strict=True)], T)
        major = problem.major_cost + kind.per_cycle(items, T, k, lots)
        data = type("Data", (), {"major_cost": major, "discount_rate": problem.discount_rate})
        total = oracle.COSTS[model](data, items, T, k, optima) + kind.once(items, T, k, lots)
        return np.where(kind.allows(items, T, k, lots), total, np.inf)

    def least(items, k):
        if kind.cycles:
            return costs(items, np.array(kind.cycles), k).min()
        T = np.geomspace(typical / 200, typical * 50, 20_001)
        for _ in range(2):
            lowest = T[costs(items, T, k).argmin()]
            T = lowest * (T[1] / T[0]) ** np.linspace(-1, 1, 1001)
        return costs(items, T, k).min()

    optima, size = {}, len(problem.items)
    for count in range(1, size + 1) if model == "paper" else [size]:
        for items in itertools.combinations(problem.items, count):
            vectors = itertools.product(range(1, CAP + 1), repeat=count)
            optima[tuple(item.name for item in items)] = min(least(items, k) for k in vectors)
    return optima


def trials():
    """Each kind once quickly, and then on more seeds, sizes, models and solvers."""
    for seed, (turn, kind) in itertools.product(range(6), enumerate(KINDS)):
        solver = ("auto", "enumeration", "scip")[(seed + turn) % 3]
        model, size = [("paper", 2), ("paper", 2), ("classic", 3), ("paper", 3)][seed % 4]
        marks = pytest.mark.slow if seed else ()
        yield pytest.param(kind, 100 * seed + turn, model, size, solver, marks=marks)


@pytest.mark.parametrize(("make", "seed", "model", "size", "solver"), list(trials()))
def test_every_subset_against_brute_force(make, seed, model, size, solver, caplog):
    problem = oracle.random_problem(seed, size, spread=0.5)
    usual, stretch = (
        jrpo.solve(problem, model=model, solver="bnb"),
        random.Random(seed).uniform(0.7, 1.4),
    )
    cycle, lot = stretch * usual.base_cycle, stretch * max(x.order_quantity for x in usual.items)
    kind = make(cycle, lot)
    result = jrpo.solve(problem, model=model, solver=solver, change=kind.change, max_multiplier=CAP)
    optima = brute_force(problem, model, kind, cycle)
    assert {row.items: row.cost for row in result.subsets()} == pytest.approx(optima, rel=2e-6)
    assert result.validation is None or result.validation.agrees
    assert caplog.text == ""
    if not (result.has_own_cost and result.solver == "enumeration"):
        assert 0 <= result.gap <= 1e-6
        assert result.lower_bound <= optima[problem.names] * (1 + 1e-7)


def yearly(m):
    m.base_cycle.fix(1)


def cap_lots(most):
    return for_each_item(lambda m, i: m.order_quantity[i] <= most[i])


def test_a_lone_item_may_wait_for_several_cycles():
    def yearly_in_hundreds(m):
        yearly(m)
        m.least = pyo.Constraint(m.ITEMS, rule=lambda m, i: m.order_quantity[i] >= 100)

    for change in (yearly, yearly_in_hundreds):
        result = jrpo.solve(CASE, change=change, solver="enumeration", validate=True)
        assert (round(result.cost, 2), result.multipliers) == (16_516.86, (7, 5, 9))
        assert [row.multipliers for row in result.subsets()][:3] == [(7,), (5,), (9,)]
        assert result.validation.agrees
    alone = jrpo.build_model(CASE, ["item 3"])
    yearly(alone)
    assert jrpo.solve_model(alone, solver="enumeration").multipliers == (9,)


def test_validation_sees_a_lone_item_that_is_held_at_1(monkeypatch):
    real = Minlp._call_worker

    def held(engine, subproblem, model, bounds, limits):
        box = bounds.box._replace(high=bounds.box.low) if subproblem.size == 1 else bounds.box
        return real(engine, subproblem, model, bounds._replace(box=box), limits)

    right = jrpo.solve(PAIR, change=yearly, solver="enumeration")
    monkeypatch.setattr(Minlp, "_call_worker", held)
    result = jrpo.solve(PAIR, change=yearly, solver="scip")
    assert (result.validation.agrees, result.cost) == (False, pytest.approx(right.cost))


def test_a_cap_on_lots_and_its_report(tmp_path):
    result = jrpo.solve(CASE, change=cap_lots(dict.fromkeys(CASE.names, 500)))
    assert result.cost - 16_294.7289 == pytest.approx(1_321.17, abs=0.005)
    assert result.gap <= 1e-6
    assert "among plans of the changed model with multipliers up to 20" in str(result)
    jrpo.save(result, tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text("utf-8")
    assert ("Shadow price of rule[item 2]" in page, "rivals" in page) == (True, False)


@pytest.mark.parametrize("ask", [lambda k: k.fix(24), lambda k: k.setlb(24)])
def test_the_cap_yields_to_a_larger_multiplier(ask, caplog):
    def change(m):
        if "item 3" in m.ITEMS:
            ask(m.multiplier["item 3"])

    whole = jrpo.solve(PAIR, change=change)
    assert (whole.multipliers, whole.validation.agrees, caplog.text) == ((13, 24), True, "")
    assert "or more where the change asks" in whole.scope
    model = jrpo.build_model(PAIR)
    change(model)
    assert jrpo.solve_model(model).multipliers[1] == 24


def never_run(m):
    yield pyo.Constraint(expr=m.base_cycle <= 1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: pyo.Constraint(expr=m.base_cycle <= 1), "returned a .*Constraint"),
        (lambda m: m.base_cycle <= 1, "would be ignored"),
        (lambda m: [m.interval[i] <= 1 for i in m.ITEMS], "would be ignored"),
        (lambda m: m.clone(), "returned a ConcreteModel"),
        (never_run, "returned a generator"),
        (lambda m: m.multiplier["item 3"].fix(2), "failed on the model of 'item 2': KeyError"),
        (lambda m: m.multiplier.fix(1.5), "whole numbers"),
        (lambda m: m.cost.deactivate(), "0 active objectives"),
        (lambda m: add_per_cycle(m, pyo.ceil(m.base_cycle)), "'cost' uses ceil"),
    ],
)
def test_what_would_be_ignored_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        jrpo.solve(PAIR, change=change)


def test_a_model_without_pyomo_gets_one_true_message():
    for solver in ("auto", "bnb", "scip"):
        with pytest.raises(InputError, match="needs the paper or the classic model"):
            jrpo.solve(CASE, model="cashflow", solver=solver, change=yearly)


def triple_holding(m):
    for i in m.ITEMS:
        m.holding[i].expr *= 3


@pytest.mark.parametrize(
    ("solver", "formulation"),
    [("maingo", None), ("scip", None), ("enumeration", None), ("maingo", "plain")],
)
def test_tripled_holding_is_the_problem_with_h_tripled(solver, formulation):
    items = [replace(item, holding_cost=3 * item.holding_cost) for item in PAIR.items]
    same = jrpo.solve(replace(PAIR, items=items), solver="bnb")
    options = {"solver": solver, "formulation": formulation, "max_multiplier": CAP}
    result = jrpo.solve(PAIR, change=triple_holding, **options)
    assert result.fallback_from is None
    for row, expected in zip(result.subsets(), same.subsets(), strict=True):
        assert (row.cost, row.base_cycle) == pytest.approx((expected.cost, expected.base_cycle))
    assert (result.lower_bound is None) == (solver == "enumeration")


def test_an_own_cost_shows_its_ranges_and_no_figure_of_ours(tmp_path):
    result = jrpo.solve(PAIR, change=triple_holding, max_multiplier=CAP)
    document = result.to_dict()
    assert [document[key] for key in ("savings", "independent_cost", "cash_cost")] == [None] * 3
    assert (document["avoidable_cost"], document["avoidable_gap"], result.parts) == (None, None, {})
    assert "with a base cycle from" in result.scope
    for suffix in ("html", "xlsx", "csv", "json"):
        jrpo.save([result, result], tmp_path / f"plan.{suffix}")
    page = (tmp_path / "plan.html").read_text("utf-8")
    for text in (str(result), result._repr_html_(), page):
        assert [
            word for word in ("by itself", "voidable", "really spen", " nan") if word in text
        ] == []


def test_one_subset_with_an_own_cost_keeps_the_smaller_plans():
    model = jrpo.build_model(PAIR, max_multiplier=CAP)
    model.cost.expr += 100 * model.base_cycle - 20_000  # and so it is negative
    result = jrpo.solve_model(model)
    optima = {("item 2",): model.survivor_cost["10"], ("item 3",): model.survivor_cost["01"]}
    T, vectors = np.linspace(0.5, 8, 30_000), itertools.product(range(1, CAP + 1), repeat=2)
    least = min((oracle.paper(PAIR, PAIR.items, T, k, optima) + 100 * T).min() for k in vectors)
    assert result.cost == pyo.value(model.cost) == pytest.approx(least - 20_000)
    assert (result.lower_bound <= result.cost, result.validation.agrees) == (True, True)


def test_the_range_widens_for_an_own_cost_and_its_end_is_reported():
    def wanting(cycle):
        return lambda m: m.cost.set_value(1 + pyo.log(m.base_cycle / cycle) ** 2)

    alone = replace(CASE, items=CASE.items[:1])
    far, beyond = (
        jrpo.solve(alone, change=wanting(cycle), max_multiplier=1) for cycle in (900, 1e9)
    )
    assert far.base_cycle == pytest.approx(900, rel=1e-4)
    warned = [any("near the end of its range" in x for x in one.notes) for one in (far, beyond)]
    assert warned == [False, True]


@pytest.mark.parametrize("make", [freight_by_the_unit, trucks])
def test_validation_corrects_a_solver_on_an_own_cost(monkeypatch, make):
    real, kind = Minlp._call_worker, make(3, 300)

    def too_rare(engine, subproblem, model, bounds, limits):
        box = bounds.box
        if subproblem.size == 2:
            box = box._replace(low=np.array([4, 3]), high=np.array([4, 3]))
        return real(engine, subproblem, model, bounds._replace(box=box), limits)

    monkeypatch.setattr(Minlp, "_call_worker", too_rare)
    result = jrpo.solve(PAIR, change=kind.change, max_multiplier=CAP)
    assert (result.validation.agrees, result.lower_bound) == (False, None)
    assert result.cost == pytest.approx(brute_force(PAIR, "paper", kind, 3)[PAIR.names])


def test_pyomo_prints_no_warning_when_enumeration_polishes_an_own_cost(caplog):
    alone = replace(CASE, items=CASE.items[:1])
    jrpo.solve(alone, solver="enumeration", change=trucks(3, 300).change, max_multiplier=3)
    assert caplog.text == ""


def test_a_function_that_maingo_lacks_is_named_without_a_traceback():
    def change(m):
        m.cost.expr += abs(m.base_cycle - 2)

    alone = replace(CASE, items=CASE.items[:1])
    result = jrpo.solve(alone, solver="maingo", change=change, max_multiplier=1)
    assert result.notes[0].endswith("no attribute 'abs'), so enumeration took over.")
    assert "\n" not in result.notes[0]


def test_a_constraint_beyond_the_cap_is_infeasible_under_it():
    with pytest.raises(SolveError, match="multipliers up to 4"):
        jrpo.solve(PAIR, change=for_each_item(lambda m, i: m.multiplier[i] >= 5), max_multiplier=4)
