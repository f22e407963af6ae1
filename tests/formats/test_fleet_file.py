from pathlib import Path

import pytest

from cpaos.api.build import build
from cpaos.model.errors import InputError, InputWarning
from cpaos.model.satellite import Slew
from tests.support.input_files import START, TARGETS_CSV, tle_text

pytestmark = pytest.mark.filterwarnings("error")

EXAMPLES = Path(__file__).parents[2] / "instances" / "fleets"
NAMES = ["PLEIADES 1A", "SKYSAT-C1", "SKYSAT-C2"]


@pytest.fixture
def built(file):
    orbits = file("".join(tle_text(name, number=f"7000{k}") for k, name in enumerate(NAMES)))
    return lambda spec: build(orbits, file(TARGETS_CSV), START, spec=spec if isinstance(spec, Path) else file(spec))


def test_tables_merge_key_by_key_and_later_ones_win(built):
    scenario = built("""
        time_step_s = 2
        [satellites."sky*"]
        slew.rate_deg_s = 2
        memory = false
        [satellites.70002]
        slew.rate_deg_s = 3
        memory.per_orbit = 9
        sensor.min_sun_elevation_deg = false
        orbit.gravity = "wgs84"
        [defaults]
        slew = { settle_s = 4, rate_deg_s = 1 }
    """)
    first, second, third = scenario.satellites
    assert [one.slew for one in scenario.satellites] == [Slew(rate_deg_s=rate, settle_s=4) for rate in (1, 2, 3)]
    assert (first.memory.per_orbit, second.memory, third.memory.per_orbit) == (2400, None, 9)
    assert (second.sensor.min_sun_elevation_deg, third.sensor.min_sun_elevation_deg) == (10, None)
    assert (second.orbit.gravity, third.orbit.gravity, scenario.time_step_s) == ("wgs72", "wgs84", 2)


def test_a_table_slew_inherits_no_settling_time(built):
    spec = '[defaults]\nslew.settle_s = 4\n[satellites."*"]\nslew = {model="table", angle_deg=[0,9], time_s=[1,2]}'
    assert built(spec).satellites[0].slew == Slew(model="table", angle_deg=(0, 9), time_s=(1, 2))


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("[default]", r"default: unknown key; did you mean defaults\?"),
        ("[defaults]\nmemroy = false", r"\[defaults\] memroy: unknown key; did you mean memory\?"),
        ('[satellites."NONE"]\nslew.rate = 1', r'\[satellites."NONE"\] slew.rate: .*did you mean rate_deg_s\?'),
        ("[defaults]\nrate_deg_s = 1", "belongs in the table slew"),
        ("[defaults]\ntime_step_s = 1", "belongs at the top"),
        ("[slew]\nrate_deg_s = 1", r"belongs under \[defaults\]"),
        ("[defaults]\npointing.max_roll_deg = true", "must be a number, not true"),
        ("[defaults]\nslew.rate_deg_s = nan", r"input2: \[defaults\] slew.rate_deg_s: must be a finite"),
        ('[defaults]\nslew.settle_s = 1\n[satellites."SKY*"]\nslew.rate_deg_s = -1', r'"SKY\*"\] slew.rate_deg_s'),
        ("[defaults]\nbattery.capacity_wh = 1", "(?s)5 faults.*battery.initial_wh: is missing"),
        ("[defaults]\nmemroy = 1\nslew.settle_s = -1", "(?s)2 faults.*memroy.*settle_s"),
        ("[defaults]\nsensor.mode = track", "line 2.*needs quotes"),
    ],
)
def test_faults_name_the_table_and_the_key(built, spec, message):
    with pytest.raises(InputError, match=message):
        built(spec)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ('[satellites."SKYSTA*"]', "matches no satellite; the nearest are 'SKYSAT"),
        ("[defaults.slew]\nangle_deg = [0, 9]\ntime_s = [1, 2]", 'only with the slew model "table"'),
    ],
)
def test_settings_without_effect_are_named(built, spec, message):
    with pytest.warns(InputWarning, match=message):
        built(spec)


def test_the_examples_say_what_they_claim(built):
    assert built(EXAMPLES / "paper.toml").satellites == built("[defaults]").satellites
    for tracker in built(EXAMPLES / "tracking.toml").satellites:
        assert (tracker.sensor.mode, tracker.slew.model, tracker.energy) == ("track", "eigenaxis", None)
        assert tracker.battery
    mixed = [(one.sensor.mode, one.slew.model, len(one.outages)) for one in built(EXAMPLES / "mixed.toml").satellites]
    assert mixed == [("strip", "table", 0), ("track", "eigenaxis", 1), ("track", "eigenaxis", 0)]
