"""Seeded properties: valid schedules pass, each kind of damage is named, and the named actions are the fewest."""

import random
from functools import cache
from itertools import count

import pytest

from cpaos.model.satellite import Battery, Energy, Memory, Outage, Pointing, Slew
from cpaos.proof.verifier.verify import verify
from tests.support.brute_force import Enumeration, brute_force
from tests.support.scenarios import at, circular_orbit, make_schedule, tiny_scenario
from tests.support.verdicts import changed, lone_strips

SEEDS = range(40)


@cache
def optimum(seed):
    return brute_force(tiny_scenario(seed))


def broken_rules(scenario, actions):
    return {violation.rule for violation in verify(make_schedule(scenario, actions)).violations}


def shifted(action, shift_s):
    tasks = [changed(task, start_s=task.start_s + shift_s) for task in action.tasks]
    return changed(action, start_s=action.start_s + shift_s, end_s=action.end_s + shift_s, tasks=tasks)


def damages(scenario, action):
    """The rule that must be named, and what changes in the action, its satellite and its first task."""
    satellite = next(each for each in scenario.satellites if each.id == action.satellite)
    length_s, is_strip = action.end_s - action.start_s, satellite.sensor.mode == "strip"
    yield 0, changed(action, orbit=action.orbit + 1), {}, {}
    yield 1, changed(action, tasks=action.tasks * 2), {}, {}
    yield 2, shifted(action, 0.01), {}, {}
    yield 2, shifted(action, scenario.horizon_s), {}, {}
    yield 2, changed(action, end_s=action.end_s - 0.01), {}, {}
    yield 2, changed(action, start_s=action.start_s - scenario.time_step_s), {}, {}
    yield 3, action, {}, {"release": at(action.start_s + 0.01)}
    yield 3, action, {}, {"due": at(action.start_s + 1)}
    yield 3, action, {}, {"sensor": "radar"}
    yield 3, action, {"outages": [Outage(start=at(action.end_s - 0.01), end=at(action.end_s + 5))]}, {}
    yield 4, shifted(action, 240 if action.start_s < 300 else -240), {}, {}
    if not is_strip or scenario.windows is None:
        yield 4, action, {"pointing": Pointing(max_off_nadir_deg=0)}, {}
        yield 4, action, {"sensor": changed(satellite.sensor, min_sun_elevation_deg=0)}, {}
    yield 5 if is_strip else 0, changed(action, roll_deg=action.roll_deg + 0.03), {}, {}
    yield 5 if is_strip else 0, changed(action, pitch_deg=action.pitch_deg - 0.03), {}, {}
    sluggish = Slew(rate_deg_s=100, settle_s=action.start_s + 0.01)
    yield 6, action, {"slew": sluggish, "energy": None, "battery": None}, {}
    yield 7, action, {"memory": Memory(per_orbit=length_s - 0.01)}, {}
    yield 8, action, {"energy": Energy(per_orbit=length_s, per_slew_deg=1)}, {}
    if satellite.orbit:
        charge = dict.fromkeys(["capacity_wh", "initial_wh"], length_s - 0.01)
        yield 9, action, {"battery": Battery(idle_w=0, imaging_w=3600, slew_w=0, charge_w=0, **charge)}, {}


@pytest.mark.parametrize("seed", SEEDS)
def test_the_brute_force_optimum_is_valid(seed):
    verdict = verify(optimum(seed))
    assert verdict.valid, str(verdict)


@pytest.mark.parametrize("seed", SEEDS)
def test_each_kind_of_damage_is_named(seed):
    valid = next(schedule for schedule in map(optimum, count(seed, len(SEEDS))) if schedule.actions)
    scenario, actions, original = valid.scenario, valid.actions, random.Random(seed).choice(valid.actions)
    for rule, action, to_satellite, to_task in damages(scenario, original):
        satellites = [changed(s, **to_satellite) if s.id == action.satellite else s for s in scenario.satellites]
        tasks = [changed(task, **to_task) if task.id == action.tasks[0].id else task for task in scenario.tasks]
        damaged = [action if each is original else each for each in actions]
        found = broken_rules(changed(scenario, satellites=satellites, tasks=tasks), damaged)
        # Damage to the scenario touches one rule; damage to an action may break others too.
        assert found == {rule} if to_satellite or to_task else rule in found, (rule, action, to_satellite, to_task)


@pytest.mark.parametrize("seed", SEEDS)
def test_random_sequences_get_the_verdict_of_the_enumeration(seed):
    rng, scenario = random.Random(seed), tiny_scenario(seed)
    rules = Enumeration(scenario, scenario.satellites[0])
    options = rules.options()
    for _ in range(8):
        sequence = sorted(rng.sample(options, min(len(options), rng.randint(1, 3))), key=lambda o: o.action.start_s)
        found = broken_rules(scenario, [option.action for option in sequence]) - {1}
        reaches = all(map(rules.can_reach, [None, *sequence], sequence))
        fits = all(rules.last_orbit_fits(sequence[: last + 1]) for last in range(len(sequence)))
        assert (6 not in found, not found & {7, 8}, found & {0, 2, 3, 4, 5}) == (reaches, fits, set())
        if reaches:
            assert (9 not in found) == rules.battery_lasts(sequence)


@pytest.mark.parametrize("seed", range(12))
def test_the_named_actions_break_the_rule_alone_and_none_can_be_left_out(seed):
    rng = random.Random(seed)
    starts_s = rng.sample(range(60, 900, 5), 14)
    schedule = lone_strips(
        *[(start_s, rng.uniform(2, 25), rng.uniform(-25, 25), rng.uniform(-25, 25)) for start_s in starts_s],
        orbit=circular_orbit(),
        slew={"model": rng.choice(["axis-sum", "eigenaxis"]), "rate_deg_s": 1},
        memory={"per_orbit": rng.uniform(10, 70)},
        energy={"per_orbit": rng.uniform(50, 200), "per_slew_deg": 1},
    )
    violations = verify(schedule).violations
    assert {violation.rule for violation in violations} == {6, 7, 8}
    for violation in violations:
        named = [schedule.actions[index] for index in violation.actions]
        assert violation.rule in broken_rules(schedule.scenario, named)
        for left_out in named:
            assert violation.rule not in broken_rules(schedule.scenario, [each for each in named if each != left_out])


@pytest.mark.parametrize("limit", [{"memory": None}, {"energy": None}, {"battery": None}, {"outages": ()}], ids=str)
def test_the_limits_of_tiny_scenarios_bind(limit):
    def costs_profit(schedule):
        freed = [changed(satellite, **limit) for satellite in schedule.scenario.satellites]
        return brute_force(changed(schedule.scenario, satellites=freed)).profit > schedule.profit

    assert any(costs_profit(optimum(seed)) for seed in SEEDS)
