import os
import subprocess
import sys

import pytest

from cpaos.runtime import compiled

SCRIPT = """
from cpaos.runtime import compiled
compiled._can_write = lambda folder: False  # root may write anywhere, so the refusal is staged
from cpaos.runtime.vectors import dot

@compiled.kernel
def square(x):
    return dot((x, 0.0, 0.0), (x, 1.0, 1.0))

print(square(3.0), compiled._cache_root())
"""


def test_kernels_run_where_nothing_is_writable():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["9.0", "None"]


def test_a_change_in_a_callee_in_another_file_gives_a_new_cache_folder(tmp_path, monkeypatch):
    (tmp_path / "cpaos").mkdir()
    (tmp_path / "cpaos/caller.py").write_text("from cpaos.callee import rule\n")
    monkeypatch.setattr(compiled, "_PACKAGE_PARENT", tmp_path)
    folders = set()
    for rule in ("1", "2", "1"):
        (tmp_path / "cpaos/callee.py").write_text(f"rule = {rule}\n")
        folders.add(compiled._cache_folder.__wrapped__("cpaos.caller"))
    assert len(folders) == 2


@pytest.mark.skipif(not hasattr(os, "getuid"), reason="needs POSIX permissions")
def test_a_temporary_folder_that_others_can_write_to_is_not_used(tmp_path, monkeypatch):
    monkeypatch.setattr(compiled.tempfile, "tempdir", str(tmp_path))
    folder = compiled._private_temporary_folder()
    assert folder.parent == tmp_path
    folder.chmod(0o777)
    assert compiled._private_temporary_folder() is None
