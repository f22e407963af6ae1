import json
from datetime import UTC, datetime

import pytest
from skyfield.api import EarthSatellite, load, wgs84

from cpaos.api.files import load_scenario, load_schedule
from cpaos.formats.aeossp import read_case, solution_text
from cpaos.model.errors import InputError, InputWarning
from cpaos.model.satellite import Battery, Pointing, Sensor, Slew
from cpaos.model.scenario import Scenario
from tests.support.input_files import scenario_data, tle_lines, write_case

pytestmark = pytest.mark.filterwarnings("error")


def solution(*changes):
    action = {"type": "observation", "satellite_id": "sat_1", "task_id": "007"}
    action |= {"start_time": "2025-06-29T00:20:00Z", "end_time": "2025-06-29T00:20:15Z"}
    return json.dumps({"actions": [action | change for change in changes]})


def test_a_case_in_our_terms(tmp_path):
    scenario = load_scenario(write_case(tmp_path))
    (satellite,) = scenario.satellites
    assert (scenario.name, scenario.horizon_s, scenario.time_step_s) == ("heron", 10800, 5)
    assert (satellite.orbit.gravity, satellite.memory, satellite.energy) == ("wgs84", None, None)
    assert (satellite.sensor, satellite.pointing) == (Sensor(mode="track"), Pointing(max_off_nadir_deg=30))
    assert satellite.slew == Slew(model="eigenaxis", rate_deg_s=2, accel_deg_s2=0.5, settle_s=3)
    assert satellite.battery == Battery(
        capacity_wh=1000, initial_wh=800, idle_w=20, imaging_w=400, slew_w=300, charge_w=90
    )
    assert [(task.id, task.name, task.priority) for task in scenario.tasks] == [("007", "NO", 3), ("b", "NO", 1)]
    task = scenario.tasks[1]
    assert (task.lat_deg, task.lon_deg, task.alt_m, task.duration_s) == (10.5, 20.25, 30, 15)
    assert (scenario.seconds(task.release), scenario.seconds(task.due), task.sensor) == (600, 7200, "visible")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("weight: 1", "wieght: 1", r"tasks.yaml: line 15: tasks\[1\].wieght \(b\): .*did you mean weight"),
        ("weight: 1", "weight: -1", r"tasks.yaml: line 15: tasks\[1\].weight \(b\): must be at least 0"),
        ("weight: 1", "weight: .nan", "must be a number"),
        ("weight: 1", "weight: 1\n  weight: 2", "line 16: the key 'weight' stands twice"),
        ("task_id: b", "task_id: '007'", "line 14: .*duplicate id"),
        ("geometry_sample_step_s: 5", "geometry_sample_step_s: 1", "mission.yaml: line 6: .*not supported"),
        ("resource_sample_step_s: 10", "resource_sample_step_s: 5", "not supported; it must be 10"),
        ("sgp4", "j2", "'j2' is not supported"),
        ("WCR, CR", "CR, WCR", "ranking by 'CR' first is not supported"),
        ("T03:", "T00:", "line 4: mission.horizon_end: .*after the start"),
        ("idle_power_w: 20", "idle_power_w: -2", r"line 14: satellites\[0\].resource_model.idle_power_w"),
        ("LINE2", tle_lines()[1].replace("98", "97"), "satellites.yaml: line 4: .*checksum"),
        ("LINE2", tle_lines(number="70002")[1], "line 4: .*different satellites"),
        ("  weight: 1", "\tweight: 1", "line 15: .*not tabs"),
        ("*first", "*second", "names nothing"),
    ],
)
def test_faults_are_given_in_the_cases_own_terms(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_case(write_case(tmp_path, old, new))


def test_a_missing_file_is_named(tmp_path):
    (write_case(tmp_path) / "tasks.yaml").unlink()
    with pytest.raises(InputError, match=r"it has no tasks\.yaml"):
        load_scenario(tmp_path)


def test_a_solution_gets_its_angles_and_orbits(tmp_path, file):
    """The task lies where Skyfield puts the satellite at 00:20, so the pitch falls through zero then."""
    moment = load.timescale().from_datetime(datetime(2025, 6, 29, 0, 20, tzinfo=UTC))
    below = wgs84.subpoint_of(EarthSatellite(*tle_lines()).at(moment))
    position = f"latitude_deg: {below.latitude.degrees}\n  longitude_deg: {below.longitude.degrees}"
    scenario = read_case(write_case(tmp_path, "latitude_deg: 10.5\n  longitude_deg: 20.25", position))
    starts = [{"start_time": f"2025-06-29T{clock}Z"} for clock in ("00:19:30", "00:20:00", "01:58:40")]
    early, overhead, orbit_later = load_schedule(file(solution(*starts)), scenario).actions
    assert (overhead.roll_deg, overhead.pitch_deg) == pytest.approx((0, 0), abs=0.25)
    assert early.pitch_deg == pytest.approx(16.2, abs=0.7)  # atan(30 s x 6.8 km/s / 700 km)
    assert orbit_later.orbit == overhead.orbit + 1


def test_broken_rules_are_left_for_the_verifier(tmp_path, file):
    changes = {}, {"end_time": "2025-06-29T00:19:01Z"}, {"task_id": "none"}, {"satellite_id": "none", "task_id": "b"}
    schedule = load_schedule(file(solution(*changes)), read_case(write_case(tmp_path)))
    assert [action.end_s for action in schedule.actions] == [1215, 1141, 1215, 1215]
    assert (schedule.profit, schedule.profit_ratio) == (4, 1)


@pytest.mark.parametrize("changes", [[], [{}, {"task_id": "b", "start_time": "2025-06-29T00:20:05.500000Z"}]])
def test_a_solution_is_written_as_it_was_read(tmp_path, file, changes):
    schedule = load_schedule(file(solution(*changes)), read_case(write_case(tmp_path)))
    assert json.loads(solution_text(schedule)) == json.loads(solution(*changes))


def test_what_a_solution_cannot_do(tmp_path, file):
    scenario = read_case(write_case(tmp_path))
    with pytest.raises(InputError, match="needs its case"):
        load_schedule(file(solution()))
    with pytest.raises(InputError, match="must be 'observation', not 'downlink'"):
        load_schedule(file(solution({"type": "downlink"})), scenario)
    with pytest.warns(InputWarning, match="does not know: score"):
        load_schedule(file(solution({"score": 1})), scenario)
    with pytest.raises(InputError, match="the actions of S are strips"):
        solution_text(load_schedule(file(solution({"satellite_id": "S"})), Scenario(**scenario_data())))
