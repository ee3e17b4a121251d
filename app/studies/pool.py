"""Work through a study's tasks in several processes, and keep what is finished on Ctrl-C."""

import contextlib
import queue
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence, Sized

from jrpo.api.threads import Task, Value, in_threads
from jrpo.solvers.registry import BACKENDS, Backend
from jrpo.solvers.worker import Worker


def in_workers(
    work: Callable[[Worker, Task], Value], tasks: Sequence[Task], jobs: int
) -> Generator[dict[int, Value], None, None]:
    """Call `work(worker, task)` for each task, from `jobs` threads that have a process each.

    Yields all that has finished since the last time, by the task's position. Closing the generator
    ends the processes at once.
    """
    workers = [Worker() for _ in range(min(jobs, len(tasks)))]
    idle: queue.LifoQueue[Worker] = queue.LifoQueue()
    for worker in workers:
        idle.put(worker)

    def with_a_worker(task: Task) -> Value:
        worker = idle.get()
        try:
            return work(worker, task)
        finally:
            idle.put(worker)

    def stop_workers() -> None:  # a thread that is between two calls starts its process again
        for worker in workers:
            worker.stop()

    with contextlib.closing(in_threads(with_a_worker, tasks, jobs, stop_workers)) as batches:
        yield from filter(None, batches)


def adopt(backend: Backend) -> None:
    """In a worker: learn of a backend that was registered in the user's process."""
    BACKENDS[backend.name] = backend


def failure_text(error: Exception) -> str:
    """Why a task failed. Our own errors speak for themselves; others need their type."""
    is_ours = type(error).__module__.startswith("jrpo.")
    return str(error) if is_ours else f"{type(error).__name__}: {error}"


@contextlib.contextmanager
def keeping_on_interrupt(finished: Sized, total: int) -> Iterator[None]:
    """Turn Ctrl-C into a warning, so that a notebook's variable still gets the finished rows."""
    try:
        yield
    except KeyboardInterrupt:
        message = f"interrupted: the table has only {len(finished)} of its {total} rows"
        warnings.warn(message, RuntimeWarning, stacklevel=4)
