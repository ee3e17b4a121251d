"""The Joint Replenishment Problem with obsolescence.

Start with `solve`, for the cheapest cyclic plan, or with `orders`, for what to order on which date.

Everything public is named here. A name's module is imported only when the name is first used, which
keeps `jrpo --help` quick. The imports below are for editors and type checkers, and never run.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from jrpo.api.evaluate import evaluate
    from jrpo.api.open_model import build_model, export, solve_model
    from jrpo.api.order_book import OrderBook
    from jrpo.api.orders import orders
    from jrpo.api.result import Evaluation, Result
    from jrpo.api.save import read_results, save
    from jrpo.api.solve import solve
    from jrpo.formulation.errors import InputError, SolveError
    from jrpo.formulation.history import History
    from jrpo.formulation.problem import Item, Plan, Problem
    from jrpo.instances.generator import generate
    from jrpo.instances.readers.history.read import read_history
    from jrpo.instances.readers.read import read, read_all
    from jrpo.solvers.engine import Answer
    from jrpo.solvers.registry import register_backend
    from jrpo.solvers.subproblem import Subproblem
    from jrpo.studies.backtest.replay import Backtest, backtest
    from jrpo.studies.compare.comparison import compare
    from jrpo.studies.estimate import estimate
    from jrpo.studies.price import price
    from jrpo.studies.reproduce import reproduce
    from jrpo.studies.simulate.simulation import Simulation, simulate
    from jrpo.studies.sweep.grid import sweep

__all__ = [
    "Answer",
    "Backtest",
    "Evaluation",
    "History",
    "InputError",
    "Item",
    "OrderBook",
    "Plan",
    "Problem",
    "Result",
    "Simulation",
    "SolveError",
    "Subproblem",
    "backtest",
    "build_model",
    "compare",
    "estimate",
    "evaluate",
    "export",
    "generate",
    "orders",
    "price",
    "read",
    "read_all",
    "read_history",
    "read_results",
    "register_backend",
    "reproduce",
    "save",
    "simulate",
    "solve",
    "solve_model",
    "sweep",
]

# The public names, by the module that defines them.
_HOMES = {
    "api.evaluate": ["evaluate"],
    "api.open_model": ["build_model", "export", "solve_model"],
    "api.order_book": ["OrderBook"],
    "api.orders": ["orders"],
    "api.result": ["Evaluation", "Result"],
    "api.save": ["read_results", "save"],
    "api.solve": ["solve"],
    "formulation.errors": ["InputError", "SolveError"],
    "formulation.history": ["History"],
    "formulation.problem": ["Item", "Plan", "Problem"],
    "instances.generator": ["generate"],
    "instances.readers.history.read": ["read_history"],
    "instances.readers.read": ["read", "read_all"],
    "solvers.engine": ["Answer"],
    "solvers.registry": ["register_backend"],
    "solvers.subproblem": ["Subproblem"],
    "studies.backtest.replay": ["Backtest", "backtest"],
    "studies.compare.comparison": ["compare"],
    "studies.estimate": ["estimate"],
    "studies.price": ["price"],
    "studies.reproduce": ["reproduce"],
    "studies.simulate.simulation": ["Simulation", "simulate"],
    "studies.sweep.grid": ["sweep"],
}


def __getattr__(name: str) -> Any:
    if name == "solvers":
        return importlib.import_module("jrpo.solvers")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"jrpo.{home}"), name)
    raise AttributeError(f"module 'jrpo' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "solvers"]
