"""Problems, plans, cost functions, bounds and Pyomo models."""
