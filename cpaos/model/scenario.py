"""Everything that a plan is made from."""

from datetime import datetime, timedelta
from itertools import pairwise
from typing import Self

from pydantic import model_validator

from cpaos.model.base import Frozen, Id, Instant, Positive
from cpaos.model.satellite import Satellite
from cpaos.model.task import Task


class ListedWindow(Frozen):
    """Access for a strip that was computed elsewhere: pitch and roll at some start times, linear between them."""

    task: Id
    satellite: Id
    start_s: tuple[float, ...]
    pitch_deg: tuple[float, ...]
    roll_deg: tuple[float, ...]

    @model_validator(mode="after")
    def _sweeps(self) -> Self:
        if not len(self.start_s) == len(self.pitch_deg) == len(self.roll_deg) >= 2:
            raise ValueError("start_s, pitch_deg and roll_deg need the same number of values, two or more")
        if any(a >= b for a, b in pairwise(self.start_s)):
            raise ValueError("start_s must rise")
        if any(a <= b for a, b in pairwise(self.pitch_deg)):
            raise ValueError("pitch_deg must fall as start_s rises")
        return self


class Scenario(Frozen):
    """A fleet, its requests, and the span to plan."""

    name: str = ""
    start: Instant
    end: Instant
    time_step_s: Positive = 1
    """Actions start on multiples of this."""
    satellites: tuple[Satellite, ...]
    tasks: tuple[Task, ...]
    windows: tuple[ListedWindow, ...] | None = None
    """When given, these replace the geometry for strips."""

    @property
    def horizon_s(self) -> float:
        """The length of the plan."""
        return self.seconds(self.end)

    @property
    def total_priority(self) -> float:
        """What imaging every task would earn, reachable or not."""
        return sum(task.priority for task in self.tasks)

    def seconds(self, moment: datetime) -> float:
        """Seconds from the plan's start to `moment`."""
        return (moment - self.start).total_seconds()

    def moment(self, time_s: float) -> datetime:
        """The instant `time_s` after the plan's start."""
        return self.start + timedelta(seconds=time_s)
