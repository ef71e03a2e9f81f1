"""Simulated broken gauges, in the likeness of gauge S33 in RDSO's record of a truss bridge.

That one has a bad contact. Its reading rests on a floor with one-sided spikes, and now and then
climbs, roughly, as far as the logger's limit, from where it drops within a sample.
"""

import numpy as np

FULL_SIZE_MPA = 3800


def bad_contact(rng, seconds, rate_hz, size_mpa=FULL_SIZE_MPA):
    rows = round(seconds * rate_hz)
    share = np.zeros(rows)
    row = 0
    while row < rows:
        width = max(round(rate_hz * rng.lognormal(-0.6, 0.9)), 2)
        start, top = np.sort(rng.uniform(0, 1.15, 2))
        climb = np.linspace(start * rng.integers(2), top, width) * rng.normal(1, 0.05, width)
        share[row : row + width] = climb[: rows - row]
        row += width + round(rate_hz * rng.exponential(1.2))
    spikes = rng.random(rows) < rng.uniform(1, 6) / rate_hz
    share[spikes] += rng.lognormal(-3, 1.2, spikes.sum())
    return size_mpa * (np.minimum(share, 1) - 0.1 + rng.normal(0, 3e-4, rows))


def wander(rng, seconds, rate_hz, size_mpa):
    """A smooth swell from zero and back, as from water on a gauge. Cleaning finds nothing in it."""
    phase = np.linspace(0, np.pi, round(seconds * rate_hz))
    return size_mpa * np.sin(phase) ** 2 * (1 + 0.2 * np.sin(rng.uniform(3, 9) * phase)) / 1.2
