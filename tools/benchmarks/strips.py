"""The reference scenarios. Each figure is the median over the seeds."""

import math
from statistics import median

import cpaos
from tools.benchmarks.harness import REFERENCE_PROFITS, Bench, reference


def isca(bench: Bench) -> None:
    for name, least_ratio in (("paper-0300", 1.0), ("paper-1000", 0.80)):
        runs = [bench.solve(reference(name), method="isca-mr", seed=seed) for seed in bench.seeds]
        bench.figure(f"{name}: profit ratio", median(run.profit_ratio or 0 for run in runs), at_least=least_ratio)
        bench.figure(f"{name}: seconds", median(run.runtime_s for run in runs), at_most=2)


def paper(bench: Bench) -> None:
    for name in _named("paper"):
        runs = [bench.solve(reference(name), seed=seed) for seed in bench.seeds]
        bench.figure(f"{name}: seconds to the proven optimum", median(_proof_s(name, run) for run in runs), at_most=2)


def dense(bench: Bench) -> None:
    for name in [*_named("dense"), *_named("tight")]:
        runs = [bench.solve(reference(name), time_limit_s=30, seed=seed) for seed in bench.seeds]
        bench.figure(f"{name}: profit in 30 s", median(run.profit for run in runs), at_least=REFERENCE_PROFITS[name])
        bench.figure(f"{name}: upper bound", median(run.upper_bound or 0 for run in runs))
        gap = median(100 * (run.gap or 0) for run in runs)
        bench.figure(f"{name}: proven gap, %", gap, at_most=7 if name.startswith("tight") else None)


def small(bench: Bench) -> None:
    for name in _named("small"):
        runs = [bench.solve(reference(name), time_limit_s=5, seed=seed) for seed in bench.seeds]
        bench.figure(
            f"{name}: hybrid, seconds to find the optimum",
            median(_found_s(run, REFERENCE_PROFITS[name]) for run in runs),
            at_most=5,
        )
        runs = [bench.solve(reference(name), method="exact", seed=seed) for seed in bench.seeds]
        bench.figure(f"{name}: exact, seconds to prove it", median(_proof_s(name, run) for run in runs), at_most=120)


def workers(bench: Bench) -> None:
    """The two take turns, so that a slow spell of the machine falls on both."""
    scenario = reference("dense-4000")
    pairs = [
        [bench.solve(scenario, time_limit_s=limit_s, workers=count, seed=seed) for count, limit_s in ((1, 50), (2, 30))]
        for seed in bench.seeds
    ]
    ones, twos = zip(*pairs, strict=True)
    one = median(run.profit for run in ones)
    bench.figure("dense-4000: one worker, 50 s", one)
    bench.figure("dense-4000: two workers, 30 s", median(run.profit for run in twos), at_least=one)
    for label, runs in (("one worker", ones), ("two workers", twos)):
        bench.figure(f"{label}: steps", median(run.history.iteration[-1] for run in runs))


def _named(kind: str) -> list[str]:
    return [name for name in REFERENCE_PROFITS if name.startswith(kind)]


def _proof_s(name: str, run: cpaos.Schedule) -> float:
    return run.runtime_s if run.status == "optimal" and run.profit == REFERENCE_PROFITS[name] else math.inf


def _found_s(run: cpaos.Schedule, profit: float) -> float:
    points = zip(run.history.time_s, run.history.profit, strict=True)
    return next((time_s for time_s, reached in points if reached >= profit), math.inf)
