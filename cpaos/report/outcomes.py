"""What became of each task."""

from typing import Literal, NamedTuple

from cpaos.model.schedule import Schedule
from cpaos.planning.explain.reason import Reason
from cpaos.proof.verifier.verdict import Verdict
from cpaos.runtime.progress import Progress

_COULD_BE_IMAGED = (Reason.CROWDED_OUT, Reason.FITS, Reason.ZERO_PRIORITY)


class Outcome(NamedTuple):
    """A group of tasks. Its kind picks the mark that stands for it in every view."""

    kind: Literal["imaged", "broken", "missed", "unreachable"]
    label: str


_IMAGED = Outcome("imaged", "imaged")
_PLANNED = Outcome("imaged", "planned")
_BROKEN = Outcome("broken", "in a violation")
_LEFT_OUT = Outcome("missed", "not imaged")


def outcomes_of(schedule: Schedule, verdict: Verdict, progress: Progress) -> list[Outcome]:
    """One for each task, in the scenario's order. Only a valid schedule has reasons for what it leaves out."""
    found = dict.fromkeys(schedule.task_ids, _IMAGED if verdict.valid else _PLANNED)
    found |= {task: _BROKEN for violation in verdict.violations for task in violation.tasks}
    if verdict.valid and len(found) < len(schedule.scenario.tasks):
        from cpaos.planning.explain.reasons import reasons  # loads numba

        for task, reason in reasons(schedule, progress=progress).items():
            found[task] = Outcome("missed" if reason in _COULD_BE_IMAGED else "unreachable", reason.label)
    return [found.get(task.id, _LEFT_OUT) for task in schedule.scenario.tasks]
