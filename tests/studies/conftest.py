import csv

import pytest

from cpaos.planning.synthetic.paper import generate_small
from cpaos.studies import conduct, design, pages
from cpaos.studies.design import Sizes

TINY = Sizes(
    tasks=(30, 40),
    population=4,
    iterations=3,
    seeds=1,
    comparison_seeds=2,
    comparison_iterations=4,
    patience=2,
    populations=(4, 6),
    iteration_counts=(3, 5),
    hybrid_steps_per_task=5,
)


@pytest.fixture(autouse=True)
def tiny_studies(monkeypatch):
    """`quick` means a few crowded scenarios, on which methods and seeds differ."""
    monkeypatch.setattr(conduct, "QUICK", TINY)
    monkeypatch.setattr(conduct, "core_count", lambda: 1)  # only the tests of processes wait for them to start
    monkeypatch.setattr(design, "generate_paper", generate_small)


@pytest.fixture
def no_pictures(monkeypatch):
    """Rendering takes longer than the runs."""
    monkeypatch.setattr(pages, "picture", lambda figure, kind: b"")


@pytest.fixture
def read_rows():
    def read(path):
        """A CSV file without the columns that depend on the clock."""
        with path.open(newline="", encoding="utf-8") as file:
            rows = list(csv.DictReader(file))
        return [{key: cell for key, cell in row.items() if key not in ("cpu_s", "runtime_s")} for row in rows]

    return read
