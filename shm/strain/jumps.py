"""Abrupt jumps from one level to another, inside movement. A bad contact makes them.

A train loads a member gradually, so even a small jump is out of place. A gauge that lies right
under the wheels may jump too, and so a jump alone is no fault.
"""

import numpy as np

from shm.arrays import SECOND_NS, Floats, Ints
from shm.compiled import kernel
from shm.strain.spikes import AROUND_S, NEIGHBOURS, SHORTEST_AXLE_NS, ranges_within

# A logger's filter spreads a jump over this time. The edge of a fast bogie takes far longer.
_JUMP_NS = 12_000_000
# On either side, most samples lie within this share of the jump from their level.
_LEVEL_SHARE, _MOST_OFF_LEVEL = 0.25, 2
_LEAST_SHARE_OF_RANGE, _LEAST_MPA = 0.2, 5.0


def jumps(times_ns: Ints, x: Floats, steep: Ints) -> tuple[Ints, Floats]:
    """Return the row and the signed size of each jump. `steep` has the rows that step far."""
    rows, sizes = np.empty_like(steep), np.empty(len(steep))
    found = _jumps(times_ns, x, steep, rows, sizes)
    rows, sizes = rows[:found], sizes[:found]
    around_ns = times_ns[rows] + AROUND_S * SECOND_NS * np.array([[-1], [1]])
    ranges = ranges_within(x, *np.searchsorted(times_ns, around_ns))
    large = np.abs(sizes) > np.maximum(_LEAST_SHARE_OF_RANGE * ranges, _LEAST_MPA)
    return rows[large], sizes[large]


@kernel
def _jumps(times_ns: Ints, x: Floats, steep: Ints, rows: Ints, sizes: Floats) -> int:
    found = done = 0
    for row in steep:
        if row <= done or row < NEIGHBOURS:
            continue
        period_ns = (times_ns[row] - times_ns[row - NEIGHBOURS]) / NEIGHBOURS
        steps = max(int(_JUMP_NS / period_ns + 0.1), 1)
        stride, before, after = max(steps // 3, 1), row - 1 - steps // 2, row + (steps - 1) // 2
        fits = NEIGHBOURS * stride <= before and after + NEIGHBOURS * stride < len(x)
        if period_ns > SHORTEST_AXLE_NS or not fits:
            continue
        size = x[after] - x[before]
        if (x[row] - x[row - stride]) * size <= size**2 / 2:
            continue
        off_before = off_after = 0
        for away in range(stride, (NEIGHBOURS + 1) * stride, stride):
            off_before += abs(x[before - away] - x[before]) >= _LEVEL_SHARE * abs(size)
            off_after += abs(x[after + away] - x[after]) >= _LEVEL_SHARE * abs(size)
        if max(off_before, off_after) <= _MOST_OFF_LEVEL:
            rows[found], sizes[found] = row, size
            found, done = found + 1, after + stride
    return found
