"""The files of the aeossp_standard benchmark, key by key. YAML's scalars arrive here as text."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, ValidationInfo, field_validator

from cpaos.formats.reading.text import clean_text
from cpaos.model.base import Frozen, Id, Instant
from cpaos.model.errors import shown
from cpaos.model.tle import checked_line

_RESOURCE_STEP_S = 10


def _only(supported: str) -> BeforeValidator:
    def check(value: object) -> str:
        if str(value).lower() != supported:
            raise ValueError(f"{shown(value)} is not supported; cpaos can only do {supported}")
        return supported

    return BeforeValidator(check)


class Propagation(Frozen):
    """How positions are computed."""

    model: Annotated[str, _only("sgp4")]
    frame_inertial: Annotated[str, _only("gcrf")]
    frame_fixed: Annotated[str, _only("itrf")]
    earth_shape: Annotated[str, _only("wgs84")]


class Scoring(Frozen):
    """How solutions are ranked."""

    ranking_order: tuple[str, ...] = ()
    reported_metrics: tuple[str, ...] = ()

    @field_validator("ranking_order")
    @classmethod
    def _ranks_by_profit(cls, order: tuple[str, ...]) -> tuple[str, ...]:
        first = next((metric for metric in order if metric.lower() != "valid"), "WCR")
        if first.upper() != "WCR":
            raise ValueError(f"ranking by {shown(first)} first is not supported; cpaos maximises WCR")
        return order


class Mission(Frozen):
    """The span and the settings of a case."""

    case_id: str = ""
    horizon_start: Instant
    horizon_end: Instant
    action_time_step_s: float
    geometry_sample_step_s: float
    resource_sample_step_s: float
    propagation: Propagation
    scoring: Scoring = Scoring()

    @field_validator("geometry_sample_step_s", "resource_sample_step_s")
    @classmethod
    def _is_our_step(cls, step_s: float, info: ValidationInfo) -> float:
        is_geometry = info.field_name == "geometry_sample_step_s"
        ours_s = info.data.get("action_time_step_s", step_s) if is_geometry else _RESOURCE_STEP_S
        if step_s != ours_s:
            reason = ", as action_time_step_s is" if is_geometry else ""
            raise ValueError(f"{step_s:g} is not supported; it must be {ours_s:g}{reason}")
        return step_s


class CaseSensor(Frozen):
    """Every sensor tracks, by day or night."""

    sensor_type: Id


class AttitudeModel(Frozen):
    """An eigenaxis slew and an off-nadir limit."""

    max_slew_velocity_deg_per_s: float
    max_slew_acceleration_deg_per_s2: float
    settling_time_s: float
    max_off_nadir_deg: float


class ResourceModel(Frozen):
    """A battery."""

    battery_capacity_wh: float
    initial_battery_wh: float
    idle_power_w: float
    imaging_power_w: float
    slew_power_w: float
    sunlit_charge_power_w: float


class CaseSatellite(Frozen):
    """One member of the fleet."""

    satellite_id: Id
    norad_catalog_id: int | None = None
    tle_line1: Annotated[str, AfterValidator(lambda line: checked_line(line, 1))]
    tle_line2: Annotated[str, AfterValidator(lambda line: checked_line(line, 2))]
    sensor: CaseSensor
    attitude_model: AttitudeModel
    resource_model: ResourceModel


class CaseTask(Frozen):
    """One request."""

    task_id: Id
    name: Annotated[str, AfterValidator(clean_text)] | None = None
    latitude_deg: float
    longitude_deg: float
    altitude_m: float = 0
    release_time: Instant
    due_time: Instant
    required_duration_s: float
    required_sensor_type: Id
    weight: float


class MissionFile(Frozen):
    """mission.yaml."""

    mission: Mission


class SatellitesFile(Frozen):
    """satellites.yaml."""

    satellites: tuple[CaseSatellite, ...]


class TasksFile(Frozen):
    """tasks.yaml."""

    tasks: tuple[CaseTask, ...]


class Observation(Frozen, extra="allow"):
    """One action of a solution. Solvers add keys of their own."""

    type: Literal["observation"]
    satellite_id: str
    task_id: str
    start_time: Instant
    end_time: Instant


class SolutionFile(Frozen, extra="allow"):
    """A solver's answer."""

    actions: tuple[Observation, ...]
