"""Spread and rank tests."""

from collections.abc import Sequence
from statistics import fmean, stdev

import numpy as np
from scipy import stats

SIGNIFICANCE = 0.05


def mean_and_spread(values: Sequence[float], digits: int) -> str:
    """The mean, and the sample standard deviation if there is one."""
    mean = f"{fmean(values):.{digits}f}"
    return f"{mean} ± {stdev(values):.{digits}f}" if len(values) > 1 else mean


def rank_test(first: Sequence[float], second: Sequence[float]) -> tuple[float, bool]:
    """The two-sided p-value of the Mann–Whitney U test, and whether the first sample ranks higher."""
    if len({*first, *second}) == 1:
        return 1.0, False
    result = stats.mannwhitneyu(first, second)
    return float(result.pvalue), bool(result.statistic > len(first) * len(second) / 2)


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's correction for testing many things at once."""
    order = np.argsort(p_values, kind="stable")
    corrected = np.empty(len(order))
    corrected[order] = np.maximum.accumulate(np.asarray(p_values)[order] * np.arange(len(order), 0, -1))
    return [min(float(each), 1.0) for each in corrected]


def mean_ranks(scores: Sequence[Sequence[float]]) -> list[float]:
    """Each column's rank within a row, averaged over the rows. The highest score ranks 1; ties share their ranks."""
    return [float(each) for each in stats.rankdata(-np.asarray(scores), axis=1).mean(axis=0)]
