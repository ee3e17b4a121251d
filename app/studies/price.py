"""`price`: five ways to plan, each priced in the money that it really spends.

The five are ordering each item by itself, and the best policy of each cost model. A model chooses
that by its own cost, which need not be cash. So a playbook is priced again by the `cashflow` model,
and a single schedule by `fixed`, since those two count the cash itself (docs/models.md).
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from jrpo.api.problems import ProblemLike, as_problems, naming
from jrpo.api.result import Result
from jrpo.api.solve import solve_request
from jrpo.formulation.cost_model import name_items
from jrpo.formulation.errors import InputError, SolveError
from jrpo.formulation.problem import Problem
from jrpo.reports.cyclic.summary import status_line
from jrpo.results.solution import playbook_of
from jrpo.solvers.cyclic import MODELS
from jrpo.solvers.engine import Progress, no_progress
from jrpo.solvers.request import Request
from jrpo.solvers.subproblem import Subproblem

if TYPE_CHECKING:
    import pandas as pd

_PLANNERS = ("classic", "paper", "fixed", "cashflow")
_QUICK_CASHFLOW_ITEMS = 8  # above this the search takes minutes
_NUMBERS = ("claimed", "real_cost", "excess", "excess_share", "base_cycle")
_COLUMNS = (
    "problem",
    "policy",
    "claimed",
    "claimed_as",
    "real_cost",
    "excess",
    "excess_share",
    "base_cycle",
    "multipliers",
    "status",
    "note",
)


@dataclass(frozen=True)
class Row:
    """One policy's price, or in `note` why it has none. `price` explains the fields."""

    problem: str
    policy: str
    status: str
    note: str = ""
    claimed: float | None = None
    claimed_as: str | None = None
    real_cost: float | None = None
    base_cycle: float | None = None
    multipliers: list[int] | None = None


def price(
    problems: ProblemLike | Iterable[ProblemLike],
    *,
    time_limit: float | None = None,
    max_multiplier: int | None = None,
    progress: Progress | None = None,
) -> "pd.DataFrame":
    """Price independent ordering and each model's best policy in real money.

    Args:
        problems: A `Problem` or anything that `read_all` takes, or several of them.
        time_limit: Seconds for each solve. With one, `cashflow` is also tried above 8 items.
        max_multiplier: A cap on every multiplier.
        progress: Called with the stage, the steps done and the steps in all.

    Returns:
        Five rows a problem. `claimed` is the model's own figure, in the sense of `claimed_as`;
        `real_cost` is the expected discounted cash; `excess` is how far that lies above the
        problem's cheapest row. A row that is "skipped" or "failed" has the reason in `note`.

    Raises:
        InputError: A problem lacks a figure that real money depends on, or an argument is wrong.

    Example:
        >>> prices = price("table3_case3").set_index("policy")
        >>> prices.loc["paper", ["claimed", "real_cost"]].astype(int).tolist()
        [16294, 16548]
    """
    request = Request(solver="bnb", time_limit=time_limit, max_multiplier=max_multiplier)
    progress = progress or no_progress
    return price_table([list(rows_of(one, request, progress)) for one in as_problems(problems)])


def rows_of(problem: Problem, request: Request, progress: Progress) -> Iterator[Row]:
    """Yield one problem's five rows, each as soon as it is known, so that Ctrl-C loses none.

    `request` says how to solve. Its model is replaced by each in turn.
    """
    with naming(problem):
        pricer = schedule_pricer(problem)
    cost = pricer.independent_cost()
    yield Row(problem.name, "independent", "optimal", "", cost, "present value", cost)
    for model in _PLANNERS:
        yield _row(problem, pricer, replace(request, model=model), progress)


def ranked(rows: list[Row]) -> Iterator[dict[str, Any]]:
    """One problem's rows as dicts by column, with each one's excess over the cheapest."""
    best = min(row.real_cost for row in rows if row.real_cost is not None)
    for row in rows:
        excess = None if row.real_cost is None else row.real_cost - best
        record = vars(row) | {"excess": excess, "excess_share": excess and excess / best}
        yield {column: record[column] for column in _COLUMNS}


def price_table(groups: Iterable[list[Row]]) -> "pd.DataFrame":
    """The table of `price`, from a list of rows for each problem."""
    import pandas as pd

    records = [record for rows in groups for record in ranked(rows)]
    return pd.DataFrame(records, columns=_COLUMNS).astype(dict.fromkeys(_NUMBERS, float))


def schedule_pricer(problem: Problem) -> Subproblem:
    """The problem under the `fixed` model, whose `cost` is the cash that one schedule spends.

    Raises:
        InputError: A figure that real money depends on is missing, or the money is infinite.
    """
    # The model's own checks would point to `classic`, which is no way out here.
    items = [item for item in problem.items if item.is_ordered]
    missing = ["discount_rate"] if problem.discount_rate is None else []
    for key in ("unit_cost", "obsolescence_rate"):
        if lacking := [item for item in items if getattr(item, key) is None]:
            missing.append(f"{key} (for {name_items(lacking)})")
    if missing:
        raise InputError(
            f"missing {', '.join(missing)}: the money really spent depends on it, whichever model "
            "makes the plan. Give it in the file or as a flag"
        )
    immortal = [item for item in items if item.obsolescence_rate == 0]
    if immortal and problem.discount_rate == 0:
        raise InputError(
            f"{name_items(immortal)}: discount_rate and obsolescence_rate are both 0, so the money "
            "spent over all time is infinite; `jrpo solve --model classic` prices a unit of time"
        )
    return Request("fixed").playbook(problem)[0].whole


def _row(problem: Problem, pricer: Subproblem, request: Request, progress: Progress) -> Row:
    """Solve under the request's model, and price the policy that it finds."""
    model = request.model
    if reason := _obstacle(problem, pricer.size, request):
        return Row(problem.name, model, "skipped", reason)
    try:
        result = solve_request(
            problem, request, lambda stage, done, total: progress(f"{model}, {stage}", done, total)
        )
    except SolveError as error:
        return Row(problem.name, model, "failed", str(error))
    progress(f"{model}, pricing", 0, 0)
    real_cost, notes = _real_cost(result, pricer)
    if result.status != "optimal":
        notes.insert(0, f"Status: {status_line(result)}.")
    return Row(
        problem.name,
        model,
        result.status,
        " ".join(notes),
        result.cost,
        "per unit of time" if model == "classic" else "present value",
        real_cost,
        result.base_cycle,
        list(result.multipliers),
    )


def _obstacle(problem: Problem, size: int, request: Request) -> str | None:
    """Say why the request's model cannot give a row for `size` items. None if it can."""
    model, priced_items = request.model, MODELS["cashflow"].item_limit
    if size > (limit := MODELS[model].item_limit):
        return f"{size:,} items are too many: the model takes at most {limit}."
    if model == "paper" and size > priced_items:
        return (
            f"A playbook's real cost is calculated for at most {priced_items} items; "
            "`jrpo simulate` estimates it."
        )
    if model == "cashflow" and size > _QUICK_CASHFLOW_ITEMS and request.time_limit is None:
        return f"Above {_QUICK_CASHFLOW_ITEMS} items it can take minutes; --time-limit lets it try."
    try:
        request.playbook(problem)
    except InputError as error:
        return f"{error}."
    return None


def _real_cost(result: Result, pricer: Subproblem) -> tuple[float, list[str]]:
    """The expected discounted cash of a result's policy, and the notes that qualify it."""
    notes = list(result.notes)
    if result.model == "paper":
        return playbook_of(result).cash_cost(), notes
    if result.model != "classic":
        return result.cost, notes
    cost, error = pricer.cost(result.plan), pricer.cost_error(result.plan)
    if error > 1e-9 * cost:
        notes.append(f"The real cost may be off by up to {error:.3g}: the far future was sampled.")
    return cost, notes
