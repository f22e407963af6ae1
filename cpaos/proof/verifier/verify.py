"""The verifier's entry point."""

import math
from importlib.metadata import version

from cpaos.model.scenario import Scenario
from cpaos.model.schedule import Certificate, Schedule
from cpaos.proof.verifier.satellite import SatelliteCheck, check_satellite
from cpaos.proof.verifier.scoring import Score
from cpaos.proof.verifier.shares import split
from cpaos.proof.verifier.verdict import Metrics, Rule, Verdict
from cpaos.runtime.progress import Progress, silent
from cpaos.runtime.threads import Mapper, map_threads

_STAGE = "certificate"


def verify(schedule: Schedule, scenario: Scenario | None = None, *, progress: Progress = silent) -> Verdict:
    """Check a schedule against every rule, in `scenario` or else in the one that it embeds.

    Whatever is wrong with the schedule is a violation. Only a scenario that cannot be used, such as one with an orbit
    that SGP4 cannot follow, raises `InputError`.
    """
    return verify_through(map_threads, schedule, schedule.scenario if scenario is None else scenario, progress)


def verify_through(mapper: Mapper, schedule: Schedule, scenario: Scenario, progress: Progress) -> Verdict:
    """As `verify`, with a job for each satellite. The jobs and their results can be pickled."""
    progress(_STAGE, 0.0)
    shares, set_aside = split(schedule, scenario)
    checks = []
    for check in mapper(check_satellite, shares):
        checks.append(check)
        progress(_STAGE, len(checks) / len(shares))
    if len(checks) != len(shares):
        raise RuntimeError(f"the mapper gave {len(checks)} results for {len(shares)} satellites")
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
