"""Run tasks side by side in threads, while the caller's own thread can show progress and stop."""

import queue
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import TypeVar

Task = TypeVar("Task")
Value = TypeVar("Value")

_POLL_SECONDS = 0.05  # short waits let Windows see Ctrl-C


def in_threads(
    work: Callable[[Task], Value],
    tasks: Sequence[Task],
    jobs: int,
    interrupt: Callable[[], None] | None = None,
) -> Generator[dict[int, Value], None, None]:
    """Call `work(task)` for each task. Closing the generator drops those that have not begun.

    Args:
        work: The function to call. An exception that it raises is raised by the generator.
        tasks: Its arguments. The calls are begun in this order.
        jobs: The number of threads.
        interrupt: Stops the running tasks. It is called when the generator ends, again and again
            until none is running. Without it, the running tasks are not waited for.

    Yields:
        Many times a second, all that has finished since the last time, by the task's position.

    Example:
        >>> sorted(pair for batch in in_threads(abs, [-5, 7], jobs=2) for pair in batch.items())
        [(0, 5), (1, 7)]
    """
    threads = ThreadPoolExecutor(jobs)
    finished: queue.SimpleQueue[Future[Value]] = queue.SimpleQueue()
    waiting: dict[Future[Value], int] = {}
    try:
        for position, task in enumerate(tasks):
            future = threads.submit(work, task)
            waiting[future] = position
            future.add_done_callback(finished.put)
        while waiting:
            try:
                batch = [finished.get(timeout=_POLL_SECONDS)]
            except queue.Empty:
                batch = []
            batch += [finished.get() for _ in range(finished.qsize())]
            yield {waiting.pop(future): future.result() for future in batch}
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        running = [future for future in waiting if not future.cancelled()]
        is_quiet = False
        while interrupt and not is_quiet:
            is_quiet = not wait(running, timeout=_POLL_SECONDS).not_done
            interrupt()
