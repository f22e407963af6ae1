import json
from datetime import UTC, datetime

import numpy as np
import pytest

from cpaos.access.propagation import Propagator
from cpaos.formats.orbits.catalogue import read_orbits
from cpaos.model.errors import InputError, InputWarning
from tests.support.input_files import OMM, omm_csv, omm_json, omm_kvn, omm_xml, tle_lines, tle_text

pytestmark = pytest.mark.filterwarnings("error")

TLE = tle_text()
FIRST, SECOND = tle_lines()
OMM_LAYOUTS = [omm_json, omm_csv, omm_kvn, omm_xml]


def position_km(one):
    return Propagator("", one.orbit, datetime(2025, 6, 29, tzinfo=UTC)).states(np.array([3600.0]))[0]


@pytest.mark.parametrize(
    "content",
    [
        "0 " + TLE,
        "\ufeff" + TLE.replace("1\n1", "1     \n1").replace("\n", "\r\n"),
        TLE.replace("\n", "\r"),
        TLE.replace("\n", "\n\n"),
        TLE.replace(" ", "\u00a0"),
        TLE.replace("  ", " ").replace("  ", " "),
        "\n\n    " + TLE.replace("\n", " \n\t"),
        TLE.encode("utf-16"),
        TLE.encode("utf-16-le"),
        f"```text\n{TLE}```\n",
        TLE + "\x1a",
        *(layout() for layout in OMM_LAYOUTS),
        json.dumps({key.lower(): str(value) for key, value in OMM.items()}),
        omm_csv().replace(",", ";").replace("14.6", "14,6"),
        omm_kvn(EPOCH="2025-179T12:00:00Z", INCLINATION="98.2 [deg]", MEAN_ELEMENT_THEORY="SGP/SGP4"),
        omm_json(EPOCH="2025-06-28T14:00:00+02:00", DECAY_DATE=None),
    ],
)
def test_every_form_gives_the_same_satellite(file, content):
    (clean,), (found,) = read_orbits(file(TLE)), read_orbits(file(content))
    assert (found.name, found.number) == ("HERON 1", 70001)
    assert position_km(found) == pytest.approx(position_km(clean), abs=1e-3)


@pytest.mark.parametrize(
    ("content", "number"),
    [
        (tle_text(number="J8012"), 188012),
        (tle_text(number="Z9999"), 339999),
        (tle_text(number="    5"), 5),
        (omm_csv(NORAD_CAT_ID=799500001), 799500001),
    ],
)
def test_catalogue_numbers(file, content, number):
    assert read_orbits(file(content))[0].number == number


@pytest.mark.parametrize("name", ["1 HOPSAT", "2 FAST 2", "1KUNS-PF", "CZ-4 DEB [+]", "A LONG NAME OF OVER 24 LETTERS"])
def test_odd_names_are_names(file, name):
    assert read_orbits(file(tle_text(name)))[0].name == name


def test_a_set_without_a_name_is_known_by_its_number(file):
    assert [one.label for one in read_orbits(file(TLE + tle_text("", number="70002")))] == ["HERON 1", "70002"]


@pytest.mark.parametrize("layout", [omm_kvn, omm_csv])
def test_joined_files_give_every_set(file, layout):
    assert [one.number for one in read_orbits(file(layout() + layout(NORAD_CAT_ID=2)))] == [70001, 2]


def test_prose_and_a_spare_line_are_skipped_with_their_numbers(file):
    text = f"{FIRST}11\n\nThese sets came by mail, and may be old\n{FIRST}\n{SECOND}\n"
    with pytest.warns(InputWarning, match="lines 1 and 3"):
        assert [one.label for one in read_orbits(file(text))] == ["70001"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TLE.replace("98.2", "93.2"), "line 3: the checksum of TLE line 2"),
        (TLE[:-14], "line 3: TLE line 2 has 56 characters, not 69"),
        (f"{FIRST}\n{tle_lines(number='70002')[1]}", "line 2: .* different satellites, 70001 and 70002"),
        (TLE + tle_lines(number="70002")[0], "line 4: TLE line 1 has no line 2"),
        (f"{SECOND}\n{FIRST}\n", "line 1: TLE line 2 has no line 1"),
        (tle_text(motion="14.6OOOOOOO"), "where its mean motion belongs"),
        ("<!DOCTYPE html><html>403</html>", "web page, not orbit data"),
        ("No GP data found", "no TLE or OMM .* 'No GP data found'"),
        ("[]", "no TLE or OMM"),
        ("", "empty"),
        (b"\x1f\x8b\x08", "gzip"),
        (json.dumps([{"line1": FIRST, "line2": SECOND}]), "not OMM.*'line1'.*plain text file"),
        (omm_kvn(INCLINATION="1.7 [rad]"), "line 8 .*INCLINATION: is in 'rad'"),
        (omm_xml().replace("<n:INCLINATION>", '<n:INCLINATION units="rad">'), "line 7 .*is in 'rad'"),
        (omm_kvn() + "INCLINATION = 3\n", "INCLINATION: stands twice"),
        (omm_kvn().replace("OMM", "OPM"), "OPM message"),
        (omm_csv(EPOCH="2025-06-28 12:00"), "has no seconds"),
        (omm_csv()[:-7], "cut short"),
    ],
)
def test_broken_files_are_refused_with_the_cause(file, content, message):
    with pytest.raises(InputError, match=f"(?s)input0: .*{message}"):
        read_orbits(file(content))


@pytest.mark.parametrize("layout", OMM_LAYOUTS)
@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("TIME_SYSTEM", "TAI", "needs UTC"),
        ("REF_FRAME", "EME2000", "needs TEME"),
        ("MEAN_ELEMENT_THEORY", "SGP4-XP", "needs SGP4"),
        ("CENTER_NAME", "MARS", "needs EARTH"),
        ("EPHEMERIS_TYPE", 4, "needs 0"),
        ("ECCENTRICITY", 1.2, "below 1"),
        ("MEAN_MOTION", "", "is missing"),
        ("BSTAR", float("nan"), "number"),
    ],
)
def test_an_omm_must_suit_sgp4(file, layout, key, value, cause):
    with pytest.raises(InputError, match=rf"line \d+ \(HERON 1\): {key}: .*{cause}"):
        read_orbits(file(layout(**{key: value})))


def test_missing_drag_is_not_silent(file):
    with pytest.warns(InputWarning, match="BSTAR is missing from 1 element set"):
        read_orbits(file(omm_json(BSTAR=None)))
