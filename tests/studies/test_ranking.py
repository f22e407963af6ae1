import pytest

from cpaos.studies.ranking import holm, mean_and_spread, mean_ranks, rank_test


def test_the_rank_test_by_hand():
    """Of the 20 ways to share six ranks between two samples of three, 2 part them wholly."""
    assert rank_test([4, 5, 6], [1, 2, 3]) == (pytest.approx(0.1), True)
    assert rank_test([1, 2, 3], [4, 5, 6]) == (pytest.approx(0.1), False)
    assert rank_test([1, 1], [1, 1]) == (1, False)


def test_holm_by_hand():
    """In rising order they are multiplied by 4, 3, 2 and 1, and may not fall: 0.04, 0.09, 0.09 and 0.5."""
    assert holm([0.04, 0.01, 0.5, 0.03]) == pytest.approx([0.09, 0.04, 0.5, 0.09])
    assert holm([0.6, 0.7]) == [1, 1]


def test_ties_share_their_ranks():
    assert mean_ranks([[3, 2, 1], [5, 5, 9]]) == [1.75, 2.25, 2]


def test_one_run_has_no_spread():
    assert (mean_and_spread([1, 2, 3], 1), mean_and_spread([2], 1)) == ("2.0 ± 1.0", "2.0")
