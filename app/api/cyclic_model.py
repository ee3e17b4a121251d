"""One subset's MINLP in the base cycle T and the multipliers k, in a user's hands.

The subset is first solved as it is, by `bnb`. That gives the optima of its smaller subsets, which
are the model's Params, and a plan whose cost bounds T and k in an exported file.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pyomo.environ as pyo

from jrpo.api.model_writers import MINLP_WRITERS, numbered
from jrpo.api.problems import naming
from jrpo.api.result import Result
from jrpo.api.solve import solve_request
from jrpo.api.status import result_of
from jrpo.formulation.box import SolverBounds
from jrpo.formulation.cost_model import PyomoModel
from jrpo.formulation.errors import InputError
from jrpo.formulation.problem import Problem
from jrpo.reports.destination import PathLike, check_destination, replacing
from jrpo.results.solution import playbook_of, subproblem_of
from jrpo.solvers.cyclic.presolve import Incumbent, presolved_box
from jrpo.solvers.engine import Limits, SolverOptions, first_presolve
from jrpo.solvers.minlp.changed.model import set_values
from jrpo.solvers.minlp.changed.shadow_prices import fill_duals
from jrpo.solvers.minlp.changed.solve import open_model, widest_box
from jrpo.solvers.minlp.scaling import bounded_model, reformulate, restrict
from jrpo.solvers.registry import PYOMO_MODELS
from jrpo.solvers.request import Request, check_minlp_choices
from jrpo.solvers.run import Run
from jrpo.solvers.subproblem import DEFAULT_CAP, MinlpSubproblem

_MOST_ITEMS = 12  # the paper's model has 2^n terms


@dataclass
class CyclicModel:
    """What builds, solves and exports the `paper` or the `classic` model of one subset.

    Attributes:
        subset: The problem, with only the items of the subset.
        model: The name of the cost model.
        cap: The user's upper bound on every multiplier, if there is one.
    """

    subset: Problem
    model: str
    cap: int | None

    def __deepcopy__(self, memo: dict[int, Any]) -> "CyclicModel":
        return self  # so that the clones of a Pyomo model share its solved subsets

    @cached_property
    def result(self) -> Result:
        """The subset, solved with no change."""
        with naming(self.subset):
            size = len(self.subset.items)
            if self.model not in PYOMO_MODELS:
                able = " or ".join(PYOMO_MODELS)
                raise InputError(
                    f"there is no Pyomo model for {self.model!r}; choose {able}, or dated"
                )
            if self.model == "paper" and size > _MOST_ITEMS:
                raise InputError(
                    f"the Pyomo model of {size} items would have 2^{size} terms; choose at most "
                    f"{_MOST_ITEMS} items"
                )
        result = solve_request(self.subset, Request(self.model, "bnb", max_multiplier=self.cap))
        if subproblem_of(result).cycle_vanishes and not result.multiplier_cap:
            with naming(self.subset):
                raise InputError(
                    "with no major cost the best T tends to 0, so no model has an optimum"
                )
        return result

    @cached_property
    def changeable(self) -> MinlpSubproblem:
        """The subset with a cap on its multipliers, which a user's constraints may push up."""
        cap = self.cap or max(DEFAULT_CAP, *self.result.multipliers)
        subproblem = replace(subproblem_of(self.result), max_multiplier=cap, is_changed=True)
        assert isinstance(subproblem, MinlpSubproblem)
        return subproblem

    def build(self) -> PyomoModel:
        """The model that `build_model` returns."""
        return open_model(self.changeable)

    def solve(
        self,
        model: PyomoModel,
        solver: str,
        time_limit: float | None,
        formulation: str | None,
        solver_log: Callable[[str], None] | None,
        solver_options: SolverOptions | None,
    ) -> Result:
        """`solve_model`: solve the whole subset again, with the user's model as the change."""
        if any(k.ub is None and not k.fixed for k in model.multiplier.values()):
            raise InputError("every multiplier needs an upper bound")

        def become_users_model(fresh: PyomoModel) -> None:
            copy = model.clone()
            del copy._jrpo_origin
            fresh.transfer_attributes_from(copy)

        request = Request(
            self.model,
            solver,
            time_limit=time_limit,
            change=become_users_model,
            formulation=formulation,
            solver_log=solver_log,
            solver_options=solver_options,
        )
        playbook = playbook_of(self.result).without_top(self.changeable.cap)
        with naming(self.subset):
            result = result_of(self.subset, Run.finish(playbook, request))
        set_values(model, playbook.changed[playbook.top].values)
        fill_duals(model, result.shadow_prices)
        return result

    def export(self, path: PathLike, wide: bool, presolve: str, formulation: str | None) -> Result:
        """`export`: write the file, and return our own solution."""
        suffix = check_destination(path, MINLP_WRITERS, [self.subset.origin]).suffix.lower()
        check_minlp_choices(presolve, formulation)
        if wide and presolve != "auto":
            raise InputError(
                "the wide bounds take the place of a presolve; ask for one or the other"
            )
        if formulation == "scaled" and suffix == ".tex":
            raise InputError(
                "LaTeX shows the plain formulation; write the scaled one as .nl or .gms"
            )
        subproblem = self.changeable if wide else subproblem_of(self.result)
        assert isinstance(subproblem, MinlpSubproblem)
        bounds = self._bounds(subproblem, wide, presolve)
        subproblem = replace(subproblem, problem=numbered(subproblem.problem))
        model = bounded_model(subproblem, bounds)
        if formulation == "scaled" or (formulation is None and suffix == ".nl"):
            _scale(model, subproblem, bounds)
        else:
            restrict(model, bounds.box)
        with replacing(path) as scratch:
            MINLP_WRITERS[suffix](model, scratch)
        return self.result

    def _bounds(self, subproblem: MinlpSubproblem, wide: bool, presolve: str) -> SolverBounds:
        """The ranges of T and k to write, from the widest to the tightest."""
        if wide:
            return SolverBounds(widest_box(subproblem), self.result.avoidable_cost)
        if first_presolve(presolve, subproblem.size) == "basic":
            return subproblem.closed_form_bounds()
        best = Incumbent(subproblem, Limits(1e-7))
        best.offer(self.result.plan)
        presolved = presolved_box(best)
        assert presolved is not None  # there is no deadline to cut it short
        return SolverBounds(presolved, best.cost)


def _scale(model: PyomoModel, subproblem: MinlpSubproblem, bounds: SolverBounds) -> None:
    """Give the model the scaled formulation, with its objective back in money."""
    reformulate(model, subproblem, bounds.box, bounds.upper_bound, lifted=True)
    form = model.solver_form
    form.objective.expr = subproblem.unavoidable_cost + bounds.upper_bound * form.objective.expr
    # Solvers commonly accept a violation of 1e-6, which would be too much of the cost.
    for row in form.component_data_objects(pyo.Constraint):
        row.set_value(row.expr.create_node_with_local_data([100 * side for side in row.expr.args]))
    # T in the problem's own unit, for whoever reads the solution.
    form.unscaled = pyo.Constraint(expr=model.base_cycle / form.time_unit == form.cycle)
