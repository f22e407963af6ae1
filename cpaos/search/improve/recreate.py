"""The pool of free tasks, and how they are put back."""

from cpaos.problem.moves import add_action, join_strip
from cpaos.problem.tables import NONE
from cpaos.runtime.chance import below, uniform
from cpaos.runtime.compiled import inlined, inner
from cpaos.search.improve.insertion import consider_window
from cpaos.search.improve.state import POOL_SIZE, Search, Waiting


@inner
def add_to_pool(search: Search, window: int, was_imaged: bool) -> None:
    """Let a window's task wait for the next recreation, if it does not already."""
    task, status = search.line.tables.windows[window].task, search.status[0]
    if status.waiting < POOL_SIZE and not search.is_waiting[task]:
        entry = search.pool[status.waiting]
        entry.task, entry.window, entry.was_imaged, search.is_waiting[task] = task, window, was_imaged, True
        status.waiting += 1


@inner
def recreate(search: Search, favourite: int) -> None:
    """Put each waiting task in its cheapest place, in a noisy order of priority, and empty the pool."""
    status = search.status[0]
    p = status.p
    _rank(search, favourite)
    deferred = 0
    greed = 1.0 + p[8] * uniform(search.dice)
    for k in range(status.waiting):
        entry = search.pool[k]
        search.is_waiting[entry.task] = False
        if search.line.members[entry.task].window == NONE and not _insert(
            search, entry, 1.0 if entry.task == favourite else greed
        ):
            if search.insertion[0].window != NONE or (entry.was_imaged and p[9]):
                search.pool[deferred] = entry
                deferred += 1
    for k in range(deferred):
        _insert(search, search.pool[k], 1.0)
    status.waiting = 0


@inlined
def _rank(search: Search, favourite: int) -> None:
    pool, targets = search.pool, search.line.tables.targets
    p = search.status[0].p
    noise = p[6] * uniform(search.dice)
    for k in range(search.status[0].waiting):
        pool[POOL_SIZE] = pool[k]
        entry = pool[POOL_SIZE]
        target = targets[entry.task]
        u = 1 + noise * uniform(search.dice)
        entry.rank = (
            target.priority * u * u / (target.duration_s if p[7] else 1.0) * (1e9 if entry.task == favourite else 1.0)
        )
        place = k
        while place and pool[place - 1].rank < entry.rank:
            pool[place] = pool[place - 1]
            place -= 1
        pool[place] = entry


@inner
def _insert(search: Search, entry: Waiting, greed: float) -> bool:
    tables, best = search.line.tables, search.insertion[0]
    p = search.status[0].p
    priority = tables.targets[entry.task].priority
    best.window, best.cost = NONE, priority
    consider_window(search, entry.window)
    first, count = (
        tables.first_option[entry.task],
        tables.first_option[entry.task + 1] - tables.first_option[entry.task],
    )
    tries, offset = p[10] if entry.was_imaged else p[11], below(search.dice, count)
    for k in range(count):
        window = tables.options[first + (offset + k) % count]
        if tries <= 0:
            break
        if window != entry.window and search.owns_lane[tables.window_lanes[window]]:
            consider_window(search, window)
            tries -= 1
    if best.window == NONE or best.cost * greed > priority:
        return False
    if best.joins:
        return join_strip(search.line, best.window, best.slot)
    return add_action(search.line, best.window, best.slot, best.start_s)
