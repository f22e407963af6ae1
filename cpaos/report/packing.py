"""Compact forms of the page's data. page/plan.js unpacks them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cpaos.runtime.arrays import Floats

Json = dict[str, Any]


def packed_path(places_deg: Floats, per_degree: int) -> list[int]:
    """Rows of longitude and latitude as one list of whole steps, each from the place before."""
    steps: list[int] = np.diff(np.rint(places_deg * per_degree).astype(int), axis=0, prepend=0).ravel().tolist()
    return steps


def columns(rows: Sequence[Json]) -> Json:
    """Records with the same keys, as one list for each key."""
    return {key: [row[key] for row in rows] for key in (rows[0] if rows else ())}
