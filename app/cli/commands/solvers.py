"""`jrpo solvers`: list the backends, and which are installed."""

import argparse

from jrpo.cli.console import print_json
from jrpo.reports.formatting import table
from jrpo.solvers.registry import describe_backends
from jrpo.solvers.request import AUTO_PYOMO_ITEMS, auto_backend


def run(options: argparse.Namespace) -> int:
    """Print the backends. Returns the exit code."""
    backends = describe_backends()
    if options.json:
        print_json(*backends)
        return 0
    rows = [{**row, "available": "yes" if row["available"] else "no"} for row in backends]
    print(table(list(rows[0]), [list(row.values()) for row in rows], "lllll"))
    small = f"for paper and classic up to {AUTO_PYOMO_ITEMS} items"
    print(f"\nauto        {auto_backend().name} {small}; otherwise bnb")
    print("pyomo:NAME  any other MINLP solver that Pyomo can call, such as pyomo:baron")
    return 0
