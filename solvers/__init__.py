"""How plans are found and checked. Call `jrpo.solvers()` to list the backends.

To follow one `solve`, read these files in order:

| File | Its part |
|---|---|
| `request.py` | Checks what was asked, and chooses a backend from `registry.py` |
| `run.py` | Takes the solve through its steps, and replaces a backend that fails |
| `recursion.py` | Hands its `Engine` one `Subproblem` at a time, and fills the `Playbook` |
| `minlp/engine.py` | Bounds T and k, builds the Pyomo model, and checks the solver's reply |
| `backends/minlp_solvers.py` | Calls the solver, in a process of `worker.py` |
| `validation/check.py` | Prices the plans again with code of its own, and tries to beat them |

`cyclic/` has our own bounds and searches. `orders/` and `estimation/` serve other commands.

Example:
    >>> import jrpo
    >>> jrpo.solvers().set_index("solver").loc["bnb", "models"]
    'paper, cashflow, fixed, classic'
"""

import sys
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


class _Package(ModuleType):
    """Makes this package callable.

    Every command has a function of its name, and for `jrpo solvers` the package has taken the name.
    """

    def __call__(self) -> "pd.DataFrame":
        """One row for each backend: what it solves, and whether it is installed."""
        import pandas as pd

        from jrpo.solvers.registry import describe_backends

        return pd.DataFrame(describe_backends())


sys.modules[__name__].__class__ = _Package
