"""Solve a Pyomo model that a user has changed. docs/changing.md is the user's side of it.

A change is a function that edits one subset's readable model: it adds constraints and variables,
or alters the cost. Two models then live side by side:

- The **user's model** stays as they wrote it, with its logic and disjunctions. Every plan is
  checked there, and the solution is left there.
- The **algebraic model** is what a solver gets. It is a fresh readable model in one box of T and k,
  with the user's variables as `added`, and their constraints as `rows` of plain algebra.

| Step | File | What happens |
|---|---|---|
| 1 | `solve.py` | Tries ever wider boxes. Start here: it calls steps 2 to 5 |
| 2 | `model.py` | Applies the change, and makes the algebraic model for a box |
| 3 | `transformation.py` | For that, rewrites logic and domains as constraints on integers |
| 4 | the backend | Solves the algebraic model |
| 5 | `violations.py` | Checks the solution in the user's model |
| 6 | `shadow_prices.py` | After the last subset, prices each added constraint |

Two more files solve an algebraic model with no MINLP solver, for validation and for the backend
`enumeration`: `search.py` lists vectors k, and `feasibility.py` meets the constraints for each.
"""
