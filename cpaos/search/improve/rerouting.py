"""Plan a stretch of one tracker's time anew, as a longest path through its candidates.

With slow slews and short windows, a sequence may fit at just one choice of starts. Inserting tasks one by one
rarely finds that choice; a longest path cannot miss it.
"""

import math

from cpaos.problem.candidates import Candidate, can_be_first, can_follow
from cpaos.problem.moves import add_action, remove_action
from cpaos.problem.tables import NONE, Craft, Shape
from cpaos.problem.timeline import action_before
from cpaos.runtime.chance import uniform
from cpaos.runtime.compiled import inlined, inner
from cpaos.search.improve.recreate import OTHER_WINDOWS, add_to_pool
from cpaos.search.improve.state import Search

_REACH = 2.5
"""How far a stretch may reach to each side, in lengths of its task."""
_MOST_NOISE = 0.5
_MOST_THEFT = 0.9


@inner
def reroute(search: Search, row: int) -> int:
    """Replace the actions around a window. Returns a window that a task was taken from, or `NONE`."""
    line, window = search.line, search.line.tables.windows[row]
    lane, craft = line.tables.window_lanes[row], line.tables.crafts[window.satellite]
    middle_s = window.first_s + window.duration_s / 2 + uniform(search.dice) * (window.last_s - window.first_s)
    reach_s = _REACH * (window.duration_s + craft.shortest_slew_s)
    before = action_before(line, lane, middle_s - reach_s * uniform(search.dice) - window.duration_s)
    until_s = middle_s + reach_s * uniform(search.dice)
    while line.actions[line.actions[before].next].start_s < until_s:
        action = line.actions[line.actions[before].next]
        freed = NONE if action.is_fixed else line.members[action.first_member].window
        if freed == NONE or not remove_action(line, line.actions[before].next):
            break
        add_to_pool(search, freed, OTHER_WINDOWS)
    left = line.actions[before]
    right = line.actions[left.next]
    count = _list_stops(
        search, lane, max(left.end_s, middle_s - 2 * reach_s), min(right.start_s, middle_s + 2 * reach_s)
    )
    return _fly(search, _longest_path(search, craft, left, right, count), before)


@inlined
def _list_stops(search: Search, lane: int, from_s: float, until_s: float) -> int:
    """The candidates in a span, with noisy values. One that is imaged elsewhere is worth only what it might free."""
    line, rows, count = search.line, search.candidates.rows, 0
    low, high = search.candidates.first_of_lane[lane], search.candidates.first_of_lane[lane + 1]
    end = high
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if rows[middle].start_s < from_s else (low, middle)
    salt, noise, theft = (
        uniform(search.dice) * 1e3,
        _MOST_NOISE * uniform(search.dice),
        _MOST_THEFT * (4 * uniform(search.dice) - 1) / 3,
    )
    for row in range(low, end):
        candidate = rows[row]
        if candidate.start_s >= until_s or count == len(search.stops):
            break
        if candidate.end_s <= until_s and search.owns_task[candidate.task]:
            luck = candidate.task * salt - int(candidate.task * salt)  # the same for all of a task's candidates
            share = 1 - noise * luck if line.members[candidate.task].window == NONE else theft * luck
            stop = search.stops[count]
            stop.row, stop.value = row, share * line.tables.targets[candidate.task].priority
            count += stop.value > 0
    return count


@inlined
def _longest_path(search: Search, craft: Craft, left: Shape, right: Shape, count: int) -> int:
    """Work backward in time, so that the path can be flown forward. Returns its first stop."""
    tables, rows, stops = search.line.tables, search.candidates.rows, search.stops
    first, first_worth, best_so_far = NONE, 0.0, -math.inf
    for k in range(count - 1, -1, -1):
        stop, candidate = stops[k], rows[stops[k].row]
        worth, stop.next = -math.inf, NONE
        for later in range(k + 1, count):
            if stops[later].best_from_here <= worth:
                break
            other = rows[stops[later].row]
            if (
                stops[later].worth > worth
                and other.task != candidate.task
                and can_follow(tables, craft, candidate, other)
            ):
                worth, stop.next = stops[later].worth, later
        if worth < 0 and (not right.is_live or can_follow(tables, craft, candidate, right)):
            worth = 0.0
        stop.worth = worth + stop.value
        stop.best_from_here = best_so_far = max(best_so_far, stop.worth)
        if stop.worth >= first_worth and _can_begin(search, craft, left, candidate):
            first, first_worth = k, stop.worth
    return first


@inlined
def _can_begin(search: Search, craft: Craft, left: Shape, candidate: Candidate) -> bool:
    tables = search.line.tables
    return can_follow(tables, craft, left, candidate) if left.is_live else can_be_first(tables, craft, candidate)


@inlined
def _fly(search: Search, stop: int, before: int) -> int:
    """The path knows no budget or battery, so each of its tracks is added only if it is valid."""
    line, vacated = search.line, NONE
    while stop != NONE:
        candidate = search.candidates.rows[search.stops[stop].row]
        member, stop = line.members[candidate.task], search.stops[stop].next
        if member.window != NONE and line.actions[member.action].lane != line.actions[before].lane:
            vacated, craft = member.window, line.tables.crafts[line.actions[member.action].satellite]
            if not craft.is_strip and remove_action(line, member.action):
                add_to_pool(search, vacated, 0)
        if member.window == NONE and add_action(line, candidate.window, before, candidate.start_s):
            before = member.action
    return vacated
