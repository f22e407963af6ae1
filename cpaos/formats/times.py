"""Times as people and programs write them."""

from datetime import datetime

from cpaos.model.base import as_utc
from cpaos.model.errors import InputError


def parse_time(text: str) -> datetime:
    """The instant that `text` names, in UTC."""
    try:
        return as_utc(datetime.fromisoformat(text))
    except ValueError as error:
        raise InputError(str(error)) from error
