"""Which satellites are in the plan, and which of each one's element sets."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from fnmatch import fnmatchcase

import numpy as np

from cpaos.access.propagation import Propagator
from cpaos.formats.orbits.element_set import ElementSet
from cpaos.formats.reading.text import clean_text
from cpaos.model.errors import InputError, listed, nearest, refusal, shown, warn
from cpaos.model.limits import MAX_SATELLITES
from cpaos.model.tle import catalogue_number

# What satellites carry before launch. Only their names tell them apart.
_PLACEHOLDER_NUMBERS = (None, 0, 99999)
_MOST_DISAGREEMENT_KM = 10


def choose_sets(sets: Iterable[ElementSet], select: Sequence[str], start: datetime) -> dict[str, ElementSet]:
    """For each selected satellite, by a unique id, the set nearest to `start`. A pattern with ! leaves some out."""
    by_satellite: defaultdict[object, list[ElementSet]] = defaultdict(list)
    for one in sets:
        by_satellite[(one.number, one.name) if one.number in _PLACEHOLDER_NUMBERS else one.number].append(one)
    selected = _selected(list(by_satellite.values()), select)
    if len(selected) > MAX_SATELLITES:
        raise InputError(f"{len(selected):,} satellites are more than the limit of {MAX_SATELLITES:,}; use --select")
    return _by_unique_id([_nearest_set(history, start) for history in selected])


def matches(pattern: str, names: Iterable[str], number: int | None) -> bool:
    """Whether a glob fits one of a satellite's names, in any case, or its catalogue number."""
    if number is not None and catalogue_number(pattern) == number:
        return True
    glob = clean_text(pattern).casefold()
    words = [name.casefold() for name in names if name] + ([] if number is None else [str(number)])
    # Names hold brackets, as in "SPOT 6 [+]", so those are tried as plain characters too.
    return any(fnmatchcase(word, glob) or fnmatchcase(word, glob.replace("[", "[[]")) for word in words)


def nearest_names(pattern: str, names: Collection[str]) -> str:
    """The names most like a pattern that matched none, as words in a sentence."""
    stem = pattern.strip("*?").casefold()
    holding = [name for name in names if stem in name.casefold()]
    alike = nearest(stem, names, count=5, likeness=0.5) or nearest(stem, names, count=5, likeness=0)
    return listed(map(shown, holding or alike), most=5)


def _selected(histories: list[list[ElementSet]], select: Sequence[str]) -> list[list[ElementSet]]:
    names = [{one.name for one in history} for history in histories]
    wanted: set[int] = set() if any(not pattern.startswith("!") for pattern in select) else set(range(len(histories)))
    unwanted: set[int] = set()
    faults = []
    for pattern in select:
        glob = pattern.removeprefix("!")
        found = {index for index, history in enumerate(histories) if matches(glob, names[index], history[0].number)}
        (wanted if glob == pattern else unwanted).update(found)
        if not found:
            closest = nearest_names(glob, dict.fromkeys(one.label for history in histories for one in history))
            faults.append(f"--select {shown(pattern)} matches no satellite; the nearest names are {closest}")
    if not faults and not wanted - unwanted:
        faults.append("--select leaves out every satellite")
    if faults:
        raise refusal(listed(dict.fromkeys(history[0].source for history in histories)), faults)
    return [histories[index] for index in sorted(wanted - unwanted)]


def _nearest_set(history: list[ElementSet], start: datetime) -> ElementSet:
    by_distance = sorted(history, key=lambda one: (abs(one.orbit.epoch - start), one.orbit.epoch))
    best = by_distance[0]
    for rival in by_distance[1:]:
        if abs((rival.orbit.epoch - best.orbit.epoch).total_seconds()) < 1 and rival.orbit != best.orbit:
            _check_agreement(best, rival)
    names = list(dict.fromkeys(one.name for one in by_distance if one.name))
    if len(names) > 1:
        warn(f"{best.place}: {listed(map(shown, names))} have one number, {best.number}, and count as one satellite")
    return replace(best, name=names[0]) if names else best


def _check_agreement(one: ElementSet, other: ElementSet) -> None:
    here, there = (Propagator(each.label, each.orbit, one.orbit.epoch).states(np.zeros(1))[0] for each in (one, other))
    if (apart_km := float(np.linalg.norm(here - there))) > _MOST_DISAGREEMENT_KM:
        raise InputError(
            f"{one.place} and {other.place} put {one.label} {apart_km:,.0f} km apart at one epoch; "
            "remove one, or give each satellite its own catalogue number"
        )


def _by_unique_id(sets: list[ElementSet]) -> dict[str, ElementSet]:
    uses = Counter(one.label for one in sets)
    by_id: dict[str, ElementSet] = {}
    for one in sets:
        satellite_id = one.label if uses[one.label] == 1 or one.number is None else f"{one.label} ({one.number})"
        while satellite_id in by_id:
            satellite_id += "+"
        by_id[satellite_id] = one
    return by_id
