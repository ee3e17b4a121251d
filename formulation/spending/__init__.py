"""The models that count cash, `cashflow` and `fixed`. `models.py` is the way in."""
