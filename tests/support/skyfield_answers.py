"""Skyfield as an outside answer. It downloads nothing: the Sun comes from the JPL excerpts in its own package."""

from contextlib import closing
from datetime import UTC, datetime
from importlib.resources import files

from sgp4.api import WGS72, Satrec
from skyfield.api import EarthSatellite, load, load_file

_EXCERPTS = {
    datetime(2015, 3, 2, tzinfo=UTC): "de430-2015-03-02.bsp",
    datetime(2053, 10, 8, tzinfo=UTC): "jup310-2053-10-08.bsp",
}
EPHEMERIS_DAYS = list(_EXCERPTS)
"""Days on which the Sun's place is known."""

TLE = (
    "1 99001U 15001A   15060.50000000  .00000500  00000-0  11000-3 0  9993",
    "2 99001  98.2000 137.0000 0012000  80.0000 280.0000 14.58500000 10006",
)
"""A made-up Sun-synchronous satellite, half a day before the first of those days."""


def ephemeris(day):
    """The Sun and the Earth on one of `EPHEMERIS_DAYS`, to be used in a `with`."""
    return closing(load_file(str(files("skyfield") / "tests" / "data" / _EXCERPTS[day])))


def skyfield_times(start, times_s):
    """Skyfield's times for seconds after `start`, on a timescale whose UT1 is UTC, as ours is."""
    tt_minus_utc_s = 32.184 + (35 if start < datetime(2015, 7, 1, tzinfo=UTC) else 37)
    seconds = start.second + start.microsecond / 1e6 + times_s
    return load.timescale(delta_t=tt_minus_utc_s, builtin=True).utc(*start.timetuple()[:5], seconds)


def skyfield_satellite(gravity=WGS72):
    """The satellite of `TLE`."""
    return EarthSatellite.from_satrec(Satrec.twoline2rv(*TLE, gravity), load.timescale(builtin=True))
