"""Run independent jobs on several cores. Compiled kernels release the GIL, so threads are enough."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Protocol, TypeVar

Job = TypeVar("Job")
Result = TypeVar("Result")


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
    pool = ThreadPoolExecutor(workers)
    try:
        yield from pool.map(function, jobs)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
