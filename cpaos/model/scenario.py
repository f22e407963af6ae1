"""Everything that a plan is made from."""

from datetime import datetime, timedelta
from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from cpaos.model.base import Frozen, Id, Instant, Number, Positive
from cpaos.model.consistency import scenario_faults
from cpaos.model.faults import FaultsError
from cpaos.model.instants import iso_text
from cpaos.model.limits import FIRST_YEAR, LAST_YEAR, MAX_HORIZON_DAYS, MAX_LISTED_WINDOWS, MAX_SATELLITES, MAX_TASKS
from cpaos.model.satellite import Satellite
from cpaos.model.task import Task

LookAngle = Annotated[Number, Field(ge=-90, le=90)]
_LONGEST = {"satellites": MAX_SATELLITES, "tasks": MAX_TASKS, "windows": MAX_LISTED_WINDOWS}


class ListedWindow(Frozen):
    """Access for a strip that was computed elsewhere: pitch and roll at some start times, linear between them."""

    task: Id
    satellite: Id
    start_s: tuple[Number, ...]
    pitch_deg: tuple[LookAngle, ...]
    roll_deg: tuple[LookAngle, ...]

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

    @field_validator("start")
    @classmethod
    def _is_in_our_age(cls, start: datetime) -> datetime:
        if not FIRST_YEAR <= start.year <= LAST_YEAR:
            raise ValueError(f"{iso_text(start)} is outside the years {FIRST_YEAR} to {LAST_YEAR}")
        return start

    @field_validator("end")
    @classmethod
    def _follows_start(cls, end: datetime, info: ValidationInfo) -> datetime:
        start = info.data.get("start")
        if start and end <= start:
            raise ValueError(f"{iso_text(end)} must be after the start, {iso_text(start)}")
        if start and end - start > timedelta(days=MAX_HORIZON_DAYS):
            raise ValueError(f"the plan is longer than the limit of {MAX_HORIZON_DAYS} days")
        return end

    @field_validator(*_LONGEST, mode="before")
    @classmethod
    def _is_within_limit(cls, items: object, info: ValidationInfo) -> object:
        limit = _LONGEST[str(info.field_name)]
        if isinstance(items, list | tuple) and len(items) > limit:
            raise ValueError(f"there are {len(items):,}, and the limit is {limit:,}")
        return items

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if faults := list(scenario_faults(self)):
            raise FaultsError(faults)
        return self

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
