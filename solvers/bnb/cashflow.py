"""The `cashflow` model: prove each subset, within a share of a fixed amount of work."""

from jrpo.formulation.problem import Plan
from jrpo.formulation.spending.cashflow import CashflowSubproblem
from jrpo.formulation.subproblem import Subproblem
from jrpo.solvers.backend import Answer, Engine, Limits
from jrpo.solvers.bnb.spending import prove, warm_up

# Terms that a problem of up to 8 items may use. Unlike seconds, they give repeatable results.
_WORK, _BUDGETED_ITEMS = 3e9, 8
_GROWTH = 1.5  # each further item in a subset earns this much more of it


class Method(Engine):
    """A subset that uses up its share keeps the best plan found, without a proof."""

    def prepare(self, whole: Subproblem) -> None:
        warm_up()
        self.unit_of_work = _WORK / (1 + _GROWTH) ** min(whole.size, _BUDGETED_ITEMS)

    def solve_subset(self, subproblem: Subproblem, limits: Limits) -> Answer:
        assert isinstance(subproblem, CashflowSubproblem)
        work = self.unit_of_work * _GROWTH**subproblem.size
        start = Plan(subproblem.common_cycle(), [1] * subproblem.size)
        return prove(subproblem, start, limits, work)
