"""What the search knows of the windows beforehand, so that it can pass over most of them at a glance."""

from typing import NamedTuple

import numpy as np

from cpaos.access.curves import time_and_roll
from cpaos.problem.candidates import start_counts
from cpaos.problem.tables import Tables
from cpaos.runtime.arrays import Flags, Floats
from cpaos.runtime.compiled import kernel

_MOST_STARTS_A_WINDOW = 30


class Outlook(NamedTuple):
    """It only chooses what is tried. No rule is checked against it."""

    rolls_deg: Floats
    """For each window of a strip satellite, the roll nearest abeam."""
    longest_windows_s: Floats
    """For each lane."""
    can_reroute: Flags
    """For each lane, whether it is a tracker's whose windows have few enough starts to try them all."""


def outlook_of(tables: Tables) -> Outlook:
    """Go over the windows once."""
    lanes = tables.lanes
    starts = np.bincount(tables.window_lanes, start_counts(tables), len(lanes))
    can_reroute = (starts > 0) & (starts <= _MOST_STARTS_A_WINDOW * (lanes["end_window"] - lanes["first_window"]))
    outlook = Outlook(np.zeros(len(tables.windows)), np.zeros(len(lanes)), can_reroute)
    _measure(tables, outlook)
    return outlook


@kernel
def _measure(tables: Tables, outlook: Outlook) -> None:
    for row in range(len(tables.windows)):
        window, lane = tables.windows[row], tables.window_lanes[row]
        outlook.longest_windows_s[lane] = max(outlook.longest_windows_s[lane], window.last_s - window.first_s)
        if tables.crafts[window.satellite].is_strip:
            tilt = min(max(0.0, window.low_tilt), window.high_tilt)
            outlook.rolls_deg[row] = time_and_roll(window, tables.pieces, tilt)[1]
