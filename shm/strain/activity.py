"""A quick guess, block by block, at whether a train is moving over some gauges."""

import numpy as np

from shm.arrays import Floats, Ints
from shm.compiled import kernel
from shm.strain.movement import GREATEST_THRESHOLD_MPA, LEAST_THRESHOLD_MPA
from shm.strain.time_bins import CELL_NS, SLICES_PER_CELL

_SLICE_NS = CELL_NS // SLICES_PER_CELL
# The search takes a train to be over once two seconds of calm follow its last cell.
_CALM_S = 2.5
_SWING_S = 30.0
# A gauge that has moved for this long is faulty or under a road, and must not hide the others.
_RESTLESS_S = 240.0
# A little keener than the search, whose threshold is five times the range of the noise.
_KEENNESS, _TIMES_NOISE = 0.8, 5.0
_NOISE_FALLS, _NOISE_RISES = 0.1, 0.003

# What is kept of each channel, in its own unit and in seconds.
_LOW, _HIGH, _AGE, _CALM, _MOVED, _NOISE, _CELL_LOW, _CELL_HIGH, _CELL_SLICES = range(9)


class MovementTracker:
    """Follows the swings of some channels. With no threshold given, it takes one from the noise.

    swing at a detail = swing of the readings * mpa_per_unit * gain, with a gain of at least 1.
    """

    def __init__(self, mpa_per_unit: Floats, gains: Floats, threshold_mpa: float | None) -> None:
        self.is_moving = False
        ends_mpa = threshold_mpa or LEAST_THRESHOLD_MPA, threshold_mpa or GREATEST_THRESHOLD_MPA
        self._limits = np.outer(_KEENNESS / np.maximum(gains, 1) / mpa_per_unit, ends_mpa)
        self._state = np.zeros((len(gains), _CELL_SLICES + 1))
        self._state[:, [_AGE, _CALM]] = np.inf

    def forget_zero(self) -> None:
        self._state[:, _AGE] = np.inf

    def has_train_left(self, times_ns: Ints, values: Floats, period_s: float) -> bool:
        """Return whether movement has ended in these samples, which have a row a channel."""
        has_left, self.is_moving = _follow(
            times_ns, values, period_s, self._limits, self._state, self.is_moving
        )
        return has_left


@kernel
def _follow(
    times_ns: Ints, values: Floats, period_s: float, limits: Floats, state: Floats, is_moving: bool
) -> tuple[bool, bool]:
    """Return whether movement has ended in these samples, and whether it goes on at their end."""
    has_left, first = False, 0
    while first < len(times_ns):
        stop = first + 1
        while stop < len(times_ns) and times_ns[stop] - times_ns[first] < _SLICE_NS:
            stop += 1
        lasts_s, any_moves = (stop - first) * period_s, False
        for channel in range(len(values)):
            its, level = state[channel], 0.0
            for row in range(first, stop):
                level += values[channel, row] / (stop - first)
            its[_AGE] += lasts_s
            its[_CALM] += lasts_s
            if np.isfinite(level):
                if its[_AGE] > _SWING_S:
                    its[_LOW], its[_HIGH], its[_AGE] = level, level, 0.0
                its[_LOW], its[_HIGH] = min(its[_LOW], level), max(its[_HIGH], level)
                threshold = _KEENNESS * _TIMES_NOISE * its[_NOISE]
                threshold = min(max(threshold, limits[channel, 0]), limits[channel, 1])
                if its[_HIGH] - its[_LOW] > threshold:
                    its[_LOW], its[_HIGH], its[_AGE], its[_CALM] = level, level, 0.0, 0.0

                # The noise is the range in a cell: it sinks quickly, and a train hardly lifts it.
                if its[_CELL_SLICES] == 0:
                    its[_CELL_LOW] = its[_CELL_HIGH] = level
                its[_CELL_LOW] = min(its[_CELL_LOW], level)
                its[_CELL_HIGH] = max(its[_CELL_HIGH], level)
                its[_CELL_SLICES] += 1
                if its[_CELL_SLICES] == SLICES_PER_CELL:
                    change = its[_CELL_HIGH] - its[_CELL_LOW] - its[_NOISE]
                    rise = _NOISE_RISES * min(change, limits[channel, 0])
                    its[_NOISE] += rise if change > 0 else _NOISE_FALLS * change
                    its[_CELL_SLICES] = 0
            its[_MOVED] = its[_MOVED] + lasts_s if its[_CALM] < _CALM_S else 0.0
            any_moves |= 0 < its[_MOVED] < _RESTLESS_S
        has_left |= is_moving and not any_moves
        is_moving, first = any_moves, stop
    return has_left, is_moving
