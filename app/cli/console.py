"""Standard error for notes, errors and progress; standard output for JSON."""

import contextlib
import json
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

from jrpo.formulation.errors import InputError
from jrpo.reports.formatting import plain

_LOG_SECONDS = 5.0  # between lines of progress, when standard error is not a terminal


def report(kind: str, message: object) -> None:
    """Print "kind: message" on standard error, with any control characters spelt out."""
    lines = "\n".join(map(plain, str(message).split("\n")))
    print(f"{kind}: {lines}", file=sys.stderr, flush=True)


def exit_code(error: Exception) -> int:
    """2 for bad input, 1 for a solve that gave no plan."""
    return 2 if isinstance(error, InputError) else 1


def print_json(*documents: Any) -> None:
    """Print each document as one line of JSON."""
    for document in documents:
        print(json.dumps(document, allow_nan=False), flush=True)


@contextlib.contextmanager
def progress_display(title: str) -> Iterator[Callable[[str, int, int], None]]:
    """Yield a callback for (stage, done, total): a bar on a terminal, or else a few lines."""
    if sys.stderr.isatty():
        with contextlib.closing(_Bar(plain(title))) as bar:
            yield bar.update
    else:
        yield _Log(plain(title)).update


class _Log:
    """Progress for a log file: a line now and then, and none for a quick run."""

    def __init__(self, title: str) -> None:
        self.title, self.last, self.line = title, time.monotonic(), ""

    def update(self, stage: str, done: int, total: int) -> None:
        if total and time.monotonic() - self.last > _LOG_SECONDS:
            line = f"{stage}, {done / total:.0%} done"
            if line != self.line:
                self.last, self.line = time.monotonic(), line
                report(self.title, line)


class _Bar:
    """Progress for a terminal: a bar that vanishes when the work ends."""

    def __init__(self, title: str) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

        self.title = title
        self.bar = Progress(
            SpinnerColumn(),
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            TimeElapsedColumn(),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
        )
        self.task = self.bar.add_task(title, total=None)
        self.bar.start()

    def update(self, stage: str, done: int, total: int) -> None:
        description = f"{self.title}: {plain(stage)}"
        # One short of complete, or the spinner and the clock would stop between stages.
        self.bar.update(self.task, description=description, completed=done, total=total + 1e-3)

    def close(self) -> None:
        self.bar.stop()
