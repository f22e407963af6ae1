"""What one worker of the improving search holds."""

from typing import NamedTuple

import numpy as np

from cpaos.problem.candidates import Candidates, list_candidates, no_candidates, start_counts
from cpaos.problem.plan import Plan
from cpaos.problem.tables import Tables
from cpaos.problem.timeline import Timeline, new_timeline
from cpaos.runtime.arrays import Flags, Ints
from cpaos.runtime.chance import Dice, new_dice
from cpaos.runtime.records import Table, new_table

POOL_SIZE = 256
MOST_NEIGHBOURS = 256
_MOST_STOPS = 1024
_MOST_CANDIDATES = 1_000_000
_MOST_STARTS_A_WINDOW = 30


class Waiting:
    """A free task that the next recreation will try."""

    task: int
    window: int
    """The window by which it was found, or which it had."""
    other_windows: int
    """How many more it may try."""
    rank: float


class Neighbour:
    """An action near a window, and how far it could be pushed."""

    slot: int
    earlier_s: float
    later_s: float


class Insertion:
    """The cheapest place found so far for a task."""

    window: int
    slot: int
    """The strip to join, or the action to follow."""
    joins: bool
    start_s: float
    cost: float


class Stop:
    """A candidate in a stretch that is being rerouted."""

    row: int
    value: float
    worth: float
    """Of the best path that begins here."""
    best_from_here: float
    next: int


class Status:
    """A worker's counters."""

    waiting: int
    unsaved: int
    seed_count: int
    next_to_fill: int
    """While filling, the place in `seeds` of the task to try next; else `NONE`."""
    temperature: float
    best_worth: float


class Search(NamedTuple):
    """One worker's timeline, the part of the problem that is its own, and its working room."""

    line: Timeline
    owns_lane: Flags
    owns_task: Flags
    seeds: Ints
    """The tasks around which steps are made."""
    dice: Dice
    status: Table[Status]
    pool: Table[Waiting]
    is_waiting: Flags
    neighbours: Table[Neighbour]
    insertion: Table[Insertion]
    candidates: Candidates
    """Those of the trackers, where they are few enough to list; else none."""
    stops: Table[Stop]
    best: Plan
    unsaved: Ints
    """The tasks that have changed since `best` was brought up to date."""
    is_unsaved: Flags


def new_search(tables: Tables) -> Search:
    """Room for one worker."""
    tasks = len(tables.targets)
    return Search(
        new_timeline(tables),
        np.zeros(len(tables.lanes), bool),
        np.zeros(tasks, bool),
        np.zeros(tasks, np.int64),
        new_dice(0),
        new_table(Status, 1),
        new_table(Waiting, POOL_SIZE + 1),
        np.zeros(tasks, bool),
        new_table(Neighbour, MOST_NEIGHBOURS),
        new_table(Insertion, 1),
        list_candidates(tables) if _can_reroute(tables) else no_candidates(tables),
        new_table(Stop, _MOST_STOPS),
        Plan.empty(tables),
        np.zeros(tasks, np.int64),
        np.zeros(tasks, bool),
    )


def _can_reroute(tables: Tables) -> bool:
    counts = start_counts(tables)
    return bool(0 < counts.sum() <= min(_MOST_CANDIDATES, _MOST_STARTS_A_WINDOW * np.count_nonzero(counts)))
