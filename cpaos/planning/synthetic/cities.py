"""The 1000 largest cities, from GeoNames (CC BY 4.0)."""

import csv
from functools import cache
from importlib.resources import files
from typing import NamedTuple


class City(NamedTuple):
    """One row of the shipped list."""

    name: str
    country: str
    lat_deg: float
    lon_deg: float
    population: int


@cache
def largest_cities() -> tuple[City, ...]:
    """The cities, largest first."""
    text = files("cpaos.planning.synthetic").joinpath("cities.csv").read_text(encoding="utf-8")
    rows = csv.DictReader(line for line in text.splitlines() if not line.startswith("#"))
    return tuple(
        City(row["name"], row["country"], float(row["lat_deg"]), float(row["lon_deg"]), int(row["population"]))
        for row in rows
    )
