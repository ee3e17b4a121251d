"""The dated MILP in a user's hands: build it, write it to a file, or solve it and read the orders.

The model itself is in `formulation/dated/`, and docs/dated_model.md explains it. In its indices,
i is an item's name, t an order day and d any day, both counted from the start, and k a price tier.
"""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from typing import NamedTuple

from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.core import Var, value

from jrpo.api.model_writers import MILP_WRITERS, numbered
from jrpo.api.problems import check_span, naming, refuse_options
from jrpo.formulation.cost_model import PyomoModel, name_items
from jrpo.formulation.dated.data import DatedProblem
from jrpo.formulation.dated.milp import build_model
from jrpo.formulation.dated.tightening import tighten
from jrpo.formulation.days import checked_date, written_date
from jrpo.formulation.errors import InputError, SolveError
from jrpo.formulation.problem import Problem, checked_number
from jrpo.reports.destination import PathLike, check_destination, replacing
from jrpo.reports.formatting import cents, exact, plain, table
from jrpo.solvers.engine import SolverOptions
from jrpo.solvers.minlp.engine import solver_error
from jrpo.solvers.minlp.process import WORKER, call_solver
from jrpo.solvers.orders.schedule import Line, Order
from jrpo.solvers.request import checked_solver_options

_DEFAULT_SPAN = timedelta(weeks=12, days=-1)
_MOST_VARIABLES = 500_000  # about a gigabyte of Pyomo
_GAP = 1e-9
_GRACE_SECONDS = 2.0  # for SCIP to notice its time limit, and send back every variable

# With its defaults, SCIP spends its time on cuts at the root that close little of the gap.
_SCIP_OPTIONS = {
    "separating/maxroundsroot": 5,
    "separating/maxrounds": 0,
    "separating/aggregation/freq": -1,
    "presolving/maxrestarts": 0,
    "propagating/probing/maxprerounds": 0,
    "branching/relpscost/maxreliable": 1,
    "branching/relpscost/sbiterquot": 0.1,
}
_CAUSES = {
    "maxTimeLimit": "SCIP found no orders within the time limit",
    "provenInfeasible": "no orders meet all the constraints",
}


@dataclass(frozen=True)
class DatedSolution:
    """The best orders that SCIP found for the dated model.

    Attributes:
        status: "optimal" if SCIP proved it, to a billionth of the cost, or else "time_limit";
            "best_found" if one of the user's options stopped it.
        name: The problem's.
        cost: The discounted cash of the orders, purchases included.
        lower_bound: SCIP's dual bound.
        orders: By date, each with its `lines`.
        notes: What the model leaves out, and the sales and stock that are lost.
    """

    name: str
    status: str
    cost: float
    lower_bound: float
    orders: tuple[Order, ...]
    notes: tuple[str, ...]

    def __str__(self) -> str:
        proof = "optimal"
        if self.status != "optimal":
            stop = "at the time limit" if self.status == "time_limit" else "by an option"
            proof = f"stopped {stop}, with a lower bound of {cents(self.lower_bound)}"
        rows = [
            (
                written_date(order.date),
                x.item,
                exact(x.quantity),
                exact(x.unit_price, 2),
                written_date(x.arrives),
            )
            for order in self.orders
            for x in order.lines
        ]
        header = ("Order on", "Item", "Quantity", "Unit price", "Arrives")
        orders = table(header, rows, "rlrrr") if rows else "Nothing needs ordering."
        title = f"{plain(self.name)}: cost {cents(self.cost)}, {proof}"
        return "\n".join([title, "", orders, "", *map(plain, self.notes)])


class DatedModel:
    """What builds, solves and exports the dated MILP of a problem.

    Args:
        problem: With its stock and its supplier's terms.
        start: The first day. By default today.
        until: The last day. By default, that which makes twelve weeks in all.
    """

    def __init__(
        self, problem: Problem, start: date | str | None, until: date | str | None
    ) -> None:
        first = date.today() if start is None else checked_date(start, "start")
        default_last = first + min(_DEFAULT_SPAN, date.max - first)
        last = default_last if until is None else checked_date(until, "until")
        check_span(first, last, starts_by_default=start is None)
        with naming(problem):
            if problem.unread_terms:
                raise InputError("; ".join(problem.unread_terms))
            _check_size(problem, (last - first).days + 1)
            self.dated = DatedProblem(problem, first, last)

    def build(self) -> PyomoModel:
        """The MILP, with the inequalities that tighten it."""
        model = build_model(self.dated)
        tighten(model, self.dated)
        return model

    def solve(
        self,
        model: PyomoModel,
        solver: str,
        time_limit: float | None,
        formulation: str | None,
        solver_log: Callable[[str], None] | None,
        solver_options: SolverOptions | None,
    ) -> DatedSolution:
        """`solve_model`: solve with SCIP, and leave the solution in the model's variables."""
        if solver not in ("auto", "scip"):
            raise InputError(f"scip solves the dated model; to use {solver!r}, export it")
        refuse_options("dated", formulation=formulation)
        seconds = math.inf if time_limit is None else checked_number(time_limit, "time_limit")
        options = checked_solver_options(solver_options)
        with naming(self.dated.problem):
            ending = _ask_scip(model, seconds, options, solver_log)
            if ending.cost is None:
                cause = _CAUSES.get(ending.condition, f"SCIP ended with {ending.condition}")
                raise SolveError(cause)
        for variable, found in zip(model.component_data_objects(Var), ending.values, strict=True):
            variable.set_value(found, skip_validation=True)
        status = "time_limit" if ending.condition == "maxTimeLimit" else "best_found"
        if ending.cost - ending.bound <= 2 * _GAP * abs(ending.cost):  # with room for rounding
            status = "optimal"
        return DatedSolution(
            self.dated.problem.name,
            status,
            ending.cost,
            ending.bound,
            tuple(_orders(model, self.dated)),
            (*_assumptions(self.dated), *_losses(model, self.dated)),
        )

    def export(
        self, path: PathLike, wide: bool, presolve: str, formulation: str | None
    ) -> list[str]:
        """`export`: write the file, and return the sentences that its reader needs."""
        refuse_options("dated", formulation=formulation, wide=wide or None)
        refuse_options("dated", presolve=None if presolve == "auto" else presolve)
        problem, start, until = self.dated.problem, self.dated.start, self.dated.until
        suffix = check_destination(path, MILP_WRITERS, [problem.origin]).suffix.lower()
        model = DatedModel(numbered(problem), start, until).build()
        if not model.OFFERS:
            with naming(problem):
                raise InputError(f"nothing can be ordered and arrive by {until}")
        with replacing(path) as scratch:
            MILP_WRITERS[suffix](model, scratch)
        legend = [f"{i}: {name}" for i, name in enumerate(problem.names, start=1)]
        return [*legend, f"Day 0 is {written_date(start)}.", *_assumptions(self.dated)]


class _Ending(NamedTuple):
    """Why SCIP stopped, in Pyomo's word, and what it had by then."""

    condition: str
    cost: float | None = None
    bound: float = -math.inf
    values: Sequence[float | None] = ()  # of all the model's variables


def _ask_scip(
    model: PyomoModel, seconds: float, options: SolverOptions, log: Callable[[str], None] | None
) -> _Ending:
    """Solve in the worker process. The `seconds` include handing the model over."""
    WORKER.call(_load_scip)
    solve = partial(_run_scip, model, {"limits/gap": _GAP, **options}, time.time() + seconds)
    try:
        return call_solver(solve, seconds + _GRACE_SECONDS, log)
    except TimeoutError:
        raise SolveError("SCIP gave no orders within the time limit") from None
    except (LookupError, TypeError, ValueError) as error:
        raise solver_error(error, options) from error


def _load_scip() -> None:
    """In the worker, before the time limit starts."""
    import pyomo.environ  # noqa: F401

    SolverFactory("scip_persistent").available()


def _run_scip(model: PyomoModel, options: SolverOptions, deadline: float) -> _Ending:
    """In the worker: solve until `deadline`, by `time.time`, which all processes share."""
    scip = SolverFactory("scip_persistent")
    scip.set_instance(model)  # apart, since SCIP's own limit would not count it
    results = scip.solve(
        model,
        time_limit=max(deadline - time.time(), 0.0) if math.isfinite(deadline) else None,
        solver_options={**_SCIP_OPTIONS, **options},
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
    )
    condition, cost = results.termination_condition.name, results.incumbent_objective
    if cost is None:
        return _Ending(condition)
    found = results.solution_loader.get_vars()
    values = [found.get(one, one.value) for one in model.component_data_objects(Var)]
    return _Ending(condition, cost, results.objective_bound, values)


def _check_size(problem: Problem, days: int) -> None:
    """Refuse a model that would not fit in memory, before it is built."""
    order_days = days * len(problem.weekdays) / 7
    tiers = sum(1 + len(item.price_breaks) for item in problem.items)
    variables = tiers * order_days**2 / 2 + len(problem.items) * days
    if variables > _MOST_VARIABLES:
        raise InputError(
            f"the dated model would have about {variables:,.0f} variables, and the most is "
            f"{_MOST_VARIABLES:,}; choose fewer items or order days, or an earlier until"
        )


def _orders(m: PyomoModel, dated: DatedProblem) -> Iterator[Order]:
    """The orders in the variables of a solved model."""
    lines: dict[int, list[Line]] = {t: [] for t in m.ORDER_DAYS}
    for i, t, k in m.OFFERS:
        item, quantity = dated.items[i], m.units[i, t, k].value
        if (i, t) in m.PACKED and m.whole_packs[i, t].active:  # without the solver's rounding
            quantity = item.item.pack_size * round(m.packs[i, t].value)
        if round(m.line[i, t, k].value) and quantity > 0:
            lines[t].append(Line(i, quantity, item.tiers[k].price, dated.date(item.arrivals[t])))
    for t, bought in lines.items():
        if bought:
            goods = sum(line.quantity * line.unit_price for line in bought)
            is_free = t in m.FREIGHT_DAYS and round(m.free_freight[t].value)
            major_cost = dated.problem.major_cost - (dated.freight if is_free else 0)
            yield Order(dated.date(t), goods, major_cost, tuple(bought))


def _assumptions(dated: DatedProblem) -> Iterator[str]:
    """Sentences on what the problem has and this model leaves out."""
    items = dated.problem.items
    if cut := [item for item in items if not item.end_date or item.end_date > dated.until]:
        yield f"Sales stop after {written_date(dated.until)} for {name_items(cut)}."
    if mortal := [item for item in items if item.obsolescence_rate or item.chance_alive < 1]:
        yield f"Nothing dies in this model: it ignores the obsolescence of {name_items(mortal)}."
    if uncertain := [item for item in items if item.demand_sd]:
        yield f"This model's demand is certain: it ignores demand_sd for {name_items(uncertain)}."
    if dated.problem.time_unit is None:
        yield "No time_unit is given, so the rates are taken as yearly."


def _losses(m: PyomoModel, dated: DatedProblem) -> Iterator[str]:
    """Sentences on the sales and the stock that the solution loses, beyond mere rounding."""
    for i, item in dated.items.items():
        lost = sum(item.demands) - sum(item.sales)
        if item.item.is_ordered and lost > 1e-9 * item.demand:
            yield f"{i!r} loses sales of {exact(lost)} units before an order can arrive."
        scrapped = sum(units for d, units in item.write_offs if d < item.end)
        scrapped += sum(value(m.surplus[i, d]) for d in item.scrap_days)
        if scrapped > 1e-6 * item.demand:
            yield f"{i!r} has {exact(scrapped)} units scrapped, which would outlast its shelf life."
