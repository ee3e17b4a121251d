"""Solve a model that a user has changed. Its optimum can lie anywhere, so the bounds are wide.

Each subset is solved in ever wider ranges of T. Under our cost, a range holds every plan up to
some cost, so a plan below that cost is the best of all. Under a user's own cost nothing is known of
the plans outside the range: it is widened while the best plan lies near an end, and then reported.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

from jrpo.formulation.box import Box
from jrpo.formulation.cost_model import PyomoModel, name_items
from jrpo.formulation.errors import FalseBoundError, InfeasibleError, InputError, SolveError
from jrpo.formulation.problem import Plan
from jrpo.solvers.engine import Found, Limits
from jrpo.solvers.minlp.changed.feasibility import is_feasible, optimise_locally, set_solution
from jrpo.solvers.minlp.changed.model import ChangedModel, set_values, values_of
from jrpo.solvers.playbook import ChangedEntry
from jrpo.solvers.recursion import ChangedAnswer
from jrpo.solvers.subproblem import MinlpSubproblem, lowest_terms

# Multiples of the unconstrained avoidable cost. A narrow box is quick, so it is tried first.
_UPPER_BOUNDS = (2, 30, 10_000)
_SOLVERS_PRECISION = 1e-7  # of a cost: ten times the tolerance of SCIP's constraints
_NEAR_AN_END = 2.0  # as a factor on T: whole or listed cycles stop short of the end itself


def widest_box(subproblem: MinlpSubproblem) -> Box:
    """The bounds on T and k that a user is handed: those of the last box that is tried."""
    return subproblem.box_within(usual_cost(subproblem) * _UPPER_BOUNDS[-1])


def open_model(subproblem: MinlpSubproblem) -> PyomoModel:
    """The readable model in the widest box, ready for a user's change."""
    if subproblem.cycle_vanishes and not any(item.minor_cost for item in subproblem.problem.items):
        names = name_items(list(subproblem.problem.items))
        raise InputError(f"{names}: with no fixed cost, T has no lower bound")
    return subproblem.pyomo_model(widest_box(subproblem))


def usual_cost(subproblem: MinlpSubproblem) -> float:
    """The avoidable cost of a good plan, without the user's change."""
    ours = replace(subproblem, after=subproblem.after.clip(0), is_changed=False)
    return ours.avoidable_cost(ours.starting_plan())


def solve_changed(
    subproblem: MinlpSubproblem, limits: Limits, solve: Callable[[PyomoModel, Box, float], Found]
) -> ChangedAnswer:
    """Solve one subset in ever wider boxes, and check the plan against the user's own model.

    Args:
        subproblem: The subset.
        limits: Has the user's change.
        solve: The backend's search. It gets an algebraic model, its box, and the avoidable cost up
            to which that box holds every plan. If the model `has_own_cost`, that cost is no guide.

    Raises:
        InfeasibleError: Even the widest box holds no plan that meets the added constraints.
        SolveError: The backend's plan or bound is wrong, or time ran out before there was a plan.
    """
    assert limits.change is not None
    changed = ChangedModel(open_model(subproblem), limits.change)
    # Our bounds also need survivors to cost no less than their purchases.
    changed.has_own_cost |= bool(subproblem.after.min() < 0)
    widened = replace(subproblem, max_multiplier=changed.highest_multiplier)
    answer, least = None, math.inf
    for factor in _UPPER_BOUNDS:
        upper_bound = usual_cost(subproblem) * factor
        cycles = widened.box_within(upper_bound)[:2]
        box = changed.allowed(*cycles)
        model = box and changed.algebraic(subproblem.pyomo_model(box), box)
        if box is None or model is None:
            continue
        found = solve(model, box, upper_bound)
        if found.plan is not None:
            cost = _load_and_polish(subproblem, changed, model, found, limits)
            if cost <= least or not limits.expired:  # a search that was cut short may do worse
                bound = _checked_bound(subproblem, changed, found, upper_bound, limits)
                own_cost = cost if changed.has_own_cost else None
                is_at_edge = changed.has_own_cost and _is_near_an_end(changed.plan, box, cycles)
                entry = ChangedEntry(values_of(changed.users_model), box, own_cost, is_at_edge)
                answer = ChangedAnswer(changed.plan, bound, found.raw_status, entry=entry)
                least = cost
        is_inside = answer and not answer.entry.is_at_edge
        is_best_of_all = is_inside and least <= subproblem.unavoidable_cost + upper_bound
        if is_best_of_all or limits.expired:
            break
    if answer is not None:
        return answer
    if limits.expired:
        raise SolveError("time ran out before any plan met the added constraints")
    raise InfeasibleError(
        f"the model of {name_items(list(subproblem.problem.items))} is infeasible: no plan meets "
        f"the added constraints with multipliers up to {subproblem.cap:,} and at up to "
        f"{_UPPER_BOUNDS[-1]:,} times the usual avoidable cost"
    )


def _is_near_an_end(plan: Plan, box: Box, ours: tuple[float, ...]) -> bool:
    """Whether T is near an end of the box that we set, and the user did not."""
    ends = [end for end in box[:2] if end in ours]
    return any(1 / _NEAR_AN_END < plan.base_cycle / end < _NEAR_AN_END for end in ends)


def _cost(subproblem: MinlpSubproblem, changed: ChangedModel) -> float:
    """The cost of the solution that the user's model holds."""
    return changed.cost if changed.has_own_cost else subproblem.cost(changed.plan)


def _load_and_polish(
    subproblem: MinlpSubproblem,
    changed: ChangedModel,
    model: PyomoModel,
    found: Found,
    limits: Limits,
) -> float:
    """Put a solver's solution into the user's model, polish it there, and return its cost."""
    assert found.plan is not None
    if broken := changed.load(found.plan, found.added):
        raise SolveError(f"its plan breaks {broken}")
    tries = [(lowest_terms(found.plan), found.added)]
    if changed.has_own_cost:
        tries += _polished_by_ipopt(model, found.plan, found.added, limits)
    else:
        tries.append((subproblem.polished(found.plan), found.added))
    for other, added in tries:
        before, cost = values_of(changed.users_model), _cost(subproblem, changed)
        changed.load(other, added)
        if _cost(subproblem, changed) > cost + 1e-12 * abs(cost):  # a tie may differ by rounding
            set_values(changed.users_model, before)
    return _cost(subproblem, changed)


def _polished_by_ipopt(
    model: PyomoModel, plan: Plan, added: Mapping[int, float], limits: Limits
) -> list[tuple[Plan, Mapping[int, float]]]:
    """The nearest local optimum with the same whole numbers, if Ipopt finds one."""
    set_solution(model, plan, added)
    model.multiplier.fix()
    for variable in model.added.values():
        if variable.is_integer():
            variable.bounds = (round(variable.value),) * 2
    optimise_locally(model, limits.seconds_left)
    if not is_feasible(model):
        return []
    return [(Plan(model.base_cycle.value, plan.multipliers), model.added.get_values())]


def _checked_bound(
    subproblem: MinlpSubproblem,
    changed: ChangedModel,
    found: Found,
    upper_bound: float,
    limits: Limits,
) -> float | None:
    """What the solver's bound says of the whole cost. Raises SolveError if it cannot be true."""
    if found.bound is None:
        return None
    cost, unavoidable = _cost(subproblem, changed), subproblem.unavoidable_cost
    bound = unavoidable + found.bound
    size = max(abs(cost), abs(cost - unavoidable), usual_cost(subproblem))
    rounding = size * max(2 * limits.tolerance, _SOLVERS_PRECISION)
    # A search may stop at `upper_bound`, since dearer plans are left to a wider box.
    wanted = cost if changed.has_own_cost else min(cost, unavoidable + upper_bound)
    # MAiNGO gives up on equations that tie T to integers, and its bound is then false.
    if bound < wanted - rounding and not limits.expired:
        raise SolveError(f"it stopped before closing the gap ({found.raw_status})")
    if not changed.has_own_cost:  # the plans outside the box cost more than this
        bound = min(bound, unavoidable + upper_bound)
    if bound > cost + rounding:
        raise FalseBoundError(f"its lower bound {bound:.10g} is above the cost of a known plan")
    return min(bound, cost)
