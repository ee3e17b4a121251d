"""The flags that say how to read an instance, shared by every command."""

import argparse
from typing import Any


def add_input_flags(parser: argparse.ArgumentParser) -> None:
    """Add the input flags to `parser`, as one group."""
    parser.add_argument_group("input")


def read_options(args: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments for `read_all` that the flags in `args` stand for."""
    return {}
