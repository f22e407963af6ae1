"""Running CP-SAT: verdicts, stopping, and errors."""

import threading
from itertools import combinations

import pytest
from ortools.sat.python import cp_model

from cpaos.proof import sat


def knapsack():
    """Of weights 5, 4 and 3 in a sack of 7, the last two earn most: 9."""
    model = cp_model.CpModel()
    a, b, c = (model.new_bool_var(name) for name in "abc")
    model.add(5 * a + 4 * b + 3 * c <= 7)
    model.maximize(8 * a + 5 * b + 4 * c)
    return model


def golomb_ruler():
    """Solutions come at once, but a proof for 16 marks would take days."""
    model = cp_model.CpModel()
    marks = [model.new_int_var(0, 2000, "") for _ in range(16)]
    gaps = [model.new_int_var(1, 2000, "") for _ in combinations(marks, 2)]
    for gap, (first, second) in zip(gaps, combinations(marks, 2), strict=True):
        model.add(gap == second - first)
    model.add_all_different(gaps)
    model.minimize(marks[-1])
    return model


def test_the_optimum_and_each_solution_are_reported():
    seen = []
    outcome = sat.solve(knapsack(), seed=2**40, on_solution=lambda found: seen.append(found.objective_value))
    assert (outcome.status, outcome.has_solution, outcome.solver.objective_value, seen[-1]) == ("optimal", True, 9, 9)


@pytest.mark.parametrize(
    "limit", [{"time_limit_s": 0.1}, {"time_limit_s": -1}, {"should_stop": lambda: True}], ids=["time", "late", "poll"]
)
def test_a_long_search_can_be_stopped(limit):
    assert sat.solve(golomb_ruler(), workers=1, **limit).status in ("feasible", "unknown")


def test_an_interrupt_ends_the_search_before_it_is_raised():
    def interrupt():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sat.solve(golomb_ruler(), workers=1, should_stop=interrupt)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("cp-sat")]


def test_an_error_in_the_callback_is_raised():
    with pytest.raises(ZeroDivisionError):
        sat.solve(knapsack(), on_solution=lambda found: 1 / 0)


@pytest.mark.parametrize("run", [sat.solve, sat.conflicting_assumptions])
def test_an_invalid_model_is_a_bug(run):
    model = cp_model.CpModel()
    model.new_int_var(1, 0, "empty")
    with pytest.raises(RuntimeError, match="bug in cpaos"):
        run(model)


def test_a_core_leaves_out_what_does_not_conflict():
    model = sat.SmallModel()
    a, b, c = (model.new_bool_var(name) for name in "abc")
    model.add_assumptions([a, b, c])
    assert sat.conflicting_assumptions(model) is None
    model.add(a + c <= 1)
    assert sorted(sat.conflicting_assumptions(model)) == [a.index, c.index]
