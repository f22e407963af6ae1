"""What cpaos raises and warns of."""

import re
import warnings
from collections.abc import Callable, Iterable, Sequence
from difflib import get_close_matches
from typing import TypeVar

from cpaos.model.limits import MAX_FAULTS_SHOWN

_Item = TypeVar("_Item")
_UNPRINTABLE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_LONGEST_SHOWN = 60
REPAIR_ADVICE = "`cpaos verify` lists what is wrong, and `cpaos verify --repair` mends it"


class InputError(ValueError):
    """A file, value or request that cpaos cannot use. The message names the place and the cause."""

    def __str__(self) -> str:
        return printable(super().__str__())


class BrokenScheduleError(InputError):
    """A schedule that can be read, but breaks a rule."""


class InputWarning(UserWarning):
    """Input that is legal but suspect, or that was completed with a default."""

    def __str__(self) -> str:
        return printable(super().__str__())


def warn(message: str) -> None:
    """Issue an `InputWarning`."""
    warnings.warn(message, InputWarning, stacklevel=2)


def refusal(source: str, faults: Sequence[_Item], describe: Callable[[_Item], str] = str) -> InputError:
    """One error for all the faults of a file. Only those that are shown get described."""
    lines = [describe(fault) for fault in faults[:MAX_FAULTS_SHOWN]]
    if len(faults) == 1:
        return InputError(f"{source}: {lines[0]}")
    if len(faults) > len(lines):
        lines.append(f"and {len(faults) - len(lines):,} more")
    return InputError("\n  ".join([f"{source}: {len(faults):,} faults", *lines]))


def shown(value: object) -> str:
    """A user's value as a message quotes it: short, and on one line."""
    if isinstance(value, dict | list | tuple):
        return "a table of keys" if isinstance(value, dict) else "a list"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    text = f"{value:.15g}" if isinstance(value, float) else str(value)
    text = text if len(text) <= _LONGEST_SHOWN else text[:_LONGEST_SHOWN] + "..."
    return repr(text) if isinstance(value, str) else text


def listed(items: Iterable[object], most: int = 10) -> str:
    """The items as words in a sentence: "a, b and c"."""
    words = [str(item) for item in items]
    if len(words) > most:
        words[most:] = [f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(count: int, noun: str) -> str:
    """The count with its noun: "1 task", "2 tasks"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def nearest(word: str, choices: Iterable[str], *, count: int = 1, likeness: float = 0.6) -> list[str]:
    """The choices that `word` may be a slip for, best first. Case counts for nothing."""
    by_folded = {choice.casefold(): choice for choice in choices}
    return [by_folded[match] for match in get_close_matches(word.casefold()[:200], by_folded, count, likeness)]


def printable(message: str) -> str:
    """Text from a file must not steer the terminal that shows it."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], message)


def printable_line(text: str) -> str:
    """As `printable`, with line breaks spelt out too."""
    return printable(text).replace("\n", "\\n")
