"""`orders`: what to order on which date.

Suppliers share nothing, so each is planned by itself, by `solvers/orders/planner.py`, and several
at once in threads. The plans are then gathered in an `OrderBook`.
"""

import os
import threading
import warnings
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from datetime import date
from typing import Any

from threadpoolctl import threadpool_limits

from jrpo.api.order_book import OrderBook, plans_of
from jrpo.api.problems import as_problem, as_problems, check_span, given_date, naming
from jrpo.api.threads import in_threads
from jrpo.formulation.errors import InputError, SolveError
from jrpo.formulation.history import History
from jrpo.formulation.problem import Problem, checked_count
from jrpo.instances.readers.sources import expand
from jrpo.reports.names import some_of, supplier_names
from jrpo.results.joined import Joined
from jrpo.results.supplier_orders import YEAR, SupplierOrders
from jrpo.solvers.engine import Progress, no_progress, usable_cores
from jrpo.solvers.orders.schedule import Schedule


@dataclass(frozen=True)
class OrdersRequest:
    """The checked arguments of `orders` that say what to plan. It documents them."""

    start: date
    until: date
    seed: int
    list_only: bool = False

    @classmethod
    def checked(
        cls, start: object, until: object, seed: object, list_only: bool = False
    ) -> "OrdersRequest":
        """From what a user gave, where None stands for today and for a year later."""
        first = date.today() if start is None else given_date(start, "start")
        if first > date.max - YEAR:
            raise InputError(f"start must be {date.max - YEAR} at the latest")
        last = first + YEAR if until is None else given_date(until, "until")
        check_span(first, last, starts_by_default=start is None)
        return cls(first, last, checked_count(seed, "the seed", least=0), bool(list_only))


class Planning:
    """The planning of several suppliers, of which one that fails does not stop the others.

    With a `history`, what the problems leave open is first estimated from its earlier sales.

    Unlike `orders`, it still has the finished suppliers after Ctrl-C, for the command to show.

    Attributes:
        errors: Why a supplier has no orders, by its name.
    """

    def __init__(
        self, problems: Sequence[Problem], request: OrdersRequest, history: History | None = None
    ) -> None:
        self._joined: Joined | None = None
        if history is not None:
            from jrpo.api.join import join

            self._joined = join(problems, history, request.start)
            problems = self._joined.problems
        names = supplier_names(problems)
        self.errors: dict[str, InputError | SolveError] = {}
        self._problems = dict(zip(names, problems, strict=True))
        self._plans: dict[str, SupplierOrders] = {}
        self._request = request

    def run(self, progress: Progress) -> None:
        """Plan them all, on every core. `progress` is called from this thread only."""
        sizes = {name: len(problem.items) for name, problem in self._problems.items()}
        items_done = dict.fromkeys(sizes, 0)
        caller, stopped = threading.current_thread(), threading.Event()

        def report() -> None:
            """Show all the suppliers as one task, in which each weighs as much as its items."""
            stage = f"{len(self._plans) + len(self.errors)} of {len(sizes)} suppliers"
            progress(stage, sum(items_done.values()), sum(sizes.values()))

        def plan(supplier: str) -> None:
            def advance(stage: str, done: int, total: int) -> None:
                if stopped.is_set():  # Ctrl-C reaches only the caller's thread
                    raise KeyboardInterrupt
                items_done[supplier] = sizes[supplier] * done // max(total, 1)
                if threading.current_thread() is caller:
                    report()

            self._plan(supplier, advance if len(sizes) > 1 else progress)
            items_done[supplier] = sizes[supplier]

        # Compiling can be interrupted only in this thread, so the smallest is planned here first.
        *others, smallest = sorted(sizes, key=sizes.__getitem__, reverse=True)
        try:
            with threadpool_limits(1, "blas"):  # NumPy's idle threads would spin on our cores
                plan(smallest)
                with closing(in_threads(plan, others, usable_cores())) as batches:
                    for _ in batches:
                        report()
        finally:
            stopped.set()

    def book(self) -> OrderBook:
        """All that is planned so far, in the order of the input."""
        plans, errors = dict(self._plans), dict(self.errors)  # threads may still add to them
        left = [name for name in self._problems if name not in plans and name not in errors]
        failures = {name: str(errors[name]) for name in self._problems if name in errors}
        failures |= dict.fromkeys(left, f"{some_of(left)}: interrupted")
        return OrderBook([plans[name] for name in self._problems if name in plans], failures)

    def _plan(self, supplier: str, progress: Progress) -> None:
        """Record the supplier's plan, or why it has none."""
        request, joined = self._request, self._joined
        try:
            # This refuses terms that contradict each other.
            problem = as_problem(self._problems[supplier], for_orders=True)
            with naming(problem):
                schedule = _schedule(problem, request, progress)
        except (InputError, SolveError) as error:
            self.errors[supplier] = error
            return
        place = list(self._problems).index(supplier)
        stopped = tuple(one for one in joined.stopped if one.problem == place) if joined else ()
        self._plans[supplier] = SupplierOrders(
            supplier, problem, schedule, request.until, request.seed, joined, stopped
        )


def _schedule(problem: Problem, request: OrdersRequest, progress: Progress) -> Schedule:
    """One supplier's orders. They cover at least a year, since the summary has yearly figures."""
    from jrpo.solvers.orders.planner import plan_orders

    try:
        return plan_orders(
            problem,
            request.start,
            max(request.until, request.start + YEAR),
            seed=request.seed,
            list_only=request.list_only,
            progress=progress,
        )
    except (ArithmeticError, MemoryError) as error:
        raise SolveError(f"its figures are too extreme to plan ({error!r})") from error


def orders(
    source: Any,
    *,
    start: date | str | None = None,
    until: date | str | None = None,
    history: Any = None,
    seed: int = 0,
    list_only: bool = False,
    progress: Progress | None = None,
    **options: Any,
) -> OrderBook:
    """Plan what to order on which date, from the stock in hand and on the supplier's terms.

    A supplier that cannot be planned gets a warning and an entry in `OrderBook.failures`.

    Args:
        source: A `Problem`, anything that `read_all` takes, a folder, or a list of those.
        start: The day of the stock figures, as a date or such as "2027-01-04". By default today.
        until: The last day of the list. By default 365 days later.
        history: Sales, as a file, a DataFrame or what `read_history` gives. Those before `start`
            give each demand, its spread and season, and the obsolescence, where `source` has none.
        seed: For the simulation that prices the orders.
        list_only: Skip the simulation, the bound and the rules' effects, which take most of the
            time. The orders are the same.
        progress: Called with the stage, the steps done and the steps in all.
        **options: As in `read_all`, such as `order_days="mon"` or `supplier="Acme"`.

    Returns:
        An `OrderBook`, whether there is one supplier or several.

    Raises:
        InputError: The data or an argument is wrong, so that no supplier could be planned.

    Example:
        >>> book = orders("bike_shop", start="2027-01-04", order_days="mon")
        >>> first = book["Drivetrain Depot"].orders[0]
        >>> len(book), first.date.isoformat(), len(first.lines)
        (3, '2027-01-04', 15)
    """
    request = OrdersRequest.checked(start, until, seed, list_only)
    if history is not None:
        from jrpo.instances.readers.history.read import read_history

        history, options["with_history"] = read_history(history), True
    problems, errors = _read_each(source, options)
    if not problems:
        raise next(iter(errors.values()), InputError("give at least one file or problem to plan"))
    planning = Planning(problems, request, history)
    planning.run(progress or no_progress)
    errors |= planning.errors
    book = OrderBook(plans_of(planning.book()), {name: str(errors[name]) for name in errors})
    if not book:
        raise next(iter(errors.values()))
    for failure in book.failures.values():
        warnings.warn(f"not planned: {failure}", RuntimeWarning, stacklevel=2)
    return book


def _read_each(
    source: Any, options: dict[str, Any]
) -> tuple[list[Problem], dict[str, InputError | SolveError]]:
    """The problems, and by its name why each other file or entry of a list could not be read."""
    entries: list[Any] = []
    for entry in source if isinstance(source, list | tuple) else [source]:
        is_path = isinstance(entry, str | os.PathLike)
        entries += expand([entry]) if is_path and os.path.isdir(entry) else [entry]
    problems: list[Problem] = []
    errors: dict[str, InputError | SolveError] = {}
    for place, entry in enumerate(entries, start=1):
        try:
            problems += as_problems(entry, for_orders=True, **options)
        except InputError as error:
            name = entry.name if isinstance(entry, Problem) else entry
            is_fit = isinstance(name, str | os.PathLike) and str(name) not in errors
            errors[str(name) if is_fit else f"entry {place}"] = error
    return problems, errors
