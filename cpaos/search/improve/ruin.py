"""Free some tasks around a window, and gather the free tasks near it."""

from cpaos.problem.edits import drop_member
from cpaos.problem.journal import log_is_full, mark
from cpaos.problem.moves import close_up_strip, remove_action
from cpaos.problem.tables import NONE
from cpaos.problem.timeline import gather
from cpaos.runtime.chance import uniform
from cpaos.runtime.compiled import inner
from cpaos.search.improve.recreate import add_to_pool
from cpaos.search.improve.state import Search


@inner
def ruin_near(search: Search, centre: int, removals: int, free_tasks: int) -> None:
    """Walk outward through the lane's windows, which lie in the order of their targets along the ground track."""
    line, tables = search.line, search.line.tables
    p = search.status[0].p
    lane = tables.lanes[tables.window_lanes[centre]]
    whole = uniform(search.dice) < p[3]
    steals = p[4] if uniform(search.dice) < p[12] else 0.0
    for distance in range(int(p[5])):
        window = centre + (distance + 1) // 2 * (1 if distance % 2 else -1)
        if removals <= 0 and free_tasks <= 0:
            break
        if not lane.first_window <= window < lane.end_window:
            continue
        task = tables.windows[window].task
        if not search.owns_task[task] or search.is_waiting[task]:
            continue
        current = line.members[task].window
        if current == NONE:
            if free_tasks > 0:
                add_to_pool(search, window, False)
                free_tasks -= 1
        elif removals > 0 and uniform(search.dice) < (p[13] if current == window else steals):
            removals -= _free(search, task, whole and current == window)


@inner
def _free(search: Search, task: int, whole: bool) -> int:
    """Remove a task, or its whole action. Returns how many tasks that freed."""
    line = search.line
    slot, since = line.members[task].action, mark(line)
    if log_is_full(line):
        return 1
    if whole and gather(line, slot) <= search.status[0].p[14]:
        remove_action(line, slot)
    else:
        drop_member(line, task)
        close_up_strip(line, slot, since)
    before = search.status[0].waiting
    for k in range(since[1], line.tally[0].logged_members):
        entry = line.member_log[k]
        if line.members[entry.task].window == NONE:
            add_to_pool(search, entry.window, True)
    return max(search.status[0].waiting - before, 1)
