"""Run independent jobs on several cores. Compiled kernels release the GIL, so threads are enough."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Protocol, TypeVar

Job = TypeVar("Job")
Result = TypeVar("Result")
_OWN = threading.local()


class Mapper(Protocol):
    """Like the built-in `map`, on threads or on a cluster."""

    def __call__(self, function: Callable[[Any], Result], jobs: Iterable[Any], /) -> Iterable[Result]: ...


def core_count() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def map_threads(function: Callable[[Job], Result], jobs: Iterable[Job], workers: int | None = None) -> Iterator[Result]:
    """The results in the jobs' order. After Ctrl-C or an error, jobs that have not begun never do."""
    workers = workers or core_count()
    if workers == 1:
        yield from map(function, jobs)
        return
    yield from _pool(workers).map(function, jobs)


def _pool(workers: int) -> ThreadPoolExecutor:
    """Threads are kept, since new ones share a core for their first milliseconds, which is a whole round of a search.

    Each caller's thread has pools of its own, so that a job may call `map_threads` too.
    """
    pools: dict[tuple[int, int], ThreadPoolExecutor] = vars(_OWN).setdefault("pools", {})
    key = os.getpid(), workers  # a forked process has none of its parent's threads
    if key not in pools:
        pools[key] = ThreadPoolExecutor(workers)
    return pools[key]
