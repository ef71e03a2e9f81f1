"""Which cells a train is moving through.

Movement is a swing of the signal, not a distance from a baseline. So it needs no lead-in, works
in tension and compression alike, and depends on nearby samples only.
"""

from dataclasses import dataclass

import numpy as np

from shm.arrays import Flags, Floats
from shm.compiled import kernel
from shm.strain.time_bins import CELLS_PER_SECOND, SLICES_PER_CELL, TimeBins

LEAST_THRESHOLD_MPA = 3.0
# Without a ceiling, a record that holds nothing but train would pass for noise.
GREATEST_THRESHOLD_MPA = 15.0

# Noise is judged where it is lowest, over a past that is longer than any train.
NOISE_PAST_S = 600
NOISE_AHEAD_S = 5
NOISE_AVERAGE_S = 10
# It takes this long to tell very slow hum from a train.
SLOW_HUM_S = 20
# White noise spans 3.1 sd in an average cell and about 1 sd in the calmest of a thousand, so
# both factors ask for a swing of some 13 sd. The second serves records with no ten quiet seconds.
_TIMES_AVERAGE_RANGE = 5.0
_TIMES_CALMEST_RANGE = 14.0
# The calmest of the few cells at the start of a record is less calm, and needs less of a margin.
_AT_START_SHARE = 0.5
# A train can ripple a gauge by less than the threshold, and still by more than noise does.
_RIPPLE_SHARE, _LEAST_RIPPLE_MPA = 0.75, 0.4

FAST_SWING_S = 3
# A crawling train on a long span swings by the threshold within this time; the sun does not.
SLOW_SWING_S = 30
# A slow swing's feet are too gentle to count as one, but leaving them out would clip its range.
# They are followed while the level changes by this share of the threshold over the look-out.
_FOOT_SHARE = 1 / 12
_FOOT_LOOKOUT_S = 4
_LONGEST_FOOT_S = 20
# Quiet time is passed over this many cells at once.
_STRIDE = 32

# How far ahead of a cell samples can still change whether it moves.
REACH_S = (
    max(NOISE_AHEAD_S + NOISE_AVERAGE_S // 2, SLOW_HUM_S)
    + FAST_SWING_S
    + SLOW_SWING_S
    + _LONGEST_FOOT_S
    + _FOOT_LOOKOUT_S
    + 2
)


@dataclass(frozen=True, eq=False)
class Quietest:
    """A range in MPa at each cell, and the least of those in the time that sets its noise."""

    each: Floats
    least: Floats


def quietest_ranges(cells: TimeBins) -> tuple[Quietest, Quietest]:
    """Return the cells' ranges averaged over ten seconds, and those of single cells."""
    ranges = cells.high - cells.low
    reach = NOISE_AVERAGE_S * CELLS_PER_SECOND // 2
    usable = cells.slices >= 2
    totals, counts = _sums_around(np.stack([np.where(usable, ranges, 0.0), usable]), reach)
    average = np.where(counts > reach, totals / np.maximum(counts, 1), np.inf)
    calmest = np.where(cells.slices >= SLICES_PER_CELL - 1, ranges, np.inf)
    least = least_of_past(np.stack([average, calmest]))
    return Quietest(average, least[0]), Quietest(calmest, least[1])


def least_of_past(rows: Floats) -> Floats:
    return _least_around(rows, NOISE_PAST_S * CELLS_PER_SECOND, NOISE_AHEAD_S * CELLS_PER_SECOND)


def noise_swings(average: Quietest, calmest: Quietest) -> tuple[Floats, Floats]:
    """Return for each cell the swing that starts a passage, and the least ripple, in MPa."""
    past = [0, NOISE_PAST_S * CELLS_PER_SECOND]
    share = np.interp(np.arange(len(average.least)), past, [_AT_START_SHARE, 1.0])
    swings, ripples = (
        np.minimum(
            _TIMES_AVERAGE_RANGE * average.least, _TIMES_CALMEST_RANGE * margin * calmest.least
        )
        for margin in (share, 1.0)
    )
    # Infinite where the samples are too sparse to tell the noise.
    swings = np.where(swings < np.inf, swings, 0.0)
    swings = np.minimum(np.maximum(swings, LEAST_THRESHOLD_MPA), GREATEST_THRESHOLD_MPA)
    ripples = np.where(ripples < np.inf, _RIPPLE_SHARE * ripples, LEAST_THRESHOLD_MPA)
    return swings, np.minimum(np.maximum(ripples, _LEAST_RIPPLE_MPA), swings)


def _sums_around(rows: Floats, reach: int) -> Floats:
    """Sum each cell and its neighbours. A running sum would round by where the record began."""
    padded, count = _padded(rows, reach, reach, 0.0), rows.shape[1]
    sums = rows.copy()
    for near in range(reach):
        sums += padded[:, near : near + count] + padded[:, 2 * reach - near :][:, :count]
    return sums


def _least_around(rows: Floats, before: int, after: int) -> Floats:
    least, width = _padded(rows, before, after, np.inf), 1
    while step := min(width, before + after + 1 - width):
        least, width = np.minimum(least[:, step:], least[:, :-step]), width + step
    return least


def _padded(rows: Floats, before: int, after: int, value: float) -> Floats:
    padded = np.full((len(rows), before + rows.shape[1] + after), value)
    padded[:, before:-after] = rows
    return padded


def rippling_cells(cells: TimeBins, least: Floats, within_s: int = FAST_SWING_S) -> Flags:
    """Flag where the signal is not at rest, though it may be too little to start a passage."""
    nowhere, flags = np.zeros((2, len(cells)), np.bool_)
    _swings(cells.low, cells.high, least, nowhere, within_s * CELLS_PER_SECOND, flags)
    return np.asarray(flags)


def moving_cells(cells: TimeBins, fast_swings: Floats, slow_swings: Floats, hum: Floats) -> Flags:
    """Flag the cells that move. `slow_swings` and `hum` are of the cells' means."""
    fast = rippling_cells(cells, fast_swings)
    # The foot of a fast swing must not pair up with noise half a minute earlier.
    near_fast = fast.copy()
    for away in range(1, CELLS_PER_SECOND + 1):
        near_fast[away:] |= fast[:-away]
        near_fast[:-away] |= fast[away:]
    swinging = fast
    _swings(
        cells.mean, cells.mean, slow_swings, near_fast, SLOW_SWING_S * CELLS_PER_SECOND, swinging
    )
    moving, least_changes = swinging.copy(), _FOOT_SHARE * slow_swings + hum
    for onward in (1, -1):
        _feet(cells.mean, least_changes, swinging, onward, moving)
    return moving


@kernel
def _feet(mean: Floats, least: Floats, swinging: Flags, onward: int, flags: Flags) -> None:
    """Flag the cells on one side of each swing for as long as the level goes on changing."""
    allowance, last = 0, len(mean) - 1
    for count in range(len(mean)):
        cell = count if onward > 0 else last - count
        ahead = max(min(cell + onward * _FOOT_LOOKOUT_S * CELLS_PER_SECOND, last), 0)
        if swinging[cell]:
            allowance = _LONGEST_FOOT_S * CELLS_PER_SECOND
        elif allowance and abs(mean[ahead] - mean[cell]) > least[cell]:
            flags[cell] = True
            allowance -= 1
        else:
            allowance = 0


@kernel
def _swings(
    low: Floats, high: Floats, thresholds: Floats, barred: Flags, longest: int, flags: Flags
) -> None:
    """Flag the shortest stretches, of up to `longest` cells, that span more than the threshold.

    An empty cell holds NaN, which fails every comparison.
    """
    widest = 0.0  # no stretch that ends in this stride spans more
    for last in range(len(low)):
        if last % _STRIDE == 0:
            bottom, top = np.inf, -np.inf
            for cell in range(max(last - longest, 0), min(last + _STRIDE, len(low))):
                bottom = low[cell] if low[cell] < bottom else bottom
                top = high[cell] if high[cell] > top else top
            widest = top - bottom
        threshold = thresholds[last]
        if widest <= threshold or barred[last] or low[last] != low[last]:
            continue
        bottom, top = np.inf, -np.inf  # of the cells before `last`
        for first in range(last, max(last - longest, -1), -1):
            if barred[first]:
                break
            if first < last and low[first] == low[first]:
                bottom, top = min(bottom, low[first]), max(top, high[first])
            if top - bottom > threshold:
                break  # the swing was over before `last`
            if max(top, high[last]) - min(bottom, low[last]) > threshold:
                for cell in range(first, last + 1):
                    flags[cell] = True
                break
