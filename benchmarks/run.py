"""Measure every figure in docs/benchmarks.md, and print its tables.

    .venv/bin/python benchmarks/run.py            all sections, about two hours
    .venv/bin/python benchmarks/run.py speedup    only those named

It stops with an error if two exact backends disagree.
"""

import argparse
import importlib
import platform
from pathlib import Path

import jrpo
from jrpo.formulation.compilable import plain_python_for
from jrpo.studies.compare.scores import processor

# Each other module here lists its sections: functions that yield a table's header, then its rows.
SECTIONS = {
    section.__name__: section
    for path in sorted(Path(__file__).parent.glob("*.py"))
    if path.name != "run.py"
    for section in getattr(importlib.import_module(path.stem), "SECTIONS", ())
}


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure the figures in docs/benchmarks.md.")
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)} (default: all)")
    names = parser.parse_args().sections or list(SECTIONS)
    if unknown := set(names) - set(SECTIONS):
        parser.error(f"unknown section {unknown.pop()}")
    print(f"{processor()}, Python {platform.python_version()}")
    print(", ".join(dict.fromkeys(jrpo.solvers()["version"])))
    for name in names:
        print(f"\n## {name}\n")
        for place, row in enumerate(SECTIONS[name]()):
            print("|", " | ".join(map(str, row)), "|", flush=True)
            if place == 0:
                print("|---" * len(row) + "|")


if __name__ == "__main__":
    with plain_python_for(0):  # so that no run in this process is timed uncompiled
        main()
