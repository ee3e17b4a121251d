"""What a user asked of a solve, and who is to do it.

A `Request` refuses any options that do not go together, before any work is done. It then answers
the three questions of `run.py`: which `backend` starts, which `stand_ins` go on if that one fails,
and how much `patience` it gets before bnb takes over.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from jrpo.formulation.cost_model import name_items
from jrpo.formulation.errors import InputError
from jrpo.formulation.problem import Problem, checked_count, checked_number
from jrpo.solvers.cyclic import MODELS
from jrpo.solvers.engine import FORMULATIONS, PRESOLVES, Change, Limits, SolverOptions
from jrpo.solvers.playbook import Playbook
from jrpo.solvers.registry import BACKENDS, PYOMO_MODELS, Backend, find_backend
from jrpo.solvers.subproblem import DEFAULT_CAP

# Up to this size the validated Pyomo route takes seconds; see docs/benchmarks.md.
AUTO_PYOMO_ITEMS = 5
_AUTO_SECONDS = 15.0  # after this, `auto` hands an awkward small problem to bnb
_NO_MINLP_CHOICES = "it has no presolve, formulation or solver log, and takes no options"
_FINEST_TOLERANCE = 1e-12  # below this, rounding would decide


def _first_installed(*names: str) -> Backend:
    """The first of these backends that can run here, or else the last."""
    backends = [BACKENDS[name] for name in names]
    return next((backend for backend in backends if not backend.missing()), backends[-1])


def auto_backend() -> Backend:
    """What `auto` uses for a small problem: the faster MINLP solver, if there is one."""
    return _first_installed("maingo", "scip", "enumeration", "bnb")


def check_minlp_choices(presolve: str, formulation: str | None) -> None:
    """Raise InputError unless we have a presolve and a formulation of these names."""
    if presolve not in PRESOLVES:
        raise InputError(f"unknown presolve {presolve!r}; choose {', '.join(PRESOLVES)}")
    if formulation is not None and formulation not in FORMULATIONS:
        raise InputError(f"unknown formulation {formulation!r}; choose {', '.join(FORMULATIONS)}")


def checked_solver_options(options: object) -> SolverOptions:
    """A user's solver options as a new dict. Raises InputError unless each is a plain value."""
    if not isinstance(options, Mapping | None):
        raise InputError(f"solver_options must be a dict of names and values, not {options!r}")
    for name, value in (options or {}).items():
        is_plain = isinstance(value, int | str) or (
            isinstance(value, float) and math.isfinite(value)
        )
        if not (name and isinstance(name, str) and is_plain):
            raise InputError(
                f"a solver option needs a name, and a text or a finite number: {name!r}={value!r}"
            )
    return dict(options or {})


@dataclass(frozen=True)
class Request:
    """How to solve. `jrpo.solve` documents the fields, all but one.

    Attributes:
        fall_back: Whether another backend may go on if an outside solver fails.
    """

    model: str = "paper"
    solver: str = "auto"
    validate: bool | None = None
    gap: float = 1e-6
    time_limit: float | None = None
    max_multiplier: int | None = None
    shortcut: int | None = None
    change: Change | None = None
    fall_back: bool = True
    presolve: str = "auto"
    formulation: str | None = None
    solver_log: Callable[[str], None] | None = None
    solver_options: SolverOptions | None = field(default=None, hash=False)

    def __post_init__(self) -> None:
        if self.model not in MODELS:
            raise InputError(f"unknown model {self.model!r}; choose {', '.join(MODELS)}")
        if checked_number(self.gap, "the gap") >= 1:
            raise InputError(f"the gap is a share of the cost and must be below 1, not {self.gap}")
        if self.time_limit is not None:
            checked_number(self.time_limit, "the time limit")
        if self.max_multiplier is not None:
            checked_count(self.max_multiplier, "the largest multiplier")
        self._check_combination()

    def _check_combination(self) -> None:
        """Raise InputError unless some backend can do all that is asked of it together."""
        if self.shortcut is not None:
            checked_count(self.shortcut, "the shortcut's number of deaths")
            if self.model != "paper" or self.solver not in ("auto", "bnb") or self.change:
                raise InputError("the shortcut needs the paper model and the bnb solver")
        check_minlp_choices(self.presolve, self.formulation)
        if checked_solver_options(self.solver_options) and self.solver == "auto":
            raise InputError("each solver has its own options, so name the solver too")
        if self.change and self.model not in PYOMO_MODELS:
            raise InputError(
                f"the {self.model} model has no Pyomo model to change; a change needs the paper "
                "or the classic model"
            )
        if self.change and self.presolve == "full":
            raise InputError("the full presolve does not hold under added constraints; use basic")
        if backend := self._required_backend():
            self._check_backend(backend)

    @property
    def needs_minlp_solver(self) -> bool:
        """Whether something is asked for that only a MINLP solver has."""
        choices = self.formulation, self.solver_log, self.solver_options
        return self.presolve != "auto" or any(choices)

    def limits(self, levels: int, deadline: float) -> Limits:
        """What is asked of each subset's solve.

        Args:
            levels: How many sizes of subset there are. The gaps of the sizes add up, so each
                gets an equal share of half the gap. The other half is room for rounding.
            deadline: When to stop, as a reading of `clock`.
        """
        return Limits(
            max(self.gap / (2 * levels), _FINEST_TOLERANCE),
            deadline,
            self.change,
            self.shortcut,
            self.presolve,
            self.formulation or "scaled",
            self.solver_log,
            dict(self.solver_options or {}),
        )

    def _required_backend(self) -> Backend | None:
        """The backend, unless it is for the size of the problem to decide."""
        if self.solver != "auto":
            return find_backend(self.solver)
        if self.needs_minlp_solver:
            return _first_installed("maingo", "scip")
        return _first_installed("maingo", "scip", "enumeration") if self.change else None

    def _check_backend(self, backend: Backend) -> None:
        """Raise InputError if this backend cannot do what is asked, and name those that can."""

        def those(can: Callable[[Backend], bool]) -> str:
            return " or ".join(name for name, other in BACKENDS.items() if can(other))

        if self.needs_minlp_solver and (self.shortcut or self.model not in PYOMO_MODELS):
            cause = "the shortcut" if self.shortcut else f"the {self.model} model"
            raise InputError(f"{cause} uses no MINLP solver, so {_NO_MINLP_CHOICES}")
        if self.model not in backend.models:
            able = those(lambda other: self.model in other.models)
            raise InputError(f"{backend.name} does not support the {self.model} model; use {able}")
        if self.change and not backend.takes_changes:
            able = those(lambda other: other.takes_changes)
            raise InputError(f"{backend.name} cannot solve a changed model; use {able}")
        if self.needs_minlp_solver and not backend.is_minlp:
            able = those(lambda other: other.is_minlp)
            raise InputError(
                f"{backend.name} is no MINLP solver, so {_NO_MINLP_CHOICES}; use {able}"
            )

    def backend(self, size: int) -> tuple[Backend, list[str]]:
        """The backend for a problem of this size, and a note if `auto` took no MINLP solver."""
        if backend := self._required_backend():
            return backend, []
        if self.shortcut or self.model not in PYOMO_MODELS:
            return BACKENDS["bnb"], []
        if size > AUTO_PYOMO_ITEMS:
            reason = f"above {AUTO_PYOMO_ITEMS} items the validated Pyomo route is much slower"
            return BACKENDS["bnb"], [f"auto chose bnb: {reason}."]
        backend = auto_backend()
        if backend.is_minlp:
            return backend, []
        return backend, [f"auto chose {backend.name}: {BACKENDS['scip'].missing()}."]

    def stand_ins(self, backend: Backend) -> list[Backend]:
        """The backends that go on, in turn, with the subsets that a failed `backend` left."""
        if not (self.fall_back and backend.is_general and self.model in PYOMO_MODELS):
            return []
        if not self.change:
            return [_first_installed("enumeration", "bnb")]
        # Only a global solver proves a user's own cost, and MAiNGO is not trusted with equations.
        scip = BACKENDS["scip"]
        tries_scip = self.solver == "auto" and backend is not scip and not scip.missing()
        return [scip, BACKENDS["enumeration"]] if tries_scip else [BACKENDS["enumeration"]]

    def patience(self, backend: Backend) -> float:
        """The seconds until bnb takes over: never, if the user asked for what `backend` does."""
        is_needed = self.change or self.validate is True or self.needs_minlp_solver
        is_our_choice = self.solver == "auto" and backend.is_general
        return _AUTO_SECONDS if is_our_choice and not is_needed else math.inf

    def playbook(self, problem: Problem) -> tuple[Playbook, list[str]]:
        """An empty playbook for the items that have demand, and the notes that the user should see.

        Raises:
            InputError: The model cannot take this problem, or has no best plan for it.
        """
        notes = []
        stocked = [item for item in problem.items if not item.discontinued]
        if not any(item.is_ordered for item in stocked):
            dropped = " or it is discontinued" * (len(stocked) < len(problem.items))
            raise InputError(f"every item's demand is 0{dropped}, so there is nothing to order")
        if idle := [item for item in stocked if not item.demand]:
            notes.append(f"Left out, with a demand of 0: {name_items(idle)}.")
        if discontinued := [item for item in problem.items if item.discontinued]:
            notes.append(f"Left out, as discontinued: {name_items(discontinued)}.")
        if idle or discontinued:
            problem = replace(problem, items=[item for item in stocked if item.is_ordered])
        model, size, cap = MODELS[self.model], len(problem.items), self.max_multiplier
        if size > model.item_limit:
            raise InputError(
                f"{size:,} items are too many for the {self.model} model, which plans for every "
                f"set of survivors and takes at most {model.item_limit}; use --model fixed"
            )
        whole = model.without_subsets(problem, cap)
        whole.check()
        if cap is None and (self.change or (whole.needs_cap and size > 1)):
            cause = "a changed model" if self.change else "a discount rate of 0"
            notes.append(
                f"With {cause} the multipliers have no natural bound, so they are capped at "
                f"{DEFAULT_CAP}; --max-multiplier sets another cap."
            )
            whole = replace(whole, max_multiplier=DEFAULT_CAP)
        return Playbook(whole), notes + whole.notes()
