"""Every rule that concerns one satellite alone. This is the unit of work for a thread or a cluster."""

from dataclasses import dataclass

from cpaos.proof.verifier.battery import battery_curve, check_battery
from cpaos.proof.verifier.flight import Flight
from cpaos.proof.verifier.shares import Share
from cpaos.proof.verifier.slews import Slews
from cpaos.proof.verifier.timing import check_orbit_numbers, check_requests, check_timing
from cpaos.proof.verifier.verdict import Violation
from cpaos.proof.verifier.view import check_view


@dataclass(frozen=True)
class SatelliteCheck:
    """What was found for one satellite."""

    violations: tuple[Violation, ...] = ()
    orbits: int = 0
    """How many orbits were given to CP-SAT."""
    energy_used_wh: float = 0.0


def check_satellite(share: Share) -> SatelliteCheck:
    """Rules 2 to 9, and what the actions state of their orbits and angles."""
    battery = share.satellite.battery
    if not share.actions and battery is None:
        return SatelliteCheck()
    from cpaos.proof.verifier.certificate import certify_orbits  # loads OR-Tools

    flight = Flight(share)
    slews = Slews(flight)
    violations = [
        *check_orbit_numbers(flight),
        *check_timing(flight),
        *check_requests(flight),
        *check_view(flight),
        *certify_orbits(flight, slews),
    ]
    used_wh = 0.0
    if battery is not None:
        curve = battery_curve(flight, slews, battery)
        violations += check_battery(flight, slews, curve)
        used_wh = curve.used_wh
    return SatelliteCheck(tuple(violations), len(flight.sequences()), used_wh)
