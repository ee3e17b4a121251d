"""Bounds on T and k for a general solver, derived from the data."""

from jrpo.formulation.box import Box
from jrpo.formulation.problem import Plan
from jrpo.solvers.boxes import Incumbent, prove

_COARSE = 1.05  # boxes this narrow are left for the solver


def find_region(incumbent: Incumbent) -> Box | None:
    """A box outside which nothing beats the incumbent's level, or None if time runs out."""
    regions: dict[float, Box] = {}  # by incumbent: each level has its own

    def region() -> Box:
        assert incumbent.plan is not None
        return regions.get(incumbent.cost) or Box.around(incumbent.plan, _COARSE)

    def set_aside(box: Box, candidate: Plan | None) -> bool:
        incumbent.descend_from(candidate)
        is_coarse = box.longest <= _COARSE * box.shortest and all(box.high <= 1.1 * box.low)
        if is_coarse:
            regions[incumbent.cost] = region().joined(box)
        return region().holds(box)

    return region() if prove(incumbent, set_aside) else None
