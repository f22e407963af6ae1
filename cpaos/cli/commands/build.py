"""cpaos build"""

from typing import Annotated

from cpaos.cli import options
from cpaos.cli.session import session


def build(
    orbits: Annotated[list[str], options.ORBITS],
    targets: Annotated[str, options.TARGETS],
    start: Annotated[str, options.START],
    output: options.ScenarioOutput,
    select: options.Select = None,
    limit: options.Limit = None,
    spec: options.Spec = None,
    hours: options.Hours = None,
    duration_s: options.Duration = None,
    priority_column: options.PriorityColumn = None,
    allow_stale: options.AllowStale = False,
    as_json: options.AsJson = False,
) -> None:
    """Make a scenario from orbit files and a target list.

    Formats are recognised by content. For example:

    \b
    cpaos build --orbits fleet.tle --targets sites.csv --start 2025-06-29 -o scenario.json
    """
    with session(as_json) as user:
        import cpaos
        from cpaos.cli.delivery import deliver_scenario

        path = user.destination(output, keep=[*orbits, targets, spec])
        choices = options.given(select=select, limit=limit, spec=spec, hours=hours, duration_s=duration_s)
        with user.timing("reading"):
            scenario = cpaos.build(
                orbits, targets, start, **choices, priority_column=priority_column, allow_stale=allow_stale
            )
        deliver_scenario(user, scenario, path)
