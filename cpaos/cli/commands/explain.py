"""cpaos explain"""

from typing import Annotated

import typer

from cpaos.cli.options import AsJson, ScenarioOverride, ScheduleFile
from cpaos.cli.process import BROKEN_RULE
from cpaos.cli.session import session


def explain(
    source: ScheduleFile,
    tasks: Annotated[list[str] | None, typer.Argument(metavar="TASK", help="Tasks, by id or name.")] = None,
    scenario: ScenarioOverride = None,
    as_json: AsJson = False,
) -> None:
    """Say how a task is imaged, or why it was left out.

    With no task named, counts the tasks by reason and shows which limits bind.
    """
    with session(as_json) as user:
        import cpaos
        from cpaos.planning.explain.explain import BrokenScheduleError

        try:
            explanation = cpaos.explain(user.read_schedule(source, scenario), tasks or (), progress=user.progress)
        except BrokenScheduleError as error:
            user.refuse(error, BROKEN_RULE)
        user.result(str(explanation).split("\n"), vars(explanation))
