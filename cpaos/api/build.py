"""Make a scenario from orbit files and a target list."""

import json
from datetime import timedelta
from fnmatch import fnmatchcase
from pathlib import Path

from cpaos.formats.targets import read_targets
from cpaos.formats.times import parse_time
from cpaos.model.orbit import Orbit
from cpaos.model.satellite import PAPER_SATELLITE
from cpaos.model.scenario import Scenario


def build(orbits, targets, start, *, select=(), limit=None, spec=None, hours=24, duration_s=20, priority_column=None,
          allow_stale=False, name=None) -> Scenario:
    start = parse_time(start) if isinstance(start, str) else start
    paths = orbits if isinstance(orbits, list | tuple) else [orbits]
    satellites = [
        PAPER_SATELLITE.model_copy(update={"id": omm["OBJECT_NAME"], "orbit": Orbit(omm=omm)})
        for path in paths
        for omm in json.loads(Path(path).read_bytes())
        if not select or any(fnmatchcase(omm["OBJECT_NAME"], glob) for glob in select)
    ]
    tasks = read_targets(targets, limit=limit, duration_s=duration_s, priority_column=priority_column)
    return Scenario(name=name or "", start=start, end=start + timedelta(hours=hours), satellites=satellites, tasks=tasks)
