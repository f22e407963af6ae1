"""One step of each update rule, with fixed random numbers, worked out by hand."""

import numpy as np
import pytest

from cpaos.search.population import Population
from cpaos.search.rules.ao import ao
from cpaos.search.rules.bee import bee
from cpaos.search.rules.ga import ga
from cpaos.search.rules.isca import isca
from cpaos.search.rules.sca import sca
from cpaos.search.rules.tsa import tsa

LEVY_SIGMA = 0.696575  # Mantegna's scale for the index 1.5


class Script:
    """Stands in for a generator: each draw is the next entry, spread to the shape that is asked for."""

    def __init__(self, draws):
        self.left = list(draws)

    def random(self, shape):
        return np.broadcast_to(self.left.pop(0), shape)

    standard_normal = random

    def integers(self, high, size):
        drawn = self.random(size)
        assert drawn.max() < high
        return drawn


def layers(*values):
    """One number for each layer of a draw that covers the whole population."""
    return np.reshape(values, (-1, 1, 1))


def step(rule, positions, draws, *, best=None, iteration=2, last_iteration=4, memory=None):
    """Every task has 9 windows, and a position earns the sum of its window numbers. Returns the trials too."""
    x, trials = np.array(positions, float), []

    def evaluate(rows):
        trials.append(np.array(rows))
        return np.clip(np.rint(rows), 1, 9).sum(axis=1)

    best = x[x.sum(axis=1).argmax()] if best is None else np.array(best, float)
    limits, rng = (np.ones(x.shape[1]), np.full(x.shape[1], 9.0)), Script(draws)
    state = iteration, last_iteration, {} if memory is None else memory
    moved = rule(Population(x, x.sum(axis=1), best, best.sum(), *limits, rng, evaluate, *state))
    assert not rng.left
    return moved, trials


def test_isca_steps_by_at_most_one():
    """Halfway, r1 = 0.5. With r3 = 1 and x = 4, the steps before equation 16 are:

    sin 90° · |9 − 4| / 2 = 2.5, cos 180° · |9 − 4| / 2 = −2.5, and sin 90° · |6 − 4| / 2 = 1.
    Equation 16 gives round(0.85) = 1, round(−0.85) = −1 and round(0.46) = 0.
    """
    draws = [[[[0.25, 0.5, 0.25]], [[0.5] * 3], [[0.1, 0.9, 0.1]], [[0.0] * 3]]]
    assert step(isca, [[4, 4, 4]], draws, best=[9, 9, 6])[0].tolist() == [[5, 3, 4]]


def test_isca_draws_its_target_for_each_task():
    """r5 = 0.4 ≤ 0.5 takes the global best, 9. r5 = 0.6 takes the last iteration's best, 5, which is too near."""
    draws = [[[[0.25] * 2], [[0.5] * 2], [[0.1] * 2], [[0.4, 0.6]]]]
    assert step(isca, [[4, 4], [5, 5]], draws, best=[9, 9])[0].tolist() == [[5, 4], [6, 5]]


@pytest.mark.parametrize(("x", "moved"), [(1, 2), (2, 2)])
def test_isca_slows_by_a_cosine(x, moved):
    """At 2/3, r1 = (cos 120° + 1) / 2 = 0.25. A distance of 5 gives round(0.55) = 1; one of 4, round(0.46) = 0."""
    assert step(isca, [[x]], [layers(0.25, 0.5, 0.1, 0)], best=[6], last_iteration=3)[0].tolist() == [[moved]]


def test_sca():
    """At 1/4, r1 = 1.5. With r3 = 0.5: 2 + 1.5 · sin 30° · |3 − 2| = 2.75, and 7 + 1.5 · cos 120° · |2 − 7| = 3.25."""
    draws = [[[[1 / 12, 1 / 3]], [[0.25, 0.25]], [[0.4, 0.5]]]]
    assert step(sca, [[2, 7]], draws, best=[6, 4], iteration=1)[0] == pytest.approx(np.array([[2.75, 3.25]]))


def test_tsa():
    """A = (0.8 + 0.7 − 2 · 0.25) / floor(2.5) = 0.5, and the best is 6.

    The first goes to 6 + 0.5 · |6 − 1| = 8.5. The second goes to 6 − 0.5 · |6 − 2| = 4, and then halfway, to 6.25.
    The third goes to 6 + 0.5 · |6 − 4| = 7, and then halfway to the second's new place: 6.625.
    """
    draws = np.tile(layers(0.25, 0.8, 0.7, 0.5, 0.5, 0.9), (1, 3, 1))
    draws[5, 1] = 0.1
    assert step(tsa, [[2], [4], [8]], [draws], best=[6])[0] == pytest.approx(np.array([[8.5], [6.25], [6.625]]))


def test_ao_explores_and_keeps_only_gains():
    """The mean is 3 and the best is 8. The first soars to 8 · 0.5 + 3 − 8 · 0.25 = 5, and stays there.

    The second glides: L = 0.01 · σ · 4 / 8^(2/3) = 0.01 σ, R = 2, and r (cos θ − sin θ) = 10.00565 · 0.9949875.
    It tries 0.0557 + 2 + 0.9955, which is worse than its 4.
    """
    draws = [[[0.4], [0.6]], 0.25, 0, layers(4, 8), 0.1]
    (positions, profits), (trials,) = step(ao, [[2], [4]], draws, best=[8])
    assert trials[:, 0] == pytest.approx([5, 0.08 * LEVY_SIGMA + 2 + 0.995550], abs=1e-5)
    assert (positions.tolist(), profits.tolist()) == ([[5], [4]], [5, 4])


def test_ao_exploits_after_two_thirds():
    """The first descends to 0.1 · (8 − 3) − 0.2 + 0.1 · (8 · 0.5 + 1) = 0.8.

    The second grabs: Q = 3^(0.9 / 9) = 1.116123, G1 = 0.5 and G2 = 0.5,
    so 8 Q − 0.5 · 4 · 0.5 − 0.5 · 0.01 σ + 0.5 · 0.2 = 8.0255.
    """
    draws = [[[0.4], [0.6]], 0.2, 0.5, 0.95, 0.75, 0.5, layers(4, 8), 0.2]
    (_, profits), (trials,) = step(ao, [[2], [4]], draws, best=[8], iteration=3)
    assert trials[:, 0] == pytest.approx([0.8, 8.025503], abs=1e-5)
    assert profits.tolist() == [2, 8]


def test_ga_breeds_and_keeps_the_best():
    """The first child crosses the winner of (0, 1), which is 1, with that of (0, 0): [5, 2, 1].

    Mutation gives its last task window 1 + floor(0.9 · 9) = 9. The second child copies 0, and gets window 1 there.
    Of the profits 16, 4 (children) and 4, 15 (parents), 16 and 15 survive.
    """
    draws = [[[0, 0], [1, 0]], 0, [0.1, 0.9, 0.9], 2, [[0.9], [0.0]]]
    (positions, profits), (trials,) = step(ga, [[1, 2, 1], [5, 5, 5]], draws)
    assert trials.tolist() == [[5, 2, 9], [1, 2, 1]]
    assert (positions.tolist(), profits.tolist()) == ([[5, 2, 9], [5, 5, 5]], [16, 15])


def test_ga_climbs_first():
    """Ten climbs try window 7, then 3, for the first task; only the 7 is kept. The child then gets 1 for the second."""
    climbs = [0, 0.7, *[0, 0.3] * 9]
    (positions, _), trials = step(ga, [[5, 5]], [*climbs, 0, 0, 0.5, 1, 0.0], iteration=1)
    assert [each.tolist() for each in trials] == [[[7, 5]], *[[[3, 5]]] * 9, [[7, 1]]]
    assert positions.tolist() == [[7, 5]]


def test_bee_employs_the_better_half():
    """The sources are [5, 5, 5] and [2, 2, 2]. Each takes its second task from the other, and window 4 for its third.

    [5, 2, 4] is worse, [2, 5, 4] better. The richer source has odds of 2 in 3, so the onlookers' 0.3 picks the
    poorer and 0.4 the richer. Each takes all from the other, and window 9 for its first task. Both gain.
    """
    employed, onlookers = [0, [0.1, 0.9, 0.1], 2, 0.4], [[0.3, 0.4], 0, 0.9, 0, 0.99]
    colony = [[1, 1, 1], [2, 2, 2], [1, 2, 1], [5, 5, 5]]
    (positions, profits), trials = step(bee, colony, [*employed, *onlookers], iteration=1)
    assert [each.tolist() for each in trials] == [[[5, 2, 4], [2, 5, 4]], [[9, 5, 5], [9, 5, 4]]]
    assert (positions.tolist(), profits.tolist()) == ([[9, 5, 4], [9, 5, 5]], [18, 19])


def test_bee_gives_up_a_spent_source_but_never_the_best():
    """Both have failed 100 times, and fail again. A scout moves the poorer to the windows 1 + floor(9 u)."""
    memory, failing = {"onlookers": 1, "failures": np.array([100, 100])}, [0, 0.1, 0, 0.0]
    (positions, profits), _ = step(bee, [[5, 5], [2, 2]], [*failing, 0.9, *failing, [0.0, 0.2]], memory=memory)
    assert (positions.tolist(), profits.tolist()) == ([[5, 5], [1, 2]], [10, 3])
