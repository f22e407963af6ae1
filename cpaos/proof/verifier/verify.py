"""The verifier's entry point."""

import math
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version

from cpaos.model.scenario import Scenario
from cpaos.model.schedule import Certificate, Schedule
from cpaos.proof.verifier.satellite import SatelliteCheck, check_satellite
from cpaos.proof.verifier.scoring import Score
from cpaos.proof.verifier.shares import Share, split
from cpaos.proof.verifier.verdict import Metrics, Rule, Verdict
from cpaos.runtime.progress import Progress, silent

MapFunction = Callable[[Callable[[Share], SatelliteCheck], Sequence[Share]], Iterable[SatelliteCheck]]
"""Works like the built-in `map`, wherever it likes. The function, the shares and the results can be pickled."""

_STAGE = "certificate"


def verify(
    schedule: Schedule,
    scenario: Scenario | None = None,
    *,
    progress: Progress = silent,
    map_function: MapFunction | None = None,
) -> Verdict:
    """Check a schedule against every rule, in `scenario` or else in the one that it embeds.

    Whatever is wrong with the schedule is a violation. Only a scenario that cannot be used, such as one with an orbit
    that SGP4 cannot follow, raises `InputError`. Satellites are checked through `map_function`, or else in threads.
    """
    scenario = schedule.scenario if scenario is None else scenario
    progress(_STAGE, 0.0)
    shares, set_aside = split(schedule, scenario)
    checks = []
    for check in (map_function or _map_in_threads)(check_satellite, shares):
        checks.append(check)
        progress(_STAGE, len(checks) / len(shares))
    if len(checks) != len(shares):
        raise RuntimeError(f"map_function gave {len(checks)} results for {len(shares)} satellites")
    score = Score(schedule, scenario)
    in_flight = [violation for check in checks for violation in check.violations]
    found = [*set_aside, *score.check_once(), *in_flight, *score.check_claims()]
    violations = tuple(sorted(found, key=lambda violation: (violation.rule == Rule.STATEMENT, violation.rule)))
    can_be_flown = not set_aside and all(violation.rule == Rule.STATEMENT for violation in in_flight)
    metrics = score.metrics(math.fsum(check.energy_used_wh for check in checks)) if can_be_flown else Metrics()
    certificate = None if violations else _certificate(checks, schedule)
    return Verdict(not violations, violations, score.profit, certificate, metrics)


def _certificate(checks: list[SatelliteCheck], schedule: Schedule) -> Certificate:
    orbits = sum(check.orbits for check in checks)
    return Certificate(solver=f"OR-Tools CP-SAT {version('ortools')}", orbits=orbits, actions=len(schedule.actions))


def _map_in_threads(check: Callable[[Share], SatelliteCheck], shares: Sequence[Share]) -> Iterator[SatelliteCheck]:
    threads = ThreadPoolExecutor(os.cpu_count(), "verify")
    try:
        yield from threads.map(check, shares)
    finally:
        threads.shutdown(cancel_futures=True)
