"""Where runs are made: one after another, on this machine's cores, or on a Dask cluster."""

import inspect
import pickle
import queue
import threading
import time
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from functools import partial
from typing import Any

from cpaos.model.errors import InputError
from cpaos.runtime.cluster import Client, worker_threads
from cpaos.studies.jobs import Case, Job, Outcome, Settings
from cpaos.studies.provenance import is_installed
from cpaos.studies.running import run_job

Finished = Generator[tuple[str, Outcome], None, None]
Dispatcher = Callable[[Mapping[str, Job]], Finished]
"""Given jobs by key, yields each key with its outcome as soon as it is known. Closing it stops the rest."""

_POLL_S = 1.0
_WORKERLESS_S = 60.0
_RESUME = "The finished runs are kept: run the study again to go on"


def in_turn(jobs: Mapping[str, Job]) -> Finished:
    """Each run has the machine to itself."""
    for key, job in jobs.items():
        yield key, run_job(*job)


def on_threads(workers: int, jobs: Mapping[str, Job]) -> Finished:
    """The decoder releases the GIL. Threads share one compilation and each DAG, and need no rule pickled."""
    stopped = threading.Event()

    def unless_stopped(stage: str, done: float) -> None:
        if stopped.is_set():
            raise CancelledError

    pool = ThreadPoolExecutor(workers, "study")
    try:
        keys = {pool.submit(run_job, *job, unless_stopped): key for key, job in jobs.items()}
        for future in as_completed(keys):
            yield keys[future], future.result()
    finally:
        stopped.set()
        pool.shutdown(wait=False, cancel_futures=True)


def on_cluster(client: Client, jobs: Mapping[str, Job]) -> Finished:
    """Dask gives a lost worker's runs to the others. A run is released once it is here, so that it is not redone."""
    # As tasks, and not scattered, the scenarios survive the loss of the worker that holds them.
    cases = {job.case for job in jobs.values()}
    sent = {case: client.submit(partial(pickle.loads, pickle.dumps(case)), pure=False) for case in cases}
    ready: queue.SimpleQueue[Any] = queue.SimpleQueue()
    waiting = {}
    for key, job in jobs.items():
        future = client.submit(_run_packed, sent[job.case], _packed(job.settings), pure=False)
        waiting[future] = key
        future.add_done_callback(ready.put)
    try:
        while waiting:
            future = _next_ready(client, ready)
            if (outcome := _fetched(future, jobs[waiting[future]])) is None:
                future.add_done_callback(ready.put)
                continue
            yield waiting.pop(future), outcome
            future.release()
    finally:
        for future in waiting:
            future.release()


def _run_packed(case: Case, settings: bytes) -> Outcome:
    return run_job(case, pickle.loads(settings))


def _packed(settings: Settings) -> bytes:
    """A researcher's own module travels with the rule, as workers may not have it."""
    import cloudpickle  # type: ignore[import-untyped]

    rule = settings.evolution and settings.evolution.rule
    module = inspect.getmodule(rule.func if isinstance(rule, partial) else rule)
    own_modules = [module] if module and not is_installed(module.__name__) else []
    for each in own_modules:
        cloudpickle.register_pickle_by_value(each)
    try:
        return bytes(cloudpickle.dumps(settings))
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(f"the rule of {settings.method} cannot be sent to a cluster: {error}") from error
    finally:
        for each in own_modules:
            cloudpickle.unregister_pickle_by_value(each)


def _next_ready(client: Client, ready: "queue.SimpleQueue[Any]") -> Any:
    staffed_s = time.monotonic()
    while True:
        try:
            return ready.get(timeout=_POLL_S)
        except queue.Empty:
            if _has_workers(client):
                staffed_s = time.monotonic()
            elif time.monotonic() - staffed_s > _WORKERLESS_S:
                raise InputError(f"the cluster has had no worker for {_WORKERLESS_S:.0f} s. {_RESUME}") from None


def _has_workers(client: Client) -> bool:
    try:
        return client.status == "running" and bool(worker_threads(client))
    except OSError:
        return False


def _fetched(future: Any, job: Job) -> Outcome | None:
    """None if the worker was lost just as it finished, so that the run is under way again."""
    from distributed import KilledWorker

    try:
        outcome: Outcome = future.result(timeout=_POLL_S)
    except TimeoutError:
        if future.status == "error":
            raise
        return None
    except KilledWorker:
        raise InputError(f"every worker that ran {job} died. {_RESUME}") from None
    except CancelledError:
        raise InputError(f"the scheduler was lost, or it cancelled {job}. {_RESUME}") from None
    return outcome
