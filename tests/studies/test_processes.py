import os
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from cpaos.api.studies import study
from cpaos.model.errors import InputError

pytestmark = pytest.mark.usefixtures("no_pictures")

SCRIPT = """
import os, cpaos
from cpaos.studies import conduct, design, pages
from cpaos.planning.synthetic.paper import generate_small
conduct.QUICK, design.generate_paper = design.Sizes(tasks=(30,), iterations=2, seeds=2), generate_small
pages.picture = lambda figure, kind: b""
print("started", os.getpid(), flush=True)
def chatty(population):
    print("ran in", os.getpid())
    return population.positions
print(cpaos.study("convergence", "out", quick=True, workers=2, rules={"chatty": chatty}).runs)
"""


def test_a_script_needs_no_main_guard_and_its_rule_may_print(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])}
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    _, parent, runs = done.stdout.split()
    assert (runs, done.stderr.count("ran in")) == ("26", 4)
    assert f"ran in {parent}\n" not in done.stderr


@pytest.mark.parametrize(
    ("rule", "error", "message"),
    [
        (lambda population: None, InputError, "returned None"),
        (lambda population: os._exit(7), RuntimeError, "own-mr on small-0.0 with seed 1 ended with code 7"),
    ],
)
def test_a_failure_in_a_worker_ends_the_study_and_its_processes(tmp_path, rule, error, message):
    before = psutil.Process().children()
    with pytest.raises(error, match=message):
        study("convergence", tmp_path, quick=True, workers=2, rules={"own": rule})
    assert psutil.Process().children() == before
    assert list((tmp_path / "runs").iterdir())
