import re
from pathlib import Path
from statistics import fmean

import numpy as np
import pytest
from defusedxml import ElementTree

from cpaos.api.studies import study
from cpaos.model.errors import InputError, InputWarning
from cpaos.planning.certify import CertificateError
from cpaos.planning.solve import solve
from cpaos.planning.synthetic.paper import generate_small
from cpaos.studies import running


def shaken(population):
    return population.best + population.rng.normal(size=population.positions.shape)


def test_all_writes_every_file_and_its_numbers_agree(tmp_path, read_rows):
    result = study("all", tmp_path / "new/out", quick=True, rules={"own": shaken})
    out, names = result.folder, ("merging", "convergence", "comparison", "sensitivity")
    assert {name + end for name in names for end in (".md", ".svg", ".png", "-runs.csv")} <= {
        file.name for file in result.files
    }
    for name in names:
        assert ElementTree.parse(out / f"{name}.svg").getroot().tag.endswith("svg")
        assert (out / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        assert re.search(r"Seeds: 1.*Hardware: .* cores.*numba \d", (out / f"{name}.md").read_text(), re.DOTALL)

    table, runs = result.tables[2], read_rows(out / "comparison-runs.csv")
    assert table.header == ("tasks", "isca-mr", "ga", "ga-mr", "bee", "bee-mr", "own-mr", "hybrid", "bound")
    for tasks, *cells, bound in table.rows:
        for method, cell in zip(table.header[1:-1], cells, strict=True):
            ratios = [float(run["profit_ratio"]) for run in runs if (run["tasks"], run["method"]) == (tasks, method)]
            assert float(cell.split()[0]) == pytest.approx(fmean(ratios), abs=6e-5)
            assert max(ratios) <= float(bound) + 6e-5

    tasks, strips = read_rows(out / "merging-tasks.csv"), read_rows(out / "merging-strips.csv")
    pairs = {(vertex, strip["strip"]) for strip in strips for vertex in strip["vertices"].split()}
    assert pairs == {(task["vertex"], task["strip"]) for task in tasks}
    assert "Comparison: profit ratio" in str(result)


@pytest.mark.usefixtures("no_pictures")
def test_a_run_is_what_solve_gives(tmp_path, read_rows):
    study("convergence", tmp_path, quick=True)
    for run in read_rows(tmp_path / "convergence-runs.csv")[-3:]:
        schedule = solve(generate_small(40), method=run["method"], population=4, iterations=3, seed=1)
        assert (schedule.profit, schedule.evaluations) == (float(run["profit"]), int(run["evaluations"]))


@pytest.mark.usefixtures("no_pictures")
def test_a_stopped_study_resumes_with_the_serial_results(tmp_path, read_rows):
    def stop_halfway(stage, done):
        if stage == "runs" and done >= 0.5:
            raise KeyboardInterrupt

    study("comparison", tmp_path / "serial", quick=True, workers=1)
    with pytest.raises(KeyboardInterrupt):
        study("comparison", tmp_path / "out", quick=True, workers=1, progress=stop_halfway)
    kept = {file: file.stat().st_mtime_ns for file in (tmp_path / "out/runs").iterdir()}
    damaged, _ = kept.popitem()
    damaged.write_text('{"status": "feas')
    result = study("comparison", tmp_path / "out", quick=True, workers=2)
    assert (result.runs, result.reused_runs) == (24, 11)
    assert kept == {file: file.stat().st_mtime_ns for file in kept}
    assert read_rows(tmp_path / "out/comparison-runs.csv") == read_rows(tmp_path / "serial/comparison-runs.csv")


@pytest.mark.usefixtures("no_pictures")
def test_a_changed_rule_is_run_again_and_the_rest_is_not(tmp_path):
    def new_runs(scale):
        rule = {"own-m": lambda population: population.best + scale * population.rng.normal(size=(4, 1))}
        result = study("convergence", tmp_path, quick=True, rules=rule)
        return result.runs - result.reused_runs

    assert [new_runs(scale) for scale in (1, 1, 2)] == [26, 0, 2]


@pytest.mark.usefixtures("no_pictures")
def test_an_object_starts_each_run_afresh(tmp_path):
    class Counting:
        calls = 0

        def __call__(self, population):
            self.calls += 1
            return population.positions * (1 if self.calls == population.iteration else np.nan)

    assert "own-mr" in study("convergence", tmp_path, quick=True, rules={"own": Counting()}).tables[0].header


def test_a_schedule_that_fails_the_verifier_fails_the_study(tmp_path, monkeypatch):
    honest = running.actions_of
    monkeypatch.setattr(running, "actions_of", lambda problem, plan: honest(problem, plan) * 2)
    with pytest.raises(CertificateError, match="isca-mr on small-040 with seed 1"):
        study("merging", tmp_path, quick=True, workers=1)
    assert not [file for file in tmp_path.rglob("*") if file.is_file()]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"name": "convergance"}, "did you mean convergence"),
        ({"workers": 0}, "workers must be at least 1"),
        ({"scheduler": "no address"}, "tcp://HOST:PORT"),
        ({"rules": {"isca": shaken}}, "already a method isca-mr"),
        ({"rules": {"a": shaken, "a-mr": shaken}}, "already a method a-mr"),
        ({"rules": {"a|b": shaken}}, "cannot name a rule"),
        ({"rules": {"_a": shaken}}, "cannot name a rule"),
        ({"rules": {"a": 3}}, "must be a function"),
        ({"rules": [shaken]}, "must map names"),
    ],
)
def test_bad_arguments_leave_nothing_behind(tmp_path, arguments, message):
    with pytest.raises(InputError, match=message):
        study(**{"name": "all", "out": tmp_path / "out", "quick": True} | arguments)
    assert not list(tmp_path.iterdir())


def test_a_file_in_place_of_the_folder_is_refused(tmp_path):
    (tmp_path / "out").write_text("mine")
    with pytest.raises(InputError, match="cannot make the folder"):
        study("merging", tmp_path / "out", quick=True)


@pytest.mark.usefixtures("no_pictures")
def test_rules_that_would_not_run_are_warned_of(tmp_path):
    with pytest.warns(InputWarning, match="take part in convergence and comparison"):
        study("merging", tmp_path, quick=True, rules={"own": shaken})


@pytest.mark.usefixtures("no_pictures")
def test_the_example_in_the_docs(tmp_path, monkeypatch, capsys, read_rows):
    page = (Path(__file__).parents[2] / "docs/methods.md").read_text(encoding="utf-8")
    (example,) = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    exec(example, names)
    assert (names["schedule"].method, names["schedule"].evaluations) == ("shake-mr", 10 + 10 * 20)
    assert "shake-mr" in capsys.readouterr().out
    assert "shake-mr" in {run["method"] for run in read_rows(tmp_path / "results/comparison-runs.csv")}
