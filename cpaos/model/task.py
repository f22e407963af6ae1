"""A request for an image."""

from datetime import datetime
from typing import Annotated, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from cpaos.model.base import Frozen, Id, Instant, NonNegative, Number, Positive
from cpaos.model.instants import iso_text
from cpaos.model.limits import MAX_HORIZON_DAYS, MAX_PRIORITY


class Task(Frozen):
    """A request to image one ground point."""

    id: Id
    name: str | None = None
    lat_deg: Annotated[Number, Field(ge=-90, le=90)] | None = None
    """On WGS84, positive north. The position may be left out only where listed windows replace it."""
    lon_deg: Annotated[Number, Field(ge=-180, le=360)] | None = None
    """Positive east."""
    alt_m: Annotated[Number, Field(ge=-12_000, le=100_000)] = 0
    duration_s: Annotated[Positive, Field(le=MAX_HORIZON_DAYS * 86400)] = 20
    priority: Annotated[NonNegative, Field(le=MAX_PRIORITY)] = 1
    """What the image earns: higher is more important."""
    release: Instant | None = None
    """The earliest start."""
    due: Instant | None = None
    """The latest end."""
    sensor: Id | None = None
    """The sensor type that must take it. Without it, any will do."""

    @field_validator("due")
    @classmethod
    def _is_after_release(cls, due: datetime | None, info: ValidationInfo) -> datetime | None:
        release = info.data.get("release")
        if release and due and due < release:
            raise ValueError(f"{iso_text(due)} is before the release, {iso_text(release)}")
        return due

    @model_validator(mode="after")
    def _has_a_whole_position(self) -> Self:
        if (self.lat_deg is None) != (self.lon_deg is None):
            raise ValueError(f"{'lat_deg' if self.lat_deg is None else 'lon_deg'} is missing")
        return self
