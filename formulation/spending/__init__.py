"""The money really spent: the `cashflow` and `fixed` models."""
