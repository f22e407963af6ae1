"""The improving search's operators, each on a case where the others would not do."""

import numpy as np
import pytest

from cpaos.planning.certify import certified_schedule
from cpaos.planning.synthetic.fleet import generate_fleet
from cpaos.problem.actions import actions_of
from cpaos.problem.candidates import list_candidates
from cpaos.problem.plan import Plan
from cpaos.problem.problem import Problem
from cpaos.problem.timeline import Usage
from cpaos.proof.bounds.paths import new_paths, path_bounds
from cpaos.runtime.clock import Clock
from cpaos.runtime.records import new_table
from cpaos.search.improve.crew import LocalCrew
from cpaos.search.improve.outlook import outlook_of
from cpaos.search.improve.parts import Part
from cpaos.search.improve.rounds import Effort, improve
from tests.support.scenarios import make_satellite, make_scenario, make_task, make_window


def after_inserting(problem, plan, task):
    """The plan after one step that tries one free task."""
    tables = problem.tables
    prices = new_table(Usage, len(tables.orbit_starts_s))
    prices["price_per_imaging_s"] = 1e-3
    everything = np.ones(len(tables.lanes), bool), np.ones(len(tables.targets), bool)
    part = Part(plan, *everything, np.array([problem.task_rows[task]]), prices, 0.0, 1, 10.0, 1, fills=True)
    return LocalCrew(tables, 1).search([part])[0].best


def strips(problem, plan):
    return [{task.id for task in action.tasks} for action in actions_of(problem, plan)]


def test_a_new_strip_takes_the_free_tasks_in_its_way():
    """B and C start while the task before is imaged, within 10° of roll. D is 25° off, and E 200 s on."""
    places = {"A": (100, 0), "B": (106, 4), "C": (113, -3), "D": (104, 25), "E": (300, 0)}
    windows = [make_window(name, *place) for name, place in places.items()]
    problem = Problem.of(make_scenario([make_satellite()], [make_task(name) for name in places], windows))
    assert strips(problem, after_inserting(problem, Plan.empty(problem.tables), "A")) == [{"A", "B", "C"}]


def test_only_trackers_with_few_starts_a_window_are_rerouted():
    strip, track = (generate_fleet(1, 300, mode, hours=6) for mode in ("strip", "track"))
    assert outlook_of(Problem.of(track).tables).can_reroute.tolist() == [True]
    assert not outlook_of(Problem.of(strip).tables).can_reroute.any()
    assert not outlook_of(Problem.of(track.model_copy(update={"time_step_s": 0.5})).tables).can_reroute.any()


@pytest.mark.parametrize("is_priced", [False, True])
def test_rerouting_comes_near_the_path_bound(is_priced):
    scenario = generate_fleet(3, 3000, "track", hours=6)
    unlimited = tuple(each.model_copy(update={"memory": None, "battery": None}) for each in scenario.satellites)
    problem = Problem.of(scenario.model_copy(update={"satellites": unlimited}))
    tables, crew = problem.tables, LocalCrew(problem.tables, 1)
    *_, rough = improve(tables, Plan.empty(tables), crew, Effort(Clock(), 2000))
    steps = path_bounds(new_paths(tables, list_candidates(tables), 1), rough.best.profit(tables), 150, Clock())
    bound, prices = min(steps, key=lambda step: step[0])
    *_, last = improve(tables, rough.best, crew, Effort(Clock(), 20_000, task_prices=prices if is_priced else None))
    assert 0.99 * bound <= certified_schedule(problem.scenario, actions_of(problem, last.best), None).profit <= bound
