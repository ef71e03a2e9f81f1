"""A spectrum of many cycles as a short table that grows a crack as fast."""

import numpy as np

from shm.arrays import Floats
from shm.fatigue.cycles import Cycles


def range_classes(cycles: Cycles, classes: int, exponent: float) -> tuple[Floats, Floats]:
    """Return the equivalent range in MPa, and the count, of each class that has cycles.

    The classes are equally wide, from 0 to the largest range. A class's range is
    (sum(n * range^m) / sum(n))^(1 / m), so that the table keeps h(w) = sum(n * range^m).
    """
    edges = np.linspace(0, cycles.max_range, classes + 1)
    counts, _ = np.histogram(cycles.ranges, edges, weights=cycles.counts)
    sums, _ = np.histogram(cycles.ranges, edges, weights=cycles.counts * cycles.ranges**exponent)
    filled = counts > 0
    return (sums[filled] / counts[filled]) ** (1 / exponent), counts[filled]
