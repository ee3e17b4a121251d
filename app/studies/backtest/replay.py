"""`backtest`: order again through a sales history, knowing each week only what was known then."""

import contextlib
import operator
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from datetime import date, timedelta
from functools import partial
from typing import TYPE_CHECKING, Any

from jrpo.api.join import join
from jrpo.api.problems import as_problems, given_date, naming
from jrpo.api.threads import in_threads
from jrpo.formulation.errors import InputError
from jrpo.formulation.history import History
from jrpo.formulation.problem import WEEKDAYS, Item, Problem
from jrpo.instances.readers.history.names import spelled_as
from jrpo.reports import backtest as report
from jrpo.reports.names import some_of, supplier_names
from jrpo.results.backtest import Account, Replay, SupplierReplay
from jrpo.solvers.engine import Progress, no_progress, usable_cores
from jrpo.studies.backtest.ledger import QUARTER, Ledger, Market
from jrpo.studies.backtest.rivals import RIVALS, Supplier, forecast

if TYPE_CHECKING:
    import pandas as pd

WEEK = timedelta(7)
LEARNING = 52 * WEEK  # of sales before the start, by default


class Backtest(Replay):
    """How four policies would have done on a sales history. Printing it gives the summary.

    The policies are "jrpo", "no_obsolescence", "order_up_to" and "min_max". Costs are money
    over the days replayed, with no discounting.

    Attributes:
        policies: For all suppliers together, by the policy's name. Each has a `total`, the
            `costs` by kind, the `fill_rate` and the `orders`.
        suppliers: Each has its name as `supplier`, and its own `policies`.
        settings: Those that were best for each rival.
        start: The first day that was replayed.
        until: The last.
        notes: What was assumed, in sentences.

    Example:
        >>> import pandas as pd
        >>> weeks = pd.date_range("2026-01-05", periods=70, freq="7D")
        >>> sales = pd.DataFrame({"item": "bell", "date": weeks, "quantity": 10})
        >>> bell = Item(name="bell", demand=520, unit_cost=4, holding_cost=1, shortage_cost=3)
        >>> replay = backtest(Problem(major_cost=50, discount_rate=0.1, items=[bell]), sales)
        >>> list(replay.table()["policy"])
        ['jrpo', 'no_obsolescence', 'order_up_to', 'min_max']
        >>> replay.to_dict()["policies"]["jrpo"]["total"] == replay.policies["jrpo"].total
        True
    """

    def table(self) -> "pd.DataFrame":
        """One row for each supplier and policy, with the columns of the CSV file.

        The example of `Backtest` uses it.
        """
        import pandas as pd

        return pd.DataFrame(report.rows(self), columns=report.COLUMNS)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints for one supplier. For several: the totals, and `suppliers`.

        The example of `Backtest` uses it.
        """
        documents = report.documents(self)
        if len(documents) == 1:
            return documents[0]
        return {"policies": report.figures(self, self.policies), "suppliers": documents}

    def __str__(self) -> str:
        return report.text(self, self.notes)

    def __repr__(self) -> str:
        totals = ", ".join(f"{name} {one.total:,.0f}" for name, one in self.policies.items())
        return f"<Backtest {self.start} to {self.until}: {totals}>"


def backtest(
    source: Any,
    history: Any,
    *,
    start: date | str | None = None,
    until: date | str | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Backtest:
    """Replay a sales history, and set jrpo's orders beside those of two textbook rules.

    Each week jrpo estimates and plans again, from the sales of earlier days alone.

    Args:
        source: The items and their suppliers' terms, as for `orders`. They need no demand.
        history: Their sales: a path, a DataFrame, or what `read_history` gives.
        start: The first day to replay. By default 52 weeks after the history begins.
        until: The last. By default 91 days before the history ends, since those days tell which
            of the closing stock will never sell.
        progress: Called with the stage, the steps done and the steps in all.
        **options: As in `read_all`, such as `shortage_cost=2` or `supplier="Acme"`.

    Returns:
        Each policy's costs and orders. Printing it gives the summary.

    Raises:
        InputError: The data or a date is wrong, or the history is too short.

    Example:
        >>> import pandas as pd
        >>> weeks = pd.date_range("2026-01-05", periods=70, freq="7D")
        >>> sales = pd.DataFrame({"item": "bell", "date": weeks, "quantity": 10})
        >>> bell = Item(name="bell", demand=520, unit_cost=4, holding_cost=1, shortage_cost=3)
        >>> replay = backtest(Problem(major_cost=50, discount_rate=0.1, items=[bell]), sales)
        >>> replay.start.isoformat(), replay.policies["min_max"].fill_rate
        ('2027-01-04', 1.0)
    """
    from jrpo.instances.readers.history.read import read_history

    problems = as_problems(source, for_orders=True, with_history=True, **options)
    if not problems:
        raise InputError("give at least one file or problem to replay")
    return Backtester(problems, read_history(history), start, until).run(progress or no_progress)


class Backtester:
    """Some suppliers and their sales between two dates, on which each policy can be tried.

    The arguments are those of `backtest`, once they have been read.
    """

    def __init__(
        self, problems: Sequence[Problem], history: History, start: object, until: object
    ) -> None:
        items = [name for problem in problems for name in problem.names]
        self.history, self.given = spelled_as(history, items), problems
        self.start, self.until = _dates(history, start, until)
        if set(items).isdisjoint(self.history.names):
            raise InputError(
                f"{history.origin}: has none of the list's items. It has "
                f"{some_of(history.names)}, and the list has {some_of(items)}"
            )
        self.suppliers = list(map(self._supplier, supplier_names(problems), problems))

    def _supplier(self, name: str, given: Problem) -> Supplier:
        """Prepare a supplier for the replay.

        Every policy may order once a week, on the weekday of the supplier's first order day. That
        becomes its only order day, so the planner knows when it is next asked.
        """
        first = self.start + timedelta(min((d - self.start.weekday()) % 7 for d in given.weekdays))
        weeks = (first + count * WEEK for count in range((self.until - first) // WEEK + 1))
        days = [day for day in weeks if not any(a <= day <= b for a, b in given.closed)]
        items = [replace(item, shortage_cost=_lost_sale_cost(item)) for item in given.items]
        problem = replace(given, items=items, order_days=WEEKDAYS[first.weekday()])
        sales = self.history.of(problem.names)
        forecasts = {day: forecast(sales.before(day).of(problem.names)) for day in days}
        return Supplier(name, problem, Market(sales, self.start, self.until), forecasts)

    def run(self, progress: Progress) -> Backtest:
        """Try all four policies, and gather their accounts."""
        accounts = self.planned(("jrpo", "no_obsolescence"), progress)
        settings = {}
        for done, rival in enumerate(RIVALS):
            progress("trying the textbook rules", done, len(RIVALS))
            settings[rival], accounts[rival] = self.best_in_hindsight(rival)
        suppliers = [
            SupplierReplay(
                one.problem, one.name, {name: accounts[name][place] for name in accounts}
            )
            for place, one in enumerate(self.suppliers)
        ]
        notes = tuple(self._notes())
        return Backtest(suppliers, self.start, self.until, settings, self.history.origin, notes)

    def best_in_hindsight(self, rival: str) -> tuple[dict[str, float], list[Account]]:
        """Try a rule of `RIVALS` with each of its settings.

        Returns:
            The settings with the lowest total over all suppliers, and their account with each.
        """
        tries = ((asdict(rule), [*map(rule.replay, self.suppliers)]) for rule in RIVALS[rival])
        return min(tries, key=lambda tried: sum(account.total for account in tried[1]))

    def planned(
        self, policies: Sequence[str] = ("jrpo",), progress: Progress = no_progress
    ) -> dict[str, list[Account]]:
        """Replay jrpo's own orders: each week, estimate from the sales so far, and plan again.

        Args:
            policies: "jrpo", "no_obsolescence" or both. They share each week's estimates.
            progress: Called with the stage, the days done and the days in all.

        Returns:
            By policy, its account with each supplier.
        """
        from threadpoolctl import threadpool_limits

        ledgers = {policy: [one.new_ledger() for one in self.suppliers] for policy in policies}
        # A service level stands, where one is given. Otherwise jrpo knows the ledger's price.
        problems = [
            replace(one.problem, items=list(map(_as_planned, given.items, one.problem.items)))
            for given, one in zip(self.given, self.suppliers, strict=True)
        ]
        days = sorted({day for supplier in self.suppliers for day in supplier.forecasts})
        with threadpool_limits(1, "blas"):  # NumPy's idle threads would spin on our cores
            for done, day in enumerate(days):
                progress(f"planning on {day}", done, len(days))
                estimated = join(problems, self.history, day, intervals=False).problems
                tasks = [
                    partial(_order, estimated[place], ledgers[policy][place], day, policy)
                    for place, one in enumerate(self.suppliers)
                    if day in one.forecasts
                    for policy in policies
                ]
                if not done:  # compiling can be interrupted only in this thread
                    tasks.pop()()
                with contextlib.closing(in_threads(operator.call, tasks, usable_cores())) as run:
                    for _ in run:
                        pass
        return {policy: [ledger.close() for ledger in ledgers[policy]] for policy in policies}

    def _notes(self) -> Iterator[str]:
        """Say what the replay assumed, and what may flatter it."""
        items = [item for problem in self.given for item in problem.items]
        sold = set(self.history.names)
        cases = {
            "No shortage_cost or selling_price is given, so a lost sale is taken to cost as much "
            "as the unit itself": [item.name for item in items if _has_no_price(item)],
            "Not in the history, so taken to have sold nothing": [
                item.name for item in items if item.name not in sold
            ],
            "jrpo plans with the list's own demand, which may be hindsight, and not with an "
            "estimate": [item.name for item in items if "demand" not in item.left_open],
            "The list's stock and open orders are not used, since the replay has its own": [
                item.name for item in items if item.stock or item.on_order or item.deliveries
            ],
        }
        yield from (f"{self.history.origin}: {note}" for note in self.history.warnings)
        yield from (f"{self.history.origin}: {note}" for note in self.history.notes)
        yield from dict.fromkeys(
            f"{problem.origin or problem.name}: {note}"
            for problem in self.given
            for note in problem.notes
        )
        yield from (f"{text}: {some_of(names)}." for text, names in cases.items() if names)
        if self.history.period_days[0] > WEEK.days:
            yield "Each month's sales fall on its first day, so they are lumpier than they were."
        if (after := self.history.last_day - self.until) < QUARTER:
            yield (
                f"The history goes on for only {after.days} days after the last day, so the "
                "write-offs rest on fewer sales than usual."
            )


def _dates(history: History, start: object, until: object) -> tuple[date, date]:
    """The first and the last day to replay, from those given or else by default."""
    last_row = history.last_day - timedelta(int(history.period_days[-1]) - 1)
    first = history.first_day + LEARNING if start is None else given_date(start, "start")
    last = last_row - QUARTER if until is None else given_date(until, "until")
    span = f"{history.origin}: runs from {history.first_day} to {history.last_day}"
    if first - history.first_day < QUARTER:
        raise InputError(f"{span}, so start ({first}) leaves too few sales before it to learn from")
    if last > history.last_day:
        raise InputError(f"{span}, so until ({last}) is after its end")
    if last < first:
        raise InputError(
            f"{span}, which leaves nothing to replay from start ({first}) to until ({last}). By "
            "default 52 weeks are kept to learn from, and 91 days to judge the closing stock"
        )
    return first, last


def _has_no_price(item: Item) -> bool:
    return item.shortage_cost is None and item.selling_price is None


def _lost_sale_cost(item: Item) -> float:
    """What the ledger charges for a lost sale: as given, or the margin, or else the unit cost."""
    cost = item.unit_cost or 0.0
    if item.shortage_cost is not None:
        return item.shortage_cost
    return cost if item.selling_price is None else max(item.selling_price - cost, 0.0)


def _as_planned(given: Item, priced: Item) -> Item:
    """The item for the planner. It gets the ledger's price if the user gave no guide."""
    return priced if _has_no_price(given) and given.service_level is None else given


def _order(problem: Problem, ledger: Ledger, day: date, policy: str) -> None:
    """Plan from the ledger's stock and open orders, and place what is due on `day`."""
    from jrpo.solvers.orders.planner import order_list

    ledger.advance_to(day)
    due = ledger.deliveries()
    changes: dict[str, Any] = {"on_order": 0.0, "on_order_date": None}
    if policy == "no_obsolescence":
        changes |= {"obsolescence_rate": 0.0, "chance_alive": 1.0}
    items = [
        replace(item, stock=round(stock, 9), deliveries=due[item.name], **changes)
        for item, stock in zip(problem.items, ledger.stock.tolist(), strict=True)
    ]
    with naming(problem):
        for order in order_list(replace(problem, items=items), day, day):
            ledger.place(order)
