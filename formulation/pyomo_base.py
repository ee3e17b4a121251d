"""The parameters and decisions that the Pyomo models share."""

import pyomo.environ as pyo

from jrpo.formulation.box import Box
from jrpo.formulation.cost_model import PyomoModel
from jrpo.formulation.problem import Problem


def plan_model(problem: Problem, box: Box) -> PyomoModel:
    """A model with the items, their data, and T and k bounded by `box`, but no objective yet."""
    m = pyo.ConcreteModel("joint replenishment")
    m.ITEMS = pyo.Set(initialize=problem.names, doc="B")

    m.major_cost = pyo.Param(initialize=problem.major_cost, doc="A")
    m.minor_cost = item_param(m, problem, "minor_cost", "a")
    m.demand = item_param(m, problem, "demand", "D")
    m.holding_cost = item_param(m, problem, "holding_cost", "h")

    ranges = dict(
        zip(problem.names, zip(box.low.tolist(), box.high.tolist(), strict=True), strict=True)
    )
    m.base_cycle = pyo.Var(bounds=(float(box.shortest), float(box.longest)), doc="T")
    m.multiplier = pyo.Var(m.ITEMS, domain=pyo.PositiveIntegers, bounds=ranges, doc="k")

    m.interval = pyo.Expression(m.ITEMS, rule=lambda m, i: m.multiplier[i] * m.base_cycle, doc="t")
    m.order_quantity = pyo.Expression(
        m.ITEMS, rule=lambda m, i: m.demand[i] * m.interval[i], doc="Q"
    )
    return m


def item_param(m: PyomoModel, problem: Problem, key: str, symbol: str) -> PyomoModel:
    """A Param that holds every item's attribute `key`, with its `symbol` as its `doc`."""
    values = {item.name: getattr(item, key) for item in problem.items}
    return pyo.Param(m.ITEMS, initialize=values, doc=symbol)
