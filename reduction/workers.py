"""Work spread over the processor's cores."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

T = TypeVar("T")

_inherited: Sequence[Callable[[], Any]] = ()


def cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return min(os.cpu_count() or 1, 61)  # the most that Windows can wait on


@contextmanager
def process_pool(workers: int) -> Iterator[ProcessPoolExecutor]:
    """Ctrl-C reaches only this process, which then drops the work that has not begun."""
    # A fork starts with the libraries loaded, but is safe only on Linux.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    pool = ProcessPoolExecutor(workers, context, signal.signal, (signal.SIGINT, signal.SIG_IGN))
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def side_by_side(jobs: Sequence[Callable[[], T]]) -> Iterator[T]:
    """Each job's result, in order. Forks inherit the jobs, so only the results are pickled.

    A worker, a process with threads, or one that cannot fork does them itself.
    """
    global _inherited
    workers, done = min(cores(), len(jobs)), 0
    alone = threading.active_count() == 1 and not multiprocessing.parent_process()
    if workers > 1 and alone and sys.platform == "linux":
        _inherited = jobs
        try:
            with suppress(OSError, BrokenProcessPool), process_pool(workers) as pool:
                for result in pool.map(_do_inherited, range(len(jobs))):
                    yield result
                    done += 1
        finally:
            _inherited = ()
    yield from (job() for job in jobs[done:])


def _do_inherited(index: int) -> Any:
    return _inherited[index]()
