"""The MR decoder: cases by hand, and every decoded individual is a valid schedule."""

from itertools import product

import numpy as np
import pytest

from cpaos.planning.synthetic.paper import generate_paper
from cpaos.problem.actions import actions_of
from cpaos.problem.merging import merging_arrays
from cpaos.problem.problem import Problem
from cpaos.proof.verifier.verify import verify
from cpaos.search.decoder import Decoder
from tests.support.scenarios import make_satellite, make_scenario, make_schedule, make_task, make_window, tiny_scenario

SETTINGS = list(product([True, False], repeat=2))
"""Whether it merges, and whether it reallocates."""


def decoder_of(problem, merges, reallocates):
    return Decoder(problem.tables, merging_arrays(problem.tables) if merges else None, reallocates=reallocates)


def random_individuals(problem, count, seed):
    high = np.diff(problem.tables.first_option)
    return np.random.default_rng(seed).integers(np.minimum(high, 1), high, (count, len(high)), endpoint=True)


def checked_schedules(problem, merges, reallocates, count, seed=1):
    """The distinct schedules of some random individuals. One decoder makes them all, as in a search."""
    decoder, schedules = decoder_of(problem, merges, reallocates), {}
    for individual in random_individuals(problem, count, seed):
        actions = actions_of(problem, decoder.plan(individual))
        schedules[actions] = make_schedule(problem.scenario, actions)
        assert decoder.profit(individual) == pytest.approx(schedules[actions].profit)
    assert [verify(each).violations for each in schedules.values()] == [()] * len(schedules)
    return list(schedules.values())


def longest_strip(schedules):
    return max((len(action.tasks) for each in schedules for action in each.actions), default=0)


@pytest.mark.parametrize(
    ("merges", "reallocates", "expected"),
    [
        (True, True, [{"A": 95, "B": 99}, {"C": 470}]),
        (True, False, [{"A": 95, "B": 99}]),
        (False, True, [{"A": 95}, {"C": 470}]),
        (False, False, [{"A": 95}]),
    ],
)
def test_b_needs_merging_and_c_needs_its_second_window(merges, reallocates, expected):
    windows = [make_window(*each, half_s=5) for each in [("A", 100), ("B", 104, 8), ("C", 106, -20)]]
    scenario = make_scenario([make_satellite()], [make_task(id) for id in "ABC"], [*windows, make_window("C", 500)])
    problem = Problem.of(scenario)
    actions = actions_of(problem, decoder_of(problem, merges, reallocates).plan(np.array([1, 1, 1])))
    assert [{task.id: task.start_s for task in action.tasks} for action in actions] == expected


def test_an_action_takes_the_earliest_start_that_leaves_time_to_slew():
    """A ends at 80 s with a pitch of 30°. B at t has a pitch of 110° − t, so at 2°/s: t − 80 = (12 + t − 80) / 2."""
    windows = [make_window("A", 100), make_window("B", 110, 12)]
    problem = Problem.of(make_scenario([make_satellite(slew={"rate_deg_s": 2})], list(map(make_task, "AB")), windows))
    actions = actions_of(problem, decoder_of(problem, True, True).plan(np.array([1, 1])))
    assert [action.start_s for action in actions] == [70, 92]


@pytest.mark.parametrize(("merges", "reallocates"), SETTINGS)
def test_every_individual_of_tiny_scenarios_is_valid(merges, reallocates):
    problems = (Problem.of(tiny_scenario(seed)) for seed in range(30))
    schedules = [each for problem in problems for each in checked_schedules(problem, merges, reallocates, 4)]
    assert (longest_strip(schedules) > 1) == merges


@pytest.fixture(scope="module")
def paper():
    return Problem.of(generate_paper(300))


@pytest.mark.parametrize(("merges", "reallocates"), SETTINGS)
def test_individuals_of_a_paper_scenario_are_valid(paper, merges, reallocates):
    schedules = checked_schedules(paper, merges, reallocates, 2)
    assert min(len(each.task_ids) for each in schedules) > 100
    assert (longest_strip(schedules) > 1) == merges


def test_a_decoding_does_not_depend_on_the_one_before(paper):
    first, second = random_individuals(paper, 2, seed=3)
    used = decoder_of(paper, True, True)
    used.profit(first)
    assert actions_of(paper, used.plan(second)) == actions_of(paper, decoder_of(paper, True, True).plan(second))
