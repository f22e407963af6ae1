"""cpaos study"""

from typing import Annotated, Literal

import typer

from cpaos.cli.options import AsJson, Scheduler, Workers, output_option
from cpaos.cli.session import session

Name = Literal["merging", "convergence", "comparison", "sensitivity", "all"]


def study(
    name: Annotated[Name, typer.Argument(help="Which experiment.")],
    output: Annotated[str, output_option("The folder for runs, tables and figures.", "DIR")],
    quick: Annotated[bool, typer.Option("--quick", help="Smaller sizes and fewer runs, for a first look.")] = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
) -> None:
    """Run the experiments of the ISCA-MR paper.

    A study that was stopped resumes in the same folder, and repeats no finished run.
    """
    with session(as_json) as user:
        import cpaos

        result = cpaos.study(name, output, quick=quick, scheduler=scheduler, workers=workers, progress=user.progress)
        user.result(str(result).split("\n"), vars(result))
