"""The outline of a signal that is too long to draw in full."""

import numpy as np

from shm.arrays import Floats


class Outline:
    """The lowest and highest value in each of a few thousand equal runs of rows, for a plot."""

    _MOST_POINTS = 4000

    def __init__(self) -> None:
        self.rows: Floats = np.empty(0)
        self.low: Floats = np.empty(0)
        self.high: Floats = np.empty(0)
        self._length = 0

    def add(self, values: Floats) -> None:
        rows = np.append(self.rows, self._length + np.arange(len(values), dtype=np.float64))
        low, high = np.append(self.low, values), np.append(self.high, values)
        self._length += len(values)
        width = self._length // self._MOST_POINTS + 1
        firsts = np.flatnonzero(np.diff(rows // width, prepend=-1))
        self.rows = rows[firsts]
        self.low, self.high = np.fmin.reduceat(low, firsts), np.fmax.reduceat(high, firsts)
