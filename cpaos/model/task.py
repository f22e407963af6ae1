"""A request for an image."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from cpaos.model.base import Frozen, Id, Instant, NonNegative, Positive


class Task(Frozen):
    """A request to image one ground point."""

    id: Id
    name: str | None = None
    lat_deg: Annotated[float, Field(ge=-90, le=90)] | None = None
    lon_deg: Annotated[float, Field(ge=-180, le=360)] | None = None
    alt_m: float = 0
    duration_s: Positive = 20
    priority: NonNegative = 1
    release: Instant | None = None
    """The earliest start."""
    due: Instant | None = None
    """The latest end."""
    sensor: Id | None = None
    """The sensor type that must take it. Without it, any will do."""

    @model_validator(mode="after")
    def _is_due_after_release(self) -> Self:
        if self.release and self.due and self.due < self.release:
            raise ValueError("due is before release")
        return self
