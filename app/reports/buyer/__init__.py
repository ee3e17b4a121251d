"""What every report of `orders` says, in a buyer's words and with no mathematics.

`sentences.py` and `tables.py` have the pieces, `basis.py` what the plan rests on, and `summary.py`
puts them in order. Throughout, a `plan` is one supplier's `SupplierOrders`, and the list is its
orders up to the last day that was asked for.
"""
