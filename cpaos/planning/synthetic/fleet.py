"""A whole constellation, and requests that cluster around cities."""

import math
from datetime import timedelta
from random import Random
from typing import Literal

from cpaos.access.sky import EARTH_RADIUS_KM
from cpaos.model.errors import InputError, shown
from cpaos.model.limits import MAX_HORIZON_DAYS, MAX_SATELLITES, MAX_TASKS
from cpaos.model.scenario import Scenario
from cpaos.model.task import Task
from cpaos.planning.synthetic.cities import City, largest_cities
from cpaos.planning.synthetic.constellation import EQUINOX, STRIP_SATELLITE, TRACK_SATELLITE, in_planes
from cpaos.planning.synthetic.sizes import check_count, task_ids

_ALTITUDE_KM = 500
_SATELLITES = {"strip": STRIP_SATELLITE, "track": TRACK_SATELLITE}
_TIME_STEPS_S = {"strip": 1, "track": 5}
_PRIORITIES = range(1, 11)
_PRIORITY_ODDS = [1 / priority for priority in _PRIORITIES]  # most requests are routine
_MEDIAN_DISTANCE_KM, _FARTHEST_KM = 50, 600


def generate_fleet(
    satellites: int, tasks: int, mode: Literal["strip", "track"] = "strip", seed: int = 1, hours: float = 24
) -> Scenario:
    """A sun-synchronous constellation 500 km up, and `tasks` requests around the 1000 largest cities.

    Larger cities draw more requests. Durations are 10 to 30 s; priorities are 1 to 10, and mostly low.
    With 500 requests a day for each satellite, the fleet cannot serve all that it sees.
    The same seed gives the same scenario, and the same requests for every fleet.
    """
    check_count("satellites", satellites, MAX_SATELLITES)
    check_count("tasks", tasks, MAX_TASKS)
    if mode not in _SATELLITES:
        raise InputError(f"mode: must be strip or track, not {shown(mode)}")
    if not 0 < hours <= MAX_HORIZON_DAYS * 24:
        raise InputError(f"hours: must be above 0 and at most {MAX_HORIZON_DAYS * 24:,}, not {shown(hours)}")
    ids = [f"SAT{number:0{len(str(satellites))}d}" for number in range(1, satellites + 1)]
    return Scenario(
        name=f"fleet-{satellites}x{tasks}-{mode}",
        start=EQUINOX,
        end=EQUINOX + timedelta(hours=hours),
        time_step_s=_TIME_STEPS_S[mode],
        satellites=in_planes([_SATELLITES[mode].model_copy(update={"id": name}) for name in ids], _ALTITUDE_KM),
        tasks=_requests(tasks, Random(f"fleet {tasks} {seed}")),
    )


def _requests(count: int, chance: Random) -> tuple[Task, ...]:
    cities = chance.choices(largest_cities(), [city.population for city in largest_cities()], k=count)
    priorities = chance.choices(_PRIORITIES, _PRIORITY_ODDS, k=count)
    requests = []
    for task_id, city, priority in zip(task_ids(count), cities, priorities, strict=True):
        lat_deg, lon_deg = _place_near(city, chance)
        name, duration_s = f"near {city.name}", chance.randint(10, 30)
        requests.append(
            Task(id=task_id, name=name, lat_deg=lat_deg, lon_deg=lon_deg, duration_s=duration_s, priority=priority)
        )
    return tuple(requests)


def _place_near(city: City, chance: Random) -> tuple[float, float]:
    """Most places are in the suburbs, and a few far out in the country."""
    distance_km = min(chance.lognormvariate(math.log(_MEDIAN_DISTANCE_KM), 1), _FARTHEST_KM)
    arc_deg, bearing = math.degrees(distance_km / EARTH_RADIUS_KM), chance.uniform(0, math.tau)
    lon_deg = city.lon_deg + arc_deg * math.sin(bearing) / math.cos(math.radians(city.lat_deg))
    return round(city.lat_deg + arc_deg * math.cos(bearing), 4), round((lon_deg + 180) % 360 - 180, 4)
