"""What every report of `solve` says: the costs, the status, the solver and the validation."""

import math
from dataclasses import asdict
from typing import Any

from jrpo.reports.formatting import counted, money, number, share, table
from jrpo.results.solution import PricedPlan, Solution
from jrpo.solvers.engine import MinlpWork

PART_NAMES = {
    "major_orders": "major order costs",
    "minor_orders": "minor order costs",
    "purchases": "purchases",
    "holding": "holding",
    "after_first_switch": "all costs after the first switch of plan",
}


def cost_name(model: str) -> str:
    """What a model's cost is."""
    return "Cost per unit of time" if model == "classic" else "Expected discounted cost"


def status_line(result: Solution) -> str:
    """The status with its gap and all that qualifies it."""
    words = [result.status.replace("_", " ")]
    if result.gap is None:
        words.append("no lower bound")
    elif result.status == "optimal":
        words.append(f"gap {share(result.gap)}")
    else:
        words.append(f"lower bound {money(result.lower_bound)}, gap {share(result.gap)}")
        if result.model != "classic" and not result.has_own_cost:
            words[-1] += f" ({share(result.avoidable_gap)} of the avoidable cost)"
    if result.is_changed or (result.gap is not None and result.scope != "cyclic plans"):
        words.append(f"among {result.scope}")
    if result.multiplier_cap and not result.is_changed:  # whose scope has the cap
        words.append(f"multipliers capped at {result.multiplier_cap:,}")
    return ", ".join(words)


def solver_line(result: Solution) -> str:
    """Who solved it, and in what time."""
    stand_in = f" in place of {result.fallback_from}" if result.fallback_from else ""
    return f"{result.solver}{stand_in}, {number(result.seconds, 2)} s"


def minlp_line(work: MinlpWork) -> str:
    """What the MINLP solver was given, and what it did."""
    words = [f"{work.presolve} presolve", f"{work.formulation} formulation"]
    for count, noun in ((work.multiplier_vectors, "multiplier vector"), (work.nodes, "node")):
        if count is not None:
            words.append(counted(count, noun) if count < 10**12 else f"{count:.2g} {noun}s")
    words += [f"{name}={value}" for name, value in work.solver_options.items()]
    return ", ".join(words)


def comparison_rows(result: Solution) -> list[tuple[str, str]]:
    """The figures to hold a result's cost against. They all assume our own cost."""
    if result.has_own_cost:
        return []
    rows = [
        ("Ordering each item by itself", money(result.independent_cost)),
        (f"Savings ({result.savings / result.independent_cost:.1%})", money(result.savings)),
    ]
    if result.cash_cost is not None:
        rows.append(("Money this playbook really spends", money(result.cash_cost)))
    return rows


def price_rows(result: Solution) -> list[tuple[str, str]]:
    """The shadow prices of the added constraints that have one."""
    return [
        (f"Shadow price of {name}", f"{price:,.6g}" if price != math.inf else "infinite")
        for name, price in result.shadow_prices.items()
        if price
    ]


def status_rows(result: Solution) -> list[tuple[str, str]]:
    """How far a result is proven, and by whom."""
    return [
        ("Status", status_line(result)),
        ("Solver", solver_line(result)),
        *([("MINLP", minlp_line(result.minlp))] if result.minlp else []),
        ("Validation", validation_line(result)),
    ]


def cost_rows(priced: Solution | PricedPlan, indent: str) -> list[tuple[str, str]]:
    """A cost, its parts after `indent`, and the figures to hold it against."""
    best = priced.best if isinstance(priced, PricedPlan) else priced
    rows = [
        (cost_name(best.model), money(priced.cost)),
        *((indent + PART_NAMES[kind], money(cost)) for kind, cost in priced.parts.items()),
    ]
    if not isinstance(priced, PricedPlan):
        return rows + comparison_rows(priced) + price_rows(priced)
    return [
        *rows,
        ("The best plan found costs", money(best.cost)),
        (f"Excess ({priced.excess / best.cost:.2%})", money(priced.excess)),
    ]


_NAMED_ITEMS = 12  # a larger subset is only counted


def is_disputed(result: Solution) -> bool:
    """Whether validation disagrees with the solver."""
    return result.validation is not None and result.validation.agrees is False


def validation_word(result: Solution) -> str:
    """The outcome, for a column of a table."""
    check = result.validation
    if check is None:
        return "-"
    if not check.agrees:
        return "DISAGREES" if check.differences else "incomplete"
    if check.method == "enumeration":
        return "agrees"
    return "spot check improved it" if check.improvement else "spot check agrees"


def validation_line(result: Solution) -> str:
    """Which check ran, how far it went, and what it found."""
    check = result.validation
    if check is None:
        return "not run"
    is_spot_check = check.method == "spot check"
    if check.differences:
        where = f"{len(check.differences)} of {counted(check.subsets, 'subset')}"
        return f"DISAGREES on {where}, by {'a ' * is_spot_check}{check.method}"
    if check.ipopt_failures:
        failures = f"{check.ipopt_failures} of {counted(check.subsets, 'subset')}"
        return f"incomplete: Ipopt, from {check.ipopt}, FAILED to reach the optimum on {failures}"
    if check.agrees is None:
        done = f"{check.checked} of {counted(check.subsets, 'subset')} checked"
        return f"incomplete{' spot check' * is_spot_check}: {done}"
    if check.improvement:
        return f"a spot check found this plan, {money(check.improvement)} below the solver's"
    if is_spot_check:
        scope = f" on a sample of {check.subsets} subsets" if check.subsets > 1 else ""
        return f"a spot check agrees{scope} ({counted(check.vectors, 'vector')} k tried)"
    scope = f" on all {check.subsets} subsets" if check.subsets > 1 else ""
    reach = f" (every k up to {check.up_to})" if check.up_to else ""
    stand_in = "the readable model loses its digits, so a grid search of T stood in"
    if check.without_ipopt == check.subsets:
        return f"enumeration agrees{scope}{reach}, without Ipopt: {stand_in}"
    line = f"enumeration with Ipopt agrees{scope}{reach}, Ipopt from {check.ipopt}"
    return line + f"; on {check.without_ipopt} of them {stand_in}" * bool(check.without_ipopt)


def difference_rows(result: Solution) -> tuple[list[str], list[tuple[str, ...]]]:
    """The header and the rows for the subsets on which validation disagrees."""
    assert result.validation is not None
    rows: list[tuple[str, ...]] = [
        (
            ", ".join(row.items) if len(row.items) <= _NAMED_ITEMS else f"{len(row.items):,} items",
            number(row.solver_cost, 9),
            number(row.enumeration_cost, 9),
            row.kind,
        )
        for row in result.validation.differences
    ]
    solver = f"{result.fallback_from} or " * bool(result.fallback_from) + result.solver
    return ["subset", solver, result.validation.method, "found"], rows


def differences_text(result: Solution) -> str:
    """The same for the terminal."""
    return table(*difference_rows(result), "lrrl")


def validation_document(result: Solution) -> dict[str, Any] | None:
    """The `validation` key of a result's JSON."""
    check = result.validation
    if check is None:
        return None
    differences = [asdict(row) | {"items": list(row.items)} for row in check.differences]
    return {"agrees": check.agrees} | vars(check) | {"differences": differences}
