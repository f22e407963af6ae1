"""What every generator does with the sizes that it is asked for."""

from cpaos.model.errors import InputError


def check_count(name: str, count: int, most: int) -> None:
    """Refuse a size before any work is spent on it."""
    if not 1 <= count <= most:
        raise InputError(f"{name}: must be from 1 to {most:,}, not {count:,}")


def task_ids(count: int) -> list[str]:
    """T0001, T0002 and so on, all of one length so that they sort."""
    digits = max(4, len(str(count)))
    return [f"T{number:0{digits}d}" for number in range(1, count + 1)]
