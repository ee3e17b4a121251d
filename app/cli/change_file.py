"""--change: the function that alters each subset's model, from a Python file of the user's."""

import contextlib
import inspect
import sys
import traceback
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from jrpo.formulation.errors import InputError
from jrpo.solvers.engine import Change

# No module has this name, so a worker process is sent the function itself and imports nothing.
_MODULE = "jrpo_change_file"


def load_change(argument: str | None) -> Change | None:
    """Run a Python file, and return its function of a model.

    Args:
        argument: "shelf.py" for its function `change`, or for its only function; "shelf.py:cap"
            for its function `cap`; or None for no change.

    Raises:
        InputError: The file cannot be read or run, or has no such function.
    """
    if argument is None:
        return None
    file, _, name = argument.rpartition(":")
    if not (file and name.isidentifier()):  # as in C:\shelf.py
        file, name = argument, ""
    function = _chosen(_run(file), name, file)

    def change(model: Any) -> Any:
        with _users_code(file):
            return function(model)

    return change


@contextlib.contextmanager
def _users_code(file: str) -> Iterator[None]:
    """Name the file's line in any error, and keep what it prints out of --json."""
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        frames = traceback.walk_tb(error.__traceback__)
        lines = [f", line {n}" for frame, n in frames if frame.f_globals.get("__name__") == _MODULE]
        raise InputError(f"{file}{''.join(lines[-1:])}: {type(error).__name__}: {error}") from None


def _run(file: str) -> dict[str, Any]:
    """The names that a file defines."""
    path = Path(file).expanduser().absolute()
    try:
        code = compile(path.read_bytes(), str(path), "exec")
    except OSError as error:
        raise InputError(f"{file}: cannot be read: {error.strerror or error}") from None
    except (SyntaxError, ValueError) as error:
        place = f", line {line}" if (line := getattr(error, "lineno", None)) else ""
        raise InputError(f"{file}{place}: is not Python: {error.args[0]}") from None
    sys.path.append(str(path.parent))  # so that it can import its neighbours
    names: dict[str, Any] = {"__name__": _MODULE, "__file__": str(path)}
    with _users_code(file):
        exec(code, names)
    return names


def _chosen(names: dict[str, Any], name: str, file: str) -> Change:
    """The function that the user means, once it is known to take a model."""
    own = [
        key
        for key, value in names.items()
        if inspect.isfunction(value) and value.__module__ == _MODULE
    ]
    name = name or (own[0] if len(own) == 1 and "change" not in names else "change")
    function: Change | None = names.get(name)
    if not callable(function):
        advice = f"name one of {', '.join(own)}, as in {file}:{own[0]}" if own else ""
        raise InputError(f"{file}: has no function {name}; {advice or 'write def change(model):'}")
    try:
        inspect.signature(function).bind("a model")
    except (TypeError, ValueError):
        raise InputError(f"{file}: {name} must take one argument, the model") from None
    return function
