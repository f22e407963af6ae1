"""Rule 6: a lane's actions in one order, each with time to slew from the one before."""

import math
from collections.abc import Sequence

from ortools.sat.python import cp_model

from cpaos.problem.slews import slew_time_s
from cpaos.problem.tables import Craft, Tables
from cpaos.proof.exact.amounts import Amount, Flag, RealModel, total
from cpaos.proof.exact.angles import angle_into
from cpaos.proof.exact.candidates import NOISE
from cpaos.proof.exact.slew_times import slew_time
from cpaos.proof.exact.variables import Action, Arc, Arrival, LaneVariables


def fly_in_one_order(model: RealModel, actions: Sequence[Action], arcs: Sequence[Arc]) -> list[Flag]:
    """A circuit through a depot and the actions that are flown. Returns whether each one is the first."""
    firsts, lasts = ([model.flag() for _ in actions] for _ in range(2))
    edges = [(0, 0, model.flag()), *((arc.link.before + 1, arc.link.after + 1, arc.is_taken) for arc in arcs)]
    for node, (action, is_first, is_last) in enumerate(zip(actions, firsts, lasts, strict=True), start=1):
        edges += [(0, node, is_first), (node, 0, is_last), (node, node, ~action.choice.is_flown)]
        model.sat.add_implication(action.choice.is_flown, ~edges[0][2])
    model.sat.add_circuit(edges)
    return firsts


def arrive_in_time(
    model: RealModel, tables: Tables, craft: Craft, action: Action, is_first: Flag, arcs: Sequence[Arc]
) -> Arrival:
    """The slew into an action begins once the satellite is free."""
    choice = action.choice
    angle_deg, chord = angle_into(model, craft, action, is_first, arcs)
    slew_s = slew_time(model, tables, craft, angle_deg, choice.is_flown)
    if craft.slew_point_count or math.isfinite(craft.accel_deg_s2):
        least_s = [Amount.of(arc.is_taken, slew_time_s(craft, tables.slew_points, arc.link.least_deg)) for arc in arcs]
        model.at_most(total(least_s), slew_s)
    if not choice.candidate.is_fixed:
        model.at_most(slew_s + tables.not_before_s, choice.start_s, [choice.is_flown])
    for arc in arcs:
        before, link, when = arc.before, arc.link, [arc.is_taken]
        model.at_most(before.end_s + slew_s, choice.start_s + link.doubt_s, when)
        if not (before.choice.candidate.is_fixed or choice.candidate.is_fixed):
            model.at_most(
                before.choice.start_s + _steps(tables, link.least_lag_s) * tables.step_s, choice.start_s, when
            )
        model.at_most(before.choice.start_s, link.last_before_s, when)
        model.at_most(Amount(link.first_after_s), choice.start_s, when)
    return Arrival(is_first, arcs, angle_deg, chord, slew_s)


def do_one_thing_at_a_time(model: RealModel, lane: LaneVariables) -> None:
    """Implied by the circuit. It lets CP-SAT see that a span of time is full before it has chosen an order."""
    leaving: dict[Action, list[Arc]] = {action: [] for action in lane.arrivals}
    for arrival in lane.arrivals.values():
        for arc in arrival.arcs:
            if not arc.after.choice.candidate.is_fixed:
                leaving[arc.before].append(arc)
    free = [action for action in lane.arrivals if not action.choice.candidate.is_fixed]
    model.sat.add_no_overlap(_until_next_start(model, lane.tables, action, leaving[action]) for action in free)


def _until_next_start(model: RealModel, tables: Tables, action: Action, arcs: Sequence[Arc]) -> cp_model.IntervalVar:
    """The whole steps from an action's start in which no other can start."""
    choice, candidate = action.choice, action.choice.candidate
    shortest, lags = _steps(tables, candidate.shortest_s), [_steps(tables, arc.link.least_lag_s) for arc in arcs]
    longest = max([_steps(tables, candidate.longest_s), *lags])
    first, size = round(candidate.alone[0].start_s / tables.step_s), model.integer(shortest, longest)
    model.at_most(action.length_s, Amount.of(size, tables.step_s))
    model.sat.add(size >= shortest + sum((lag - shortest) * arc.is_taken for lag, arc in zip(lags, arcs, strict=True)))
    end = model.integer(first + shortest, first + len(candidate.alone) + longest)
    return model.sat.new_optional_interval_var(first + choice.step, size, end, choice.is_flown, "")


def _steps(tables: Tables, time_s: float) -> int:
    return math.ceil((time_s - NOISE) / tables.step_s)
