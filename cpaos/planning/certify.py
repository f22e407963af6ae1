"""Turn actions into a schedule, but only once the verifier accepts them."""

import math
import time
from collections.abc import Sequence
from typing import Any

from cpaos.model.scenario import Scenario
from cpaos.model.schedule import Action, Schedule
from cpaos.proof.verifier.verify import verify_through
from cpaos.runtime.progress import Progress, silent
from cpaos.runtime.threads import Mapper, map_threads


class CertificateError(RuntimeError):
    """The solver made a schedule that its own verifier rejects. That is a bug in cpaos."""


def profit_of(scenario: Scenario, actions: Sequence[Action]) -> float:
    """What the scenario pays for the tasks of some actions."""
    imaged = {task.id for action in actions for task in action.tasks}
    return math.fsum(task.priority for task in scenario.tasks if task.id in imaged)


def certified_schedule(
    scenario: Scenario,
    actions: Sequence[Action],
    upper_bound: float | None,
    progress: Progress = silent,
    mapper: Mapper = map_threads,
    **facts: Any,
) -> Schedule:
    """Score the actions, certify them and state how good they are. `facts` are further fields of `Schedule`."""
    began_s = time.monotonic()
    profit = profit_of(scenario, actions)
    is_optimal = upper_bound is not None and math.isclose(profit, upper_bound, rel_tol=1e-9)
    total = scenario.total_priority
    schedule = Schedule(
        status="optimal" if is_optimal else "feasible",
        profit=profit,
        profit_ratio=profit / total if total else 0.0,
        upper_bound=profit if is_optimal else upper_bound,
        actions=tuple(actions),
        scenario=scenario,
        **facts,
    )
    verdict = verify_through(mapper, schedule, scenario, progress)
    if not verdict.valid:
        raise CertificateError(f"cpaos made a schedule that it cannot certify; please report this.\n{verdict}")
    times_s = {**schedule.other_times_s, "certificate": round(time.monotonic() - began_s, 3)}
    return schedule.model_copy(update={"certificate": verdict.certificate, "other_times_s": times_s})
