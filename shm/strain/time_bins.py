"""The half-second cells in which trains are looked for.

Cells are fixed to the clock, not to the start of a record, so a sample falls in the same cell
however the signal was cut.
"""

from dataclasses import dataclass

import numpy as np

from shm.arrays import SECOND_NS, Floats, Ints
from shm.compiled import at, kernel
from shm.strain.trace import Trace

CELLS_PER_SECOND = 2
CELL_NS = SECOND_NS // CELLS_PER_SECOND
# Averaging over a tenth of a cell removes mains hum and most noise, and keeps the axles.
SLICES_PER_CELL = 10
_WHOLE_SLICE_NS = CELL_NS // SLICES_PER_CELL * 9 // 10
_STEPS_A_SAMPLE = 8  # so many steps give the sampling period, for each sample in a slice
# Edges lie just before the round times at which loggers sample, out of reach of rounding.
_EDGE_LEAD_NS = 13_000


def cell_at(time_ns: int) -> int:
    return (time_ns + _EDGE_LEAD_NS) // CELL_NS


def cell_start_ns(cell: int) -> int:
    return cell * CELL_NS - _EDGE_LEAD_NS


@dataclass(frozen=True, eq=False)
class TimeBins:
    """The smoothed signal in consecutive cells. An empty cell holds NaN."""

    first: int
    low: Floats
    high: Floats
    mean: Floats
    slices: Ints  # how many of the cell's slices hold a sample

    def __len__(self) -> int:
        return len(self.mean)


def summarise(trace: Trace, *, whole_slices: bool = False) -> TimeBins:
    """Return the cells. `whole_slices` skips a slice that a hole cuts, since hum stays in it."""
    first = cell_at(trace.start_ns)
    count = cell_at(trace.end_ns) - first + 1
    low, high, mean = np.full((3, count), np.nan)
    slices = np.zeros(count, np.int64)
    origin_ns, least_ns = cell_start_ns(first), _WHOLE_SLICE_NS if whole_slices else 0
    _summarise(trace.times_ns, trace.stress_mpa, origin_ns, least_ns, low, high, mean, slices)
    return TimeBins(first, low, high, mean, slices)


@kernel
def _summarise(
    times_ns: Ints,
    stress: Floats,
    origin_ns: int,
    least_ns: int,
    low: Floats,
    high: Floats,
    mean: Floats,
    slices: Ints,
) -> None:
    slice_ns = CELL_NS // SLICES_PER_CELL
    row, usual, last = 0, 0, len(times_ns) - 1
    while row < len(times_ns):
        cell = (times_ns[row] - origin_ns) // CELL_NS
        stop_ns, filled = origin_ns + cell * CELL_NS, 0
        lowest, highest, average = np.inf, -np.inf, 0.0
        for _ in range(SLICES_PER_CELL):
            stop_ns += slice_ns
            first_row, total = row, 0.0
            while row < len(times_ns) and times_ns[at(row)] < stop_ns:
                total += stress[at(row)]
                row += 1
            if row > first_row and row - first_row != usual:
                # The mean step, on the side with no hole. A computer stamps samples in bunches.
                steps = min(_STEPS_A_SAMPLE * (row - first_row), last)
                back, on = max(row - 1 - steps, 0), min(first_row, last - steps)
                span_ns = min(
                    times_ns[back + steps] - times_ns[back], times_ns[on + steps] - times_ns[on]
                )
                if (row - first_row + 1) * span_ns < least_ns * steps:
                    continue
                usual = row - first_row
            if row > first_row:
                level = total / (row - first_row)
                filled += 1
                lowest = level if level < lowest else lowest
                highest = level if level > highest else highest
                average += (level - average) / filled
        if filled:
            low[cell], high[cell], mean[cell], slices[cell] = lowest, highest, average, filled
