"""A simulation for the terminal."""

from jrpo.reports.cyclic.summary import PART_NAMES, solver_line, status_line, validation_line
from jrpo.reports.formatting import (
    blocks,
    first_multipliers,
    money,
    note_lines,
    number,
    plain,
    share,
    table,
)
from jrpo.results.simulated_costs import SimulatedCosts
from jrpo.results.solution import playbook_of

_MOST_MULTIPLIERS = 16  # on a line of the terminal; --json has them all
_ROUNDING = 1e-9  # a standard error below this share of the mean is no yardstick
_PREDICTIONS = {"paper": "Predicted by Eq. 15", "classic": "Predicted by the fixed model"}


def simulation_text(simulation: SimulatedCosts, *, notes: bool = True) -> str:
    """What a policy spent, the prediction, the spread of the runs, and the policy itself.

    The command line turns `notes` off, since it shows them itself.
    """
    percentiles = simulation.percentiles
    return blocks(
        f"{plain(simulation.name)} ({simulation.model} model): "
        f"{simulation.runs:,} runs, seed {simulation.seed}",
        table([], _cost_rows(simulation), "lrl"),
        table(
            ["Percentile", *map(str, percentiles)],
            [["Cost of a run", *map(money, percentiles.values())]],
            "l" + "r" * len(percentiles),
        ),
        table([], _policy_rows(simulation), "ll"),
        note_lines(simulation.notes) if notes else "",
    )


def _cost_rows(simulation: SimulatedCosts) -> list[tuple[str, str, str]]:
    """The mean cost, its parts and the predictions, each as a title, a sum and a comment."""
    error = f"standard error {money(simulation.standard_error)}"
    rows = [("Mean discounted cost", money(simulation.mean), error)]
    for kind, cost in simulation.parts.items():
        rows.append((f"  {PART_NAMES[kind]}", money(cost), ""))
        if kind == "purchases":
            rows.append(("    of which written off", money(simulation.write_offs), ""))
    label = _PREDICTIONS.get(simulation.model, "Predicted")
    rows.append((label, money(simulation.predicted), _distance(simulation, simulation.predicted)))
    if simulation.model == "paper" and (cash := simulation.cash_cost) is not None:
        rows.append(("Predicted in real money", money(cash), _distance(simulation, cash)))
    return rows


def _distance(simulation: SimulatedCosts, prediction: float) -> str:
    """Say how far a prediction is from the mean, as a share and in standard errors."""
    mean, error = simulation.mean, simulation.standard_error
    distance, side = abs(prediction - mean), "above" if prediction > mean else "below"
    if distance <= _ROUNDING * mean:
        return "equal to the mean"
    errors = f" ({distance / error:,.1f} standard errors)" if error > _ROUNDING * mean else ""
    return f"{share(distance / mean)} {side} the mean{errors}"


def _policy_rows(simulation: SimulatedCosts) -> list[tuple[str, str]]:
    """The plan that was played and, if a solver chose any of it, how far that is proven."""
    plan, result, is_own = simulation.plan, simulation.result, simulation.own_plan
    multipliers = first_multipliers(plan.multipliers, _MOST_MULTIPLIERS, ", ")
    switches = result is not None and playbook_of(result).whole.is_recursive
    rows = [
        (
            "Your plan" if is_own else "Plan",
            f"base cycle {number(plan.base_cycle)}, multipliers {multipliers}",
        ),
        ("Survivors", "switch to their own plan" if switches else "keep the schedule"),
    ]
    if result is not None and (switches or not is_own):
        rows.append(("Their plans" if is_own else "Status", status_line(result)))
        rows.append(("Solver", solver_line(result)))
        if result.validation:
            rows.append(("Validation", validation_line(result)))
    return rows
