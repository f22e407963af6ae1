"""cpaos report"""

from typing import Annotated

from cpaos.cli.options import AsJson, ScenarioOverride, ScheduleFile, output_option
from cpaos.cli.session import session


def report(
    source: ScheduleFile,
    output: Annotated[str, output_option("Where to write the page.")],
    scenario: ScenarioOverride = None,
    as_json: AsJson = False,
) -> None:
    """Show a schedule as one HTML page that works offline.

    It has the verdict, a map, a timeline, the budgets, and a table of the tasks with their reasons.
    """
    with session(as_json) as user:
        import cpaos

        path = user.destination(output, keep=[source, scenario])
        cpaos.write_report(user.read_schedule(source, scenario), path, progress=user.progress)
        user.result([f"wrote {path}"], {"output": path})
