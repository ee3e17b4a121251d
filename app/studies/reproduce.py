"""`reproduce`: the paper's Tables 2–6, solved afresh and set beside the printed values.

Where a printed cost lies above the optimum of Eq. 15, this module also looks for the cause. The
causes are inferred from the numbers: one counts only if recalculating with it gives back the
printed cost and quantities. No solver uses that calculation. docs/paper.md tells the story.
"""

import itertools
import json
import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import pandas as pd

from jrpo.api.problems import as_problem
from jrpo.api.result import Result
from jrpo.api.solve import solve_request
from jrpo.formulation.errors import SolveError
from jrpo.formulation.problem import Problem
from jrpo.instances.bundled import PRINTED_RESULTS, bundled_path
from jrpo.solvers.engine import Progress, no_progress
from jrpo.solvers.request import Request
from jrpo.solvers.subproblem import cycle_polisher

CAUSES = {
    "multipliers": "other multipliers than the printed ones cost less",
    "exponent": "the three-item holding term seems to use (δ + θ·k)·T where Eq. 10 has (δ + θ)·k·T",
    "pair": "items 1 and 2 seem to be left at k = (1, 1) for the time after item 3 has died",
}
_PAIR = (0, 1)  # the positions of items 1 and 2
_QUANTITY_TOLERANCE = 0.02  # units; the tables give two decimals

Members = tuple[int, ...]  # the positions of some items


class Printed(NamedTuple):
    """The figures of one case, as a column of the paper's tables prints them."""

    cost: float
    base_cycle: float
    multipliers: Sequence[int]
    order_quantities: Sequence[float]
    independent_cost: float
    savings: float


_COLUMNS = (
    "problem",
    "table",
    "case",
    "verdict",
    "causes",
    "difference",
    *(name for figure in Printed._fields for name in (f"printed_{figure}", figure)),
    "solver",
    "status",
    "note",
)


def reproduce(
    *,
    solver: str = "bnb",
    time_limit: float | None = None,
    max_multiplier: int | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Solve the paper's 31 cases, and judge each against the printed result.

    Args:
        solver: As in `solve`. No other backend checks or replaces it, so the rows are its own.
        time_limit: Seconds for each case.
        max_multiplier: A cap on every multiplier.
        progress: Called with the stage, the steps done and the steps in all.

    Returns:
        One row a case, with each figure as `cost` and `printed_cost`, and so on. `verdict` is
        "agrees", "lower" (for the reasons in `causes`), "higher", "unexplained" or "failed".

    Raises:
        SolveError: The solver is not installed.

    Example:
        >>> reproduce()["verdict"].value_counts().to_dict()
        {'agrees': 16, 'lower': 15}
    """
    return case_table(cases(solver, time_limit, max_multiplier, progress or no_progress))


def printed_results() -> dict[str, Printed]:
    """The paper's figures, by the name of the bundled instance."""
    document = json.loads(PRINTED_RESULTS.read_text(encoding="utf-8"))
    return {name: Printed(**figures) for name, figures in document["cases"].items()}


def cases(
    solver: str, time_limit: float | None, max_multiplier: int | None, progress: Progress
) -> Iterator[dict[str, Any]]:
    """Yield each case's row as soon as it is solved. The arguments are those of `reproduce`."""
    request = Request(
        solver=solver,
        validate=False,
        time_limit=time_limit,
        max_multiplier=max_multiplier,
        fall_back=False,
    )
    backend, _ = request.backend(size=3)
    if reason := backend.missing():
        raise SolveError(f"{backend.name} cannot run: {reason}")
    results = printed_results()
    for done, (name, printed) in enumerate(results.items()):
        progress(name, done, len(results))
        table, case = name.removeprefix("table").split("_case")
        row: dict[str, Any] = {
            **dict.fromkeys(_COLUMNS),
            "problem": name,
            "table": int(table),
            "case": int(case),
            "causes": [],
            "solver": backend.name,
            **{f"printed_{figure}": value for figure, value in printed._asdict().items()},
        }
        problem = as_problem(bundled_path(name))
        try:
            result = solve_request(problem, request)
        except SolveError as error:
            yield row | {"verdict": "failed", "status": "failed", "note": str(error)}
        else:
            yield row | _figures(result, printed) | _judgement(result, printed)


def case_table(rows: Iterable[dict[str, Any]]) -> pd.DataFrame:
    """The table of `reproduce`, from the rows that `cases` yields."""
    return pd.DataFrame(list(rows), columns=_COLUMNS)


def _figures(result: Result, printed: Printed) -> dict[str, Any]:
    return {
        "cost": result.cost,
        "difference": result.cost - printed.cost,
        "base_cycle": result.base_cycle,
        "multipliers": list(result.multipliers),
        "order_quantities": [item.order_quantity for item in result.items],
        "independent_cost": result.independent_cost,
        "savings": result.savings,
        "solver": result.solver,
        "status": result.status,
        "note": " ".join(result.notes),
    }


def _judgement(result: Result, printed: Printed) -> dict[str, Any]:
    """A case's verdict, and the causes if our cost is lower than the printed one."""
    is_equal = _matches_print(result.cost, printed.cost)
    if not is_equal and result.cost > printed.cost:
        return {"verdict": "higher"}
    # The causes are measured from the optimum, which a heuristic or a cut-off search may miss.
    is_proven = result.status == "optimal"
    optimum = result if is_proven else solve_request(result.problem, Request(solver="bnb"))
    causes = _causes_of(printed, optimum)
    is_explained = causes is not None and (is_equal or len(causes) > 0)
    if not is_explained or not _matches_print(result.independent_cost, printed.independent_cost):
        return {"verdict": "unexplained"}
    return {"verdict": "agrees"} if is_equal else {"verdict": "lower", "causes": causes}


class _Equation(NamedTuple):
    """Eq. 15 for some items, given the cost of every smaller set."""

    problem: Problem
    members: Members
    values: dict[Members, float]
    other_exponent: bool = False


def _matches_print(ours: float, printed: float) -> bool:
    """Whether two costs agree to the last digit printed: cents, but at most seven digits."""
    return abs(ours - printed) <= (0.1 if printed >= 100_000 else 0.01)


def _causes_of(printed: Printed, optimum: Result) -> list[str] | None:
    """The fewest causes that lead from the optimum to the printed figures, or None if none do."""
    for guess in ([], ["exponent"], ["pair"], ["exponent", "pair"]):
        cost, quantities = recalculate(optimum, printed.multipliers, guess)
        misses = (abs(a - b) for a, b in zip(quantities, printed.order_quantities, strict=True))
        if _matches_print(cost, printed.cost) and max(misses) <= _QUANTITY_TOLERANCE:
            as_published, _ = recalculate(optimum, printed.multipliers, [])
            return guess if _matches_print(optimum.cost, as_published) else ["multipliers", *guess]
    return None


def recalculate(
    optimum: Result, multipliers: Sequence[int], causes: Collection[str]
) -> tuple[float, list[float]]:
    """The cost and order quantities at the best cycle for these multipliers, under some causes.

    Args:
        optimum: The case, solved. Its playbook gives the costs of the smaller sets.
        multipliers: The printed k.
        causes: Any of "exponent" and "pair", as `CAUSES` describes them.
    """
    problem, cycle = optimum.problem, optimum.base_cycle
    values = {tuple(map(problem.names.index, row.items)): row.cost for row in optimum.subsets()}
    if "pair" in causes:
        _, values[_PAIR] = _best_cycle(_Equation(problem, _PAIR, values), cycle, (1, 1))
    everyone = tuple(range(len(problem.items)))
    equation = _Equation(problem, everyone, values, "exponent" in causes)
    cycle, cost = _best_cycle(equation, cycle, multipliers)
    lots = zip(problem.items, multipliers, strict=True)
    return cost, [item.demand * k * cycle for item, k in lots]


def _cost(equation: _Equation, cycle: float, multipliers: Sequence[int]) -> float:
    """Eq. 15, written out once more so that it can be given the other exponent."""
    problem, members = equation.problem, equation.members
    discount = problem.discount_rate or 0.0
    first = problem.major_cost  # the cost of the first cycle
    survival = {}  # each item's chance of outliving its lot
    for i, k in zip(members, multipliers, strict=True):
        item, interval = problem.items[i], k * cycle
        obsolescence = item.obsolescence_rate or 0.0
        rate = discount + obsolescence
        exponent = (discount + obsolescence * k if equation.other_exponent else rate * k) * cycle
        stock = item.demand * (interval / rate + math.expm1(-exponent) / rate**2)
        first += item.minor_cost + (item.unit_cost or 0.0) * item.demand * interval
        first += item.holding_cost * obsolescence * stock
        survival[i] = math.exp(-obsolescence * interval)

    def chance(alive: Members) -> float:
        return math.prod(survival[i] if i in alive else 1 - survival[i] for i in members)

    later = sum(  # the cost from the next cycle on, if some items have died by then
        equation.values[alive] * chance(alive)
        for size in range(1, len(members))
        for alive in itertools.combinations(members, size)
    )
    shrink = math.exp(-discount * cycle)
    return (first + shrink * later) / (1 - shrink * chance(members))


_best_cycle = cycle_polisher(_cost)
