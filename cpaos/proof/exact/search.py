"""Solve the model, check what it finds, cut off what is false, and solve again."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Protocol

import numpy as np
from ortools.sat.python import cp_model

from cpaos.problem.plan import Plan, load_plan, plan_of
from cpaos.problem.timeline import new_timeline
from cpaos.proof.exact.amounts import Amount
from cpaos.proof.exact.checks import Fault, faults_of
from cpaos.proof.exact.cuts import Cutter
from cpaos.proof.exact.model import ExactModel
from cpaos.proof.exact.running import Solution, hint_fully, run
from cpaos.runtime.clock import Clock


class Goal(Protocol):
    """What a search maximises. It keeps the best valid plan."""

    best: Plan
    objective: Amount
    """With whole weights."""

    @property
    def is_reached(self) -> bool:
        """Whether no plan can be better than the best."""

    def floor(self) -> int:
        """No better plan scores less than this, nor does the best."""

    def offer(self, plan: Plan) -> None:
        """Consider a valid plan."""

    def bound(self, score: float) -> None:
        """Learn that no solution scores more."""

    def look_further(self) -> None:
        """Called when the model's optimum is valid, but rounding may hide a better plan."""


class Search:
    """Searches one model, which grows truer as it goes."""

    def __init__(self, model: ExactModel, seed: int = 1) -> None:
        self.model, self._seed, self._cutter = model, seed, Cutter(model.real)
        self._false: list[tuple[Fault, Solution]] = []

    def pursue(self, goal: Goal, clock: Clock) -> None:
        """Search until the goal is reached, or the time is up."""
        sat = self.model.sat
        objective = self.model.real.whole(goal.objective)
        sat.maximize(objective)
        while not (goal.is_reached or clock.expired):
            sat.add_linear_constraint(objective, goal.floor(), cp_model.INT_MAX)
            if (decisions := self.model.decisions_for(goal.best)) is not None:
                hint_fully(sat, decisions, clock)
            status = run(sat, clock, self._seed, partial(self._goes_on, goal), goal.bound)
            false, self._false = self._false, []
            if status == "infeasible":
                goal.bound(-math.inf)
            for fault, solution in false:
                self._cutter.cut(fault, solution)
            if status == "optimal" and not false and not goal.is_reached:
                goal.look_further()
            elif not false:
                return

    def _goes_on(self, goal: Goal, solutions: Sequence[Solution]) -> bool:
        """A false solution would hide valid ones that score less, so it ends the run unless it can be mended."""
        false_score = -math.inf
        for solution in reversed(solutions):
            plan = self.model.plan_in(solution)
            faults = [(fault, solution) for lane in self.model.lanes for fault in faults_of(lane, solution, plan)]
            goal.offer(self._mended(plan) if faults else plan)
            if not faults:
                break
            self._false += faults
            false_score = max(false_score, goal.objective.value_in(solution))
        return not goal.is_reached and goal.floor() >= false_score

    def _mended(self, plan: Plan) -> Plan:
        line = new_timeline(self.model.tables)
        lanes = np.isin(np.arange(len(line.tables.lanes)), [lane.row for lane in self.model.lanes])
        load_plan(line, plan, lanes, is_trusted=False)
        return plan_of(line)
