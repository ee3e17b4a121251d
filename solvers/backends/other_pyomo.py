"""Any other solver that Pyomo can call, as `pyomo:NAME`.

Pyomo's general interface has no common names for a time limit or a gap, and no sign of whether a
bound is global. So `_KNOWN` says both for the solvers that we know. Any other gets no options, and
counts as a local solver.
"""

import logging
import math
import os
import re
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common import Executable
from pyomo.common.log import LoggingIntercept

from jrpo.formulation.cost_model import PyomoModel
from jrpo.solvers.engine import SolverOptions
from jrpo.solvers.minlp.engine import SOLVER_PRECISION, Minlp, Report


class _Names(NamedTuple):
    """A solver's own names for our limits."""

    time: str | None = None
    gaps: tuple[str, ...] = ()  # given only if its bound is global and Pyomo reads that bound
    feasibility: str | None = None


# Pyomo says "optimal" of local optima too, so no other solver's bound is believed. Couenne's is
# global, but it answers in a .sol file, which holds no bound.
_SCIP = _Names("limits/time", ("limits/gap",), "numerics/feastol")
_KNOWN = {
    "baron": _Names("MaxTime", ("EpsR", "EpsA"), "AbsConFeasTol"),
    "bonmin": _Names("bonmin.time_limit"),
    "couenne": _Names("bonmin.time_limit"),
    "gurobi_direct_minlp": _Names("TimeLimit", ("MIPGap",), "FeasibilityTol"),
    "mindtpy": _Names("time_limit"),
    "scip": _SCIP,
    "scip_direct": _SCIP,
    "scip_persistent": _SCIP,
}
# These interfaces to Gurobi refuse anything beyond quadratic.
_REPLACED = dict.fromkeys(("gurobi", "gurobi_direct", "gurobi_persistent"), "gurobi_direct_minlp")
# MindtPy calls two other solvers. It is given the first of each kind that is installed.
_MINDTPY = {
    "nlp_solver": ("ipopt",),
    "mip_solver": ("appsi_highs", "cbc", "glpk", "appsi_gurobi", "cplex"),
}


def why_missing(name: str) -> str | None:
    """Why Pyomo cannot call a solver, or None if it can."""
    for kind in _MINDTPY.values() if name == "mindtpy" else ():
        if all(map(why_missing, kind)):
            return f"MindtPy needs {' or '.join(kind)}, which Pyomo does not find"
    with LoggingIntercept(module="pyomo", level=logging.CRITICAL):
        try:
            if pyo.SolverFactory(_REPLACED.get(name, name)).available(exception_flag=False):
                return None
        except Exception as error:
            return f"Pyomo could not set up {name!r}: {error}"
    return f"Pyomo finds no solver named {name!r}"


class OtherPyomo(Minlp):
    """Calls a solver through Pyomo's general interface."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.name = name = _REPLACED.get(name, name)
        self.names = _KNOWN.get(name, _Names())
        self.is_global = bool(self.names.gaps)
        # The worker knows nothing of what the user has told Pyomo here, unless it is sent along:
        # a plugin, and where the program is.
        known = name in pyo.SolverFactory and pyo.SolverFactory.get_class(name)
        self.plugin = known if known and not known.__module__.startswith("pyomo.") else None
        self.subsolvers = {
            role: next(one for one in kind if not why_missing(one))
            for role, kind in (_MINDTPY if name == "mindtpy" else {}).items()
        }
        programs = {name, *re.split("[_:]", name), *self.subsolvers.values()}  # as in appsi_ipopt
        found = {program: Executable(program).path() for program in programs if program}
        self.paths = {program: os.path.abspath(path) for program, path in found.items() if path}

    def run(self, model: PyomoModel, gap: float, seconds: float, options: SolverOptions) -> Report:
        for program, path in self.paths.items():
            Executable(program).set_path(path)
        solver = self.plugin() if self.plugin else pyo.SolverFactory(self.name)
        ours: dict[str, Any] = dict.fromkeys(self.names.gaps, gap) | self.subsolvers
        if self.names.feasibility:
            ours[self.names.feasibility] = SOLVER_PRECISION
        if self.names.time and math.isfinite(seconds):
            # MindtPy counts whole seconds.
            ours[self.names.time] = max(int(seconds), 1) if self.subsolvers else seconds
        if self.subsolvers:  # MindtPy takes its options as keywords, and always loads its plan
            results = solver.solve(model, tee=True, **{**ours, **options})
            status = str(results.solver.termination_condition)
            has_plan = math.isfinite(results.problem.upper_bound)
        else:
            results = solver.solve(
                model, load_solutions=False, tee=True, options={**ours, **options}
            )
            status = str(results.solver.termination_condition)
            if has_plan := len(results.solution) > 0 and "infeasible" not in status.lower():
                model.solutions.load_from(results)
        if not has_plan:
            return Report(status, False)
        if any(abs(k.value - round(k.value)) > 1e-4 for k in model.multiplier.values()):
            return Report(f"{status}, with fractional multipliers", False)
        # Of SCIP's executable, Pyomo has no `lower_bound` unless the gap was closed to 0.
        bound = getattr(results.solver, "dual_bound", results.problem.lower_bound)
        return Report(status, True, bound)
