"""The tracks that a rerouting may choose from: every start of the most promising windows in a stretch of time."""

from cpaos.problem.candidates import aim_candidate
from cpaos.problem.shapes import grid_up
from cpaos.problem.tables import NONE, Tables
from cpaos.runtime.chance import below, uniform
from cpaos.runtime.compiled import inlined, inner
from cpaos.search.improve.state import MOST_PICKS, Search

_FEWEST_PICKS = 10
_MOST_WINDOWS_SEEN = 2048
_USUAL_SLEW = 3.0  # in shortest slews
_RANK_NOISE = 0.7
_MOST_NOISE, _MOST_PRICED_NOISE = 0.3, 0.08
_MOST_THEFT = 0.9
_PRICED_ODDS = 0.8
_Taste = tuple[bool, float, float, float]
"""How one rerouting values tasks: whether by their prices; a salt for their luck; its weight; and a random share."""


@inner
def list_stops(search: Search, lane: int, from_s: float, until_s: float) -> int:
    """Fill `search.candidates` and `search.stops` in the order of their starts. Returns how many there are."""
    tables, count = search.line.tables, 0
    pick_count, start_s = _pick_windows(search, lane, from_s, until_s), grid_up(tables, from_s)
    while start_s < until_s:
        for k in range(pick_count):
            pick = search.picks[k]
            if pick.first_s <= start_s <= pick.last_s and count < len(search.stops):
                candidate = search.candidates[count]
                candidate.window, candidate.start_s, search.stops[count].value = pick.window, start_s, pick.value
                aim_candidate(tables, candidate, search.line.trial[0])
                count += 1
        start_s = grid_up(tables, start_s + tables.step_s / 2)
    return count


@inner
def _pick_windows(search: Search, lane: int, from_s: float, until_s: float) -> int:
    """Keep the windows that earn most for their time, with some noise, best first. Returns how many were kept."""
    tables, picks, taste = search.line.tables, search.picks, _new_taste(search)
    slew_s = _USUAL_SLEW * tables.crafts[tables.lanes[lane].satellite].shortest_slew_s
    first = _first_window_from(tables, lane, from_s - search.outlook.longest_windows_s[lane])
    end = _first_window_from(tables, lane, until_s)
    first += below(search.dice, max(end - first - _MOST_WINDOWS_SEEN, 0) + 1)
    count, most = 0, _FEWEST_PICKS + below(search.dice, 1 + below(search.dice, MOST_PICKS - _FEWEST_PICKS))
    for row in range(first, min(end, first + _MOST_WINDOWS_SEEN)):
        window = tables.windows[row]
        last_s = min(window.last_s, until_s - window.duration_s)
        if last_s < max(window.first_s, from_s) or not search.owns_task[window.task]:
            continue
        value = _value(search, taste, window.task)
        rank = value / (window.duration_s + slew_s)
        if value <= 0 or (count == most and rank * (1 + _RANK_NOISE) <= picks[count - 1].rank):
            continue
        rank, place = rank * (1 + _RANK_NOISE * uniform(search.dice)), count
        while place and picks[place - 1].rank < rank:
            picks[place] = picks[place - 1]
            place -= 1
        pick, count = picks[place], min(count + 1, most)
        pick.window, pick.value, pick.rank, pick.first_s, pick.last_s = row, value, rank, window.first_s, last_s
    return count


@inlined
def _first_window_from(tables: Tables, lane: int, time_s: float) -> int:
    low, high = tables.lanes[lane].first_window, tables.lanes[lane].end_window
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if tables.windows[middle].first_s < time_s else (low, middle)
    return low


@inlined
def _new_taste(search: Search) -> _Taste:
    dice = search.dice
    is_priced = search.status[0].has_task_prices and uniform(dice) < _PRICED_ODDS
    noise = (_MOST_PRICED_NOISE if is_priced else _MOST_NOISE) * uniform(dice)
    return is_priced, 1e3 * uniform(dice), noise, uniform(dice)


@inlined
def _value(search: Search, taste: _Taste, task: int) -> float:
    """A task that is imaged elsewhere is worth only what it would free there: its priority less its price."""
    is_priced, salt, noise, share = taste
    priority, is_free = search.line.tables.targets[task].priority, search.line.members[task].window == NONE
    luck = task * salt - int(task * salt)  # the same in all of a task's windows
    if is_priced:
        return float(priority * (1 + noise * (luck - 0.5)) - search.task_prices[task] * (share if is_free else 1.0))
    return priority * (1 - noise * luck if is_free else _MOST_THEFT * (4 * share - 1) / 3 * luck)
