"""The engines of the backends that `registry.py` lists. Each solves one subset at a time.

| File | Backends |
|---|---|
| `minlp_solvers.py` | `scip`, `gurobi`, `maingo` and `bonmin` |
| `other_pyomo.py` | `pyomo:NAME` |
| `enumeration.py`, `rounding.py` | The two that choose k themselves, and let Ipopt find T |
| `textbook.py` | `silver`, `rand` and `roundy`. They are the shortest, so start there |

`bnb` has an engine for each cost model, in that model's folder of `cyclic/`.
"""
