"""The planner of `jrpo orders`. docs/planner.md explains it, with a worked example.

Start with `planner.py`, which calls the rest. Days count from the start date, which is day 0.

| Job | Files, in the order in which to read them |
|---|---|
| The data | `calendar`, `catalogue`, `opening`, `settings`, and `schedule` for the result |
| 1. What each item needs by each date | `needs` |
| 2. Each item's cheapest lines on given dates | `lots`, `arcs`, `uncertainty` |
| 3. Whole orders that reach their value | `order_values` |
| 4. The best dates of one window | `window`, `dates`, `window_plan` |
| 5. One window after another | `rolling`, `ledger` |
| The list in a buyer's terms | `listing`, `stock_paths`, `service` |
| Its cost and its bound | `simulation`, `control`, `unavoidable`, `bound/`, `rule_effects` |
"""
