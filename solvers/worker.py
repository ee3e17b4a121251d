"""Run functions in another process, where they can be stopped and can disturb nothing.

Native solvers ignore Ctrl-C, overrun their time limits, print, write files and sometimes crash.
`multiprocessing` would also run the user's script again and cannot send a notebook's functions.
"""

import atexit
import contextlib
import math
import os
import pickle
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from typing import IO, Any, TypeVar

import cloudpickle

from jrpo.formulation.errors import SolveError

Value = TypeVar("Value")

_INSIDE = "JRPO_IN_WORKER"
_START = "import sys; sys.path[:] = sys.argv[1:]; from jrpo.solvers.worker import serve; serve()"


class Worker:
    """One helper process. It starts on first use, and again after it was stopped or has died."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._replies: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._folder = ""
        self._busy = threading.Lock()

    def call(
        self, function: Callable[..., Value], *arguments: Any, seconds: float = math.inf
    ) -> Value:
        """Return `function(*arguments)`, or raise what it raised.

        Raises:
            TimeoutError: No reply came within `seconds`. The process is stopped.
            SolveError: The process died.
        """
        request = cloudpickle.dumps((function, arguments))
        with self._busy:
            try:
                reply = self._exchange(request, time.monotonic() + seconds)
            except BaseException:
                self.stop()
                raise
        succeeded, value = pickle.loads(reply)
        if not succeeded:
            raise value
        result: Value = value
        return result

    def _exchange(self, request: bytes, deadline: float) -> bytes:
        process = self._process
        if process is None or process.poll() is not None:
            process = self._start()
        with contextlib.suppress(OSError, ValueError):  # if it has died, the reply says so
            _send(process.stdin, request)
        while time.monotonic() < deadline:
            with contextlib.suppress(queue.Empty):  # short waits let Windows see Ctrl-C
                reply = self._replies.get(timeout=0.05)
                if reply is None:
                    raise SolveError(f"its process died with exit code {process.wait()}")
                return reply
        raise TimeoutError

    def _start(self) -> "subprocess.Popen[bytes]":
        self.stop()
        # A worker's own workers share its process group and folder, so that they end with it.
        outermost = _INSIDE not in os.environ
        self._folder = tempfile.mkdtemp(prefix="jrpo-", dir=os.environ.get(_INSIDE))
        self._process = subprocess.Popen(
            [sys.executable, "-c", _START, *(os.path.abspath(entry) for entry in sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            cwd=self._folder,
            env=os.environ | {_INSIDE: self._folder, "TMPDIR": self._folder},
            start_new_session=outermost,
        )
        self._replies = queue.SimpleQueue()
        _listen(self._process.stdout, self._replies.put)
        atexit.register(self.stop)
        return self._process

    def stop(self) -> None:
        """End the process at once, whatever it is doing. Any thread may call this."""
        process, self._process = self._process, None
        if process is None:
            return
        atexit.unregister(self.stop)
        with contextlib.suppress(OSError, AttributeError):
            os.killpg(process.pid, signal.SIGKILL)
        process.kill()
        process.wait()
        with contextlib.suppress(OSError):
            assert process.stdin is not None
            process.stdin.close()
        shutil.rmtree(self._folder, ignore_errors=True)


def _send(stream: IO[bytes] | None, message: bytes) -> None:
    assert stream is not None
    pickle.dump(message, stream)
    stream.flush()


def _listen(stream: IO[bytes] | None, deliver: Callable[[bytes | None], None]) -> None:
    """Deliver each message from a thread, and None when the other side has gone."""

    def read() -> None:
        assert stream is not None
        with stream, contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                deliver(pickle.load(stream))
        deliver(None)

    threading.Thread(target=read, daemon=True).start()


def serve() -> None:
    """The worker's side: answer requests until the parent goes away."""
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    _listen(incoming, lambda request: os._exit(0) if request is None else requests.put(request))
    while True:
        request = requests.get()
        try:
            function, arguments = pickle.loads(request)
            reply = cloudpickle.dumps((True, function(*arguments)))
        except Exception as error:
            reply = _portable(error)
        _send(outgoing, reply)


def _portable(error: Exception) -> bytes:
    try:
        reply: bytes = cloudpickle.dumps((False, error))
        pickle.loads(reply)
    except Exception:
        reply = pickle.dumps((False, SolveError(f"{type(error).__name__}: {error}")))
    return reply
