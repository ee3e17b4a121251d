"""A changed model is obeyed or refused by name, and no plan that breaks it is returned."""

import itertools
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.dae import ContinuousSet
from pyomo.gdp import Disjunct, Disjunction
from pyomo.mpec import Complementarity, complements

import jrpo
from jrpo import InputError, SolveError
from jrpo.solvers.registry import BACKENDS
from tests import oracle

PROBLEM, PAIR, CAP = jrpo.read("table3_case3"), ["item 2", "item 3"], 5
SOLVERS = [name for name, one in BACKENDS.items() if one.takes_changes and not one.missing()]


def logical(m):
    m.rule = pyo.LogicalConstraint(expr=pyo.lor(m.base_cycle <= 2, m.base_cycle >= 9))


def disjunction(m):
    m.rule = Disjunction(expr=[[m.base_cycle <= 2], [m.base_cycle >= 9]])


def whole_cycle(m):
    m.base_cycle.domain = pyo.PositiveIntegers


def listed_cycles(m):
    m.CYCLES = pyo.Set(initialize=[0.5, 1.25, 7])
    m.base_cycle.domain = m.CYCLES


def odd(m):
    m.ODD = pyo.RangeSet(1, CAP, 2)
    for k in m.multiplier.values():
        k.domain = m.ODD


def negation(m):
    is_one = m.multiplier["item 2"] == 1
    m.rule = pyo.LogicalConstraint(expr=pyo.implies(is_one, pyo.lnot(m.base_cycle < 5)))


def flags(m):
    m.is_short, m.short, m.long = pyo.BooleanVar(), Disjunct(), Disjunct()
    m.short.rule = pyo.Constraint(expr=m.base_cycle <= 2)
    m.long.rule = pyo.Constraint(expr=m.base_cycle >= 4)
    m.either = Disjunction(expr=[m.short, m.long])
    m.same = pyo.LogicalConstraint(expr=m.is_short.equivalent_to(m.short.indicator_var))
    m.wanted = pyo.LogicalConstraint(expr=m.is_short)


def packs(m):
    m.packs = pyo.Var(m.ITEMS, domain=pyo.PositiveIntegers)
    m.rule = pyo.Constraint(m.ITEMS, rule=lambda m, i: m.order_quantity[i] == 100 * m.packs[i])


def piecewise(m):
    m.base_cycle.bounds, m.strain = (0.5, 10), pyo.Var(bounds=(0, 1))
    points = {"pw_pts": [0.5, 3.5, 7, 10], "f_rule": [0, 3, 3, 0]}
    m.rule = pyo.Piecewise(m.strain, m.base_cycle, pw_constr_type="EQ", **points)


def complementarity(m):
    m.rule = Complementarity(expr=complements(m.base_cycle >= 3, m.multiplier["item 3"] >= 1))


def two_roots(m):
    m.rule = pyo.Constraint(expr=(m.base_cycle - 1) * (m.base_cycle - 5) == 0)


def is_whole(x):
    return abs(x - np.round(x)) < 1e-7


# The same conditions on arrays of T, for the brute force.
ALLOWS = {
    logical: lambda T, k: (T <= 2) | (T >= 9),
    disjunction: lambda T, k: (T <= 2) | (T >= 9),
    whole_cycle: lambda T, k: is_whole(T),
    listed_cycles: lambda T, k: np.isin(T, [0.5, 1.25, 7]),
    odd: lambda T, k: (T > 0) & (k[0] * k[1] % 2 == 1),
    negation: lambda T, k: (T >= 5) | (k[0] > 1),
    flags: lambda T, k: T <= 2,
    packs: lambda T, k: np.all(
        [is_whole(item.demand * n * T / 100) for item, n in zip(PROBLEM.items[1:], k, strict=True)],
        axis=0,
    ),
    piecewise: lambda T, k: ((T >= 0.5) & (T <= 1.5)) | ((T >= 9) & (T <= 10)),
    complementarity: lambda T, k: (T == 3) | ((T >= 3) & (k[1] == 1)),
    two_roots: lambda T, k: np.isin(T, [1, 5]),
}


@pytest.fixture(scope="module")
def unchanged():
    return jrpo.build_model(PROBLEM, PAIR, max_multiplier=CAP)


@pytest.fixture
def model(unchanged):
    return unchanged.clone()


def least_cost(model, allows):
    optima = {("item 2",): model.survivor_cost["10"], ("item 3",): model.survivor_cost["01"]}
    cycles = np.arange(120, 14_400) / 1200
    return min(
        oracle.paper(PROBLEM, PROBLEM.items[1:], cycles, k, optima)[allows(cycles, k)].min(
            initial=np.inf
        )
        for k in itertools.product(range(1, CAP + 1), repeat=2)
    )


def case(change, solver):
    is_quick = solver == "scip" or change is (whole_cycle if solver == "gurobi" else logical)
    is_quick |= solver == "enumeration" and change in (odd, listed_cycles, two_roots)
    return pytest.param(change, solver, marks=() if is_quick else pytest.mark.slow)


@pytest.mark.parametrize(("change", "solver"), [case(c, s) for c in ALLOWS for s in SOLVERS])
def test_what_pyomo_can_transform_is_obeyed(model, change, solver):
    change(model)
    components = list(model.component_map(active=True))
    result = jrpo.solve_model(model, solver=solver)
    assert result.cost == pytest.approx(least_cost(model, ALLOWS[change]), rel=2e-6)
    assert pyo.value(model.cost) == pytest.approx(result.cost, rel=1e-12)
    assert list(model.component_map(active=True)) == components
    if solver in ("scip", "enumeration"):
        assert result.fallback_from is None
        # Interval arithmetic cannot rule out all the weights of the pieces.
        is_provable = (change, solver) != (piecewise, "enumeration")
        assert any("is proven best" in note for note in result.notes) == is_provable
        assert result.validation is None or result.validation.agrees


def test_the_added_variables_are_left_in_the_model(model):
    flags(model)
    model.crates = pyo.Var(domain=pyo.Integers)
    model.fit = pyo.Constraint(expr=model.crates == 2 * model.multiplier["item 3"])
    jrpo.solve_model(model, solver="scip")
    assert (model.is_short.value, model.long.indicator_var.value) == (True, False)
    assert model.crates.value == 10


@pytest.mark.parametrize("solver", ["auto", "enumeration"])
def test_a_domain_through_the_whole_recursion(solver):
    pair = replace(PROBLEM, items=PROBLEM.items[1:])
    result = jrpo.solve(pair, solver=solver, change=whole_cycle, max_multiplier=3)
    assert all(row.base_cycle % 1 == 0 for row in result.subsets())


def test_logic_in_the_classic_model():
    def weekly_or_yearly(m):
        m.rule = pyo.LogicalConstraint(expr=pyo.lor(m.base_cycle == 1 / 52, m.base_cycle == 1))

    result = jrpo.solve("silver_1976", model="classic", change=weekly_or_yearly, max_multiplier=2)
    problem, vectors = result.problem, itertools.product([1, 2], repeat=len(result.items))
    costs = [oracle.classic(problem, problem.items, T, k) for k in vectors for T in (1 / 52, 1)]
    assert result.cost == pytest.approx(min(costs))


def too_many(m):
    m.n = pyo.Var(domain=pyo.Integers, bounds=(0, 5))
    m.rule = pyo.Constraint(expr=m.n >= m.multiplier["item 2"] + 5)


def parity(m):
    m.n = pyo.Var(domain=pyo.Integers)
    m.rule = pyo.Constraint(expr=2 * m.n == 2 * m.multiplier["item 2"] + 1)


def fixed_outside_its_domain(m):
    whole_cycle(m)
    m.base_cycle.fix(2.5)


def contradiction(m):
    logical(m)
    m.base_cycle.bounds = (3, 8)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("change", [too_many, parity, fixed_outside_its_domain, contradiction])
def test_an_infeasible_model_is_called_so(model, change, solver):
    change(model)
    with pytest.raises(SolveError, match="is infeasible"):
        jrpo.solve_model(model, solver=solver)


def test_only_a_global_solver_proves_free_variables_infeasible(model):
    model.x, model.y = pyo.Var(), pyo.Var()
    model.multiplier.fix(1)
    model.sums = pyo.Constraint([1, 2], rule=lambda m, total: m.x + m.y == total)
    with pytest.raises(SolveError, match="could not prove them infeasible"):
        jrpo.solve_model(model, solver="enumeration")
    with pytest.raises(SolveError, match="is infeasible"):
        jrpo.solve_model(model, solver="scip")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda m: ContinuousSet(bounds=(0, 1)), "'extra' is a ContinuousSet"),
        (lambda m: pyo.Constraint(expr=pyo.floor(m.base_cycle) == 2), "'extra' uses floor"),
        (
            lambda m: pyo.Constraint(expr=pyo.Expr_if(m.base_cycle >= 1, 1, 2) <= 1),
            "'extra' uses Expr_if",
        ),
        (lambda m: Disjunct(), "'extra' is in no active Disjunction"),
        (lambda m: Disjunction(expr=[[m.free <= 1], [m.free >= 2]]), "cannot transform 'extra'"),
        (lambda m: pyo.Objective(expr=m.free), "has 2 active objectives"),
    ],
)
def test_the_rest_is_refused_by_name(model, make, message):
    model.free = pyo.Var()
    model.extra = make(model)
    with pytest.raises(InputError, match=message):
        jrpo.solve_model(model)


def test_fractional_multipliers_and_a_profit_are_refused(model):
    relaxed = model.clone()
    relaxed.multiplier["item 3"].domain = pyo.PositiveReals
    with pytest.raises(InputError, match=r"multiplier\[item 3\] must keep a domain of whole"):
        jrpo.solve_model(relaxed)
    model.cost.sense = pyo.maximize
    with pytest.raises(InputError, match="must be a cost to minimise"):
        jrpo.solve_model(model)


@pytest.mark.parametrize("change", [logical, disjunction, whole_cycle, odd, piecewise])
def test_a_faulty_transformation_is_caught_in_the_users_own_model(monkeypatch, model, change):
    monkeypatch.setattr("jrpo.solvers.minlp.changed.model.make_algebraic", lambda model: None)
    change(model)
    with pytest.raises(SolveError, match="its plan breaks"):
        jrpo.solve_model(model, solver="enumeration")


def test_validation_obeys_the_change_and_finds_what_the_solver_missed(monkeypatch, model):
    from jrpo.solvers.cyclic.paper.subproblem import PaperSubproblem

    real = PaperSubproblem.box_within
    monkeypatch.setattr(PaperSubproblem, "box_within", lambda *a: real(*a)._replace(shortest=3.0))
    disjunction(model)
    result = jrpo.solve_model(model, solver="scip")
    assert result.validation.agrees is False
    assert result.cost == pytest.approx(14_930.07, abs=0.005)
    assert model.rule.disjuncts[0].indicator_var.value


def test_enumeration_widens_the_box_when_its_plan_is_dearer_than_the_first_box_covers():
    def short_cycles(model):
        model.limit = pyo.Constraint(expr=model.base_cycle <= 0.3)

    problem, options = jrpo.generate(2, seed=1), {"change": short_cycles, "max_multiplier": 3}
    ours, theirs = (jrpo.solve(problem, solver=one, **options) for one in ("enumeration", "scip"))
    assert ours.cost == pytest.approx(theirs.cost, rel=1e-6)
