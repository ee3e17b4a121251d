"""`compare`: backends side by side.

`comparison.py` plans the runs and checks their claims, `trial.py` makes one run, and `scores.py`
ranks the backends.
"""
