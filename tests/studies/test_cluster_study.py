import threading

import pytest

from cpaos.api.studies import study
from cpaos.model.errors import InputError
from cpaos.studies.dispatch import remote as on_dask
from tests.support.cluster import local_cluster

pytestmark = pytest.mark.usefixtures("no_pictures")
RULES = {"own": lambda population: population.best + population.rng.normal(size=population.positions.shape)}


def once_at(share, action):
    """A progress callback that acts when that share of the runs is done."""
    left = [action]

    def progress(stage, done):
        if stage == "runs" and done >= share and left:
            left.pop()()

    return progress


def test_a_cluster_that_loses_its_workers_gives_the_serial_results(tmp_path, read_rows, monkeypatch):
    """The study outlives the first worker. When the second goes too, it says so, and keeps what is finished."""
    study("comparison", tmp_path / "serial", quick=True, workers=1, rules=RULES)
    monkeypatch.setattr(on_dask, "_WORKERLESS_S", 0.5)
    with local_cluster() as cluster:
        remote = {"quick": True, "scheduler": cluster.address}
        study("comparison", tmp_path / "out", rules=RULES, progress=once_at(0.3, cluster.end_worker), **remote)
        assert len(cluster.worker_pids) == 1
        assert read_rows(tmp_path / "out/comparison-runs.csv") == read_rows(tmp_path / "serial/comparison-runs.csv")

        lock = threading.Lock()
        with pytest.raises(InputError, match="locked-mr cannot be sent to a worker"):
            study("comparison", tmp_path / "out", rules={"locked": lambda population: lock}, **remote)
        with pytest.raises(InputError, match="the update rule <lambda> returned None"):
            study("comparison", tmp_path / "out", rules={"empty": lambda population: None}, **remote)

        with pytest.raises(InputError, match="has had no worker"):
            study("convergence", tmp_path / "cut", progress=once_at(0.01, cluster.end_worker), **remote)
    assert study("convergence", tmp_path / "cut", quick=True, workers=1).reused_runs > 0
