"""How `solve` bounds and searches cyclic plans, in a folder for each cost model.

A cyclic plan has a base cycle T, and orders item i every k_i·T. `formulation/` says what such a
plan costs. The folders here say how to find the cheapest, and how to prove it.

| File in a model's folder | Holds |
|---|---|
| `subproblem.py` | The model as every backend meets it: a starting plan, and ranges of T and k |
| `bounds.py` | Lower bounds on a range of plans |
| `local_search.py` | A quick way to a good plan, which proves nothing |
| `bnb.py` | The branch and bound of the `bnb` backend, as the class `Method` |

Not every model needs all four. `classic/` is the simplest, so start there. `spending/` is what
`cashflow/` and `fixed/` share. `presolve.py` searches boxes of plans for the Pyomo backends.
docs/proofs.md derives the bounds, and labels such as (P3) in the comments are its equations.
"""

from jrpo.solvers.cyclic.cashflow.subproblem import CashflowSubproblem
from jrpo.solvers.cyclic.classic.subproblem import ClassicSubproblem
from jrpo.solvers.cyclic.fixed.subproblem import FixedSubproblem
from jrpo.solvers.cyclic.paper.subproblem import PaperSubproblem
from jrpo.solvers.subproblem import Subproblem

MODELS: dict[str, type[Subproblem]] = {
    model.model: model
    for model in (PaperSubproblem, CashflowSubproblem, FixedSubproblem, ClassicSubproblem)
}
