import csv
import errno
import io
import os
import stat

import pytest

from cpaos.formats.output import check_writable, write_file
from cpaos.formats.sheets import csv_text
from cpaos.model.errors import InputError


def test_a_full_disk_leaves_the_old_file_and_nothing_else(file, tmp_path, monkeypatch):
    def no_space(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = file("old")
    monkeypatch.setattr(os, "fsync", no_space)
    with pytest.raises(InputError, match=r"cannot write .*input0: No space"):
        write_file(path, "new")
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


def test_links_and_permissions_are_kept(file, tmp_path):
    path, link = file("old"), tmp_path / "link"
    path.chmod(0o640)
    link.symlink_to(path)
    write_file(link, "né")
    assert (link.is_symlink(), path.read_bytes(), stat.S_IMODE(path.stat().st_mode)) == (True, b"n\xc3\xa9", 0o640)


def test_a_new_file_gets_the_usual_permissions(file, tmp_path):
    write_file(tmp_path / ("n" * 250), b"")
    assert (tmp_path / ("n" * 250)).stat().st_mode == file("").stat().st_mode


def test_devices_are_written_in_place(capfd):
    for path in ("/dev/stdout", os.devnull):
        check_writable(path)
        write_file(path, "hello")
    assert capfd.readouterr().out == "hello"


@pytest.mark.parametrize("action", [check_writable, lambda path: write_file(path, "")])
@pytest.mark.parametrize(("name", "cause"), [("", "a folder"), ("new/", "a folder"), ("no/plan.json", "no folder")])
def test_unwritable_paths(tmp_path, action, name, cause):
    with pytest.raises(InputError, match=cause):
        action(f"{tmp_path}/{name}")


@pytest.mark.skipif(os.geteuid() == 0, reason="root may write anywhere")
def test_a_read_only_file_is_not_replaced(file):
    path = file("old")
    path.chmod(0o444)
    with pytest.raises(InputError, match="read-only"):
        check_writable(path)


def test_checking_changes_nothing(file, tmp_path):
    path = file("old")
    check_writable(path)
    check_writable(tmp_path / "new")
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


def test_formulas_stay_text_and_numbers_stay_numbers():
    rows = [["=1+1", -2.5, None], [" @x", "-7", "-a"], ["a\r=b", 3, 'c,"d"']]
    read = list(csv.reader(io.StringIO(csv_text(["+h", "i", "j"], rows), newline="")))
    assert read == [["'+h", "i", "j"], ["'=1+1", "-2.5", ""], ["' @x", "-7", "'-a"], ["a\r=b", "3", 'c,"d"']]
