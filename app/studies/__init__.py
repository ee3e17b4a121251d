"""The commands that are built on `solve`, `orders` and the estimates.

| Study | Asks |
|---|---|
| `compare/` | Which backend is fastest, and are its claims true? |
| `sweep/` | How does the best plan move with a parameter? |
| `reproduce.py` | Do we get the figures that the paper prints? |
| `price.py` | What does each model's plan cost in real money? |
| `simulate/` | Does a plan cost what its model predicts? |
| `estimate.py` | What demand and obsolescence do the sales show? |
| `backtest/` | What would jrpo's orders have cost on past sales? |

`study.py` runs the many solves of the first two side by side.
"""
