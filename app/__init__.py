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
    from jrpo.open_model import build_model, export, solve_model
    from jrpo.reports.output import read_results, save
    from jrpo.result import Result
    from jrpo.solvers.backend import Answer
    from jrpo.solvers.registry import register_backend
    from jrpo.studies.comparison import compare
    from jrpo.studies.prices import price
    from jrpo.studies.reproduction import reproduce
    from jrpo.studies.sensitivity import sweep
    from jrpo.studies.simulation import Simulation, simulate

__all__ = [
    "Answer",
    "Evaluation",
    "InputError",
    "Item",
    "Plan",
    "Problem",
    "Result",
    "Simulation",
    "SolveError",
    "Subproblem",
    "build_model",
    "compare",
    "evaluate",
    "export",
    "generate",
    "price",
    "read",
    "read_all",
    "read_results",
    "register_backend",
    "reproduce",
    "save",
    "simulate",
    "solve",
    "solve_model",
    "sweep",
]

_HOMES = {
    "api": "Evaluation evaluate solve",
    "formulation.errors": "InputError SolveError",
    "formulation.problem": "Item Plan Problem",
    "formulation.subproblem": "Subproblem",
    "instances.generator": "generate",
    "instances.reading": "read read_all",
    "open_model": "build_model export solve_model",
    "reports.output": "read_results save",
    "result": "Result",
    "solvers.backend": "Answer",
    "solvers.registry": "register_backend",
    "studies.comparison": "compare",
    "studies.prices": "price",
    "studies.reproduction": "reproduce",
    "studies.sensitivity": "sweep",
    "studies.simulation": "Simulation simulate",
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
