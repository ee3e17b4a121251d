"""`simulate`: play a policy against random lifetimes, and set the model's prediction beside it."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from jrpo.api.evaluate import check_not_solved_again, own_plan_of
from jrpo.api.problems import ProblemLike, as_problem, naming, plan_for
from jrpo.api.result import Result
from jrpo.api.solve import solve_request
from jrpo.formulation.errors import InputError
from jrpo.formulation.problem import Plan, Problem, checked_count
from jrpo.reports.formatting import money
from jrpo.results.simulated_costs import SimulatedCosts
from jrpo.results.solution import playbook_of, subproblem_of
from jrpo.solvers.cyclic import MODELS
from jrpo.solvers.engine import Progress, no_progress
from jrpo.solvers.request import Request
from jrpo.studies.price import schedule_pricer
from jrpo.studies.simulate.kernel import NEGLIGIBLE_DISCOUNT, Policy
from jrpo.studies.simulate.runs import play_runs

MOST_RUNS = 10_000_000  # every run's cost is kept, for the percentiles
_INT32 = np.iinfo(np.int32).max  # a playbook holds no larger multiplier


class Simulation(SimulatedCosts):
    __doc__ = SimulatedCosts.__doc__

    result: Result | None

    def __str__(self) -> str:
        from jrpo.reports.terminal.simulation import simulation_text

        return simulation_text(self)

    def _repr_pretty_(self, printer: Any, _is_cycle: bool) -> None:
        printer.text(str(self))

    def __repr__(self) -> str:
        return f"<Simulation {self.name!r}: {self.model}, {self.runs} runs, mean {self.mean:.8g}>"


def simulate(
    problem: ProblemLike | Result,
    *,
    runs: int = 10_000,
    seed: int = 0,
    model: str | None = None,
    solver: str | None = None,
    base_cycle: float | None = None,
    multipliers: Sequence[int] | None = None,
    time_limit: float | None = None,
    max_multiplier: int | None = None,
    progress: Progress | None = None,
) -> Simulation:
    """Draw lifetimes, play a policy order by order, and add up the discounted cash.

    Under `paper` and `cashflow` the survivors switch to their own plan when every shelf is next
    empty. Under `fixed` and `classic` the schedule stays.

    Args:
        problem: A `Result` to play, or a `Problem` or anything that `read` takes, to solve first.
        runs: How many futures to play.
        seed: The same seed gives the same lifetimes, under any model and plan.
        model: As in `solve`; "paper" by default.
        solver: As in `solve`; "bnb" by default.
        base_cycle, multipliers: A plan of your own, to start with in place of the best one: T in
            the problem's time unit, and one k for each item.
        time_limit, max_multiplier: As in `solve`.
        progress: Called with the stage, the steps done and the steps in all.

    Returns:
        Each run's cost in money of today, their mean and its standard error, and the prediction.

    Raises:
        InputError: The data or an argument is wrong, or the runs would take too long.

    Example:
        >>> played = simulate("table3_case3", model="cashflow", seed=1)
        >>> abs(played.mean - played.predicted) < 4 * played.standard_error
        True
    """
    plan = own_plan_of(base_cycle, multipliers)
    progress = progress or no_progress
    if isinstance(problem, Result):
        check_not_solved_again(problem, model, solver, time_limit, max_multiplier)
        if problem.has_own_cost:
            raise InputError(
                "a simulation counts the usual costs, so it cannot check a changed cost"
            )
        request = Request(problem.model)
        return simulate_request(problem.problem, plan, request, runs, seed, progress, problem)
    request = Request(
        model or "paper", solver or "bnb", time_limit=time_limit, max_multiplier=max_multiplier
    )
    return simulate_request(as_problem(problem), plan, request, runs, seed, progress)


def simulate_request(
    problem: Problem,
    own_plan: Plan | None,
    request: Request,
    runs: int,
    seed: int,
    progress: Progress,
    result: Result | None = None,
) -> Simulation:
    """Do the work of `simulate`, once its arguments have been read.

    Args:
        own_plan: The user's plan to start with, or None for the best.
        request: How to solve the problem, if a solve is needed.
        result: The problem solved, if it already is.
    """
    if checked_count(runs, "the number of runs", least=2) > MOST_RUNS:
        raise InputError(f"the number of runs must be at most {MOST_RUNS:,}")
    seed = checked_count(seed, "the seed", least=0)
    model, switches = request.model, MODELS[request.model].is_recursive
    own_plan = own_plan and plan_for(problem, own_plan)
    with naming(problem):
        pricer = schedule_pricer(problem)

    if result is None and own_plan and not switches:  # no solve is needed
        with naming(problem):
            playbook, notes = request.playbook(problem)
        plan, claimed = own_plan, playbook.whole.cost(own_plan)
    else:
        result = result or solve_request(problem, request, progress)
        playbook, notes, plan = playbook_of(result), list(result.notes), own_plan or result.plan
        claimed = subproblem_of(result).cost(plan) if own_plan else result.cost

    first = np.array(plan.multipliers, dtype=np.int64)
    policy = Policy(plan.base_cycle, first, switches, playbook.cycles, playbook.multipliers)
    with naming(problem):
        tally = play_runs(pricer.problem, policy, int(runs), seed, progress)

    predicted = pricer.cost(plan) if model == "classic" else claimed
    cash_cost = _cash_cost(result, own_plan) if result and model == "paper" else predicted
    notes += _remarks(pricer.problem, model, claimed, cash_cost)
    return Simulation(
        problem.name,
        model,
        plan,
        seed,
        *tally,
        predicted,
        cash_cost,
        result,
        tuple(notes),
        own_plan=own_plan is not None,
    )


def _cash_cost(result: Result, own_plan: Plan | None) -> float | None:
    """What a `paper` playbook really spends, perhaps with another plan to start with."""
    if own_plan is None or result.cash_cost is None:
        return result.cash_cost
    if max(own_plan.multipliers) > _INT32:
        return None
    playbook = playbook_of(result).without_top(max(own_plan.multipliers))
    playbook.record(playbook.top, subproblem_of(result), own_plan, None)
    return playbook.cash_cost()


def _remarks(problem: Problem, model: str, claimed: float, cash_cost: float | None) -> list[str]:
    """Why the simulation and the prediction may differ."""
    remarks = []
    if model == "paper" and not (cash_cost and math.isclose(claimed, cash_cost)):
        remarks.append(
            "Eq. 15 is not the money spent: it weights holding by the obsolescence rate, and "
            "discounts one base cycle where a lot lasts several."
        )
    if model == "classic":
        remarks.append(
            f"The classic model gives {money(claimed)} per unit of time, without purchases, "
            "discounting or obsolescence. The prediction is this schedule's cost under `fixed`."
        )
    rates = [item.obsolescence_rate for item in problem.items]
    if not any(rates):
        remarks.append("No item can die, so every run is the same.")
    if not all(rates):
        remarks.append(
            f"The horizon is infinite. Orders discounted to less than {NEGLIGIBLE_DISCOUNT:g} of "
            "their face value may be left out, which lowers the cost by about that share at most."
        )
    return remarks
