"""cpaos solve"""

from typing import Annotated, Any

import typer

from cpaos.cli import options
from cpaos.cli.session import session
from cpaos.model.errors import InputError, listed

_METHODS = (
    "hybrid is the best; exact proves small optima; isca-mr is the paper's. To compare: isca, sca, ao, tsa, ga and "
    "bee, which take the suffixes -m (merge), -r (reallocate) and -mr."
)
_TIME_LIMIT = "Seconds for search and bounds; by default 10, or 120 for exact. Other work is timed apart."
_NEEDED_TO_BUILD = ("orbits", "targets", "start")

Source = Annotated[
    str | None,
    typer.Argument(metavar="SCENARIO", help="A scenario file or aeossp case folder; or give orbits and targets."),
]
Population = Annotated[int | None, typer.Option(metavar="N", help="A population method's size; 10 by default.")]
Patience = Annotated[
    int | None, typer.Option(metavar="N", help="Stop a population method after so many iterations without a gain.")
]
WarmStart = Annotated[
    str | None, typer.Option(metavar="SCHEDULE", help="Start from this schedule, and return nothing worse.")
]


def solve(
    source: Source = None,
    output: Annotated[str, options.output_option("Where to write the schedule.")] = "schedule.json",
    method: Annotated[str, typer.Option(metavar="NAME", help=_METHODS)] = "hybrid",
    time_limit_s: Annotated[float | None, typer.Option("--time-limit", metavar="S", help=_TIME_LIMIT)] = None,
    iterations: options.Iterations = None,
    population: Population = None,
    patience: Patience = None,
    seed: options.Seed = 1,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    warm_start: WarmStart = None,
    orbits: Annotated[list[str] | None, options.ORBITS] = None,
    targets: Annotated[str | None, options.TARGETS] = None,
    start: Annotated[str | None, options.START] = None,
    select: options.Select = None,
    limit: options.Limit = None,
    spec: options.Spec = None,
    hours: options.Hours = None,
    duration_s: options.Duration = None,
    priority_column: options.PriorityColumn = None,
    allow_stale: options.AllowStale = False,
    as_json: options.AsJson = False,
) -> None:
    """Find the best schedule, certify it, and write it.

    Ctrl-C writes the best schedule so far. For example:

    \b
    cpaos solve scenario.json --time-limit 30
    cpaos solve --orbits fleet.tle --targets sites.csv --start 2025-06-29
    """
    recipe = options.given(orbits=orbits or None, targets=targets, start=start, select=select or None, limit=limit)
    recipe |= options.given(spec=spec, hours=hours, duration_s=duration_s)
    recipe |= options.given(priority_column=priority_column, allow_stale=allow_stale)
    with session(as_json) as user:
        _check_one_source(source, recipe)
        path = user.destination(output, keep=[*(orbits or ()), targets, spec])

        import cpaos
        from cpaos.cli.delivery import best_so_far_kept, deliver_schedule

        with user.timing("reading"):
            scenario = cpaos.build(**recipe) if source is None else cpaos.load_scenario(source)
            first = None if warm_start is None else cpaos.load_schedule(warm_start, scenario)
        with best_so_far_kept(user, path):
            schedule = cpaos.solve(
                scenario,
                method=method,
                time_limit_s=time_limit_s,
                iterations=iterations,
                population=population,
                patience=patience,
                seed=seed,
                workers=workers,
                scheduler=scheduler,
                warm_start=first,
                progress=user.progress,
            )
        deliver_schedule(user, schedule, path)


def _check_one_source(source: str | None, recipe: dict[str, Any]) -> None:
    if source is not None and recipe:
        flags = listed("--" + name.removesuffix("_s").replace("_", "-") for name in recipe)
        raise InputError(f"give a scenario or the options that build one, not both: leave out {source}, or {flags}")
    if source is None and (missing := [f"--{name}" for name in _NEEDED_TO_BUILD if name not in recipe]):
        wanted = "to build a scenario, also give" if recipe else "give a scenario file, or"
        raise InputError(f"{wanted} {listed(missing)}")
