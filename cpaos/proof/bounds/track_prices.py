"""The least that a track can cost at given prices."""

from cpaos.problem.shapes import orbit_at
from cpaos.proof.bounds.capacities import bucket_at
from cpaos.proof.bounds.pricing import Pricing, add_seconds, add_task, begin_column
from cpaos.runtime.compiled import kernel
from cpaos.runtime.reference import by_reference


@kernel
def price_tracks(pricing: Pricing, satellite: int, first_window: int, end_window: int) -> None:
    """Lower each task's value to its cost in its cheapest window: the cheapest orbit and bucket that it can touch."""
    pricing = by_reference(pricing)
    tables, prices = pricing.tables, pricing.prices
    craft, buckets = tables.crafts[satellite], pricing.capacities.buckets[satellite]
    satellite_row, first_orbit = pricing.capacities.first_satellite_row + satellite, craft.first_orbit
    for row in range(first_window, end_window):
        window = tables.windows[row]
        orbit = first_orbit = orbit_at(tables, craft, first_orbit, window.first_s)
        for other in range(first_orbit + 1, orbit_at(tables, craft, first_orbit, window.last_s) + 1):
            orbit = other if prices[other] < prices[orbit] else orbit
        bucket = bucket_at(buckets, window.first_s - craft.shortest_slew_s)
        for other in range(bucket + 1, bucket_at(buckets, window.last_s + window.duration_s) + 1):
            bucket = other if prices[other] < prices[bucket] else bucket
        busy_s = window.duration_s + craft.shortest_slew_s
        cost = window.duration_s * (prices[orbit] + prices[satellite_row]) + busy_s * prices[bucket]
        if cost < pricing.values[window.task]:
            pricing.values[window.task] = cost
            if begin_column(pricing, window.task, 4):
                add_task(pricing, window.task)
                add_seconds(pricing, orbit, window.duration_s)
                add_seconds(pricing, satellite_row, window.duration_s)
                add_seconds(pricing, bucket, busy_s)
