"""The outline of a signal that is too long to draw in full."""

import numpy as np

from shm.arrays import LATEST_NS, Flags, Floats, Ints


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


class TimeOutline:
    """The lowest and highest value in each of 2,000 equal steps of a period, for a plot.

    Values may come in any order of blocks. A step that holds none has NaN.
    """

    STEPS = 2000

    def __init__(self, start_ns: int, end_ns: int) -> None:
        self.start_ns, self.end_ns = start_ns, end_ns
        self.step_ns = (end_ns - start_ns) // self.STEPS + 1
        # The time of each step's first value, so that a close view has the samples where they are.
        self.times_ns: Ints = np.full(self.STEPS, LATEST_NS)
        self.low: Floats = np.full(self.STEPS, np.nan)
        self.high: Floats = np.full(self.STEPS, np.nan)

    @property
    def filled(self) -> Flags:
        return np.asarray(~np.isnan(self.low))

    def add(self, times_ns: Ints, values: Floats) -> None:
        """Take values at rising times. Those outside the period are left out."""
        first, stop = times_ns.searchsorted([self.start_ns, self.end_ns + 1])
        if first == stop:
            return
        times_ns, values = times_ns[first:stop], values[first:stop]
        first, last = (times_ns[[0, -1]] - self.start_ns) // self.step_ns
        edges_ns = self.start_ns + self.step_ns * np.arange(first, last + 1)
        rows = np.unique(times_ns.searchsorted(edges_ns))
        steps = (times_ns[rows] - self.start_ns) // self.step_ns
        self.times_ns[steps] = np.minimum(self.times_ns[steps], times_ns[rows])
        self.low[steps] = np.fmin(self.low[steps], np.fmin.reduceat(values, rows))
        self.high[steps] = np.fmax(self.high[steps], np.fmax.reduceat(values, rows))
