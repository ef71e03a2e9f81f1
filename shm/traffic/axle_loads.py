"""The distribution of axle loads."""

import numpy as np

from shm.arrays import Floats, Ints

_BIN_KN = 10


def load_histogram(loads_kn: Floats) -> tuple[Ints, Ints]:
    """Return the edges in kN of bins 10 kN wide, and the number of axles in each bin.

    A bin holds lower edge < load <= upper edge, so a load at its limit is not shown above it.
    """
    bins = np.ceil(loads_kn / _BIN_KN).astype(np.int64) - 1
    lowest = int(bins.min()) if len(bins) else 0
    axles = np.bincount(bins - lowest)
    return _BIN_KN * (lowest + np.arange(len(axles) + 1)), axles
