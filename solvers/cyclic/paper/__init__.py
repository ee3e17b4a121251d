"""How the paper's model, Eq. 15, is bounded and searched. docs/proofs/paper.md has the arguments.

Each file builds on those above it.

| File | Finds |
|---|---|
| `multipliers.py` | One item's best multiplier, with the cycle and the other items held |
| `bounds.py` | Whether a box of plans may hold one that is cheaper than a cutoff |
| `presolve.py` | A range of the base cycle that holds an optimal plan |
| `local_search.py` | A good plan, without proof |
| `search.py` | The proven optimum of one subset, by branch and bound |
| `subproblem.py` | All but the last of these, in the form that the Pyomo backends call |
| `bnb.py` | The optimum of every subset, for the `bnb` backend |
"""
