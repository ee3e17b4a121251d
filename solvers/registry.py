"""The one list of backends. To add one, put an Engine in backends/ and add a line here.

A `Backend` describes a way to solve: its name, the cost models that it takes and the packages that
it needs. Its `Engine` does the work, and is imported only when a solve needs it, because Pyomo and
Numba are slow to import.
"""

import pkgutil
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from jrpo.formulation.errors import InputError, SolveError
from jrpo.formulation.problem import Plan
from jrpo.solvers.cyclic import MODELS
from jrpo.solvers.engine import Answer, Engine, Limits
from jrpo.solvers.packages import IPOPT_PACKAGES, first_working, how_to_install, is_installed
from jrpo.solvers.subproblem import MinlpSubproblem, Subproblem

PYOMO_PREFIX = "pyomo:"
PYOMO_MODELS = tuple(name for name, model in MODELS.items() if issubclass(model, MinlpSubproblem))
_MINLP = {"is_general": True, "is_minlp": True, "takes_changes": True}


@dataclass(frozen=True)
class Backend:
    """A way to solve subproblems, described without importing it.

    Attributes:
        name: What a user passes as `--solver`.
        summary: A few words for `jrpo solvers`.
        models: The cost models that it can solve.
        load: Imports and makes a new engine, given the name of the cost model.
        packages: The modules that can do its work. One of them is enough.
        is_general: It is an outside solver, so it is validated by default and replaced if it fails.
        is_minlp: It is a MINLP solver, so it has a presolve, a formulation and a log.
        takes_changes: It solves the Pyomo model, so a user's changes reach it.
        is_heuristic: It proves nothing.
    """

    name: str
    summary: str
    models: tuple[str, ...]
    load: Callable[[str], Engine]
    packages: tuple[str, ...] = ()
    is_general: bool = False
    is_minlp: bool = False
    takes_changes: bool = False
    is_heuristic: bool = False

    def missing(self) -> str | None:
        """Why the backend cannot run here, or None if it can."""
        if self.name.startswith(PYOMO_PREFIX):
            from jrpo.solvers.backends.other_pyomo import why_missing

            return why_missing(self.name.removeprefix(PYOMO_PREFIX))
        if not self.packages or any(map(is_installed, self.packages)):
            return None
        return how_to_install(self.packages[-1])  # the one that pip can install in the most places

    def version(self) -> str:
        """The version of the package that does the work."""
        return str(self.described()["version"])

    def described(self) -> dict[str, object]:
        """Its row in `jrpo solvers`. Its package is imported, so that a broken one shows."""
        from importlib import metadata

        version, about = "" if self.is_general else f"jrpo {metadata.version('jrpo')}", self.summary
        is_available = True
        try:
            if self.packages:
                package = first_working(*self.packages)
                version, about = package.version, "; ".join([about, *package.faults])
        except ImportError as error:
            is_available, version, about = False, "", str(error)
        return {
            "solver": self.name,
            "available": is_available,
            "version": version,
            "models": ", ".join(self.models),
            "about": about,
        }


def _load(place: str, model: str, **arguments: object) -> Engine:
    """Make the engine whose class is at "module:Class". In that, {model} is the cost model."""
    engine: type[Engine] = pkgutil.resolve_name("jrpo.solvers." + place.format(model=model))
    return engine(**arguments)


def _minlp(name: str, engine: str, package: str, is_local: bool = False) -> Backend:
    """A MINLP solver that has a class in backends/minlp_solvers.py."""
    summary = "local MINLP solver" if is_local else "global MINLP solver"
    load = partial(_load, f"backends.minlp_solvers:{engine}")
    return Backend(name, summary, PYOMO_MODELS, load, (package,), is_heuristic=is_local, **_MINLP)


BACKENDS = {
    backend.name: backend
    for backend in (
        _minlp("scip", "Scip", "pyscipopt"),
        _minlp("maingo", "Maingo", "maingopy"),
        _minlp("gurobi", "Gurobi", "gurobipy"),
        _minlp("bonmin", "Bonmin", "casadi", is_local=True),
        Backend(
            "enumeration",
            "goes over k, with Ipopt for T",
            PYOMO_MODELS,
            partial(_load, "backends.enumeration:Enumeration"),
            IPOPT_PACKAGES,
            takes_changes=True,
        ),
        Backend(
            "bnb",
            "our own branch and bound",
            tuple(MODELS),
            partial(_load, "cyclic.{model}.bnb:Method"),
        ),
        Backend(
            "rounding",
            "heuristic: relax k and round",
            PYOMO_MODELS,
            partial(_load, "backends.rounding:Rounding"),
            IPOPT_PACKAGES,
            is_heuristic=True,
        ),
        Backend(
            "silver",
            "heuristic: Silver (1976)",
            ("classic",),
            partial(_load, "backends.textbook:Silver"),
            is_heuristic=True,
        ),
        Backend(
            "rand",
            "heuristic: Kaspi and Rosenblatt (1991)",
            ("classic",),
            partial(_load, "backends.textbook:Rand"),
            is_heuristic=True,
        ),
        Backend(
            "roundy",
            "powers of two, 98% effective: Roundy (1985)",
            ("classic",),
            partial(_load, "backends.textbook:Roundy"),
        ),
    )
}
# A user's backend may take any name but these, so that a new backend of ours breaks no program.
_RESERVED = ("auto", "scip", "maingo", "enumeration", "bnb", "rounding", "silver")


def find_backend(name: str) -> Backend:
    """The backend of that name, which may be "pyomo:NAME". Raises InputError if there is none."""
    if name in BACKENDS:
        return BACKENDS[name]
    solver = str(name).removeprefix(PYOMO_PREFIX)
    if solver and solver != str(name):
        load = partial(_load, "backends.other_pyomo:OtherPyomo", name=solver)
        return Backend(name, "through Pyomo", PYOMO_MODELS, load, (), **_MINLP)
    raise InputError(
        f"unknown solver {name!r}; choose auto, {', '.join(BACKENDS)} or {PYOMO_PREFIX}NAME"
    )


def describe_backends() -> list[dict[str, object]]:
    """The rows of `jrpo solvers`, one for each backend."""
    return [backend.described() for backend in BACKENDS.values()]


def register_backend(
    name: str,
    solve: Callable[[Subproblem, float], Plan | Answer],
    *,
    models: Sequence[str] = ("paper",),
) -> None:
    """Add a backend of your own, for `solve`, `compare` and every other function here.

    Args:
        name: What to pass as `solver`. Registering a name of yours again replaces it.
        solve: Called once for each subset, smallest first, with the `Subproblem` and the seconds
            left. It returns a `Plan`, or an `Answer` if it also proves a bound.
        models: The cost models that it can solve.

    Example:
        >>> import jrpo
        >>> register_backend("first_guess", lambda subproblem, seconds: subproblem.starting_plan())
        >>> jrpo.solve("table3_case3", solver="first_guess", validate=False).status
        'best_found'
    """
    if name in _RESERVED or not re.fullmatch(r"[\w.-]+", name):
        raise InputError(f"{name!r} is taken, or has more than letters, digits, '_', '.' and '-'")
    models = (models,) if isinstance(models, str) else tuple(models)
    if not models or not set(models) <= set(MODELS):
        raise InputError(f"models must be among {', '.join(MODELS)}, not {models!r}")
    load = partial(_load, "registry:_UserFunction", function=solve)
    BACKENDS[name] = Backend(name, "registered from Python", models, load, is_general=True)


@dataclass
class _UserFunction(Engine):
    """The engine of a registered function. Whatever it raises counts as a failed solve."""

    function: Callable[[Subproblem, float], Plan | Answer]

    def solve_subset(self, subproblem: Subproblem, limits: Limits) -> Answer:
        try:
            reply = self.function(subproblem, limits.seconds_left)
        except Exception as error:
            raise SolveError(f"{type(error).__name__}: {error}") from error
        answer = Answer(reply) if isinstance(reply, Plan) else reply
        if not isinstance(answer, Answer) or not isinstance(answer.plan, Plan):
            raise SolveError(f"it returned {reply!r}, which is neither a Plan nor an Answer")
        return answer
