"""Prices for a fleet that only tracks: each rises where the tasks ask for more seconds than there are.

With one task to an action a sweep is cheap, so hundreds of small steps do better than a linear program.
"""

from collections.abc import Iterator

import numpy as np

from cpaos.problem.tables import NONE, Tables
from cpaos.proof.bounds.pricing import Pricing
from cpaos.proof.bounds.strip_cells import Grain
from cpaos.proof.bounds.sweeps import Sweeper
from cpaos.runtime.arrays import Floats

_FIRST_BOLDNESS, _LAST_BOLDNESS = 0.6, 0.01
_MOMENTUM = 0.7


def auction_bounds(tables: Tables, workers: int, step_count: int) -> Iterator[float]:
    """A proven bound after each step."""
    sweeper = Sweeper(tables, Grain(1, 1), workers)
    seconds, prices = sweeper.capacities.seconds, sweeper.first_prices()
    excess = np.zeros(len(prices))
    for boldness in np.geomspace(_FIRST_BOLDNESS, _LAST_BOLDNESS, step_count):
        sweep = sweeper.sweep(prices, sweeper.priorities)
        yield sweep.bound
        latest = (_demand_s(sweep.pricings) / np.maximum(seconds, 1e-9) - 1).clip(max=1)
        excess = _MOMENTUM * excess + (1 - _MOMENTUM) * latest
        prices = prices * np.exp(boldness * excess)


def _demand_s(pricings: list[Pricing]) -> Floats:
    """The seconds of each row that the tasks ask for, each in its cheapest place if that is worth its price."""
    winners = np.argmin([pricing.values for pricing in pricings], axis=0)
    task_count, demand_s = len(winners), np.zeros(len(pricings[0].prices))
    for group, pricing in enumerate(pricings):
        is_chosen = np.zeros(pricing.counts[0].columns, bool)
        is_chosen[pricing.last_columns[(winners == group) & (pricing.last_columns != NONE)]] = True
        entries = pricing.entries[: pricing.counts[0].entries]
        amounts = entries["amount"] * is_chosen[entries["column"]]
        demand_s += np.bincount(entries["row"], amounts, task_count + len(demand_s))[task_count:]
    return demand_s
