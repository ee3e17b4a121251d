"""The ways in which jrpo declines to give a plan, and how a message names many things."""

from collections.abc import Sequence


class InputError(ValueError):
    """The data or the request is wrong. The message names the place and the cause.

    Example:
        >>> import jrpo
        >>> try:
        ...     jrpo.solve("table3_case3", model="cheap")
        ... except InputError as error:
        ...     print(error)
        unknown model 'cheap'; choose paper, cashflow, fixed, classic
    """


class SolveError(RuntimeError):
    """The input is sound, but the solve gave no plan.

    For example, no plan meets the constraints that you added to a model.

    Example:
        >>> import jrpo
        >>> import pyomo.environ as pyo
        >>> def impossible(m):
        ...     m.rule = pyo.Constraint(expr=m.base_cycle <= -1)
        >>> bolt = jrpo.Item(name="bolt", demand=80, holding_cost=0.5)
        >>> problem = jrpo.Problem(major_cost=70, items=[bolt])
        >>> try:
        ...     jrpo.solve(problem, model="classic", change=impossible)
        ... except SolveError:
        ...     print("no plan")
        no plan
    """


class FalseBoundError(SolveError):
    """A backend gave a lower bound that is above the cost of a known plan."""


class InfeasibleError(SolveError):
    """No plan meets the constraints that a user added."""


def first_few(texts: Sequence[str], most: int = 3) -> str:
    """A list for a message: the first `most` of `texts`, and how many more there are.

    Example:
        >>> first_few(["bolt", "nut", "cog", "pin"], most=2)
        'bolt, nut and 2 more'
    """
    shown = ", ".join(texts[:most])
    return f"{shown} and {len(texts) - most:,} more" if len(texts) > most else shown
