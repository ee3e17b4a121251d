"""`sweep`: sensitivity analysis. `parameters.py` reads what to vary, and `grid.py` solves it."""
