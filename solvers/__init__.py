"""The subset recursion, the backends and validation. Call `jrpo.solvers()` to list the backends."""

import sys
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


class _Package(ModuleType):
    """Every command has a function of its name, and this package already has that name."""

    def __call__(self) -> "pd.DataFrame":
        """One row for each backend: what it solves, and whether it is installed."""
        import pandas as pd

        from jrpo.solvers.registry import describe_backends

        return pd.DataFrame(describe_backends())


sys.modules[__name__].__class__ = _Package
