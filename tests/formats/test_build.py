from datetime import UTC, date, datetime, timedelta, timezone

import pytest

from cpaos.api.build import build
from cpaos.model.errors import InputError, InputWarning
from cpaos.model.satellite import PAPER_SATELLITE
from tests.support.input_files import START, TARGETS_CSV, omm_json, tle_text

pytestmark = pytest.mark.filterwarnings("error")

FLEET = tle_text() + tle_text("HERON 2", number="70002") + tle_text("IBIS [+]", number="A0003")
FALLING = tle_text("STONE", number="70009", motion="16.00000000", drag=" 10000+0", epoch="25179.90000000")


@pytest.fixture
def built(file):
    def run(*orbits, start=START, targets=TARGETS_CSV, **options):
        return build([file(text) for text in orbits], file(targets), start, spec=file("[defaults]"), **options)

    return run


def ids(scenario):
    return [satellite.id for satellite in scenario.satellites]


def test_without_a_fleet_file_the_papers_satellite_is_assumed_aloud(file):
    with pytest.warns(InputWarning, match="the paper's"):
        scenario = build(str(file(tle_text())), file(TARGETS_CSV), "2025-06-29", hours=1.5, limit=1, duration_s=7)
    assert scenario.satellites[0].model_copy(update={"id": "SAT", "orbit": None}) == PAPER_SATELLITE
    assert (scenario.horizon_s, [task.duration_s for task in scenario.tasks]) == (5400, [7])


@pytest.mark.parametrize(
    "start", ["29 June 2025", date(2025, 6, 29), datetime(2025, 6, 29, 2, tzinfo=timezone(timedelta(hours=2)))]
)
def test_forms_of_start(built, start):
    assert built(FLEET, start=start).start == datetime(2025, 6, 29, tzinfo=UTC)


@pytest.mark.parametrize(
    ("select", "expected"),
    [
        ("heron*", ["HERON 1", "HERON 2"]),
        (["HERON [2-3]", "070001"], ["HERON 1", "HERON 2"]),
        (["IBIS [+]"], ["IBIS [+]"]),
        (["A0003", "100003"], ["IBIS [+]"]),
        (["!HERON 1"], ["HERON 2", "IBIS [+]"]),
        (["7000?", "!70001"], ["HERON 2"]),
    ],
)
def test_select(built, select, expected):
    assert ids(built(FLEET, select=select)) == expected


def test_a_pattern_that_matches_nothing_lists_the_nearest_names(built):
    with pytest.raises(InputError, match=r"'HREON\*' matches no satellite; the nearest names are 'HERON"):
        built(FLEET, select=["IBIS*", "HREON*"])


def test_two_satellites_with_one_name_both_survive(built):
    assert ids(built(tle_text("DEB"), tle_text("DEB", number="70002"))) == ["DEB (70001)", "DEB (70002)"]


def test_placeholder_numbers_do_not_merge_satellites(built):
    assert ids(built(tle_text("NEW A", number="99999") + tle_text("NEW B", number="99999"))) == ["NEW A", "NEW B"]


def test_two_orbits_for_one_satellite_and_epoch_are_refused(built):
    assert ids(built(tle_text(), omm_json())) == ["HERON 1"]
    with pytest.raises(InputError, match="km apart at one epoch"):
        built(tle_text(), omm_json(MEAN_ANOMALY=90))


def test_the_set_nearest_the_start_is_taken_from_any_file(built):
    scenario = built(tle_text(epoch="25170.00000000"), tle_text("", epoch="25180.25000000"), omm_json())
    assert ids(scenario) == ["HERON 1"]
    assert scenario.satellites[0].orbit.epoch == datetime(2025, 6, 29, 6, tzinfo=UTC)


@pytest.mark.parametrize("epoch", ["25149.00000000", "25211.00000000"])
def test_a_set_31_days_away_needs_allow_stale(built, epoch):
    with pytest.raises(InputError, match=r"line 2: .* 31\.0 days .*--allow-stale"):
        built(tle_text(epoch=epoch))
    with pytest.warns(InputWarning, match=r"HERON 1 \(31\.0 days\)"):
        built(tle_text(epoch=epoch), allow_stale=True)


def test_a_warning_begins_after_seven_days(built):
    built(tle_text(epoch="25173.00000000"))
    with pytest.warns(InputWarning, match="over 7 days"):
        built(tle_text(epoch="25172.90000000"))


def test_a_decay_is_refused_with_its_second_and_the_way_out(built):
    import numpy as np
    from sgp4.api import Satrec

    seconds = np.arange(86400)
    codes, _, _ = Satrec.twoline2rv(*FALLING.split("\n")[1:3]).sgp4_array(np.full(86400, 2460855.5), seconds / 86400)
    when = timedelta(seconds=int(np.flatnonzero(codes)[0]))
    with pytest.raises(InputError, match=f"STONE decays during the plan.*T0?{when}Z.*--select '!70009'"):
        built(FLEET + FALLING)
    with pytest.raises(InputError, match="STONE decays before the plan"):
        built(FALLING, start="2025-06-30T06:00Z", hours=1)


def test_only_selected_satellites_are_checked_for_age_and_decay(built):
    stale = tle_text("OLD", number="70008", epoch="20001.00000000")
    assert len(built(FLEET + FALLING + stale, select=["!70009", "!OLD"]).satellites) == 3


def test_sensor_types_take_the_fleets_case_and_strangers_are_named(built):
    with pytest.warns(InputWarning, match="no satellite has the sensor of 1 task, 'SAR'"):
        scenario = built(FLEET, targets="lat,lon,sensor\n1,2,Visible\n1,2,SAR\n")
    assert [task.sensor for task in scenario.tasks] == ["visible", "SAR"]


def test_a_task_that_is_due_before_the_plan_is_named(built):
    with pytest.warns(InputWarning, match="outside the plan: T1"):
        built(FLEET, targets="lat,lon,due\n1,2,2025-06-29\n")


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"hours": 0}, "hours"),
        ({"hours": float("nan")}, "hours"),
        ({"hours": 1e30}, "limit of 366 days"),
        ({"limit": 0}, "1 or more"),
        ({"duration_s": -1}, "duration"),
        ({"start": "01/02/2025"}, "start: .*day-first or month-first"),
        ({"start": "9999-12-31"}, "outside the years"),
        ({"select": "!*"}, "leaves out every satellite"),
    ],
)
def test_bad_options(built, option, message):
    with pytest.raises(InputError, match=message):
        built(FLEET, **option)
