import pickle

import pytest

from cpaos.model.errors import InputError
from cpaos.model.limits import MAX_SATELLITES
from cpaos.model.orbit import Orbit
from cpaos.model.scenario import Scenario
from cpaos.model.task import Task
from tests.support.input_files import OMM, START, scenario_data

SATELLITE = scenario_data()["satellites"][0]
WINDOW = {"task": "A", "satellite": "S", "start_s": [10, 20], "pitch_deg": [5, -5], "roll_deg": [0, 0]}
BATTERY = dict.fromkeys(["capacity_wh", "initial_wh", "idle_w", "imaging_w", "slew_w", "charge_w"], 1)


def listed_windows(**satellite):
    """No orbit and no position: the least that a scenario can state."""
    bare = SATELLITE | {"orbit": None, "orbit_starts_s": [0]} | satellite
    return {"satellites": [bare], "tasks": [{"id": "A"}], "windows": [WINDOW]}


def test_listed_windows_stand_in_for_orbits_and_positions():
    touching = WINDOW | {"start_s": [20, 30]}
    scenario = Scenario(**scenario_data(**listed_windows() | {"windows": [touching, WINDOW]}))
    assert (scenario.satellites[0].orbit, scenario.tasks[0].lat_deg, len(scenario.windows)) == (None, None, 2)


def test_null_means_the_default():
    assert Task(id="A", alt_m=None, priority=None) == Task(id="A")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"end": START}, "end: .* must be after the start"),
        ({"end": "2027-01-01"}, "limit of 366 days"),
        ({"start": 20250629}, "start: 20250629 is not a time"),
        ({"time_step_s": 1e-6}, "limit of 50,000,000 steps"),
        ({"time_step_s": True}, "must be a number, not true"),
        ({"satellites": []}, "needs a satellite"),
        ({"satellites": [SATELLITE] * 2}, r"satellites\[1\].id \(S\): duplicate id"),
        ({"satellites": [SATELLITE] * (MAX_SATELLITES + 1)}, "the limit is 20,000"),
        ({"tasks": [Task(id="A", lat_deg=0, lon_deg=0)] * 2}, r"tasks\[1\].id \(A\): duplicate id: tasks\[0\]"),
        ({"tasks": [{"id": "A"}]}, "lat_deg and lon_deg are missing"),
        ({"tasks": [{"id": "A", "lat_deg": 1}]}, "lon_deg is missing"),
        ({"tasks": [{"id": 1, "priority": -1}]}, r"(?s)2 faults.*tasks\[0\].id: must be text.*priority"),
        ({"windows": [WINDOW | {"task": "Z", "satellite": "Y"}]}, "(?s)no task has the id 'Z'.*no satellite .* 'Y'"),
        ({"windows": [WINDOW, WINDOW | {"start_s": [5, 11]}]}, r"windows\[0\]: overlaps windows\[1\]"),
        (listed_windows() | {"windows": None}, "without listed windows needs it"),
        (listed_windows(orbit_starts_s=None), "without orbit_starts_s needs it"),
        (listed_windows(battery=BATTERY), "a battery needs it"),
        (listed_windows(slew={"model": "eigenaxis", "rate_deg_s": 1}), "eigenaxis slew needs it"),
        (listed_windows(sensor={"mode": "track"}), "(?s)tracking sensor needs it.*tracking sensor needs them"),
        (listed_windows(outages=[{"start": "2025-07-02", "end": "2025-07-01"}]), r"outages\[0\].*after start"),
    ],
)
def test_objects_built_in_python_are_checked_too(changes, message):
    with pytest.raises(InputError, match=message):
        Scenario(**scenario_data(**changes))


@pytest.mark.parametrize(
    ("orbit", "message"),
    [
        ({}, "exactly one"),
        ({"tle": ("1 x", "2 y")}, "3 characters"),
        ({"omm": OMM | {"REF_FRAME": "GCRF"}}, "needs TEME"),
        ({"omm": OMM | {"BSTAR": None, "B_STAR": 0.1}}, "did you mean BSTAR"),
        ({"elements": {"epoch": START, "semi_major_axis_km": 700, "inclination_deg": 98}}, "from its centre"),
    ],
)
def test_orbits(orbit, message):
    with pytest.raises(InputError, match=message):
        Orbit(**orbit)


def test_an_error_shows_no_control_character_and_can_cross_processes():
    assert str(pickle.loads(pickle.dumps(InputError("a\x1b[2J\nb")))) == "a\\x1b[2J\nb"
