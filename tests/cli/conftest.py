import pytest

import cpaos
from tests.support.input_files import TARGETS_CSV, tle_text
from tests.support.scenarios import make_action, make_satellite, make_scenario, make_schedule, make_task, make_window


@pytest.fixture
def files(tmp_path):
    """A scenario whose optimum is plain to see, a schedule that reaches it, one that does not hold, and raw inputs.

    A and B share a strip. C is too far to the side to reach in time, and D has no window. So the best is 5 + 3.
    """
    tasks = [make_task(id, priority=priority) for id, priority in {"A": 5, "B": 3, "C": 1, "D": 1}.items()]
    windows = [make_window("A", 100, half_s=5), make_window("B", 104, half_s=5), make_window("C", 100, 60, half_s=5)]
    scenario = make_scenario([make_satellite()], tasks, windows, name="tiny")
    strip, side = make_action(scenario, {"A": 100, "B": 104}), make_action(scenario, {"C": 100}, roll_deg=60)
    cpaos.save(scenario, tmp_path / "tiny.json")
    cpaos.save(make_schedule(scenario, [strip]), tmp_path / "good.json")
    cpaos.save(make_schedule(scenario, [strip, side]), tmp_path / "broken.json")
    (tmp_path / "one.tle").write_text(tle_text())
    (tmp_path / "two.tle").write_text(tle_text("HERON 2", number="70002", anomaly="183.1250"))
    (tmp_path / "sites.csv").write_text(TARGETS_CSV, encoding="utf-8")
    return tmp_path
