"""What `compare` and `sweep` share: many solves, side by side in other processes."""

import contextlib
import queue
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator
from typing import Generic

from jrpo.api.threads import Task, Value, in_threads
from jrpo.formulation.problem import checked_count
from jrpo.solvers.engine import Progress
from jrpo.solvers.registry import BACKENDS, Backend
from jrpo.solvers.worker import Worker


class Study(ABC, Generic[Task, Value]):
    """Tasks to do, such as the runs of `compare`, and the outcomes of those that are done.

    The outcomes are kept here as they come, and not returned at the end, so Ctrl-C loses none.

    Attributes:
        stage: The word for the work that `progress` is given.
        jobs: How many tasks to do at once.
        outcomes: By the position of their task.
    """

    def __init__(self, stage: str, jobs: int) -> None:
        self.stage, self.jobs = stage, checked_count(jobs, "the number of jobs")
        self.tasks: list[Task] = []
        self.outcomes: dict[int, Value] = {}

    @abstractmethod
    def _attempt(self, worker: Worker, task: Task) -> Value:
        """Do one task in the process of `worker`. A failure must become its outcome."""

    def run(self, progress: Progress, on_rows: Callable[[], None] = lambda: None) -> None:
        """Do the tasks, and call `on_rows` whenever some have finished."""
        progress(self.stage, 0, len(self.tasks))
        with contextlib.closing(self._batches()) as batches:
            for batch in filter(None, batches):
                self.outcomes.update(batch)
                on_rows()
                progress(self.stage, len(self.outcomes), len(self.tasks))

    def run_until_interrupted(self, progress: Progress) -> None:
        """`run`, but Ctrl-C only warns, so that a notebook's variable gets the finished rows."""
        try:
            self.run(progress)
        except KeyboardInterrupt:
            done, total = len(self.outcomes), len(self.tasks)
            message = f"interrupted: the table has only {done} of its {total} rows"
            warnings.warn(message, RuntimeWarning, stacklevel=3)

    def finished(self) -> list[tuple[Task, Value]]:
        """Each task that is done, with its outcome, in the order of the tasks."""
        return [(self.tasks[place], self.outcomes[place]) for place in sorted(self.outcomes)]

    def _batches(self) -> Generator[dict[int, Value], None, None]:
        """Yield outcomes as they come, from `jobs` threads that each wait on a worker process.

        Closing the generator ends the processes at once.
        """
        workers = [Worker() for _ in self.tasks[: self.jobs]]
        idle: queue.LifoQueue[Worker] = queue.LifoQueue()
        for worker in workers:
            idle.put(worker)

        def with_a_worker(task: Task) -> Value:
            worker = idle.get()
            try:
                return self._attempt(worker, task)
            finally:
                idle.put(worker)

        def stop_workers() -> None:  # a thread that is between two calls starts its process again
            for worker in workers:
                worker.stop()

        return in_threads(with_a_worker, self.tasks, self.jobs, stop_workers)


def adopt(backend: Backend) -> None:
    """Register a backend in a worker process, which otherwise knows only those built in."""
    BACKENDS[backend.name] = backend


def failure_text(error: Exception) -> str:
    """Say why a task failed. Our own errors speak for themselves, and others need their type."""
    is_ours = type(error).__module__.startswith("jrpo.")
    return str(error) if is_ours else f"{type(error).__name__}: {error}"
