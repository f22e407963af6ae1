"""The decisions of the model, and the quantities that follow from them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from ortools.sat.python import cp_model

from cpaos.problem.tables import Craft, Tables
from cpaos.proof.exact.amounts import TICK, Amount, Flag, RealModel
from cpaos.proof.exact.candidates import Candidate, Follower
from cpaos.proof.exact.links import Link
from cpaos.runtime.arrays import Flags, Floats, Ints

_COARSE = 0.5
"""A curve that strays further than this from its chord is tabled from the outset."""


class Choice:
    """Whether a candidate is flown, when, and with which followers."""

    def __init__(self, model: RealModel, candidate: Candidate, step_s: float) -> None:
        self._model, self.candidate = model, candidate
        self.is_flown = model.integer(int(candidate.is_fixed), 1)
        self.step = model.integer(0, len(candidate.alone) - 1)
        """A row of the candidate's tables."""
        self.joins: dict[Follower, Flag] = {follower: model.flag() for follower in candidate.followers}
        self.members = {} if candidate.is_fixed else {candidate.window: self.is_flown}
        """Whether each window is imaged by it, the leader first."""
        self.members |= {follower.window: joins for follower, joins in self.joins.items()}
        self.start_s = Amount.of(self.step, step_s) + candidate.alone[0].start_s
        self._is_at: dict[int, Flag] = {}
        self._loose: list[tuple[Amount, Ints]] = []
        model.sat.add(self.step == 0).only_enforce_if(~self.is_flown)

    def members_in(self, solution: Sequence[int]) -> list[int]:
        """The windows that it images in a solution."""
        return [window for window, flag in self.members.items() if solution[flag.index]]

    def start_in(self, solution: Sequence[int]) -> float:
        """Its start in a solution."""
        return float(self.candidate.alone[solution[self.step.index]].start_s)

    def curve(self, values: Floats, matters: Flags | None = None) -> Amount:
        """A quantity by step: a chord, plus what is left where it bends. A slight bend waits for `sharpen`."""
        steps = np.arange(len(values)) if matters is None else np.flatnonzero(matters)
        slope = (values[steps[-1]] - values[steps[0]]) / max(steps[-1] - steps[0], 1)
        rests = values[steps] - slope * steps
        middle, half = float(rests.max() + rests.min()) / 2, float(np.ptp(rests)) / 2
        chord = Amount(middle, {self.step.index: float(slope)} if slope else {})
        if half <= TICK / 2:
            return chord + Amount(error=half)
        rest = self._model.real(-half, half)
        table = np.rint(np.interp(np.arange(len(values)), steps, rests - middle) / TICK).astype(np.int64)
        if half > _COARSE:
            self._look_up(rest, table)
        else:
            self._loose.append((rest, table))
        return chord + rest

    def sharpen(self) -> bool:
        """Table every curve so far. False if there was none left."""
        loose, self._loose = self._loose, []
        for rest, table in loose:
            self._look_up(rest, table)
        return bool(loose)

    def _look_up(self, rest: Amount, table: Ints) -> None:
        self._model.sat.add_element(self.step, table.tolist(), self._model.ticks_of(rest))

    def is_at(self, step: int) -> Flag:
        """Whether it has that step."""
        if step not in self._is_at:
            self._is_at[step] = flag = self._model.flag()
            self._model.sat.add(self.step == step).only_enforce_if(flag)
            self._model.sat.add(self.step != step).only_enforce_if(~flag)
        return self._is_at[step]

    def keep_step_in(self, allowed: Flags, when: Flag) -> None:
        """Allow only some steps, if a flag is set."""
        if not allowed.all():
            steps = cp_model.Domain.from_values(np.flatnonzero(allowed).tolist())
            self._model.sat.add_linear_expression_in_domain(self.step, steps).only_enforce_if(when)


@dataclass(frozen=True)
class Extreme:
    """The greatest of a quantity over a strip's members, and a flag for each member that may be the one to set it."""

    amount: Amount
    setters: dict[Follower | None, Flag] = field(default_factory=dict)
    """`None` is the leader. Empty if the leader always sets it."""


@dataclass(frozen=True, eq=False)
class Action:
    """A choice, with the length and the attitudes that it leads to."""

    choice: Choice
    length_s: Amount
    """Zero unless it is flown."""
    entry: Sequence[Amount]
    exit: Sequence[Amount]
    """Roll and pitch, or a line of sight on a sphere on which an arc of 1 is a degree."""
    nadir_deg: Amount
    extremes: Sequence[Extreme] = ()
    """Of a strip: its highest roll, its lowest and its end."""

    @property
    def end_s(self) -> Amount:
        """When the sensor stops."""
        return self.choice.start_s + self.length_s


@dataclass(frozen=True)
class Arc:
    """A link, and whether it is taken."""

    before: Action
    after: Action
    link: Link
    is_taken: Flag


@dataclass(frozen=True)
class Arrival:
    """The ways into an action, and the slew on the one that is taken."""

    is_first: Flag
    arcs: Sequence[Arc]
    angle_deg: Amount
    chord: Amount | None
    slew_s: Amount
    """The model may overstate these three. They can be zero if the action is not flown."""


@dataclass(frozen=True)
class LaneVariables:
    """Everything about one lane."""

    tables: Tables
    craft: Craft
    row: int
    arrivals: dict[Action, Arrival]
