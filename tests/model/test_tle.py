import math
import random
from contextlib import suppress

import pytest
from sgp4.api import Satrec
from sgp4.conveniences import sat_epoch_datetime

from cpaos.model.tle import checked_line, checked_pair, epoch_of
from tests.support.input_files import tle_lines, with_checksum


def random_lines(rng):
    """Fields of every width, so that the runs of spaces vary."""
    number = rng.choice(["    7", "00042", "70001", "T0001"])
    epoch = f"{rng.randrange(100):02}{rng.choice([rng.uniform(1, 9), rng.uniform(1, 365)]):{rng.choice('0 ')}>12.8f}"
    drag = f"{rng.choice(' -+')}{rng.randrange(100000):05}{rng.choice('-+')}{rng.randrange(6)}"
    angles = [f"{rng.uniform(0, rng.choice([9, 180])):8.4f}" for _ in range(4)]
    first = (
        f"1 {number}U {rng.choice(['', '98067A', '24001ABC']):8} {epoch} {rng.choice(' -')}.00001234  00000-0 {drag} 0"
    )
    second = f"2 {number} {angles[0]} {angles[1]} {rng.randrange(10**6):07} {angles[2]} {angles[3]}"
    second += f" {rng.uniform(1, 16):11.8f}{rng.choice([3, 1234, 54321]):5}"
    return with_checksum(f"{first} {rng.choice([1, 999, 9999]):4}"), with_checksum(second)


def test_collapsed_spaces_are_restored_exactly():
    rng = random.Random(1)
    for lines in (random_lines(rng) for _ in range(500)):
        assert checked_pair(lines) == lines
        assert checked_pair(tuple(" ".join(line.split()) for line in lines)) == lines


def test_a_line_that_is_cut_short_is_not_mistaken_for_a_collapsed_one():
    line = with_checksum("2 70001 100.2000 125.5000 0012000 105.2500 203.1250 14.6000000012345")
    for last_digit in "0123456789":
        with pytest.raises(ValueError, match="68 characters"):
            checked_line(line[:67] + last_digit, 2)


def test_sgp4_reads_from_an_accepted_line_what_its_columns_say():
    """SGP4 scans its lines loosely, so a stray blank can shift its fields even where the checksum is right."""
    rng, accepted = random.Random(2), 0
    for _ in range(6000):
        lines, which, column = list(random_lines(rng)), rng.randrange(2), rng.randrange(68)
        lines[which] = with_checksum(lines[which][:column] + rng.choice(" 05-+.A") + lines[which][column + 1 :])
        first = None
        with suppress(ValueError):
            first, second = checked_pair(tuple(lines))
        if first:
            accepted += 1
            record = Satrec.twoline2rv(first, second)
            read = [*map(math.degrees, (record.inclo, record.nodeo, record.argpo, record.mo)), record.ecco * 1e7]
            stated = [float(second[at : at + 8]) for at in (8, 17, 34, 43, 26)]
            assert read == pytest.approx(stated), lines
            assert record.no_kozai * 720 / math.pi == pytest.approx(float(second[52:63]), rel=1e-11), lines
            assert record.bstar == pytest.approx(float(f"{first[53]}.{first[54:59]}") * 10 ** int(first[59:61])), lines
            assert abs((sat_epoch_datetime(record) - epoch_of(first)).total_seconds()) < 0.001, lines
    assert accepted > 1000


def test_elements_of_another_theory_are_refused():
    first = tle_lines()[0]
    with pytest.raises(ValueError, match="ephemeris type 4"):
        checked_line(with_checksum(f"{first[:62]}4{first[63:]}"), 1)
