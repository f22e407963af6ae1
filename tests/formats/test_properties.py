"""Whatever goes into a reader, out comes data or our error; and what we write, we read back the same."""

import io
import json
import os
import random
import re
import zipfile
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from cpaos.api.build import build
from cpaos.api.files import load_scenario, load_schedule, save
from cpaos.formats.sheets import csv_text
from cpaos.formats.targets import read_targets
from cpaos.model.errors import InputError
from cpaos.model.satellite import Satellite
from cpaos.model.scenario import Scenario
from cpaos.model.schedule import Action, Schedule, TaskStart
from cpaos.model.task import Task
from tests.support import input_files as files

pytestmark = pytest.mark.filterwarnings("ignore::cpaos.model.errors.InputWarning")

ROUNDS = int(os.environ.get("CPAOS_FUZZ_ROUNDS", "150"))
SEEDED = settings(
    max_examples=40, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
PIECES = [
    "",
    "null",
    "true",
    "false",
    "[]",
    "{}",
    "[[1]]",
    '{"a":1}',
    '""',
    "-1",
    "0",
    "1e308",
    "1e-308",
    "NaN",
    "9" * 400,
]
PIECES += ["0001-01-01T00:00:00", '"9999-12-31T23:59:59Z"', "\n", '"', ",", "\0", "é", "²", "٣", "<a>", "&x", "*x", "="]

ACTION = {"satellite": "S", "orbit": 1, "start_s": 5, "end_s": 25, "roll_deg": 0, "pitch_deg": 0, "tasks": []}
OBSERVATION = {
    "type": "observation",
    "satellite_id": "S",
    "task_id": "A",
    "start_time": files.START,
    "end_time": files.START,
}
WINDOW = {"task": "A", "satellite": "S", "start_s": [1, 2], "pitch_deg": [1, 0], "roll_deg": [0, 0]}
RICH_CSV = "lat;lon;alt (ft);duration;due;sensor\n1°2'3\"N;2,5;1.234;0:01:00;13/07/2025 1:30 PM;x\n"
SAMPLES = {
    "tle": ("orbits", files.tle_text()),
    "omm json": ("orbits", files.omm_json()),
    "omm csv": ("orbits", files.omm_csv()),
    "omm kvn": ("orbits", files.omm_kvn()),
    "omm xml": ("orbits", files.omm_xml()),
    "csv": ("targets", files.TARGETS_CSV),
    "rich csv": ("targets", RICH_CSV),
    "geojson": ("targets", files.geojson()),
    "kml": ("targets", files.TARGETS_KML),
    "kmz": ("targets", files.zipped({"doc.kml": files.TARGETS_KML})),
    "xlsx": ("targets", files.workbook(S=[["id", "name", "lat", "lon", "priority"], *files.TARGETS])),
    "fleet": (
        "spec",
        re.sub("#.*", "", (Path(__file__).parents[2] / "instances/fleets/mixed.toml").read_text("utf-8")),
    ),
    "scenario": ("scenario", json.dumps(files.scenario_data(version=1, windows=[WINDOW]))),
    "schedule": ("schedule", json.dumps({"profit": 1, "actions": [ACTION], "scenario": files.scenario_data()})),
    "solution": ("solution", json.dumps({"actions": [OBSERVATION]})),
    **{name: (name, None) for name in files.CASE},
}


def damaged(data, rng):
    """Random bytes, a cut, a changed byte, another word or bracketed part, or such damage inside an archive."""
    kind, at = rng.randrange(10), rng.randrange(len(data) + 1)
    if data.startswith(b"PK") and kind > 3 and zipfile.is_zipfile(io.BytesIO(data)):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = {name: archive.read(name) for name in archive.namelist()}
        name = rng.choice(list(parts))
        return files.zipped(parts | {name: damaged(parts[name], rng)})
    if kind < 4:
        return [rng.randbytes(at), data[:at], *[data[:at] + rng.randbytes(1) + data[at + 1 :]] * 2][kind]
    word = rng.choice(list(re.finditer(rb'"[^"]*"|[\w.:-]+' if kind < 9 else rb"\[[^][]*\]|{[^{}]*}|\n.*|$", data)))
    return data[: word.start()] + rng.choice(PIECES).encode() + data[word.end() :]


@pytest.mark.parametrize("sample", SAMPLES)
def test_any_bytes_give_data_or_an_input_error(tmp_path, file, sample):
    role, content = SAMPLES[sample]
    inputs = {"orbits": file(files.tle_text("SKYSAT-C1")), "targets": file(files.TARGETS_CSV)}
    path = file(content) if content else files.write_case(tmp_path) / role
    readers = {
        "scenario": lambda: load_scenario(path),
        "schedule": lambda: load_schedule(path),
        "solution": lambda: load_schedule(path, Scenario(**files.scenario_data())),
    } | dict.fromkeys(files.CASE, lambda: load_scenario(tmp_path))
    read = readers.get(role, lambda: build(**inputs | {role: path}, start=files.START, hours=1))
    sound, rng, refused = path.read_bytes(), random.Random(sample), 0
    read()
    for _ in range(ROUNDS):
        path.write_bytes(damaged(sound, rng))
        refused += 1
        with suppress(InputError):
            assert read().model_dump_json()
            refused -= 1
    assert refused > ROUNDS / 10


numbers = st.floats(1e-6, 1e6)
instants = st.datetimes(timezones=st.just(UTC))
tasks = st.builds(
    Task,
    id=st.text(min_size=1),
    name=st.none() | st.text(),
    lat_deg=st.floats(-90, 90),
    lon_deg=st.floats(-180, 180),
    duration_s=numbers,
    priority=numbers,
    release=st.none() | instants,
)
elements = {"epoch": files.START, "semi_major_axis_km": 7000.5, "inclination_deg": 97}
satellites = st.builds(
    Satellite,
    id=st.text(min_size=1),
    orbit=st.sampled_from([{"tle": files.tle_lines()}, {"omm": files.OMM, "gravity": "wgs84"}, {"elements": elements}]),
    sensor=st.sampled_from([{"mode": "track"}, {"field_of_view_deg": 3, "min_sun_elevation_deg": 0}]),
    slew=st.fixed_dictionaries({"rate_deg_s": numbers}) | st.just({"model": "table", "angle_deg": [0], "time_s": [1]}),
    memory=st.none() | st.fixed_dictionaries({"per_orbit": numbers}),
    outages=st.lists(st.just({"start": files.START, "end": datetime(2026, 1, 1, 0, 0, 0, 1, UTC)}), max_size=2),
)
scenarios = st.builds(
    Scenario,
    name=st.text(),
    start=st.just(files.START),
    end=st.just("2025-06-29T01:00:00.5"),
    satellites=st.lists(satellites, min_size=1, max_size=2, unique_by=lambda one: one.id),
    tasks=st.lists(tasks, max_size=3, unique_by=lambda one: one.id),
    windows=st.sampled_from([None, ()]),
)
angles_and_times = dict.fromkeys(("start_s", "end_s", "roll_deg", "pitch_deg"), numbers)
members = st.lists(st.builds(TaskStart, id=st.text(), start_s=numbers), max_size=2)
actions = st.builds(Action, satellite=st.text(), orbit=st.integers(1, 99), tasks=members, **angles_and_times)


@SEEDED
@given(st.builds(Schedule, profit=numbers, method=st.text(), actions=st.lists(actions, max_size=3), scenario=scenarios))
def test_what_we_write_we_read_back_the_same(tmp_path, schedule):
    save(schedule, tmp_path / "schedule")
    save(schedule.scenario, tmp_path / "scenario")
    assert load_schedule(tmp_path / "schedule") == schedule
    assert load_scenario(tmp_path / "scenario") == schedule.scenario


@SEEDED
@given(st.lists(tasks, min_size=1, max_size=4))
def test_numbers_and_times_survive_our_csv(file, written):
    rows = [(task.lat_deg, task.lon_deg, task.duration_s, task.priority, task.release) for task in written]
    read = read_targets(file(csv_text(["lat", "lon", "duration", "priority", "release"], rows)))
    assert [(task.lat_deg, task.lon_deg, task.duration_s, task.priority, task.release) for task in read] == rows
