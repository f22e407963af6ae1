"""Files as a release wrote them must open whole in every later one. A new version gets a folder of its own."""

import json
from pathlib import Path

import pytest

import cpaos

VERSION_1 = Path(__file__).parent / "version_1"
pytestmark = pytest.mark.filterwarnings("ignore::cpaos.InputWarning")


def assert_holds_all_of(kept, stored):
    if isinstance(stored, dict):
        for key in stored.keys() - {"version"}:
            assert_holds_all_of(kept[key], stored[key])
    elif isinstance(stored, list):
        for kept_item, stored_item in zip(kept, stored, strict=True):
            assert_holds_all_of(kept_item, stored_item)
    else:
        assert kept == stored


@pytest.mark.parametrize(
    ("name", "load"), [("scenario.json", cpaos.load_scenario), ("schedule.json", cpaos.load_schedule)]
)
def test_no_value_is_lost(name, load, tmp_path):
    cpaos.save(load(VERSION_1 / name), tmp_path / name)
    assert_holds_all_of(*(json.loads((folder / name).read_bytes()) for folder in (tmp_path, VERSION_1)))


def test_the_schedule_is_still_valid():
    verdict = cpaos.verify(cpaos.load_schedule(VERSION_1 / "schedule.json"))
    assert (verdict.valid, verdict.profit) == (True, 4.5)


def test_the_fleet_file_still_describes_the_same_satellite(tmp_path):
    lines = cpaos.load_scenario(VERSION_1 / "scenario.json").satellites[2].orbit.tle
    (tmp_path / "fleet.tle").write_text("\n".join(["HERON 1", *lines]))
    (tmp_path / "targets.csv").write_text("lat,lon\n10,20\n")
    scenario = cpaos.build(
        tmp_path / "fleet.tle", tmp_path / "targets.csv", "2025-06-29", spec=VERSION_1 / "fleet.toml"
    )
    (satellite,) = scenario.satellites
    assert (scenario.time_step_s, satellite.energy, satellite.memory) == (2, None, cpaos.Memory(per_orbit=900))
    assert satellite.sensor == cpaos.Sensor(mode="track", type="infrared")
    assert satellite.pointing == cpaos.Pointing(max_pitch_deg=45, max_off_nadir_deg=30)
    assert (satellite.slew.time_s, satellite.battery.initial_wh, satellite.outages[0].end.hour) == ((4, 30), 240, 8)
