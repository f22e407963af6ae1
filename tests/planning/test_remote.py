import socket

import pytest

from cpaos.model.errors import InputError, InputWarning
from cpaos.planning.solve import solve
from cpaos.planning.synthetic.fleet import generate_fleet
from cpaos.proof.verifier.verify import verify
from tests.support.cluster import local_cluster

OPTIONS = {"iterations": 4000, "workers": 2}


def test_a_cluster_that_loses_its_workers_one_by_one_still_gives_the_local_result():
    scenario = generate_fleet(4, 500, hours=8)
    local = solve(scenario, **OPTIONS)
    with local_cluster() as cluster:

        def ending_a_worker_when(count):
            def progress(stage, done):
                if stage == "search" and done > 0.3 and len(cluster.worker_pids) == count:
                    cluster.end_worker()

            return progress

        one_lost = solve(scenario, scheduler=cluster.address, progress=ending_a_worker_when(2), **OPTIONS)
        assert len(cluster.worker_pids) == 1
        with pytest.warns(InputWarning, match="the rest of the work is done on this machine"):
            all_lost = solve(scenario, scheduler=cluster.address, progress=ending_a_worker_when(1), **OPTIONS)
    for schedule in (one_lost, all_lost):
        assert schedule.certificate
        assert verify(schedule).valid
        assert schedule.actions == local.actions


def test_an_address_that_does_not_answer_is_refused():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            solve(generate_fleet(1, 10, hours=1), scheduler=f"tcp://127.0.0.1:{unused.getsockname()[1]}")
