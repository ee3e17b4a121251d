"""The Joint Replenishment Problem with obsolescence.

Everything public is named here. Names load on first use, which keeps `jrpo --help` quick.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from jrpo.api import Evaluation, evaluate, solve
    from jrpo.formulation.errors import InputError, SolveError
    from jrpo.formulation.problem import Item, Plan, Problem
    from jrpo.formulation.subproblem import Subproblem
    from jrpo.instances.generator import generate
    from jrpo.instances.reading import read, read_all
    from jrpo.result import Result
    from jrpo.solvers.backend import Answer
    from jrpo.solvers.registry import register_backend

__all__ = [
    "Answer",
    "Evaluation",
    "InputError",
    "Item",
    "Plan",
    "Problem",
    "Result",
    "SolveError",
    "Subproblem",
    "evaluate",
    "generate",
    "read",
    "read_all",
    "register_backend",
    "solve",
]

_HOMES = {
    "api": "Evaluation evaluate solve",
    "formulation.errors": "InputError SolveError",
    "formulation.problem": "Item Plan Problem",
    "formulation.subproblem": "Subproblem",
    "instances.generator": "generate",
    "instances.reading": "read read_all",
    "result": "Result",
    "solvers.backend": "Answer",
    "solvers.registry": "register_backend",
}


def __getattr__(name: str) -> Any:
    if name == "solvers":
        return importlib.import_module("jrpo.solvers")
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(importlib.import_module(f"jrpo.{home}"), name)
    raise AttributeError(f"module 'jrpo' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "solvers"]
