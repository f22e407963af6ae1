"""A real Dask cluster on loopback, started as a user would start one."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
_START_S = 90
_ROOT = Path(__file__).parents[2]


class Cluster:
    """A scheduler at `address`, and worker processes of one thread each. No worker is restarted."""

    def __init__(self, folder):
        self._folder, self._processes = Path(folder), {}
        self.address, self.scheduler_pid, self.worker_pids = None, None, []

    def start_scheduler(self):
        file = self._folder / "scheduler.json"
        self.scheduler_pid = self._start("scheduler", "--port", "0", "--scheduler-file", str(file))
        self._wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def add_workers(self, count, env=None):
        """Start workers, with `env` added to their environment, and wait until they have joined."""
        from distributed import Client

        options = ("--nthreads", "1", "--no-nanny", "--memory-limit", "0", "--local-directory", str(self._folder))
        self.worker_pids += [self._start("worker", self.address, *options, env=env) for _ in range(count)]
        with Client(self.address, set_as_default=False) as client:
            self._wait_until(lambda: len(client.nthreads()) == len(self.worker_pids))

    def end_worker(self, pid=None):
        """End one worker without warning, as a power cut would: by default the first."""
        pid = self.worker_pids[0] if pid is None else pid
        self.worker_pids.remove(pid)
        self._end(pid)

    def end_scheduler(self):
        self._end(self.scheduler_pid)

    def close(self):
        for pid in reversed(list(self._processes)):
            self._end(pid)

    def _start(self, role, *arguments, env=None):
        command = [sys.executable, "-m", "dask", role, *arguments, *_LOOPBACK]
        with (self._folder / "log.txt").open("a") as log:
            process = subprocess.Popen(command, stdout=log, stderr=log, cwd=_ROOT, env=os.environ | (env or {}))
        self._processes[process.pid] = process
        return process.pid

    def _end(self, pid):
        process = self._processes.pop(pid)
        process.send_signal(signal.SIGKILL)
        process.wait()

    def _wait_until(self, is_ready):
        deadline_s = time.monotonic() + _START_S
        while not is_ready():
            if time.monotonic() > deadline_s or any(each.poll() is not None for each in self._processes.values()):
                raise RuntimeError(f"the cluster did not start:\n{(self._folder / 'log.txt').read_text()}")
            time.sleep(0.05)


@contextmanager
def local_cluster(workers=2):
    """For a fixture: `with local_cluster() as cluster: yield cluster`."""
    with tempfile.TemporaryDirectory(prefix="cpaos-cluster-") as folder:
        cluster = Cluster(folder)
        try:
            cluster.start_scheduler()
            cluster.add_workers(workers)
            yield cluster
        finally:
            cluster.close()
