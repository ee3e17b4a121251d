"""Ranges of T and k that hold an optimum of Eq. 15, found with no search.

`paper_bounds` is all that `--presolve basic` tells a MINLP solver. The other functions give the
range of T in which our own searches start. They need the data, the optima of the smaller subsets,
and the avoidable cost U of any one plan. Two arguments lie behind them.

- **By cost.** With a long cycle, the first order alone costs more than U. With a short one, the
  fixed costs recur too often.
- **By doubling.** Doubling T and halving each k gains about T in discounting, and loses about T² in
  rounding. So a very short cycle is never best.

docs/proofs/paper.md has both, with the symbols of the comments here, in "An optimal plan exists",
"The range of the base cycle" and "The basic presolve".
"""

import math

import numpy as np

from jrpo.formulation.box import Box, SolverBounds
from jrpo.formulation.compilable import compilable
from jrpo.formulation.lots import Floats, best_alone, rates
from jrpo.formulation.paper.cost import avoidable_lot_cost
from jrpo.formulation.paper.model import PaperModel
from jrpo.formulation.problem import Plan
from jrpo.solvers.cyclic.paper.bounds import Subset
from jrpo.solvers.cyclic.paper.multipliers import best_interval
from jrpo.solvers.subproblem import CYCLE_MARGIN


def paper_bounds(model: PaperModel) -> SolverBounds:
    """The basic presolve: a box that holds an optimum, which also obeys (k − 1)·T ≤ τ̄."""
    minor, obsolescence, rate, unavoidable, stock = np.array(model.rates).T
    discount, fixed = model.catalogue.discount, model.catalogue.major + minor.sum()
    weight = unavoidable + stock  # ω
    upper_bound = model.avoidable_cost(Plan(model.common_cycle(), [1] * model.size))  # U

    def ideal_interval(marginal: Floats | float) -> Floats:
        """τ̄: beyond it a larger lot costs more than it saves, if the item is worth `marginal`."""
        saving = np.maximum(obsolescence * marginal - discount * unavoidable, 0.0)
        return np.asarray(np.log1p(saving / (weight * rate)) / np.where(saving, obsolescence, 1.0))

    # m̄ is the most that an item adds to the cost of any subset. Axis i of `costs` is item i.
    costs = np.concatenate([[upper_bound], model.after[1:]]).reshape((2,) * model.size).T
    ideal = ideal_interval(np.array([-np.diff(costs, axis=i).min() for i in range(model.size)]))

    # Above `longest` the first order alone costs more than U.
    spare = (upper_bound - fixed) / weight.sum()
    longest = (spare + math.sqrt(2 * spare)) * weight.sum() / (weight @ rate)

    # Below `shortest` the fixed costs recur too often, or else twice the cycle would cost less.
    shortest = fixed / (upper_bound * (discount + model.cap * obsolescence.sum()))
    alone = np.array([model.alone(i, model.catalogue.major)[1] for i in range(model.size)])  # v(A)
    surviving = alone * np.exp(-obsolescence * ideal_interval(upper_bound))
    least_later = np.maximum(alone, surviving.max())  # v̄
    loss = (1.5 * weight * rate**2 / least_later + obsolescence**2 / 2).sum()  # Γ_lot + Γ_die
    shortest = max(shortest, discount / (loss + discount * (2 * discount + obsolescence.max())))

    shortest, longest = float(shortest) / CYCLE_MARGIN, float(longest) * CYCLE_MARGIN
    high = (1 + ideal / shortest).clip(max=model.cap).astype(np.int64)
    return SolverBounds(Box(shortest, longest, np.ones_like(high), high), upper_bound, ideal)


@compilable
def cycles_within(subset: Subset, upper_bound: float) -> tuple[float, float]:
    """The shortest and the longest T of any plan whose avoidable cost is at most `upper_bound`.

    This is the claim by cost, in "An optimal plan exists". It holds under a user's constraints too.
    """
    catalogue = subset.catalogue
    fixed, ageing, longest = catalogue.major, catalogue.discount, 0.0
    for i in range(len(catalogue.rows)):
        item = rates(catalogue, i)
        fixed += item.minor
        ageing += subset.cap * item.obsolescence
        longest += (item.unavoidable + item.stock) * item.rate
    shortest = fixed / (upper_bound * ageing)
    longest = max(shortest, (upper_bound - fixed) / longest)
    while True:  # until the first order alone costs too much
        first = catalogue.major
        for i in range(len(catalogue.rows)):
            first += avoidable_lot_cost(rates(catalogue, i), catalogue.discount, longest, longest)
        if not first <= upper_bound:
            return shortest, longest
        longest *= 2


@compilable
def optimal_cycles(subset: Subset, upper_bound: float) -> tuple[float, float]:
    """A range of T that holds an optimal plan, if some plan's avoidable cost is `upper_bound`.

    It joins the claim by cost to the claim by doubling, in "The range of the base cycle".
    """
    shortest, longest = cycles_within(subset, upper_bound)
    return max(shortest, _doubling(subset, upper_bound)[0]), longest


@compilable
def exceeds_search(subset: Subset, upper_bound: float, cap: int) -> bool:
    """Whether a k above `cap` may pay, if some plan costs `upper_bound`.

    Such a k needs a tiny T. Doubling either rules that out, or shows that it saves next to nothing.
    See "Beyond the largest cap".
    """
    shortest, loss, longest_interval = _doubling(subset, upper_bound)
    cycle, fixed = longest_interval / (cap - 2), subset.catalogue.major
    for i in range(len(subset.catalogue.rows)):
        fixed += rates(subset.catalogue, i).minor
    return cycle > shortest and loss * cycle * cycle > 1e-10 * fixed


@compilable
def _doubling(subset: Subset, upper_bound: float) -> tuple[float, float, float]:
    """The numbers of the claim by doubling, in "The range of the base cycle".

    Returns:
        T_dbl, below which doubling T gains more in discounting than rounding k loses; Γ, which is
        that loss over T²; and the largest τ(0, U), the longest interval that any item can want.
    """
    catalogue, discount = subset.catalogue, subset.catalogue.discount
    shortest = loss = longest_interval = 0.0
    for i in range(len(catalogue.rows)):
        item = rates(catalogue, i)
        loss += 1.5 * (item.unavoidable + item.stock) * item.rate * item.rate
        loss += 0.5 * upper_bound * item.obsolescence * item.obsolescence
    for i in range(len(catalogue.rows)):
        item = rates(catalogue, i)
        reach = best_interval(item, discount, 0.0, upper_bound, 0.0, math.inf) * (1 + 1e-6)
        alone = best_alone(item, catalogue.major)[1]
        ratio = discount * alone * math.exp(-item.obsolescence * reach) / loss  # ρ
        shortest = max(shortest, ratio / (1 + (2 * discount + item.obsolescence) * ratio))
        longest_interval = max(longest_interval, reach)
    return shortest, loss, longest_interval
