"""The data, and each cost model's equations: as a function, and as a Pyomo model.

| Where | What |
|---|---|
| `problem.py`, `history.py`, `days.py` | The data: items, plans, sales and dates |
| `cost_model.py`, `discounted.py` | What every cost model provides, and what three of them share |
| `classic/`, `paper/` | Two of the cost models of docs/models.md |
| `spending/` | The other two, `cashflow` and `fixed` |
| `lots.py`, `survivors.py` | The cost of one lot, and the expected cost of the items that survive |
| `box.py`, `pyomo_base.py` | Ranges of plans, and the Pyomo variables that they bound |
| `dated/` | The MILP of dated orders, in docs/dated_model.md |
| `compilable.py`, `kernels/` | How these functions are compiled, which no formula depends on |
"""
