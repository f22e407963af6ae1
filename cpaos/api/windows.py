"""When each satellite can image each task."""

import os

from cpaos.access.targets import target_table
from cpaos.access.windows import find_windows
from cpaos.formats.output import check_writable, write_file
from cpaos.formats.windows_csv import windows_text
from cpaos.model.scenario import Scenario
from cpaos.model.schedule import Schedule
from cpaos.planning.listing import Windows, list_windows
from cpaos.runtime.clock import announcing_compiles
from cpaos.runtime.progress import Progress, silent

_SATELLITES_AT_ONCE = 8


def windows(scenario: Scenario, path: str | os.PathLike[str] | None = None, *, progress: Progress = silent) -> Windows:
    """Every window, by satellite and then by first start. With a `path`, they are also written there as CSV.

    Pointing limits, daylight, sensor types, release and due times and outages are all taken into account.
    """
    if path is not None:
        check_writable(path)
    with announcing_compiles(progress):
        found = list_windows(scenario, *find_windows(scenario, target_table(scenario), progress=progress))
    if path is not None:
        progress("writing", 0.0)
        write_file(path, windows_text(found))
    return found


def reachable_count(schedule: Schedule) -> int:
    """How many tasks have a window. A task is looked for only until it is found, so a large fleet costs little."""
    scenario, found = schedule.scenario, set(schedule.task_ids)
    for first in range(0, len(scenario.satellites), _SATELLITES_AT_ONCE):
        if not (tasks := tuple(task for task in scenario.tasks if task.id not in found)):
            break
        satellites = scenario.satellites[first : first + _SATELLITES_AT_ONCE]
        listed = scenario.windows and tuple(window for window in scenario.windows if window.task not in found)
        rest = scenario.model_copy(update={"satellites": satellites, "tasks": tasks, "windows": listed})
        found.update(tasks[row].id for row in find_windows(rest, target_table(rest))[0]["task"].tolist())
    return len(found)
