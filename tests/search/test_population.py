from dataclasses import replace

import numpy as np
import pytest

from cpaos.model.errors import InputError
from cpaos.planning.certify import certified_schedule
from cpaos.planning.synthetic.paper import generate_small
from cpaos.problem.actions import actions_of
from cpaos.problem.merging import merging_arrays
from cpaos.problem.problem import Problem
from cpaos.runtime.clock import Clock
from cpaos.search.methods import population_methods
from cpaos.search.population import Evolution, evolve
from tests.support.scenarios import make_satellite, make_scenario, make_task, make_window


@pytest.fixture(scope="module")
def crowded():
    return Problem.of(generate_small(40))


def run(problem, how, clock=None):
    """The evaluations, the best profit after each iteration, and the best plan."""
    reports = []
    dag = merging_arrays(problem.tables)
    evaluations = evolve(problem.tables, dag, how, clock or Clock(), lambda *report: reports.append(report))
    return evaluations, [profit for _, profit, _ in reports], reports[-1][2]()


@pytest.mark.parametrize("name", population_methods())
def test_every_method_counts_repeats_itself_and_gives_a_valid_plan(crowded, name):
    how = replace(population_methods()[name], size=7, iterations=9)
    evaluations, curve, plan = run(crowded, how)
    assert evaluations == 7 * (1 + 9 + (10 if name.startswith("ga") else 0))
    assert curve == sorted(curve) == run(crowded, how)[1]
    assert certified_schedule(crowded.scenario, actions_of(crowded, plan), None).profit == curve[-1]


@pytest.mark.parametrize("name", [name for name in population_methods() if name.endswith("-mr")])
@pytest.mark.parametrize("tasks", [0, 2])
def test_the_least_of_everything(name, tasks):
    """Two individuals, one iteration, and no task; or two, of which one has no window."""
    requests = [make_task(f"T{k}", priority=3) for k in range(tasks)]
    problem = Problem.of(make_scenario([make_satellite()], requests, [make_window("T0", 100)][:tasks]))
    assert run(problem, replace(population_methods()[name], size=2, iterations=1))[1][-1] == (3 if tasks else 0)


def test_the_suffix_chooses_the_decoder():
    methods = population_methods()
    decoders = {name: (methods[name].merges, methods[name].reallocates) for name in methods}
    assert [decoders[f"sca{suffix}"] for suffix in ("", "-m", "-r", "-mr")] == [(0, 0), (1, 0), (0, 1), (1, 1)]
    assert [decoders[name] for name in ("ga", "bee", "ga-mr", "bee-mr")] == [(1, 0), (1, 0), (1, 1), (1, 1)]


def test_positions_are_clamped_but_keep_their_fractions(crowded):
    seen = []

    def creep(population):
        seen.append((population.positions[0], population.low, population.high))
        return np.tile(population.low if population.iteration == 1 else population.positions[0], (2, 1)) + 0.3

    run(crowded, Evolution(creep, iterations=3))
    position, low, high = seen[-1]
    assert position == pytest.approx(np.minimum(low + 0.6, high))
    assert (high > low).any()


def test_patience_ends_a_stalled_run(crowded):
    assert len(run(crowded, Evolution(lambda population: population.positions, patience=4))[1]) == 1 + 4


def test_a_rule_cannot_spoil_the_best_or_claim_a_profit(crowded):
    def vandal(population):
        population.best[:] = population.positions[:] = population.high[:] = 99
        return population.positions, population.profits + 1000

    _, curve, plan = run(crowded, Evolution(vandal, iterations=3))
    assert curve == [plan.profit(crowded.tables)] * 4


def test_the_clock_ends_a_rule_in_the_middle_of_an_iteration(crowded):
    clock = Clock()

    def greedy(population):
        population.evaluate(population.low)
        clock.limit_s = 0
        return population.positions

    assert run(crowded, Evolution(greedy), clock)[0] == 10 + 1


def test_plain_lists_will_do(crowded):
    assert run(crowded, Evolution(lambda population: [population.best.tolist()] * 3, iterations=2))[0] == 10 + 2 * 3


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda population: None, "returned None as its positions"),
        (lambda population: population, "returned Population"),
        (lambda population: population.best, r"shape \(40,\); it needs a row for each individual"),
        (lambda population: population.positions[:0], "a row for each individual"),
        (lambda population: population.positions.T, r"shape \(40, 10\); the scenario has 40 tasks"),
        (lambda population: population.positions * np.nan, "positions that hold NaN"),
        (lambda population: population.positions * 1j, "complex128"),
        (lambda population: [[1, 2], [1]], "rows differ in length"),
        (lambda population: (population.positions, population.profits[1:]), r"10 positions, but profits of shape"),
        (lambda population: population.evaluate(population.best[1:]), r"evaluated positions of shape \(39,\)"),
    ],
)
def test_a_wrong_answer_is_explained(crowded, rule, message):
    with pytest.raises(InputError, match=f"the update rule <lambda> .*{message}"):
        run(crowded, Evolution(rule))
