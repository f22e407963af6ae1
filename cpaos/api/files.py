"""Load and save scenarios and schedules."""

import json
import os
from pathlib import Path

from cpaos.formats.documents.writing import document_text
from cpaos.formats.output import write_file
from cpaos.model.errors import InputError
from cpaos.model.scenario import Scenario
from cpaos.model.schedule import Schedule


def _read(path):
    try:
        return json.loads(Path(path).read_bytes())
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {error}") from error


def _body(data):
    return {key: value for key, value in data.items() if key not in ("format", "version")}


def load_scenario(path: str | os.PathLike[str]) -> Scenario:
    """Read a scenario file, or the scenario inside a schedule file."""
    data = _read(path)
    return Scenario.model_validate(_body(data.get("scenario", data)))


def load_schedule(path: str | os.PathLike[str], scenario: Scenario | None = None) -> Schedule:
    """Read a schedule file. A given scenario replaces the embedded one."""
    data = _body(_read(path))
    return Schedule.model_validate(data | {"scenario": scenario or _body(data["scenario"])})


def save(document: Scenario | Schedule, path: str | os.PathLike[str]) -> None:
    """Write a scenario or a schedule as JSON, whole or not at all."""
    write_file(path, document_text(document))
