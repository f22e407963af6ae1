import json
import shlex
from typing import NamedTuple

import pytest
from hypothesis import settings

from cpaos.cli.app import run

# The same examples on every run, and no deadline for a first call that compiles.
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def facts(self):
        return json.loads(self.out)


@pytest.fixture
def cli(tmp_path, monkeypatch, capfd):
    """Runs a command line, without its leading `cpaos`, in this process and in the test's own folder."""
    monkeypatch.chdir(tmp_path)

    def call(line, *words):
        code = run([*shlex.split(line), *map(str, words)])
        out, err = capfd.readouterr()
        # Whether a test happens to compile depends on the cache, not on the test.
        return Outcome(code, out, "".join(said for said in err.splitlines(True) if "is compiling" not in said))

    return call
