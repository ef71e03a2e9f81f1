"""Bursts of movement, the levels on either side of them, and which belong to one train."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from shm.arrays import Flags, Floats, Ints, median
from shm.strain.thresholds import Thresholds
from shm.strain.time_bins import CELLS_PER_SECOND, SLICES_PER_CELL, TimeBins

LEVEL_S = 5
# Movement that never ends (a road above, a failing gauge) is cut, to keep memory bounded.
CUT_EVERY_S = 1800
_CUT_AFTER_S = 1200
# On a truss diagonal a long train's head and tail pull opposite ways, with little in between.
LONGEST_LULL_S = 300
_ONE_SIDED, _LIKE_SIZED = 0.6, 4.0
# A train has left once this share of the stress at which it stood remains.
_LEFT_OVER_SHARE = 0.15


@dataclass(frozen=True)
class Burst:
    """Cells `first` up to `stop`, counted from the run's first. A level is None if unseen."""

    first: int
    stop: int
    before: float | None
    after: float | None
    low: float
    high: float
    threshold: float

    @property
    def jump(self) -> float:
        return 0.0 if self.before is None or self.after is None else self.after - self.before

    @property
    def shifts_level(self) -> bool:
        return abs(self.jump) > self.threshold

    @property
    def one_sided_peak(self) -> float:
        """How far it goes from its level, signed, if it goes mainly one way; else 0."""
        if self.before is None or self.after is None:
            return 0.0
        up, down = self.high - self.before, self.before - self.low
        return 0.0 if min(up, down) > _ONE_SIDED * max(up, down) else up if up > down else -down


def find_bursts(
    cells: TimeBins, moving: Flags, thresholds: Thresholds, owned: range, hold: int
) -> list[Burst]:
    """Join the moving cells within `owned` that are no more than `hold` still cells apart."""
    found = owned.start + np.flatnonzero(moving[owned.start : owned.stop])
    if not len(found):
        return []
    calm_mpa = (thresholds.swing + thresholds.hum) / 2
    bursts = []
    for joined in np.split(found, np.flatnonzero(np.diff(found) > hold + 1) + 1):
        for piece in _cut_endless(joined, cells.first):
            first, stop = int(piece[0]), int(piece[-1]) + 1
            if not cells.slices[first:stop].any():
                continue
            before = _level(cells, moving, calm_mpa, first - 1, -1)
            after = _level(cells, moving, calm_mpa, stop, 1)
            low = np.fmin.reduce(cells.low[first:stop])
            high = np.fmax.reduce(cells.high[first:stop])
            threshold = float(thresholds.swing[first])
            bursts.append(Burst(first, stop, before, after, low, high, threshold))
    return bursts


def join_over_lulls(bursts: Sequence[Burst], rippling: Flags, hold: int) -> list[Burst]:
    """Join bursts between which the train was still crossing, though it hardly showed."""
    joined = list(bursts[:1])
    for earlier, later in pairwise(bursts):
        fits = later.stop - joined[-1].first < _CUT_AFTER_S * CELLS_PER_SECOND
        near = later.first - earlier.stop <= LONGEST_LULL_S * CELLS_PER_SECOND
        if fits and near and _is_one_train(earlier, later, rippling, hold):
            low, high = min(joined[-1].low, later.low), max(joined[-1].high, later.high)
            joined[-1] = replace(joined[-1], stop=later.stop, after=later.after, low=low, high=high)
        else:
            joined.append(later)
    return joined


def _is_one_train(earlier: Burst, later: Burst, rippling: Flags, hold: int) -> bool:
    lull = rippling[earlier.stop : later.first]
    if np.diff(np.concatenate([[-1], lull.nonzero()[0], [len(lull)]])).max() <= hold + 1:
        return True
    if earlier.shifts_level or later.shifts_level or not later.one_sided_peak:
        return False
    return -_LIKE_SIZED < earlier.one_sided_peak / later.one_sided_peak < -1 / _LIKE_SIZED


def _cut_endless(joined: Ints, origin: int) -> list[Ints]:
    """Cut at the half hours of the clock, so that the cuts do not depend on where data began."""
    every = CUT_EVERY_S * CELLS_PER_SECOND
    earliest = joined[0] + _CUT_AFTER_S * CELLS_PER_SECOND
    if joined[-1] < earliest:
        return [joined]
    cuts = np.arange(earliest + -(origin + earliest) % every, joined[-1] + 1, every)
    return np.split(joined, np.searchsorted(joined, cuts))


def _level(
    cells: TimeBins, moving: Flags, calm_mpa: Floats, nearest: int, outward: int
) -> float | None:
    """Return the level of the still cells that lead outward from a burst."""
    farthest = nearest + outward * (LEVEL_S * CELLS_PER_SECOND - 1)
    beside = slice(max(min(nearest, farthest), 0), max(nearest, farthest) + 1)
    means = cells.mean[beside]
    still = means[~moving[beside] & (cells.slices[beside] > 0)]
    if len(means) < 2:
        # The record starts or ends here, and its second of lead-in may be part of the swing.
        edge = np.arange(len(cells))[:2] if outward < 0 else np.arange(len(cells))[:-3:-1]
        filled = cells.slices[edge] >= min(SLICES_PER_CELL - 1, cells.slices.max())
        # A part of a cell at the very edge may already hold the next swing.
        ranges = np.fmax.accumulate(cells.high[edge]) - np.fmin.accumulate(cells.low[edge])
        whole = edge[(ranges <= calm_mpa[edge]) & filled]
        still = cells.mean[whole[:1]]
    return median(still) if len(still) else None


def group_by_train(bursts: Sequence[Burst], longest_stop: int) -> Iterator[Sequence[Burst]]:
    """Yield each train's bursts: one, or all from its stopping on the bridge to its leaving."""
    first = 0
    while first < len(bursts):
        last = first
        if bursts[first].shifts_level:
            last = _departure(bursts, first, longest_stop)
        yield bursts[first : last + 1]
        first = last + 1


def _departure(bursts: Sequence[Burst], arrival: int, longest_stop: int) -> int:
    """Return the burst that takes the load off again, or `arrival` if none does in time."""
    arrived = bursts[arrival]
    assert arrived.before is not None
    offset = arrived.jump
    greatest = abs(offset)
    for index in range(arrival + 1, len(bursts)):
        burst = bursts[index]
        if burst.first > arrived.stop + longest_stop or burst.after is None:
            break
        # Summed jumps ignore drift during the stop; the plain level catches a train that creeps.
        offset += burst.jump
        left_over = min(abs(offset), abs(burst.after - arrived.before))
        if left_over <= max(arrived.threshold, _LEFT_OVER_SHARE * greatest):
            return index
        greatest = max(greatest, abs(offset))
    return arrival
