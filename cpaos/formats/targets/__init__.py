"""Target lists."""

import csv
from pathlib import Path

from cpaos.model.task import Task


def read_targets(path, *, limit=None, duration_s=20, priority_column=None, taken_ids=frozenset()):
    rows = list(csv.DictReader(Path(path).read_text("utf-8").splitlines()))[:limit]
    return tuple(
        Task(id=r["id"], name=r.get("name") or r.get("city"), lat_deg=r["lat"], lon_deg=r.get("lon") or r["lng"],
             duration_s=duration_s, priority=r.get(priority_column or "priority") or 1)
        for r in rows
    )
