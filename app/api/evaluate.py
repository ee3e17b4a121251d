"""`evaluate`: a plan or a whole playbook of the user's, beside the best.

A playbook is priced by the paper's recursion with nothing left to choose: the subsets are taken
smallest first, and each gets the cost of its given plan, with the costs so far as its V(C).
"""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from jrpo.api.default import PAPER, given_or
from jrpo.api.problems import ProblemLike, as_problem, naming, plan_for
from jrpo.api.result import Evaluation, Result
from jrpo.api.save import read_results
from jrpo.api.solve import solve_request
from jrpo.formulation.days import DAYS_IN, checked_time_unit
from jrpo.formulation.errors import InputError, first_few
from jrpo.formulation.problem import Plan, Problem
from jrpo.results.solution import item_plans, subproblem_of
from jrpo.solvers.cyclic import MODELS
from jrpo.solvers.engine import Progress, no_progress
from jrpo.solvers.playbook import Playbook
from jrpo.solvers.request import Request
from jrpo.solvers.subproblem import Subproblem

PlaybookLike = Result | Mapping[str, Any] | str | os.PathLike[str]
_Plans = dict[frozenset[str], tuple[float, dict[str, int]]]  # T and each k, by the items alive

_ROUNDING = 1e-12  # the share of a cost by which it may pass a bound and disprove nothing


def evaluate(
    problem: ProblemLike | Result,
    base_cycle: float | None = None,
    multipliers: Sequence[int] | None = None,
    *,
    playbook: PlaybookLike | None = None,
    model: str = PAPER,
    solver: str = "auto",
    time_limit: float | None = None,
    max_multiplier: int | None = None,
) -> Evaluation:
    """Price a plan of your own, or a playbook made for other figures, beside the best.

    Args:
        problem: The true figures: a `Problem`, or anything that `read` takes, which is solved to
            find the best. Or a `Result`, which is not solved again, so that pricing is instant.
        base_cycle: T, in the problem's time unit.
        multipliers: k, one for each item.
        playbook: A `Result`, a .json file of one, or a dict from `read_results`. Every set of
            survivors follows its plan there, and not the best one. So does the whole set, unless
            you give a base cycle and multipliers. Items are matched by name.
        model: The cost to price by. By default that of the `Result` or the playbook, if any.
        solver, time_limit, max_multiplier: As in `solve`, for finding the best.

    Returns:
        An `Evaluation`: your plan's `cost`, the `best` result, and the `excess` of one over the
        other.

    Raises:
        InputError: There is no plan to price, or it does not fit the problem.

    Example:
        >>> import jrpo
        >>> best = jrpo.solve("table3_case3", solver="bnb")
        >>> round(evaluate(best, base_cycle=4, multipliers=[1, 1, 2]).excess, 2)
        257.54
        >>> hopeful = jrpo.solve(jrpo.read("table3_case3", obsolescence_rate=0.25), solver="bnb")
        >>> round(evaluate(best, playbook=hopeful).excess, 2)
        1065.96
    """
    plan = own_plan_of(base_cycle, multipliers)
    request = Request(model, solver, time_limit=time_limit, max_multiplier=max_multiplier)
    if not isinstance(problem, Result):
        return evaluate_request(as_problem(problem), plan, playbook, request)
    if problem.is_changed:
        raise InputError(
            "evaluate knows nothing of a changed model's constraints or cost; to price this "
            "result's plans by the usual cost, pass result.problem and playbook=result"
        )
    check_not_solved_again(
        problem, given_or(model, problem.model), solver, time_limit, max_multiplier
    )
    return evaluate_request(problem.problem, plan, playbook, Request(problem.model), best=problem)


def own_plan_of(base_cycle: float | None, multipliers: Sequence[int] | None) -> Plan | None:
    """The plan in a caller's two arguments, or None if both were left out."""
    if base_cycle is None and multipliers is None:
        return None
    if base_cycle is None or multipliers is None:
        raise InputError("a plan needs both base_cycle and multipliers")
    return Plan(base_cycle, multipliers)


def check_not_solved_again(
    result: Result, model: str | None, solver: str | None, *limits: float | None
) -> None:
    """Raise InputError if a caller who passed a result also asks for another way to solve.

    Args:
        result: What the caller passed in place of a problem.
        model, solver: Those that the caller named, or None.
        *limits: The time limit and the like, which must all be None.
    """
    is_other_way = model not in (None, result.model) or solver not in (None, "auto", result.solver)
    if is_other_way or any(limit is not None for limit in limits):
        raise InputError(
            f"this result is already solved, under {result.model} by {result.solver}; to solve it "
            "another way, pass result.problem"
        )


def evaluate_request(
    problem: Problem,
    plan: Plan | None,
    playbook: PlaybookLike | None,
    request: Request,
    progress: Progress = no_progress,
    best: Result | None = None,
) -> Evaluation:
    """`evaluate`, for a caller that already holds a checked request.

    Args:
        problem: The true figures.
        plan, playbook: What to price: either, or both.
        request: How to find the best plan. If its model is a `Default`, the playbook's is used.
        progress: As in `solve`.
        best: The result of that request, if it is already known.
    """
    plan, notes = plan and plan_for(problem, plan), []
    if playbook is not None:
        given = _given_playbook(playbook, problem)
        request = replace(request, model=given_or(request.model, given.model))
        with naming(problem):  # before the solve, so that a playbook that does not fit fails soon
            priced = _following(given, request.playbook(problem)[0], progress)
        plan, notes = plan or given.plan(priced.problem), [given.note(request.model)]
    if plan is None:
        raise InputError("give a plan to price (a base cycle and multipliers), a playbook, or both")
    request = replace(request, model=str(request.model))
    best = best or _if_best(playbook, problem, request) or solve_request(problem, request, progress)
    if playbook is None:
        priced = subproblem_of(best)
    cost = priced.cost(plan)
    if best.lower_bound is not None and cost < best.lower_bound * (1 - _ROUNDING):
        bound = min(priced.unavoidable_cost + priced.floor(), cost)
        note = "Your plan costs less than any that the search covered, so its proof is withdrawn."
        best = replace(best, status="best_found", lower_bound=bound, notes=(*best.notes, note))
    items = item_plans(priced.problem, plan)
    return Evaluation(plan, cost, priced.parts(plan), items, best, tuple(notes))


def _if_best(playbook: PlaybookLike | None, problem: Problem, request: Request) -> Result | None:
    """The playbook itself, if it is the proven answer to this very request."""
    if not isinstance(playbook, Result) or playbook.status != "optimal":
        return None
    return playbook if (problem, request) == (playbook.problem, Request(playbook.model)) else None


@dataclass(frozen=True)
class _GivenPlaybook:
    """A result's plans, without the figures that they were made for.

    Attributes:
        name, model, time_unit: Those of the result.
        plans: One for each set of survivors, with the whole set last.
    """

    name: str
    model: str
    time_unit: str | None
    plans: _Plans

    def plan(self, survivors: Problem) -> Plan:
        """The plan for exactly these items, in their order and their time unit."""
        names, everyone = frozenset(survivors.names), next(reversed(self.plans))
        switches = MODELS[self.model].is_recursive
        if not names <= everyone or (switches and names not in self.plans):
            missing = first_few([repr(name) for name in sorted(names - everyone or names)])
            raise InputError(f"the playbook of {self.name} has no plan for {missing}")
        cycle, by_name = self.plans[names if switches else everyone]
        multipliers = [by_name[name] for name in survivors.names]
        if self.time_unit and survivors.time_unit:
            cycle *= DAYS_IN[self.time_unit] / DAYS_IN[survivors.time_unit]
        # What is left of one schedule may use only every second cycle, say. It skips the others.
        factor = 1 if switches or names == everyone else math.gcd(*multipliers)
        return Plan(cycle * factor, [k // factor for k in multipliers])

    def note(self, model: str) -> str:
        """What was priced, when `model` does the pricing."""
        made_for = f"made for {self.name} ({self.model} model)"
        if MODELS[self.model].is_recursive and MODELS[model].is_recursive:
            return f"When items die, the survivors follow the playbook {made_for}."
        return f"When items die, the survivors keep to their schedule. The playbook was {made_for}."


def _following(given: _GivenPlaybook, book: Playbook, progress: Progress) -> Subproblem:
    """What prices a plan for all the items, if each smaller set follows the given playbook."""
    given.plan(book.whole.problem)  # names every missing item, and not only the first
    for done, mask in enumerate(map(int, book.order[:-1])):
        progress("pricing the playbook", done, book.top)
        survivors = book.subproblem(mask)
        book.avoidable[mask] = survivors.avoidable_cost(given.plan(survivors.problem))
    return book.subproblem(book.top)


def _given_playbook(source: PlaybookLike, problem: Problem) -> _GivenPlaybook:
    """The plans in a result, in its dict, or in its file."""
    if isinstance(source, Result):
        rows = map(vars, source.subsets())
        return _GivenPlaybook(source.name, source.model, source.problem.time_unit, _plans(rows))
    if isinstance(source, Mapping):
        return _saved_playbook(source, "playbook")
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"playbook must be a result of solve or its .json file, not a {type(source).__name__}"
        )
    saved, place = read_results(source), os.fspath(source)
    matching = [one for one in saved if len(saved) == 1 or one["name"] == problem.name]
    if len(matching) != 1:
        raise InputError(
            f"{place}: holds {len(saved)} results, and {len(matching) or 'none'} of them for "
            f"{problem.name}; save the one that you mean by itself"
        )
    return _saved_playbook(matching[0], place)


def _saved_playbook(saved: Mapping[str, Any], place: str) -> _GivenPlaybook:
    """The plans in a saved result, which someone may have edited."""
    if "subsets" not in saved:
        raise InputError(f"{place}: is not a result of jrpo solve: it has no subsets")
    if not saved["subsets"]:
        raise InputError(
            f"{place}: was saved without its playbook; save it again with --playbook, or in "
            "Python with playbook=True"
        )
    try:
        unit = saved["inputs"].get("time_unit")
        return _GivenPlaybook(
            str(saved["name"]),
            Request(saved["model"]).model,
            unit and checked_time_unit(unit, "time_unit"),
            _plans(sorted(saved["subsets"], key=lambda row: len(row["items"]))),
        )
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError(
            f"{place}: is damaged: it needs a name, a model, inputs, and in each of its subsets "
            "the items, a base_cycle and one multiplier for each item"
        ) from None


def _plans(rows: Iterable[Mapping[str, Any]]) -> _Plans:
    """Check the rows of a playbook, and key them by their items."""
    plans = {}
    for row in rows:
        plan = Plan(row["base_cycle"], row["multipliers"])
        by_name = dict(zip(row["items"], plan.multipliers, strict=True))
        plans[frozenset(by_name)] = plan.base_cycle, by_name
    return plans
