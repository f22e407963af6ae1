"""The three ways to state an orbit."""

from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from cpaos.model.base import Frozen, Instant, Positive

Eccentricity = Annotated[float, Field(ge=0, lt=1)]
Inclination = Annotated[float, Field(ge=0, le=180)]


class Elements(Frozen):
    """SGP4 mean elements, without drag."""

    epoch: Instant
    semi_major_axis_km: Positive
    eccentricity: Eccentricity = 0
    inclination_deg: Inclination
    raan_deg: float = 0
    arg_perigee_deg: float = 0
    mean_anomaly_deg: float = 0


class Omm(Frozen):
    """A CCSDS orbit mean-elements message. Keys that SGP4 does not need are kept as they are."""

    model_config = ConfigDict(extra="allow")

    EPOCH: Instant
    MEAN_MOTION: Positive
    ECCENTRICITY: Eccentricity
    INCLINATION: Inclination
    RA_OF_ASC_NODE: float
    ARG_OF_PERICENTER: float
    MEAN_ANOMALY: float
    BSTAR: float = 0


class Orbit(Frozen):
    """Exactly one of `tle`, `omm` and `elements`."""

    tle: tuple[str, str] | None = None
    omm: Omm | None = None
    elements: Elements | None = None
    gravity: Literal["wgs72", "wgs84"] = "wgs72"
    """The constants that SGP4 uses."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if sum(source is not None for source in (self.tle, self.omm, self.elements)) != 1:
            raise ValueError("give exactly one of tle, omm and elements")
        return self

    @model_serializer(mode="wrap")
    def _without_unused_sources(self, serialize: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {key: value for key, value in serialize(self).items() if value is not None}
