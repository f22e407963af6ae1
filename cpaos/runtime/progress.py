"""How long work tells its caller where it stands."""

from collections.abc import Callable

Progress = Callable[[str, float], None]
"""Called now and then with the name of the current stage and the share of it that is done, from 0 to 1."""

COMPILING = "compiling"
"""The stage that is reported while a kernel is compiled, which happens only in the first run that needs it."""


def silent(stage: str, done: float) -> None:
    """Report nothing."""
