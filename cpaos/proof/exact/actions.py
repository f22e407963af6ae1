"""Rule 5: the length and the attitudes of an action, from its start and its members."""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from cpaos.problem.tables import Craft, Tables
from cpaos.proof.exact.amounts import Amount, Flag, RealModel, total
from cpaos.proof.exact.candidates import NOISE, Follower
from cpaos.proof.exact.links import sweep_rate_rad_s
from cpaos.proof.exact.variables import Action, Choice, Extreme
from cpaos.runtime.arrays import Flags, Floats

DEGREES = math.degrees(1)
_MOST_PAIRED = 40


def action_of(model: RealModel, tables: Tables, craft: Craft, choice: Choice) -> Action:
    """A track, a fixed action or a strip."""
    candidate, alone = choice.candidate, choice.candidate.alone
    if candidate.followers:
        return _strip(model, tables, craft, choice)
    entry = [*map(model.shortened, attitude(craft, choice, alone["entry"]))]
    is_held = craft.is_strip and not craft.is_eigenaxis
    exit = entry if is_held else [*map(model.shortened, attitude(craft, choice, alone["exit"]))]
    nadir_deg = choice.curve(alone["nadir_deg"]) if craft.is_eigenaxis else _axis_sum_deg(model, entry)
    return Action(choice, Amount.of(choice.is_flown, candidate.shortest_s), entry, exit, nadir_deg)


def attitude(craft: Craft, choice: Choice, by_step: Floats) -> list[Amount]:
    """A column of entries or exits as curves."""
    axes = by_step.T * DEGREES if craft.is_eigenaxis else by_step.T[:2]
    return [choice.curve(axis) for axis in axes]


def _axis_sum_deg(model: RealModel, entry: Sequence[Amount]) -> Amount:
    return total(magnitude(model, axis) for axis in entry)


def magnitude(model: RealModel, amount: Amount) -> Amount:
    """At least the absolute value."""
    low, high = model.span(amount)
    if low >= 0 or high <= 0:
        return amount * (1 if low >= 0 else -1)
    size = model.real(0, max(-low, high))
    model.at_most(amount, size)
    model.at_most(amount * -1, size)
    return size


def _strip(model: RealModel, tables: Tables, craft: Craft, choice: Choice) -> Action:
    for follower, joins in choice.joins.items():
        model.sat.add_implication(joins, choice.is_flown)
        choice.keep_step_in(follower.may_join, joins)
    _never_fall_idle(model, choice)
    length = _length(model, choice, is_exact=craft.has_battery or craft.is_eigenaxis)
    low_edge, high_edge = (_roll_edge(model, craft, choice, sign) for sign in (1, -1))
    model.at_most(low_edge.amount + high_edge.amount, 0.0)
    _forbid_distant_rolls(model, craft, choice)
    roll_deg = (low_edge.amount - high_edge.amount) * 0.5
    if craft.is_eigenaxis:
        angles = _near_lone_sights(model, tables, craft, choice, roll_deg, length.amount)
    else:
        held = [model.shortened(roll_deg), model.shortened(choice.curve(choice.candidate.alone["pitch_deg"]))]
        angles = held, held, _axis_sum_deg(model, held)
    return Action(choice, length.amount, *angles, (low_edge, high_edge, length))


def _never_fall_idle(model: RealModel, choice: Choice) -> None:
    """A follower needs an earlier member that is still being imaged when it starts."""
    flags = list(choice.joins.values())
    may_join, offsets_s, ends_s = (
        np.array([getattr(each, name) for each in choice.joins]) for name in ("may_join", "offset_s", "end_s")
    )
    for follower, joins in choice.joins.items():
        leader_covers = follower.offset_s <= choice.candidate.shortest_s + NOISE
        needs_cover = follower.may_join & ~leader_covers
        if needs_cover.any():
            covers = may_join & (offsets_s < follower.offset_s) & (follower.offset_s <= ends_s + NOISE)
            is_sure = ~(needs_cover & may_join & ~covers).any(axis=1)
            reasons = [
                flags[row] if is_sure[row] else _at_steps(model, choice, flags[row], covers[row])
                for row in np.flatnonzero((covers & needs_cover).any(axis=1)).tolist()
            ]
            if (follower.may_join & leader_covers).any():
                reasons.append(_at_steps(model, choice, choice.is_flown, leader_covers))
            model.sat.add_bool_or([~joins, *reasons])


def _at_steps(model: RealModel, choice: Choice, flag: Flag, steps: Flags) -> Flag:
    both = model.flag()
    model.sat.add_implication(both, flag)
    choice.keep_step_in(steps, both)
    return both


def _length(model: RealModel, choice: Choice, is_exact: bool) -> Extreme:
    """Where a longer strip can only do harm, it is enough to bound the length from below."""
    shortest_s = choice.candidate.shortest_s
    own_s = Amount.of(choice.is_flown, shortest_s)
    later = [each for each in choice.joins if (each.end_s[each.may_join] > shortest_s).any()]
    if not later:
        return Extreme(own_s)
    length_s = model.real(0, choice.candidate.longest_s)
    ends_s = {each: choice.curve(each.end_s, each.may_join) for each in later}
    for follower, end_s in ends_s.items():
        model.at_most(end_s, length_s, [choice.joins[follower]])
    model.at_most(own_s + _least_extension_s(model, choice, later), length_s)
    model.at_most(length_s, Amount.of(choice.is_flown, choice.candidate.longest_s))
    return Extreme(length_s, _setters(model, choice, length_s, own_s, ends_s) if is_exact else {})


def _least_extension_s(model: RealModel, choice: Choice, later: list[Follower]) -> Amount:
    """A staircase of flags, each set if the strip lasts to some follower's earliest end. It gives the LP its bound."""
    stairs, below, below_s = [], choice.is_flown, choice.candidate.shortest_s
    ends_s = {each: float(each.end_s[each.may_join].min()) for each in later}
    for follower in sorted(later, key=ends_s.__getitem__):
        if ends_s[follower] > below_s:
            stair = model.flag()
            model.sat.add_implication(stair, below)
            stairs.append(Amount.of(stair, ends_s[follower] - below_s))
            below, below_s = stair, ends_s[follower]
        model.sat.add_implication(choice.joins[follower], below)
    return total(stairs)


def _roll_edge(model: RealModel, craft: Craft, choice: Choice, sign: int) -> Extreme:
    """The lowest roll that suits every member, or with a sign of −1 the negative of the highest."""
    half_deg = craft.field_of_view_deg / 2
    own_deg = np.maximum(sign * choice.candidate.alone["low_roll_deg"] - half_deg, -craft.max_roll_deg)
    own = choice.curve(own_deg)
    others = {
        each: choice.curve(sign * each.roll_deg - half_deg, each.may_join)
        for each in choice.joins
        if (each.may_join & (sign * each.roll_deg - half_deg > own_deg)).any()
    }
    if not others:
        return Extreme(own)
    edge = model.real(model.span(own)[0], max(model.span(each)[1] for each in (own, *others.values())))
    model.at_most(own, edge)
    for follower, amount in others.items():
        model.at_most(amount, edge, [choice.joins[follower]])
    return Extreme(edge, _setters(model, choice, edge, own, others))


def _setters(
    model: RealModel, choice: Choice, greatest: Amount, own: Amount, others: dict[Follower, Amount]
) -> dict[Follower | None, Flag]:
    setters: dict[Follower | None, Flag] = {None: model.flag()}
    model.at_most(greatest, own, [setters[None]])
    for follower, amount in others.items():
        setters[follower] = model.flag()
        model.sat.add_implication(setters[follower], choice.joins[follower])
        model.at_most(greatest, amount, [setters[follower]])
    model.sat.add_exactly_one(setters.values())
    return setters


def _forbid_distant_rolls(model: RealModel, craft: Craft, choice: Choice) -> None:
    """Implied by the edges, but the LP would not see it."""
    if len(choice.joins) <= _MOST_PAIRED:
        for one, other in combinations(choice.joins, 2):
            is_near = np.abs(one.roll_deg - other.roll_deg) <= craft.field_of_view_deg + NOISE
            if not (is_near & one.may_join & other.may_join).any():
                model.sat.add_at_most_one([choice.joins[one], choice.joins[other], ~choice.is_flown])


def _near_lone_sights(
    model: RealModel, tables: Tables, craft: Craft, choice: Choice, roll_deg: Amount, length_s: Amount
) -> tuple[list[Amount], list[Amount], Amount]:
    """An eigenaxis strip looks no further from where its leader alone would than its roll and length explain.

    That is only a relaxation. `cuts` pins the lines of sight of each strip that turns up in a false solution.
    """
    alone = choice.candidate.alone
    rolled_deg = magnitude(model, roll_deg - choice.curve(alone["roll_deg"]))
    extension_s = length_s - Amount.of(choice.is_flown, choice.candidate.shortest_s)
    swept_deg = extension_s * (DEGREES * sweep_rate_rad_s(tables, craft, choice.candidate))
    entry = [_near(model, axis, rolled_deg) for axis in attitude(craft, choice, alone["entry"])]
    exit = [_near(model, axis, rolled_deg + swept_deg) for axis in attitude(craft, choice, alone["exit"])]
    return entry, exit, _near(model, choice.curve(alone["nadir_deg"]), rolled_deg)


def _near(model: RealModel, centre: Amount, radius: Amount) -> Amount:
    most = model.span(radius)[1]
    shift = model.real(-most, most)
    model.at_most(shift, radius)
    model.at_most(shift * -1, radius)
    return model.shortened(centre + shift)
