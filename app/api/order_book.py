"""What `orders` returns: the orders of one supplier or of several, able to show themselves."""

import datetime
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from jrpo.reports.buyer import basis
from jrpo.reports.buyer.summary import first_of, urgent_messages
from jrpo.reports.files.orders import LINE_COLUMNS, line_rows, numbered_orders, orders_document
from jrpo.reports.formatting import counted, paragraph
from jrpo.reports.names import distinct, file_name
from jrpo.results.supplier_orders import PurchaseOrder, SupplierOrders
from jrpo.solvers.orders.schedule import Appraisal, Service

if TYPE_CHECKING:
    import pandas as pd


class OrderBook:
    """Dated orders for one supplier or several. Printing it gives the buyer's summary.

    Every attribute covers all its suppliers. `book["Acme"]`, `book[0]` and a loop over the book
    give books of one supplier each. After `list_only=True`, the costs and the bound are None.
    Costs are money in its value on the first day, and quantities are units, not packs.

    Attributes:
        failures: Why a supplier could not be planned, by its name. It is in nothing else here.

    Example:
        >>> import jrpo
        >>> book = jrpo.orders("starter", start="2027-01-04", list_only=True)
        >>> book.orders[0].date.isoformat(), book.cost
        ('2027-01-04', None)
    """

    def __init__(self, plans: Sequence[SupplierOrders], failures: Mapping[str, str]) -> None:
        self._plans = tuple(plans)
        self.failures = dict(failures)

    @property
    def suppliers(self) -> tuple[str, ...]:
        """The suppliers' names. A problem that names no supplier goes by its own name."""
        return tuple(plan.supplier for plan in self._plans)

    @property
    def name(self) -> str:
        """The name of the problem, or of the file that all the suppliers came from."""
        problems = [plan.problem for plan in self._plans]
        if len(problems) == 1:
            return problems[0].name
        file, *others = set(map(file_name, problems))
        return counted(len(problems), "supplier") if others else file

    @property
    def start(self) -> datetime.date:
        """The first day of the list."""
        return min(plan.schedule.start for plan in self._plans)

    @property
    def until(self) -> datetime.date:
        """The last day of the list."""
        return max(plan.until for plan in self._plans)

    @property
    def orders(self) -> tuple[PurchaseOrder, ...]:
        """The orders to place, by date, for as long as no item stops selling.

        Each has `supplier`, `date`, `value`, `major_cost`, `minor_cost`, `total` and `lines`.
        A line has `item`, `quantity`, `unit_price`, `arrives`, `reason`, `surplus`, `packs`,
        `pack_size` and `description`.
        """
        return tuple(numbered_orders(self._plans).values())

    @property
    def cost(self) -> float | None:
        """The expected discounted cash of the whole future, purchases included."""
        return self._total(lambda appraisal: appraisal.cost)

    @property
    def standard_error(self) -> float | None:
        """The standard error of `cost`. Several suppliers' are added up, which errs high."""
        return self._total(lambda appraisal: appraisal.standard_error)

    @property
    def lower_bound(self) -> float | None:
        """A bound on the cost of every policy, with any sampling error allowed for."""
        return self._total(lambda appraisal: appraisal.lower_bound)

    @property
    def avoidable_cost(self) -> float | None:
        """The part of `cost` that a policy can change."""
        return self._total(lambda appraisal: appraisal.avoidable_cost)

    def _total(self, figure: Callable[[Appraisal], float]) -> float | None:
        """The sum of a figure over the suppliers, or None unless all of them were priced."""
        appraisals = [plan.schedule.appraisal for plan in self._plans]
        return sum(map(figure, filter(None, appraisals))) if all(appraisals) else None

    @property
    def service(self) -> tuple[Service, ...]:
        """How well each item with uncertain demand is served.

        Each has `item`, `safety_stock`, `fill_rate`, `shortage_cost` and `reorder_point`.
        """
        return tuple(one for plan in self._plans for one in plan.schedule.service)

    @property
    def notes(self) -> list[str]:
        """Anything urgent, then the warnings, what was assumed and the routine notes."""
        urgent = urgent_messages(self._plans, self.failures)
        return [*urgent, *basis.all_notes(self._plans)]

    def table(self) -> "pd.DataFrame":
        """A DataFrame with one row for each line of each order, and the columns of the CSV file.

        Example:
            >>> import jrpo
            >>> lines = jrpo.orders("starter", start="2027-01-04", list_only=True).table()
            >>> lines["item"].nunique()
            3
        """
        import pandas as pd

        rows = list(line_rows(numbered_orders(self._plans).items()))
        kinds = dict.fromkeys(("date", "arrives"), "datetime64[s]")
        kinds |= dict.fromkeys(("unit_price", "value", "pack_size"), "float64") | {"packs": "Int64"}
        return pd.DataFrame(rows, columns=LINE_COLUMNS).astype(kinds)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints for one supplier. For several: the totals, and `suppliers`.

        docs/orders.md lists the keys.

        Example:
            >>> import jrpo
            >>> jrpo.orders("starter", start="2027-01-04", list_only=True).to_dict()["until"]
            '2028-01-04'
        """
        documents = [orders_document(plan) for plan in self._plans]
        if len(documents) == 1:
            return documents[0]
        keys = ("name", "cost", "standard_error", "lower_bound", "avoidable_cost", "notes")
        return {key: getattr(self, key) for key in keys} | {"suppliers": documents}

    def __len__(self) -> int:
        return len(self._plans)

    def __iter__(self) -> Iterator["OrderBook"]:
        return (OrderBook([plan], {}) for plan in self._plans)

    def __contains__(self, supplier: object) -> bool:
        return supplier in self.suppliers

    def __getitem__(self, supplier: int | slice | str) -> "OrderBook":
        if not isinstance(supplier, str):
            chosen = self._plans[supplier]
            if not chosen:
                raise IndexError("that leaves no supplier")
            return OrderBook(chosen if isinstance(chosen, tuple) else [chosen], {})
        if supplier not in self:
            missing = f"no supplier {supplier!r} among {self.suppliers}"
            raise KeyError(self.failures.get(supplier, missing))
        return self[self.suppliers.index(supplier)]

    def __str__(self) -> str:
        from jrpo.reports.terminal.orders import orders_text

        notes = first_of(basis.opening(self._plans).routine)
        footer = "\n".join(paragraph(note, "Note: ") for note in notes)
        return f"{orders_text(self._plans, self.failures)}\n\n{footer}".rstrip()

    def _repr_html_(self) -> str:
        from jrpo.reports.html.orders import orders_cell

        return orders_cell(self._plans, self.failures)

    def __repr__(self) -> str:
        return (
            f"<OrderBook {self.name!r}: {counted(len(self.orders), 'order')} to "
            f"{counted(len(self), 'supplier')}, {self.start} to {self.until}>"
        )


def plans_of(book: OrderBook) -> tuple[SupplierOrders, ...]:
    """The data behind a book, which is no part of the public interface."""
    return book._plans


def merged(books: Sequence[OrderBook]) -> OrderBook:
    """Several books as one, in which no two suppliers have the same name."""
    plans = [plan for book in books for plan in plans_of(book)]
    names = distinct([plan.supplier for plan in plans])
    failures = {name: error for book in books for name, error in book.failures.items()}
    renamed = [replace(plan, supplier=name) for plan, name in zip(plans, names, strict=True)]
    return OrderBook(renamed, failures)
