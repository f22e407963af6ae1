"""Windows as CSV. There may be millions, so each id is quoted once and each row is one format operation."""

from collections.abc import Iterator, Sequence

import numpy as np

from cpaos.formats.sheets import csv_text
from cpaos.planning.listing import Window, Windows

_ROWS_AT_ONCE = 50_000
_TRACK_ROW = "%s,%s,%d,%.3f,%.3f,,,,\n"
_STRIP_ROW = "%s,%s,%d,%.3f,%.3f,%.3f,%.3f,%.3f,%.3f\n"


def windows_text(windows: Windows) -> str:
    """A header, and a row for each window."""
    return csv_text(Window._fields, ()) + "".join(_blocks(windows))


def _blocks(windows: Windows) -> Iterator[str]:
    tasks, satellites = _cells(windows.task_ids), _cells(windows.satellite_ids)
    for first in range(0, len(windows), _ROWS_AT_ONCE):
        rows = windows.rows[first : first + _ROWS_AT_ONCE]
        names = [tasks[row] for row in rows["task"].tolist()], [satellites[row] for row in rows["satellite"].tolist()]
        # Adding zero turns -0.0 into 0.0.
        numbers = [(rows[field].round(3) + 0).tolist() for field in Window._fields[2:]]
        is_track = np.isnan(rows["first_pitch_deg"]).tolist()
        lines = zip(zip(*names, *numbers, strict=True), is_track, strict=True)
        yield "".join([_TRACK_ROW % cells[:5] if track else _STRIP_ROW % cells for cells, track in lines])


def _cells(ids: Sequence[str]) -> list[str]:
    return [csv_text((), [[name]])[1:-1] for name in ids]
