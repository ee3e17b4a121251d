"""The one worker process in which the MINLP solvers run, and the way their log gets out of it.

Solvers print from native code, past Python's `sys.stdout`. So the worker points its standard output
at a file, and a thread in the user's process follows that file as it grows.
"""

import contextlib
import ctypes
import math
import os
import sys
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

from jrpo.solvers.worker import Worker

Value = TypeVar("Value")

WORKER = Worker()
_POLL_SECONDS = 0.1


def start_worker() -> None:
    """Have the worker import Pyomo while this process does the same."""

    def load() -> None:
        with contextlib.suppress(Exception):  # the solver's own call will meet it, and report it
            WORKER.call(_import_pyomo)

    threading.Thread(target=load, daemon=True).start()


def _import_pyomo() -> None:
    import pyomo.environ  # noqa: F401


def call_solver(
    solve: Callable[[], Value], seconds: float = math.inf, show: Callable[[str], None] | None = None
) -> Value:
    """Return `solve()`, run in the worker.

    Args:
        solve: Calls a solver through Pyomo, and lets it print.
        seconds: After this long the worker is stopped, and TimeoutError raised.
        show: Given each line that the solver prints, as it prints it.
    """
    if show is None:
        return WORKER.call(lambda: _solve_logged(solve, Path(os.devnull)), seconds=seconds)
    log = WORKER.call(Path.cwd) / "solver.log"
    with _following(log, show):
        return WORKER.call(lambda: _solve_logged(solve, log), seconds=seconds)


def _solve_logged(solve: Callable[[], Value], path: Path) -> Value:
    """In the worker: solve, with all output going to a file."""
    from pyomo.common import enums, tee

    # Pyomo would pipe the solver's output to a thread that cannot run while the solver holds the
    # GIL, and a full pipe hangs both.
    tee.OVERRIDE_CAPTURE_OUTPUT = enums.CaptureOutputMode.DISABLE
    _send_output_to(path)
    try:
        return solve()
    finally:
        _send_output_to(Path(os.devnull))  # where a worker's output goes at all other times


def _send_output_to(path: Path) -> None:
    """Empty the buffers of Python and of C, and then point standard output and error at a file."""
    sys.stdout.flush()
    sys.stderr.flush()
    ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
    with path.open("ab") as log:
        os.dup2(log.fileno(), 1)
        os.dup2(log.fileno(), 2)


@contextlib.contextmanager
def _following(path: Path, show: Callable[[str], None]) -> Iterator[None]:
    """In the user's process: show each line that is added to a new file."""
    finished = threading.Event()

    def follow() -> None:
        line, is_last_pass = "", False
        while not is_last_pass:
            is_last_pass = finished.wait(_POLL_SECONDS)
            *lines, line = (line + log.read()).split("\n")
            for complete in lines:
                show(complete)
        if line:
            show(line)

    with path.open("w+", encoding="utf-8", errors="replace") as log:
        reader = threading.Thread(target=follow, daemon=True)
        reader.start()
        try:
            yield
        finally:
            finished.set()
            reader.join()
