"""A row for each image, in the order taken."""

import math
from collections.abc import Iterator

from cpaos.formats.exports.flown import Flown, flown_actions, place_deg, utc_text
from cpaos.formats.sheets import csv_text
from cpaos.model.scenario import Scenario
from cpaos.model.schedule import Schedule

COLUMNS = (
    *("task", "name", "priority", "lat_deg", "lon_deg", "satellite", "orbit", "start_utc", "end_utc", "duration_s"),
    *("roll_deg", "pitch_deg", "off_nadir_deg", "mode", "action", "action_start_utc", "action_end_utc"),
)


def schedule_csv(schedule: Schedule) -> str:
    """The schedule as CSV."""
    rows = [row for flown in flown_actions(schedule) for row in _rows(schedule.scenario, flown)]
    return csv_text(COLUMNS, sorted(rows, key=lambda row: str(row[COLUMNS.index("start_utc")])))


def _rows(scenario: Scenario, flown: Flown) -> Iterator[tuple[object, ...]]:
    action = flown.action
    down = math.cos(math.radians(action.roll_deg)) * math.cos(math.radians(action.pitch_deg))
    angles_deg = [round(angle, 4) + 0.0 for angle in (action.roll_deg, action.pitch_deg, math.degrees(math.acos(down)))]
    span = utc_text(scenario, flown.start_s), utc_text(scenario, flown.end_s)
    for task, start_s in flown.shots:
        lon_deg, lat_deg = place_deg(task) or (None, None)
        times = utc_text(scenario, start_s), utc_text(scenario, start_s + task.duration_s), float(task.duration_s)
        request = task.id, task.name, float(task.priority), lat_deg, lon_deg
        yield (
            *request,
            action.satellite,
            action.orbit,
            *times,
            *angles_deg,
            flown.satellite.sensor.mode,
            flown.index,
            *span,
        )
