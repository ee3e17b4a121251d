"""A backtest in words, tables and JSON. docs/backtest.md lists the keys."""

from collections.abc import Mapping, Sequence
from typing import Any

from jrpo.formulation.days import written_date
from jrpo.reports.files.orders import order_record
from jrpo.reports.formatting import Table, blocks, counted, paragraph
from jrpo.results.backtest import KINDS_OF_COST, Account, Replay

FORMAT_VERSION = 1
COLUMNS = ("supplier", "policy", "total", *KINDS_OF_COST, "fill_rate", "orders", "average_stock")
TITLES = {
    "jrpo": "jrpo",
    "no_obsolescence": "jrpo without obsolescence",
    "order_up_to": "Order-up-to",
    "min_max": "Min-max",
}
CAVEAT = (
    "Sales understate demand wherever the shelf was empty, so every policy may have lost more "
    "sales there than is shown. This is one past, and another year may rank them otherwise."
)


def heading(replay: Replay) -> str:
    """Say how many items and suppliers were replayed, and between which dates."""
    items = counted(sum(len(one.problem.items) for one in replay.suppliers), "item")
    suppliers = counted(len(replay.suppliers), "supplier")
    return f"{items} from {suppliers}, {written_date(replay.start)} to {written_date(replay.until)}"


def verdict(replay: Replay) -> list[str]:
    """Say whether jrpo beat the textbook rules, and whether allowing for obsolescence paid."""
    totals = {name: account.total for name, account in replay.policies.items()}
    ours, rival = totals["jrpo"], replay.better_rival
    rule, against = TITLES[rival].lower(), _against(ours, totals[rival])
    if totals[rival] < ours:
        lines = [f"The {rule} rule won: jrpo cost {against} it did."]
    else:
        lines = [f"jrpo cost {against} the better textbook rule, {rule}."]
    without = totals["no_obsolescence"]
    lines.append(
        f"Allowing for obsolescence {'paid' if ours < without else 'did not pay'}: with it, jrpo "
        f"cost {_against(ours, without)} without."
    )
    if (count := len(replay.suppliers)) > 1:
        beaten = sum(
            min(one.policies[name].total for name in replay.settings) < one.policies["jrpo"].total
            for one in replay.suppliers
        )
        lines.append(f"A textbook rule won at {beaten or 'none'} of the {count} suppliers.")
    return lines


def _against(cost: float, other: float) -> str:
    """Such as "12.00 (3.1%) less than"."""
    if cost == other:
        return "the same as"
    percent = f" ({abs(cost / other - 1):.1%})" if other else ""
    return f"{abs(cost - other):,.2f}{percent} {'less' if cost < other else 'more'} than"


def costs_table(replay: Replay) -> Table:
    """Each policy's cost by kind, and its fill rate."""
    lines = [
        (
            TITLES[name],
            *(_money(replay, cost) for cost in (account.total, *account.costs.values())),
            f"{account.fill_rate:.1%}",
            f"{len(account.orders):,}",
        )
        for name, account in replay.policies.items()
    ]
    up_to, min_max = replay.settings["order_up_to"], replay.settings["min_max"]
    remark = (
        "The two rules got their best settings in hindsight, which favours them: a safety stock of "
        f"{up_to['z']:g} standard deviations for order-up-to, and of {min_max['z']:g} with lots of "
        f"{min_max['lot_weeks']} weeks for min-max. The fill rate is the share of units served."
    )
    kinds = ("Total", "Ordering", "Holding", "Lost sales", "Write-offs", "Fill rate", "Orders")
    return Table(("Policy", *kinds), lines, "lrrrrrrr", remark)


def suppliers_table(replay: Replay) -> Table:
    """Each policy's total with each supplier."""
    lines = [
        (one.supplier, *(_money(replay, account.total) for account in one.policies.values()))
        for one in replay.suppliers
    ]
    return Table(("Supplier", *(TITLES[name] for name in replay.policies)), lines, "lrrrr")


def _money(replay: Replay, value: float) -> str:
    """A sum, with its cents only if the totals are small."""
    return f"{value:,.{0 if replay.policies['jrpo'].total >= 1000 else 2}f}"


def text(replay: Replay, notes: Sequence[str] = ()) -> str:
    """The summary for a terminal, with any `notes` at its end."""
    costs = costs_table(replay)
    return blocks(
        f"Backtest of {heading(replay)}",
        paragraph(" ".join(verdict(replay))),
        str(costs),
        str(suppliers_table(replay)) if len(replay.suppliers) > 1 else "",
        paragraph(f"{costs.remark} {CAVEAT}"),
        "\n".join(paragraph(note, "Note: ") for note in notes),
    )


def figures(replay: Replay, policies: Mapping[str, Account]) -> dict[str, dict[str, Any]]:
    """The JSON key `policies`, from each policy's account with one supplier or with all."""
    return {
        name: {
            "total": account.total,
            **account.costs,
            "fill_rate": account.fill_rate,
            "orders": len(account.orders),
            "average_stock": float(account.stock_value.mean()),
            "settings": dict(replay.settings.get(name, {})),
        }
        for name, account in policies.items()
    }


def rows(replay: Replay) -> list[tuple[Any, ...]]:
    """The rows under `COLUMNS`, one for each supplier and policy."""
    return [
        (one.supplier, name, *(values[key] for key in COLUMNS[2:]))
        for one in replay.suppliers
        for name, values in figures(replay, one.policies).items()
    ]


def documents(replay: Replay) -> list[dict[str, Any]]:
    """One JSON document for each supplier, with the orders that jrpo placed."""
    return [
        {
            "format_version": FORMAT_VERSION,
            "name": one.problem.name,
            "supplier": one.supplier,
            "start": replay.start.isoformat(),
            "until": replay.until.isoformat(),
            "policies": figures(replay, one.policies),
            "notes": [*replay.notes, CAVEAT],
            "orders": list(map(order_record, one.policies["jrpo"].orders)),
        }
        for one in replay.suppliers
    ]
