"""The reasons for which a task is not imaged."""

from enum import StrEnum


class Reason(StrEnum):
    """Why a task is not imaged. The value is a key for programs, and `label` is for people."""

    NO_SUCH_SENSOR = "no-such-sensor"
    NO_SWEEP = "no-sweep"
    NO_LISTED_WINDOW = "no-listed-window"
    NEVER_IN_VIEW = "never-in-view"
    ONLY_IN_DARKNESS = "only-in-darkness"
    TOO_BRIEF = "too-brief"
    OUTSIDE_ITS_TIMES = "outside-its-times"
    ONLY_IN_OUTAGES = "only-in-outages"
    BEYOND_LIMITS = "beyond-limits"
    ZERO_PRIORITY = "zero-priority"
    CROWDED_OUT = "crowded-out"
    FITS = "fits"

    @property
    def label(self) -> str:
        """The reason in a few words."""
        return _LABELS[self]


_LABELS = {
    Reason.NO_SUCH_SENSOR: "no such sensor",
    Reason.NO_SWEEP: "in view, but no strip sweeps over it",
    Reason.NO_LISTED_WINDOW: "no listed window",
    Reason.NEVER_IN_VIEW: "never in view",
    Reason.ONLY_IN_DARKNESS: "in view only in darkness",
    Reason.TOO_BRIEF: "in view too briefly",
    Reason.OUTSIDE_ITS_TIMES: "outside its release and due times",
    Reason.ONLY_IN_OUTAGES: "in view only during outages",
    Reason.BEYOND_LIMITS: "beyond the satellites' limits even alone",
    Reason.ZERO_PRIORITY: "zero priority",
    Reason.CROWDED_OUT: "crowded out",
    Reason.FITS: "fits as the plan stands",
}
