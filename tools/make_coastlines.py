"""Write the report's land and borders from Natural Earth's 1:50m countries. Needs npm and shapely.

Natural Earth is in the public domain. It comes here through Mike Bostock's npm package world-atlas.
"""

import json
import subprocess
import tarfile
import tempfile
from collections import Counter
from collections.abc import Iterator
from functools import reduce
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.affinity import translate

from cpaos.formats.output import write_file
from cpaos.report.packing import packed_path
from cpaos.runtime.arrays import Floats

PACKAGE = "world-atlas@2.0.2"
TARGET = Path(__file__).resolve().parent.parent / "cpaos" / "report" / "page" / "coastlines.json"
CREDIT = f"Made with Natural Earth (public domain), through {PACKAGE} (ISC licence, Michael Bostock)"
TILE_DEG = 30
"""Land is cut into tiles, so that the page can skip those out of view and none wraps around the globe's far side."""
PER_DEGREE = 100
TOLERANCE_DEG = 0.025
LONGEST_EDGE_DEG = 2
SMALLEST_SQUARE_DEG = 0.002


def download() -> dict[str, Any]:
    """The package's TopoJSON."""
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["npm", "pack", "--silent", PACKAGE], cwd=folder, check=True, stdout=subprocess.DEVNULL)
        with tarfile.open(next(Path(folder).glob("*.tgz"))) as archive:
            return json.load(archive.extractfile("package/countries-50m.json"))


def polygons_of(collection: dict[str, Any]) -> Iterator[list[list[int]]]:
    """Each polygon as its rings, and each ring as the numbers of its arcs."""
    for geometry in collection["geometries"]:
        yield from geometry["arcs"] if geometry["type"] == "MultiPolygon" else [geometry["arcs"]]


def unwrapped(places: Floats) -> Floats:
    """Without a jump at the antimeridian."""
    return np.column_stack([np.unwrap(places[:, 0], period=360), places[:, 1]])


def ring_area(ring: list[int], arcs: list[Floats]) -> shapely.Geometry:
    """What a ring encloses, on the map and on its copies to the west and east."""
    places = unwrapped(np.concatenate([arcs[arc] if arc >= 0 else arcs[~arc][::-1] for arc in ring]))
    if places[:, 1].max() < -89.9:  # a ring that only stands for the South Pole
        return shapely.Polygon()
    if abs(places[0, 0] - places[-1, 0]) > 180:  # Antarctica's coast
        places = np.vstack([places, (places[-1, 0], -90), (places[0, 0], -90)])
    area = shapely.make_valid(shapely.Polygon(places), method="structure", keep_collapsed=False)
    return shapely.union_all([translate(area, shift) for shift in (-360, 0, 360)])


def land_rings(topology: dict[str, Any], arcs: list[Floats]) -> Iterator[Floats]:
    """The rings of every tile's land and lakes."""
    areas = [
        reduce(shapely.symmetric_difference, [ring_area(ring, arcs) for ring in polygon])
        for polygon in polygons_of(topology["objects"]["land"])
    ]
    land = shapely.union_all([area.simplify(TOLERANCE_DEG) for area in areas if area.area > 3 * SMALLEST_SQUARE_DEG])
    for west, south in product(range(-180, 180, TILE_DEG), range(-90, 90, TILE_DEG)):
        tile = land.intersection(shapely.box(west, south, west + TILE_DEG, south + TILE_DEG))
        for ring in shapely.get_rings(shapely.get_parts(shapely.orient_polygons(tile))):
            yield shapely.get_coordinates(ring.segmentize(LONGEST_EDGE_DEG))


def border_lines(topology: dict[str, Any], arcs: list[Floats]) -> Iterator[Floats]:
    """The arcs that two countries share."""
    countries = polygons_of(topology["objects"]["countries"])
    uses = Counter(max(arc, ~arc) for polygon in countries for ring in polygon for arc in ring)
    for arc in sorted(arc for arc, count in uses.items() if count > 1):
        line = shapely.LineString(unwrapped(arcs[arc])).simplify(2 * TOLERANCE_DEG)
        yield shapely.get_coordinates(line.segmentize(LONGEST_EDGE_DEG))


def main() -> None:
    topology = download()
    scale, offset = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [np.cumsum(arc, axis=0) * scale + offset for arc in topology["arcs"]]
    coastlines = {
        "credit": CREDIT,
        "tile_deg": TILE_DEG,
        "per_degree": PER_DEGREE,
        "land": [packed_path(ring, PER_DEGREE) for ring in land_rings(topology, arcs)],
        "borders": [packed_path(line, PER_DEGREE) for line in border_lines(topology, arcs)],
    }
    write_file(TARGET, json.dumps(coastlines, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    main()
