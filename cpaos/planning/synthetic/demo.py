"""The demo's scenario: a made-up fleet, and one request for each of the 1000 largest cities."""

import math
from datetime import timedelta

from cpaos.model.satellite import PAPER_SATELLITE, Energy, Memory, Pointing
from cpaos.model.scenario import Scenario
from cpaos.model.task import Task
from cpaos.planning.synthetic.cities import City, largest_cities
from cpaos.planning.synthetic.constellation import EQUINOX, TRACK_SATELLITE, in_planes

_ALTITUDE_KM = 620
_WIDE_SATELLITE = PAPER_SATELLITE.model_copy(
    update={
        "pointing": Pointing(max_roll_deg=40, max_pitch_deg=40),
        "memory": Memory(per_orbit=400),
        "energy": Energy(per_orbit=800, per_slew_deg=1),
    }
)
_FLEET = {"SWEEP-1": _WIDE_SATELLITE, "SWEEP-2": _WIDE_SATELLITE, "STARE-1": TRACK_SATELLITE}


def demo_scenario() -> Scenario:
    """Two strip satellites and a tracker for a day. They see more cities than they have time and memory for."""
    tasks: dict[str, Task] = {}
    for rank, city in enumerate(largest_cities(), start=1):
        names = city.name, f"{city.name} ({city.country})", f"{city.name} ({city.country}, {rank})"
        name = next(name for name in names if name not in tasks)
        tasks[name] = Task(id=name, lat_deg=city.lat_deg, lon_deg=city.lon_deg, priority=_priority(city))
    return Scenario(
        name="The 1000 largest cities (GeoNames, CC BY 4.0)",
        start=EQUINOX,
        end=EQUINOX + timedelta(days=1),
        satellites=in_planes([one.model_copy(update={"id": name}) for name, one in _FLEET.items()], _ALTITUDE_KM),
        tasks=tuple(tasks.values()),
    )


def _priority(city: City) -> int:
    """From 1 at half a million people to 10 at over ten million."""
    return min(max(round(1 + 2 * math.log2(city.population / 500_000)), 1), 10)
