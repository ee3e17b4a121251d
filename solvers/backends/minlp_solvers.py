"""The call of each built-in MINLP solver: SCIP, Gurobi, MAiNGO and Bonmin.

`minlp/engine.py` does all that they have in common. What is left for each is `run`: give the solver
a Pyomo model with a gap and a time limit, in the solver's own terms, and report how it ended.
"""

import math
import time
from typing import Any, ClassVar

from pyomo.contrib.solver.common.factory import SolverFactory

from jrpo.formulation.cost_model import PyomoModel
from jrpo.formulation.errors import SolveError
from jrpo.solvers.engine import SolverOptions
from jrpo.solvers.minlp.engine import SOLVER_PRECISION, Minlp, Report
from jrpo.solvers.minlp.nlp import solve_with_casadi

_MAINGO_OPTIONS = {"loggingDestination": 1, "writeResultFile": 0}  # a log on the screen, no files
_MAINGO_FINEST = 1e-9  # it accepts no smaller tolerance
_MAINGO_OVERRUN_SECONDS = 0.25  # within the grace that the engine allows
_BONMIN_NO_PLAN = 1e50  # the objective that it reports until it has one


class _Direct(Minlp):
    """A solver that Pyomo calls through the solver's own Python package.

    Attributes:
        interface: Pyomo's name for it.
        node_count: The solver's name for its count of branch-and-bound nodes.
        options: The options that we always give it.
    """

    interface: ClassVar[str]
    node_count: ClassVar[str]
    options: ClassVar[dict[str, Any]]

    def load_solver(self) -> None:
        if not (availability := SolverFactory(self.interface).available()):
            raise SolveError(f"Pyomo's {self.interface} reports {availability.name}")

    def run(self, model: PyomoModel, gap: float, seconds: float, options: SolverOptions) -> Report:
        results = SolverFactory(self.interface).solve(
            model,
            rel_gap=gap,
            time_limit=seconds if math.isfinite(seconds) else None,
            solver_options=self.options | dict(options),
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
        )
        has_plan = results.incumbent_objective is not None
        if has_plan:
            results.solution_loader.load_vars()
        nodes = results.extra_info.value().get(self.node_count)
        status = results.termination_condition.name
        return Report(status, has_plan, results.objective_bound, nodes and int(nodes))


class Scip(_Direct):
    """SCIP, through `pyscipopt`: spatial branch and bound on the lifted form."""

    interface = "scip_direct"
    node_count = "NNodes"
    options: ClassVar[dict[str, Any]] = {"numerics/feastol": SOLVER_PRECISION}


class Gurobi(_Direct):
    """Gurobi, through `gurobipy` and the one interface of Pyomo's that takes exp."""

    interface = "gurobi_direct_minlp"
    node_count = "NodeCount"
    options: ClassVar[dict[str, Any]] = {
        "FeasibilityTol": SOLVER_PRECISION,
        "IntFeasTol": SOLVER_PRECISION,
        "Threads": 1,  # like the others, so that times compare
    }


class Maingo(Minlp):
    """MAiNGO, through `maingopy` and Pyomo's APPSI interface.

    It branches on T and k alone, and bounds the whole ratio by McCormick relaxations.
    """

    lifted = False
    takes_equations = False  # its bound tightening can cut off a point that they leave

    def load_solver(self) -> None:
        import pyomo.contrib.appsi.solvers.maingo_solvermodel  # noqa: F401

    def run(self, model: PyomoModel, gap: float, seconds: float, options: SolverOptions) -> Report:
        from pyomo.contrib.appsi.solvers import MAiNGO

        solver = MAiNGO()
        solver.config.load_solution = False
        solver.config.mip_gap = max(gap, _MAINGO_FINEST)
        for tolerance in ("epsilonA", "deltaEq", "deltaIneq"):
            solver.config.tolerances[tolerance] = _MAINGO_FINEST
        # MAiNGO counts whole seconds: of the processor, and from 10 up of the wall clock too.
        limit = max(int(seconds + _MAINGO_OVERRUN_SECONDS), 1) if math.isfinite(seconds) else None
        timing = {"maxTime": limit, "maxwTime": max(limit, 10)} if limit else {}
        solver.maingo_options = {**_MAINGO_OPTIONS, **timing, **options}
        started = time.monotonic()
        results = solver.solve(model)
        taken = time.monotonic() - started
        for name, value in options.items():  # Pyomo does not look at MAiNGO's reply
            if not solver._mymaingo.set_option(name, value):
                raise ValueError(f"MAiNGO has no option {name}")
        if limit and limit <= taken < seconds and not results.globally_optimal:
            time.sleep(seconds - taken)  # so that the run, too, sees that time is up
        nodes = int(solver._mymaingo.get_iterations())  # Pyomo does not pass it on
        status = results.termination_condition.name
        if status != "optimal":  # which here means only that there is a plan
            return Report(status, False, None, nodes)
        results.solution_loader.load_vars()
        status = "globally optimal" if results.globally_optimal else "feasible point"
        return Report(status, True, results.best_objective_bound, nodes)


class Bonmin(Minlp):
    """Bonmin, from inside `casadi`.

    It is branch and bound on Ipopt's local optima. Those bound only a convex model, and ours is not
    convex, so its bound is not passed on.
    """

    lifted = False
    is_global = False

    def load_solver(self) -> None:
        import casadi

        casadi.load_nlpsol("bonmin")

    def run(self, model: PyomoModel, gap: float, seconds: float, options: SolverOptions) -> Report:
        ours = {"allowable_fraction_gap": gap, "cutoff_decr": 0.0, "bound_relax_factor": 0.0}
        if math.isfinite(seconds):
            ours["time_limit"] = seconds
        status, objective = solve_with_casadi(model, "bonmin", {**ours, **options})
        has_plan = status in ("SUCCESS", "LIMIT_EXCEEDED") and objective < _BONMIN_NO_PLAN
        return Report(status, has_plan)
