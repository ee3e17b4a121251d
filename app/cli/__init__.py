"""The `jrpo` command: parse the flags, run the command's module, and end with the right code.

`parser.py` declares every command and its flags. The module in `commands/` is imported only once
its command has been chosen, so that `--help` answers at once.
"""

import argparse
import atexit
import gc
import importlib
import io
import os
import signal
import sys
import threading
from collections.abc import Sequence

from jrpo.cli.console import exit_code, report
from jrpo.formulation.errors import InputError, SolveError


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command.

    Args:
        arguments: The words after `jrpo`. By default those of the real command line, in which case
            the process is ours, and its signals and garbage collector are set up too.

    Returns:
        The exit code: 0 with a plan, 1 with none or a failed check, 2 for bad input, 130 after
        Ctrl-C, and 141 if the output was piped to a program that stopped reading.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    if arguments is None:
        _set_up_process()
    try:
        options = _parser().parse_args(arguments)
        options.arguments = list(sys.argv[1:] if arguments is None else arguments)
        code: int = importlib.import_module(f"jrpo.cli.commands.{options.command}").run(options)
        sys.stdout.flush()
    except (InputError, SolveError) as error:
        report("error", error)
        return exit_code(error)
    except KeyboardInterrupt:
        if arguments is None:  # objects left half built would complain as they are collected
            sys.unraisablehook = lambda _: None
        report("stopped", "interrupted")
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return code


def _set_up_process() -> None:
    """Make being terminated clean up as Ctrl-C does, and spare the garbage collector's time."""
    for ending in (signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)):
        if signal.getsignal(ending) != signal.SIG_IGN:  # as under nohup
            signal.signal(ending, signal.default_int_handler)
    sys.unraisablehook = _repeat_lost_interrupt
    # Looking for garbage among Pyomo and SciPy, as they load and at exit, takes 0.4 s.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def _repeat_lost_interrupt(lost: "sys.UnraisableHookArgs") -> None:
    """Python drops a Ctrl-C that lands in a callback from C, as it often does while compiling."""
    if lost.exc_type is KeyboardInterrupt:
        threading.Timer(0.01, signal.raise_signal, [signal.SIGINT]).start()
    else:
        sys.__unraisablehook__(lost)


def _parser() -> argparse.ArgumentParser:
    """Imported only now, so that `main` catches a Ctrl-C while it loads."""
    from jrpo.cli.parser import build_parser

    return build_parser()
