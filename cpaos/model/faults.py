"""What failed validation, in a user's words."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, get_args

from pydantic import BaseModel, ValidationError

from cpaos.model.errors import nearest, shown

KeyPath = tuple[str | int, ...]

_REQUIREMENTS = {
    "finite_number": "must be a finite number",
    "float_type": "must be a number",
    "float_parsing": "must be a number",
    "int_type": "must be a whole number",
    "int_parsing": "must be a whole number",
    "int_from_float": "must be a whole number",
    "string_type": "must be text in quotes",
    "string_too_short": "must hold some text",
    "tuple_type": "must be a list",
    "dict_type": "must be a table of keys",
    "model_type": "must be a table of keys",
    "greater_than": "must be above {gt:g}",
    "greater_than_equal": "must be at least {ge:g}",
    "less_than": "must be below {lt:g}",
    "less_than_equal": "must be at most {le:g}",
    "literal_error": "must be {expected}",
}


class Fault(NamedTuple):
    """One thing that is wrong, and the keys and list positions that lead to it."""

    path: KeyPath
    cause: str

    def describe(self, data: object) -> str:
        """The fault on one line, with the id of the item of `data` that it is in."""
        place = "".join(f"[{step}]" if isinstance(step, int) else f".{step[:60]}" for step in self.path).lstrip(".")
        owner = ""
        for step in self.path:
            data = child(data, step)
            ids = (child(data, key) for key in ("id", "task_id", "satellite_id"))
            owner = next((f" ({name[:60]})" for name in ids if isinstance(name, str) and name), owner)
        return f"{place}{owner}: {self.cause}" if place else self.cause


class FaultsError(ValueError):
    """Lets one validator report several faults, each at its own place."""

    def __init__(self, faults: list[Fault]) -> None:
        super().__init__(faults)
        self.faults = faults

    def __str__(self) -> str:
        return "; ".join(fault.describe(None) for fault in self.faults[:3])


def faults_of(error: ValidationError, model: type[BaseModel]) -> list[Fault]:
    """The faults behind an error that validating `model` raised."""
    faults: list[Fault] = []
    advice: dict[tuple[str, ...], tuple[str | None, str]] = {}
    mistyped = set()
    for detail in error.errors(include_url=False):
        path, cause = detail["loc"], detail.get("ctx", {}).get("error")
        if isinstance(cause, FaultsError):
            faults += [Fault(path + fault.path, fault.cause) for fault in cause.faults]
        elif detail["type"] == "extra_forbidden":
            keys = tuple(step for step in path if isinstance(step, str))
            if keys not in advice:
                advice[keys] = unknown_key(keys[-1], keys_at(model, path[:-1]))
            mistyped.add(Fault((*path[:-1], advice[keys][0] or ""), "is missing"))
            faults.append(Fault(path, advice[keys][1]))
        else:
            faults.append(Fault(path, _cause(detail) if cause is None else str(cause)))
    return [fault for fault in faults if fault not in mistyped]


def unknown_key(key: str, known: Iterable[str]) -> tuple[str | None, str]:
    """The key that was probably meant, if any, and what to tell the user."""
    known = list(known)
    without_unit = [name for name in known if name.startswith(f"{key.lower()}_")]
    for meant in nearest(key, known, likeness=0.8) or without_unit or nearest(key, known):
        return meant, f"unknown key; did you mean {meant}?"
    return None, f"unknown key; the keys here are {', '.join(known)}"


def keys_at(model: type[BaseModel], path: KeyPath) -> list[str]:
    """The keys that the table at `path` may have. There are none where no table belongs."""
    for step in path:
        if isinstance(step, str):
            field = model.model_fields.get(step)
            if field is None or (inner := _model_in(field.annotation)) is None:
                return []
            model = inner
    return list(model.model_fields)


def child(data: object, step: str | int) -> object:
    """What raw data or a model holds under one key or position, or None."""
    if isinstance(step, int):
        return data[step] if isinstance(data, list | tuple) and step < len(data) else None
    values = vars(data) if isinstance(data, BaseModel) else data
    return values.get(step) if isinstance(values, dict) else None


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if not get_args(annotation):
        return annotation if isinstance(annotation, type) and issubclass(annotation, BaseModel) else None
    return next(filter(None, map(_model_in, get_args(annotation))), None)


def _cause(detail: Mapping[str, Any]) -> str:
    if detail["type"] == "missing":
        return "is missing"
    if detail["type"] not in _REQUIREMENTS:
        return str(detail["msg"][:1].lower() + detail["msg"][1:])
    requirement = _REQUIREMENTS[detail["type"]].format_map(detail.get("ctx", {}))
    is_quoted = detail["type"] == "float_type" and isinstance(detail["input"], str)
    return f"{requirement}, not {'the text ' if is_quoted else ''}{shown(detail['input'])}"
