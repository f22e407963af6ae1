"""A plan, with what is known about its quality."""

from typing import Literal

from pydantic import Field

from cpaos.model.base import Frozen
from cpaos.model.scenario import Scenario


class TaskStart(Frozen):
    """When a task's imaging begins."""

    id: str
    start_s: float


class Action(Frozen):
    """One continuous run of a sensor. Whether it obeys the rules is for the verifier to say."""

    satellite: str
    orbit: int
    start_s: float
    end_s: float
    roll_deg: float
    pitch_deg: float
    """For a track, roll and pitch are those at its start."""
    tasks: tuple[TaskStart, ...]


class Certificate(Frozen):
    """A record that the verifier accepted the schedule when it was made. `verify` does not rely on it."""

    solver: str
    orbits: int
    """How many orbits hold an action, and so were given to CP-SAT."""
    actions: int


class Stage(Frozen):
    """Where the solve stood when one of its stages ended."""

    name: str
    profit: float
    upper_bound: float | None = None
    runtime_s: float
    """The time that this stage took."""


class History(Frozen):
    """The best profit as the search went on. The three lists are of one length."""

    iteration: tuple[int, ...] = ()
    time_s: tuple[float, ...] = ()
    profit: tuple[float, ...] = ()


class Schedule(Frozen):
    """The actions of a fleet, with the scenario that they answer."""

    method: str = ""
    seed: int | None = None
    status: Literal["optimal", "feasible"] = "feasible"
    """`optimal` only when the profit equals a proven bound."""
    profit: float
    profit_ratio: float | None = None
    upper_bound: float | None = None
    """No valid schedule of the scenario earns more."""
    reachable_tasks: int | None = None
    """How many tasks have a window."""
    runtime_s: float = 0
    """Search and bounds: the time that a time limit covers."""
    other_times_s: dict[str, float] = Field(default_factory=dict)
    """The time outside the limit, such as compiling, windows and the certificate."""
    evaluations: int | None = None
    """How many individuals a population method decoded."""
    notes: tuple[str, ...] = ()
    """What a reader should know, such as why the plan is empty."""
    certificate: Certificate | None = None
    stages: tuple[Stage, ...] = ()
    history: History = History()
    actions: tuple[Action, ...]
    scenario: Scenario

    @property
    def task_ids(self) -> frozenset[str]:
        """The tasks that are imaged."""
        return frozenset(task.id for action in self.actions for task in action.tasks)

    @property
    def gap(self) -> float | None:
        """The share of the upper bound that the profit falls short by."""
        if self.upper_bound is None:
            return None
        return 1 - self.profit / self.upper_bound if self.upper_bound else 0.0
