"""The paper's experiments, and how far each method is from the optimum."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from cpaos.api.files import load_scenario
from cpaos.model.scenario import Scenario
from cpaos.runtime.progress import Progress, silent
from cpaos.search.population import UpdateRule
from cpaos.studies.result import StudyResult


def study(
    name: str,
    out: str | os.PathLike[str],
    *,
    quick: bool = False,
    scheduler: str | None = None,
    workers: int | None = None,
    rules: Mapping[str, UpdateRule] | None = None,
    progress: Progress = silent,
) -> StudyResult:
    """Run `merging`, `convergence`, `comparison`, `sensitivity` or `all`, and write tables and figures into `out`.

    Runs that the folder already holds are not repeated. They go to `workers` local cores (all, by default) or to the
    Dask cluster at `scheduler`. `rules` adds update rules of your own, by name, to `convergence` and `comparison`.
    """
    from cpaos.studies.conduct import conduct_study

    return conduct_study(name, Path(out), quick, scheduler, workers, rules or {}, progress)


def gap(
    scenarios: Iterable[Scenario | str | os.PathLike[str]] = (),
    out: str | os.PathLike[str] = "gap",
    *,
    time_limit_s: float | None = None,
    seeds: int = 3,
    progress: Progress = silent,
) -> StudyResult:
    """Solve each scenario, or scenario file, with `isca-mr`, `hybrid` and `exact`, and compare them with the bound.

    Without scenarios, a ladder of small ones is generated. `time_limit_s` holds for each run; without it each
    method has its usual limit.
    """
    from cpaos.studies.conduct import conduct_gap

    given = [scenarios] if isinstance(scenarios, Scenario | str | os.PathLike) else scenarios
    return conduct_gap([_named(each) for each in given], Path(out), time_limit_s, seeds, progress)


def _named(source: Scenario | str | os.PathLike[str]) -> tuple[str, Scenario]:
    if isinstance(source, Scenario):
        return source.name or "scenario", source
    return Path(source).absolute().name.removesuffix(".json"), load_scenario(source)
