"""`cpaos solve`, and the commands that make scenarios."""

import csv
import json

import pytest

import cpaos
from tests.support.scenarios import make_satellite, make_scenario, make_task

BUILD = "--orbits one.tle two.tle --targets sites.csv --start 2025-06-29"
pytestmark = pytest.mark.usefixtures("files")


def test_solve_writes_a_certified_schedule_and_sums_it_up(cli):
    code, out, err = cli("solve tiny.json --iterations 50")
    assert (code, err) == (0, "")
    assert "2 of 3 reachable, of 4 tasks" in out
    assert "8 of 10 (ratio 0.8000)" in out
    assert "1, among them 1 merged strip with 2 tasks" in out
    assert "every rule holds in 1 orbit" in out
    assert out.endswith("wrote schedule.json\n")
    assert cpaos.load_schedule("schedule.json").task_ids == {"A", "B"}


def test_json_is_one_object_with_the_times_apart(cli):
    facts = cli("solve tiny.json --method isca-mr --iterations 3 --population 4 --seed 7 -o plan.json --json").facts
    wanted = {"profit": 8, "tasks": 4, "reachable_tasks": 3, "imaged_tasks": 2, "seed": 7, "output": "plan.json"}
    assert {key: facts[key] for key in wanted} == wanted
    assert facts["evaluations"] == 4 * (3 + 1)
    assert facts["gap"] == pytest.approx(1 - 8 / facts["upper_bound"])
    assert {"reading", "windows", "search", "certificate", "writing"} <= set(facts["times_s"])


def test_patience_stops_a_stalled_search(cli):
    facts = cli("solve tiny.json --method isca-mr --iterations 1000 --patience 2 --json").facts
    assert facts["evaluations"] < 100


def test_an_empty_plan_is_a_result(cli):
    cpaos.save(make_scenario([make_satellite()], [make_task("A")], windows=[]), "none.json")
    code, out, _ = cli("solve none.json")
    assert code == 0
    assert "0 of 0 reachable, of 1 task" in out


def test_solving_from_raw_files_equals_building_first(cli):
    choices = f"{BUILD} --select 'HERON *' --limit 1 --hours 12 --duration 15"
    built = cli(f"build {choices} -o built.json")
    assert built.out == "sites: 2 satellites, 1 task, 12 h from 2025-06-29T00:00:00Z\nwrote built.json\n"
    assert built.err.startswith("warning: no fleet file was given")
    assert built.err.count("\n") == 1
    assert cli(f"solve {choices} --iterations 5").code == 0
    assert cpaos.load_scenario("schedule.json") == cpaos.load_scenario("built.json")
    assert cpaos.load_scenario("built.json").tasks[0].duration_s == 15


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve", "give a scenario file, or --orbits, --targets and --start"),
        ("solve --orbits one.tle --start 2025-06-29", "also give --targets"),
        ("solve tiny.json --hours 24 --duration 5", "not both: leave out tiny.json, or --hours and --duration"),
        ("solve tiny.json --limit 0", "or --limit"),
        ("solve missing.json", "missing.json"),
        ("solve sites.csv", "sites.csv: line 1"),
        ("solve tiny.json --method hybird", "did you mean hybrid?"),
        ("solve tiny.json --time-limit nan", "time limit"),
        ("solve missing.json -o no/such.json", "cannot write no/such.json"),
        ("solve tiny.json -o plans/", "it names a folder"),
        (f"solve {BUILD} -o ./sites.csv", "it is an input"),
        (f"build {BUILD} --hours 0 -o out.json", "hours: must be above 0"),
        ("windows tiny.json -o tiny.json", "it is an input"),
        ("generate paper --tasks 0 -o out.json", "tasks: must be from 1"),
        ("generate fleet --satellites 2 --tasks 9 --hours inf -o out.json", "hours: must be"),
        ("demo -o tiny.json", "cannot make the folder tiny.json: it is a file"),
    ],
)
def test_bad_input_gets_one_message_and_changes_no_file(cli, files, line, message):
    before = {path: path.read_bytes() for path in files.iterdir()}
    code, out, err = cli(line)
    assert (code, out) == (2, "")
    assert err.startswith("error: ")
    assert err.count("\n") == 1
    assert message in err
    assert {path: path.read_bytes() for path in files.iterdir()} == before


def test_windows_has_a_row_for_each_window(cli, files):
    assert cli("windows tiny.json -o w.csv").out == "3 windows for 3 of 4 tasks\nwrote w.csv\n"
    rows = {row["task"]: row for row in csv.DictReader((files / "w.csv").read_text().splitlines())}
    assert ",".join(rows["C"].values()) == "C,S,1,95.000,105.000,5.000,-5.000,60.000,60.000"
    assert list(rows["C"])[:5] == ["task", "satellite", "orbit", "first_start_s", "last_start_s"]


@pytest.mark.parametrize("kind", ["paper --tasks 20", "fleet --satellites 3 --tasks 20 --mode track"])
def test_the_same_seed_gives_the_same_file(cli, files, kind):
    for name, seed in {"a": 4, "b": 4, "c": 5}.items():
        assert cli(f"generate {kind} --seed {seed} -o {name} --json").facts["tasks"] == 20
    assert (files / "a").read_bytes() == (files / "b").read_bytes() != (files / "c").read_bytes()


def test_a_file_on_standard_output_has_it_to_itself(cli):
    code, out, err = cli("solve tiny.json --iterations 5 -o -")
    assert (code, json.loads(out)["profit"]) == (0, 8)
    assert "8 of 10" in err


def test_the_demo_writes_a_crowded_plan_and_its_report(cli, files):
    facts = cli("demo -o new/demo --json").facts
    assert 0 < facts["imaged_tasks"] < facts["reachable_tasks"] <= facts["tasks"] == 1000
    assert facts["merged_strips"] > 0
    assert cli("verify", facts["output"], "--scenario", facts["scenario"]).code == 0
    assert "<html" in (files / facts["report"]).read_text(encoding="utf-8")
