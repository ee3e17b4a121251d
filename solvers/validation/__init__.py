"""Independent checks on a finished playbook. docs/validation.md describes them.

| File | Holds |
|---|---|
| `check.py` | Picks the check, runs it on each subset, and corrects the playbook. Start here |
| `record.py` | What it found, as a result shows it |
| `enumeration.py`, `spot_check.py` | The two searches for a cheaper plan |
| `candidates.py` | The vectors k that they try |
| `plain_costs.py` | The cost formulas, written a second time |

The files of the last three rows use no bound, search or cost function of any backend, and a test
lists all that they may import. In all of them, `given` is the plan that is being checked.
"""
