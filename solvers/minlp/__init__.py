"""The Pyomo route: hand a subset's model to an outside solver, and check what comes back.

| File | Holds |
|---|---|
| `engine.py` | One subset's solve, from the presolve to the checked answer. Start here |
| `scaling.py` | The two formulations that a solver can be handed |
| `process.py` | The worker process in which the solver runs, and its log |
| `ipopt.py`, `nlp.py` | Ipopt on a Pyomo model, for the methods that choose k themselves |
| `changed/` | All that is needed only when a user changes the model |

The call of each solver is in `backends/minlp_solvers.py`.
"""
