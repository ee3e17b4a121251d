"""The public functions that are not studies, and what they return.

- `solve.py`, `evaluate.py` and `orders.py` each hold the function of their name. `status.py`
  decides what a solve may claim, and `join.py` fills an item list in from a sales history.
- `result.py` and `order_book.py` hold what those return, and `save.py` writes and reads it.
- `open_model.py` hands out Pyomo models, through `cyclic_model.py`, `dated_model.py` and
  `model_writers.py`.
- `problems.py`, `default.py` and `threads.py` serve all of them, and the studies too.
"""
