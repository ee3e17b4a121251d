"""A Pyomo model as a file: for another solver to read, or as LaTeX for a person."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import pyomo.environ as pyo
from pyomo.contrib.latex_printer import latex_printer
from pyomo.core.expr.visitor import replace_expressions
from pyomo.repn.plugins.nl_writer import NLWriter

from jrpo.formulation.cost_model import PyomoModel
from jrpo.formulation.problem import Problem

_SYMBOLS = {"multiplier": "k", "interval": "t", r"order\_quantity": "Q", "survival": "p"}


def numbered(problem: Problem) -> Problem:
    """The problem with its items named 1, 2, …, since no file format takes every name."""
    items = [replace(item, name=str(i)) for i, item in enumerate(problem.items, start=1)]
    return replace(problem, items=items)


def write_nl(model: PyomoModel, path: Path) -> None:
    """Write an .nl file, for any solver with an AMPL interface."""
    with path.open("w", encoding="ascii", newline="\n") as stream:
        NLWriter().write(
            model,
            stream,
            linear_presolve=False,
            symbolic_solver_labels=True,
            export_defined_variables=False,  # which SCIP and casadi do not read
        )


def write_gams(model: PyomoModel, path: Path) -> None:
    """Write a MINLP as a .gms file, for GAMS."""
    options = {"symbolic_solver_labels": True, "mtype": "minlp"}
    model.write(str(path), format="gams", io_options=options)


def write_linear(model: PyomoModel, path: Path) -> None:
    """Write a MILP in the format that Pyomo knows by the extension."""
    model.write(str(path), io_options={"symbolic_solver_labels": True})


def write_latex(model: PyomoModel, path: Path) -> None:
    """Write a LaTeX document. The model is altered, and is of no use for solving afterwards."""
    model.name = "model"
    _define_named_expressions(model)
    path.write_text(_DOCUMENT % _tidied(latex_printer(model)), encoding="ascii")


def _define_named_expressions(model: PyomoModel) -> None:
    """Give each named expression a variable and an equation, or Pyomo would spell it out inline."""
    stand_ins: dict[int, object] = {}
    rows = list(model.component_data_objects((pyo.Objective, pyo.Constraint)))
    model.definitions = pyo.ConstraintList()
    for named in list(model.component_objects(pyo.Expression)):
        variable = pyo.Var(named.index_set()) if named.is_indexed() else pyo.Var()
        model.add_component(f"VAR{named.name}", variable)
        for index, expression in named.items():
            model.definitions.add(
                variable[index] == replace_expressions(expression.expr, stand_ins)
            )
            stand_ins[id(expression)] = variable[index]
    for row in rows:
        row.set_value(replace_expressions(row.expr, stand_ins))


def _tidied(body: str) -> str:
    """Pyomo's LaTeX with the paper's symbols, no labels, and numbers as people write them."""
    body = re.sub(r"\s*\\label\{[^}]*\}", "", body)
    body = body.replace("base\\_cycle", "T")
    body = re.sub(r"(?<=\\\\)\s+& & ", "\n    &&& ", body)  # Pyomo starts these a column early
    body = re.sub(r"(?:VAR([a-z\\_]+)|(multiplier))(?:\['(\d+)'\])?", _symbol, body)
    body = body.replace("mathds", "mathbb")  # which needs no further font package
    body = re.sub(r"\d+\.\d{7,}(e[-+]\d+)?", lambda number: f"{float(number[0]):.8g}", body)
    body = re.sub(r"(?<=\d)e([-+]\d+)", lambda power: rf" \cdot 10^{{{int(power[1])}}}", body)
    return re.sub(r"(?<=\d) +(?=\d)", r" \\cdot ", body)  # Pyomo writes 4·150 as "4 150"


def _symbol(match: re.Match[str]) -> str:
    name = match[1] or match[2]
    return _SYMBOLS.get(name, rf"\,\mathrm{{{name}}}") + (f"_{{{match[3]}}}" if match[3] else "")


_DOCUMENT = r"""\documentclass{article}
\usepackage[paperwidth=40cm, margin=2cm]{geometry}
\usepackage[fleqn]{amsmath}
\usepackage{amssymb}
\allowdisplaybreaks
\begin{document}
%s
\end{document}
"""

Writer = Callable[[PyomoModel, Path], None]

# The formats for each kind of model, by their extensions.
MINLP_WRITERS: dict[str, Writer] = {".nl": write_nl, ".gms": write_gams, ".tex": write_latex}
MILP_WRITERS: dict[str, Writer] = {
    ".lp": write_linear,
    ".mps": write_linear,
    ".nl": write_nl,
    ".gms": write_linear,
}
