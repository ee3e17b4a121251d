"""`backtest`: what jrpo's orders would have cost on past sales.

`replay.py` goes through the weeks, `rivals.py` has the textbook rules to compare with, and
`ledger.py` keeps the stock and the costs in the same way for all of them.
"""
