import os
import socket
import sys

import psutil
import pytest

from cpaos.model.errors import InputError, InputWarning
from cpaos.runtime.cluster import connect, worker_threads
from tests.support.cluster import local_cluster


@pytest.fixture(scope="module")
def cluster():
    with local_cluster(workers=0) as started:
        yield started


@pytest.fixture
def bare_cluster(cluster):
    yield cluster
    for pid in list(cluster.worker_pids):
        cluster.end_worker(pid)


@pytest.mark.parametrize("address", ["", "127.0.0.1", "tcp://127.0.0.1:0", "127.0.0.1:70000", "http://127.0.0.1:1"])
def test_a_malformed_address_is_refused(address):
    with pytest.raises(InputError, match="tcp://HOST:PORT"), connect(address):
        pass


def test_the_missing_extra_is_named(cluster, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"cpaos\[cluster\]"), connect(cluster.address):
        pass


@pytest.mark.parametrize("listens", [False, True])
def test_a_port_without_a_scheduler_is_refused(listens):
    """The test holds the port itself: closed, or open and silent."""
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        if listens:
            ours.listen()
        address = f"127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(InputError, match=f"no Dask scheduler answers at {address}"), connect(address, 0.3):
            pass


def test_a_scheduler_without_workers_is_refused(bare_cluster):
    with pytest.raises(InputError, match="has no workers"), connect(bare_cluster.address, 1):
        pass


def test_jobs_run_on_a_worker_that_listens_on_loopback_only(bare_cluster):
    bare_cluster.add_workers(1)
    with connect(bare_cluster.address) as client:
        assert list(worker_threads(client).values()) == [1]
        assert [client.submit(os.getpid).result()] == bare_cluster.worker_pids
    for pid in (bare_cluster.scheduler_pid, *bare_cluster.worker_pids):
        sockets = psutil.Process(pid).net_connections()
        assert {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN} == {"127.0.0.1"}


def test_another_version_on_a_worker_is_warned_of(bare_cluster, tmp_path):
    (tmp_path / "cpaos-0.0.1.dist-info").mkdir()
    (tmp_path / "cpaos-0.0.1.dist-info/METADATA").write_text("Name: cpaos\nVersion: 0.0.1\n")
    bare_cluster.add_workers(1, env={"PYTHONPATH": str(tmp_path), "PYTHONSAFEPATH": "1"})
    with pytest.warns(InputWarning, match=r"1 worker with 0\.0\.1"), connect(bare_cluster.address):
        pass
