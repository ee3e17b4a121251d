"""Our own branch and bound, one method for each cost model."""
