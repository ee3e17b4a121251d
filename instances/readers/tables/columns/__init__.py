"""Decide which column holds which key. Start with `choose.py`.

`named` finds the columns that the caller names, `compound` the values that take several columns,
and `advice` tells the user what was read, ignored or missing.
"""
