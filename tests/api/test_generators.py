"""Made-up scenarios are what they claim to be."""

from pathlib import Path

import numpy as np
import pytest

import cpaos
from cpaos.access.propagation import Propagator
from cpaos.access.sky import earth_angle_rad, ground_points, turned
from cpaos.planning.synthetic.cities import largest_cities
from cpaos.planning.synthetic.paper import generate_small

INSTANCES = Path(__file__).parents[2] / "instances"


def places_km(places):
    return ground_points(*np.array([(place.lat_deg, place.lon_deg, 0) for place in places]).T)[0]


def test_paper_scenarios_follow_the_paper():
    scenario = cpaos.generate_paper(300, seed=2)
    assert (len(scenario.satellites), len(scenario.tasks), scenario.horizon_s) == (6, 300, 86400)
    assert all(0 <= task.lat_deg <= 50 and 70 <= task.lon_deg <= 130 for task in scenario.tasks)
    assert {task.duration_s for task in scenario.tasks} == set(range(15, 31))
    assert {task.priority for task in scenario.tasks} == set(range(1, 11))
    assert {window.pitch_deg for window in scenario.windows} == {(45, -45)}
    assert all(abs(window.roll_deg[0]) <= 45 and len(set(window.roll_deg)) == 1 for window in scenario.windows)


def midway_roll_deg(scenario, window):
    (task,) = (task for task in scenario.tasks if task.id == window.task)
    (satellite,) = (satellite for satellite in scenario.satellites if satellite.id == window.satellite)
    times_s = np.array([(window.first_start_s + window.last_start_s) / 2])
    (position_km,), (axes,) = Propagator.of(satellite, scenario).frames(times_s)
    sight_km = turned(places_km([task]), earth_angle_rad(scenario.start, times_s))[0] - position_km
    return np.degrees(np.arcsin(axes[1] @ sight_km / np.linalg.norm(sight_km)))


def test_linear_windows_are_real_passes_in_daylight():
    scenario = cpaos.generate_paper(40)
    real = cpaos.windows(scenario.model_copy(update={"windows": None}))
    passes = {(window.task, window.satellite, window.orbit): window for window in real}
    listed = cpaos.windows(scenario)
    assert len(listed) > 100
    for window in listed:
        true = passes[window[:3]]
        assert window[3:7] == pytest.approx(true[3:7], abs=0.01)
        assert window.first_roll_deg == pytest.approx(midway_roll_deg(scenario, window), abs=0.2)


@pytest.mark.parametrize(
    ("name", "generate", "tasks"),
    [("paper/paper-0300", cpaos.generate_paper, 300), ("small/small-020", generate_small, 20)],
)
def test_the_shipped_instances_are_the_generated_ones(name, generate, tasks):
    shipped, fresh = cpaos.load_scenario(INSTANCES / f"{name}.json"), generate(tasks)
    assert (shipped.satellites, shipped.tasks) == (fresh.satellites, fresh.tasks)
    assert list(cpaos.windows(shipped)) == [pytest.approx(window, abs=0.02) for window in cpaos.windows(fresh)]


def test_planes_keep_their_daylight_local_times_for_two_months():
    """Three planes share 09:30 to 14:30. The Sun of the equinox is 8 minutes behind the mean one."""
    scenario = cpaos.generate_fleet(7, 1)
    for days in (0, 60):
        times_s, hours = np.array([days * 86400.0]), []
        for satellite in scenario.satellites:
            normal = np.cross(*Propagator.of(satellite, scenario).states(times_s))[0]
            descending_rad = np.arctan2(-normal[0], normal[1]) - earth_angle_rad(scenario.start, times_s)[0]
            hours.append(np.degrees(descending_rad) / 15 % 24 - 8 / 60)
        assert hours == pytest.approx([10.33] * 3 + [12] * 2 + [13.67] * 2, abs=0.05)


def test_requests_cluster_around_cities():
    apart_km = places_km(cpaos.generate_fleet(1, 500).tasks)[:, None] - places_km(largest_cities())
    nearest_km = np.linalg.norm(apart_km, axis=2).min(axis=1)
    assert 20 < np.median(nearest_km) < 60
    assert nearest_km.max() < 620


@pytest.mark.parametrize("mode", ["strip", "track"])
def test_a_fleet_sees_more_than_it_can_serve(mode):
    scenario = cpaos.generate_fleet(4, 2000, mode)
    windows = cpaos.windows(scenario)
    assert len(windows) < 0.4 * 4 * 2000, "100 satellites and 50,000 tasks must stay under two million windows"
    assert 300 < len(cpaos.solve(scenario, iterations=2000, workers=1).task_ids) < windows.reachable_count / 2


def test_the_city_list():
    cities = largest_cities()
    assert len(cities) == 1000
    assert [city.population for city in cities] == sorted((city.population for city in cities), reverse=True)
    (sao_paulo,) = (city for city in cities if city.name == "São Paulo")
    assert (sao_paulo.lat_deg, sao_paulo.lon_deg) == pytest.approx((-23.55, -46.63), abs=0.05)
