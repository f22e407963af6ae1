"""Which plans a model is to cover."""

import math
from dataclasses import dataclass

import numpy as np

from cpaos.problem.tables import Tables
from cpaos.runtime.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class Scope:
    """Limits on the actions of a model, with one entry for each window. Only `Scope.whole` leaves out no plan."""

    may_lead: Flags
    """Whether an action may begin with the window's task."""
    first_s: Floats
    last_s: Floats
    """When such an action may start."""
    circles: Ints
    """Only windows of one circle may share a strip."""
    places: Floats
    """The order in which actions are flown. A window whose place is NaN may go anywhere."""
    reach: float
    """How many places further on the next action may be."""

    @classmethod
    def whole(cls, tables: Tables) -> "Scope":
        """Every plan that the rules allow."""
        windows, count = tables.windows, len(tables.windows)
        anywhere = np.zeros(count, np.int64), np.full(count, np.nan), math.inf
        return cls(np.ones(count, bool), windows["first_s"], windows["last_s"], *anywhere)
