"""`simulate`: a policy played against random lifetimes.

`simulation.py` finds the policy and the prediction, `runs.py` draws the lifetimes, and `kernel.py`
plays one future. The last two share no code with the cost models, so they can check them.
"""
