"""The classic model: branch on T, since each item's best multiplier follows from it."""

from jrpo.formulation.box import Box
from jrpo.formulation.problem import Plan
from jrpo.formulation.programmable import Programmable
from jrpo.formulation.subproblem import Subproblem
from jrpo.solvers.backend import Answer, Engine, Limits
from jrpo.solvers.boxes import Incumbent, explore


class Method(Engine):
    """A few hundred boxes, each one pass of NumPy over the items."""

    def solve_subset(self, subproblem: Subproblem, limits: Limits) -> Answer:
        assert isinstance(subproblem, Programmable)
        best = Incumbent(subproblem, limits)
        best.offer(subproblem.starting_plan())

        def visit(box: Box, candidate: Plan | None) -> bool:
            best.descend_from(candidate)
            return False

        # One pass is enough: here narrowing does not depend on the level.
        is_proven = explore(subproblem.optimal_box(best.cost), best, visit)
        assert best.plan is not None
        return Answer(best.plan, best.level if is_proven else None)
