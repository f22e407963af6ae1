import io
import os
import tracemalloc
import zipfile

import pytest

from cpaos.api.files import load_scenario
from cpaos.formats import targets
from cpaos.formats.documents.fleet_file import read_fleet
from cpaos.formats.orbits.catalogue import read_orbits
from cpaos.formats.reading.yaml_text import parse_yaml
from cpaos.formats.targets import read_targets
from cpaos.model.errors import InputError
from cpaos.model.limits import MAX_FILE_MB, MAX_UNPACKED_MB
from tests.support.input_files import TARGETS_CSV, TARGETS_KML, geojson, workbook, zipped

ENTITIES = '<!DOCTYPE kml [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]>'


def with_stated_size(archive, size):
    at = archive.index(b"PK\x01\x02") + 24
    return archive[:at] + size.to_bytes(4, "little") + archive[at + 4 :]


@pytest.mark.parametrize("read", [read_targets, read_orbits, load_scenario, read_fleet])
def test_a_huge_file_is_refused_unread(file, read):
    path = file("")
    os.truncate(path, MAX_FILE_MB * 10**6 + 1)
    with pytest.raises(InputError, match=f"limit of {MAX_FILE_MB} MB"):
        read(path)


def test_an_archive_is_refused_by_its_stated_size(file):
    with pytest.raises(InputError, match=f"limit of {MAX_UNPACKED_MB} MB"):
        read_targets(file(with_stated_size(zipped({"doc.kml": TARGETS_KML}), MAX_UNPACKED_MB * 10**6 + 1)))


def test_an_archive_that_understates_its_size_is_not_inflated(file):
    path = file(with_stated_size(zipped({"doc.kml": b" " * 30_000_000}), 100))
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="damaged"):
            read_targets(path)
        assert tracemalloc.get_traced_memory()[1] < 10_000_000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("depth", [101, 50_000])
def test_deep_nesting(file, depth):
    brackets = "[" * depth + "]" * depth
    for read in (read_targets, read_orbits, load_scenario):
        with pytest.raises(InputError, match="limit of 100 levels"):
            read(file(brackets))
    with pytest.raises(InputError, match=r"limit of 100 levels|maximum nesting depth"):  # libyaml may notice first.
        parse_yaml(brackets, "")
    for read, text in ((read_targets, "<a>" * depth), (read_fleet, "a." * depth + "a = 1")):
        with pytest.raises(InputError, match="limit of 100 levels"):
            read(file(text))


@pytest.mark.parametrize("doctype", [ENTITIES, '<!DOCTYPE kml [<!ENTITY b SYSTEM "other.txt">]>'])
@pytest.mark.parametrize("read", [read_targets, read_orbits])
def test_entities_are_not_expanded(file, read, doctype):
    with pytest.raises(InputError, match="entities are not allowed"):
        read(file(f"{doctype}<kml>&b;</kml>"))


def test_entities_in_a_workbook_are_not_expanded(file):
    with zipfile.ZipFile(io.BytesIO(workbook(S=[["lat", "lon"], [1, 2]]))) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts["xl/worksheets/sheet1.xml"] = ENTITIES.encode() + parts["xl/worksheets/sheet1.xml"]
    with pytest.raises(InputError, match="entities are not allowed"):
        read_targets(file(zipped(parts)))


def test_yaml_aliases_cannot_blow_up():
    text = "a0: &a0 [x]\n" + "".join(f"a{k + 1}: &a{k + 1} [{f'*a{k}, ' * 9}]\n" for k in range(12))
    with pytest.raises(InputError, match="aliases expand"):
        parse_yaml(text, "")
    with pytest.raises(InputError, match="names nothing"):
        parse_yaml("&loop [*loop]", "")


@pytest.mark.parametrize(
    "content", [TARGETS_CSV, TARGETS_KML, geojson(), workbook(S=[["lat", "lon"], [1, 2], [3, 4]])], ids=range(4)
)
def test_too_many_targets_need_a_limit(file, monkeypatch, content):
    monkeypatch.setattr(targets, "MAX_TASKS", 1)
    with pytest.raises(InputError, match=r"more targets than the limit of 1; .*--limit"):
        read_targets(file(content))
    assert len(read_targets(file(content), limit=1)) == 1
