"""The optimum of a tiny scenario, by trying everything that the rules allow.

It shares only SGP4, the Sun and the Earth's turn with the solver and the verifier, and spends no tolerance.
"""

import math
from dataclasses import dataclass
from functools import cache
from itertools import combinations, pairwise

import numpy as np
from scipy.optimize import brentq

from cpaos.access.propagation import Propagator, orbit_starts_s
from cpaos.access.sky import earth_angle_rad, ground_points, sun_direction, turned
from cpaos.model.schedule import Action, Schedule, TaskStart
from cpaos.model.task import Task

NOISE = 1e-9
"""Lets a sum that equals its limit on paper pass in floating point."""


@dataclass(frozen=True)
class Shot:
    """A task, started at some time, and its own angles then."""

    task: Task
    start_s: float
    roll_deg: float
    pitch_deg: float

    @property
    def end_s(self):
        return self.start_s + self.task.duration_s


@dataclass(frozen=True, eq=False)
class Option:
    """An action that obeys rules 2 to 5, with its roll and pitch at both ends."""

    action: Action
    task_ids: frozenset
    entry: tuple
    exit: tuple


def brute_force(scenario):
    """A schedule of the greatest profit."""
    plans = {frozenset(): ()}
    for satellite in scenario.satellites:
        own_plans = Enumeration(scenario, satellite).plans()
        plans = {
            imaged | more: actions + further
            for imaged, actions in plans.items()
            for more, further in own_plans.items()
            if not imaged & more
        }
    profits = {imaged: math.fsum(task.priority for task in scenario.tasks if task.id in imaged) for imaged in plans}
    best = max(profits, key=profits.get)
    claims = {"status": "optimal", "profit": profits[best], "upper_bound": profits[best]}
    return Schedule(method="brute-force", actions=plans[best], scenario=scenario, **claims)


class Enumeration:
    """Everything that one satellite can do."""

    def __init__(self, scenario, satellite):
        self.scenario, self.satellite = scenario, satellite
        self.orbit_starts_s = orbit_starts_s(satellite, scenario).tolist()
        self.propagator = Propagator.of(satellite, scenario) if satellite.orbit else None
        self.sky, self.look, self.turn_deg = cache(self.sky), cache(self.look), cache(self.turn_deg)

    def plans(self):
        """A valid sequence of actions for each set of tasks that has one."""
        options, found = self.options(), {frozenset(): ()}

        def extend(sequence, imaged):
            for option in options:
                if imaged & option.task_ids or not self.can_reach(sequence[-1] if sequence else None, option):
                    continue
                longer, more = [*sequence, option], imaged | option.task_ids
                # The battery is slow to check, and matters only for a set of tasks that has no sequence yet.
                if self.last_orbit_fits(longer) and (more in found or self.battery_lasts(longer)):
                    found.setdefault(more, tuple(each.action for each in longer))
                    extend(longer, more)

        extend([], frozenset())
        return found

    def options(self):
        """Every action that obeys rules 2 to 5."""
        step_s = self.scenario.time_step_s
        starts_s = [step * step_s for step in range(math.ceil(self.scenario.horizon_s / step_s))]
        build = self.tracks if self.satellite.sensor.mode == "track" else self.strips
        options = [option for start_s in starts_s for task in self.scenario.tasks for option in build(task, start_s)]
        return [option for option in options if not self.meets_outage(option.action)]

    def tracks(self, task, start_s):
        end_s, step_s = start_s + task.duration_s, self.scenario.time_step_s
        times_s = [start_s + step * step_s for step in range(math.ceil(task.duration_s / step_s))] + [end_s]
        if self.is_wanted(task, start_s) and all(self.look(task, time_s)[2] for time_s in times_s):
            entry, leaving = self.look(task, start_s)[:2], self.look(task, end_s)[:2]
            yield self.option([Shot(task, start_s, *entry)], entry, leaving)

    def strips(self, task, start_s):
        for lead in self.shots_at(task, start_s):
            others = [shot for other in self.scenario.tasks if other != task for shot in self.shots_after(lead, other)]
            others.sort(key=lambda shot: shot.start_s)
            for count in range(len(others) + 1):
                for followers in combinations(others, count):
                    if (roll_deg := self.strip_roll_deg(shots := [lead, *followers])) is not None:
                        yield self.option(shots, (roll_deg, lead.pitch_deg), (roll_deg, lead.pitch_deg))

    def strip_roll_deg(self, shots):
        """The roll of a strip of these shots, or None if they make none."""
        repeats = len({shot.task.id for shot in shots}) < len(shots)
        idles = any(shots[k].start_s > max(shot.end_s for shot in shots[:k]) + NOISE for k in range(1, len(shots)))
        half_deg, limit_deg = self.satellite.sensor.field_of_view_deg / 2, self.satellite.pointing.max_roll_deg
        limit_deg = math.inf if limit_deg is None else limit_deg
        low_deg = max(-limit_deg, *(shot.roll_deg - half_deg for shot in shots))
        high_deg = min(limit_deg, *(shot.roll_deg + half_deg for shot in shots))
        return None if repeats or idles or low_deg > high_deg + NOISE else (low_deg + high_deg) / 2

    def shots_at(self, task, start_s):
        """The ways in which a strip can start a task at this time."""
        if not self.is_wanted(task, start_s):
            return []
        if self.scenario.windows is None:
            roll_deg, pitch_deg, is_in_view = self.look(task, start_s)
            return [Shot(task, start_s, roll_deg, pitch_deg)] if is_in_view else []
        return [
            Shot(task, start_s, *(np.interp(start_s, each.start_s, deg) for deg in (each.roll_deg, each.pitch_deg)))
            for each in self.windows(task)
            if each.start_s[0] - NOISE <= start_s <= each.start_s[-1] + NOISE
        ]

    def shots_after(self, lead, task):
        """The starts of a task at the lead's pitch, no sooner than the lead."""
        if self.scenario.windows is not None:
            starts_s = [
                np.interp(lead.pitch_deg, each.pitch_deg[::-1], each.start_s[::-1]) for each in self.windows(task)
            ]
        else:
            last_s = lead.start_s + sum(each.duration_s for each in self.scenario.tasks)

            def ahead_deg(time_s):
                return self.look(task, time_s)[1] - lead.pitch_deg

            passes = ahead_deg(lead.start_s) >= 0 >= ahead_deg(last_s)
            starts_s = [brentq(ahead_deg, lead.start_s, last_s, xtol=1e-8)] if passes else []
        shots = [shot for time_s in starts_s if time_s >= lead.start_s - NOISE for shot in self.shots_at(task, time_s)]
        return [shot for shot in shots if abs(shot.pitch_deg - lead.pitch_deg) < 1e-6]

    def windows(self, task):
        return [each for each in self.scenario.windows if (each.task, each.satellite) == (task.id, self.satellite.id)]

    def is_wanted(self, task, start_s):
        """The plan's end, and rule 3 but for outages."""
        seconds = self.scenario.seconds
        last_end_s = min(self.scenario.horizon_s, seconds(task.due) if task.due else math.inf)
        return (
            (task.release is None or start_s >= seconds(task.release) - NOISE)
            and start_s + task.duration_s <= last_end_s + NOISE
            and task.sensor in (None, self.satellite.sensor.type)
        )

    def meets_outage(self, action):
        spans_s = [map(self.scenario.seconds, (outage.start, outage.end)) for outage in self.satellite.outages]
        return any(action.start_s < end_s - NOISE and action.end_s > start_s + NOISE for start_s, end_s in spans_s)

    def option(self, shots, entry, leaving):
        action = Action(
            satellite=self.satellite.id,
            orbit=sum(time_s <= shots[0].start_s for time_s in self.orbit_starts_s),
            start_s=shots[0].start_s,
            end_s=max(shot.end_s for shot in shots),
            roll_deg=entry[0],
            pitch_deg=entry[1],
            tasks=[TaskStart(id=shot.task.id, start_s=shot.start_s) for shot in shots],
        )
        return Option(action, frozenset(shot.task.id for shot in shots), entry, leaving)

    def sky(self, time_s):
        """The satellite's position and axes, the Earth's angle and the Sun's direction."""
        times_s, start = np.array([time_s], dtype=float), self.scenario.start
        (position_km,), (axes,) = self.propagator.frames(times_s)
        return position_km, axes, earth_angle_rad(start, times_s)[0], sun_direction(start, times_s)[0]

    def look(self, task, time_s):
        """A task's roll and pitch, and whether rule 4 holds."""
        position_km, axes, earth_rad, sun = self.sky(time_s)
        point_km, up = turned(_ground(task), earth_rad)
        x, y, z = axes @ (point_km - position_km)
        roll, pitch, off_nadir = np.degrees(np.arctan2([y, x, math.hypot(x, y)], [math.hypot(x, z), z, z])).tolist()
        pointing, lowest_sun_deg = self.satellite.pointing, self.satellite.sensor.min_sun_elevation_deg
        limits = (roll, pointing.max_roll_deg), (pitch, pointing.max_pitch_deg), (off_nadir, pointing.max_off_nadir_deg)
        is_in_view = (
            (position_km - point_km) @ up > 0
            and all(limit is None or abs(angle) <= limit for angle, limit in limits)
            and (lowest_sun_deg is None or sun @ up >= math.sin(math.radians(lowest_sun_deg)))
        )
        return roll, pitch, is_in_view

    def turn_deg(self, before, after):
        """The slew's angle from one option, or from nadir if that is None, to the next."""
        origin, origin_s = (before.exit, before.action.end_s) if before else ((0, 0), after.action.start_s)
        if self.satellite.slew.model != "eigenaxis":
            return abs(after.entry[0] - origin[0]) + abs(after.entry[1] - origin[1])
        chord = math.dist(self.line(origin, origin_s), self.line(after.entry, after.action.start_s))
        return math.degrees(2 * math.asin(chord / 2))

    def line(self, attitude, time_s):
        roll, pitch = map(math.radians, attitude)
        ahead, right, down = self.sky(time_s)[1]
        return math.cos(roll) * (math.sin(pitch) * ahead + math.cos(pitch) * down) + math.sin(roll) * right

    def slew_s(self, before, after):
        slew, angle_deg = self.satellite.slew, self.turn_deg(before, after)
        if slew.model == "table":
            return np.interp(angle_deg, slew.angle_deg, slew.time_s)
        if slew.accel_deg_s2 is None or angle_deg == 0:
            return slew.settle_s + angle_deg / slew.rate_deg_s
        peak_deg_s = min(slew.rate_deg_s, math.sqrt(angle_deg * slew.accel_deg_s2))
        return slew.settle_s + angle_deg / peak_deg_s + peak_deg_s / slew.accel_deg_s2

    def can_reach(self, before, after):
        """Rule 6."""
        gap_s = after.action.start_s - (before.action.end_s if before else 0)
        return gap_s >= -NOISE and self.slew_s(before, after) <= gap_s + NOISE

    def last_orbit_fits(self, sequence):
        """Rules 7 and 8."""
        memory, energy = self.satellite.memory, self.satellite.energy
        orbit = [option for option in sequence if option.action.orbit == sequence[-1].action.orbit]
        imaging_s = sum(option.action.end_s - option.action.start_s for option in orbit)
        if memory and imaging_s * memory.per_imaging_s > memory.per_orbit + NOISE:
            return False
        slewed_deg = sum(self.turn_deg(*pair) for pair in pairwise([None, *orbit]))
        return (
            not energy
            or imaging_s * energy.per_imaging_s + slewed_deg * energy.per_slew_deg <= energy.per_orbit + NOISE
        )

    def battery_lasts(self, sequence):
        """Rule 9."""
        if (battery := self.satellite.battery) is None:
            return True
        loads = []
        for before, option in pairwise([None, *sequence]):
            start_s, end_s = option.action.start_s, option.action.end_s
            loads += [(start_s - self.slew_s(before, option), start_s, battery.slew_w)]
            loads += [(start_s, end_s, battery.imaging_w)]
        horizon_s = self.scenario.horizon_s
        cuts_s = sorted({*range(0, math.ceil(horizon_s), 10), horizon_s, *(t for load in loads for t in load[:2])})
        middles_s = [(first_s + last_s) / 2 for first_s, last_s in pairwise(cuts_s)]
        sunlit = self.propagator.sunlit(np.array(middles_s)).tolist()
        charge_wh = battery.initial_wh
        for (first_s, last_s), middle_s, is_lit in zip(pairwise(cuts_s), middles_s, sunlit, strict=True):
            drawn_w = battery.idle_w + sum(power_w for on_s, off_s, power_w in loads if on_s < middle_s < off_s)
            gained_wh = (battery.charge_w * is_lit - drawn_w) * (last_s - first_s) / 3600
            charge_wh = min(battery.capacity_wh, charge_wh + gained_wh)
            if charge_wh < -NOISE:
                return False
        return True


@cache
def _ground(task):
    return np.concatenate(ground_points(np.array([task.lat_deg]), np.array([task.lon_deg]), np.array([task.alt_m])))
