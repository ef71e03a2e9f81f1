"""Signals that stop changing, at any level or at the logger's limit, and levels that jump."""

from collections.abc import Iterator

import numpy as np

from shm.arrays import SECOND_NS, Flags, Floats, Ints, runs_of
from shm.compiled import at, kernel
from shm.strain.faults import DROPOUT, FLAT, STILL
from shm.strain.spikes import ABRUPT, ABSURD_MPA, NEIGHBOURS, WIDEST_SAMPLES, ranges_within
from shm.strain.steps import BATCH

_LEAST_FLAT_NS, _LEAST_FLAT_SAMPLES = 2 * SECOND_NS, 40
_LEAST_STILL_NS = 20 * SECOND_NS
_LEAST_DROP_MPA = 5.0
# White noise reverses at two samples in three. A clean or coarsely rounded signal does so far less,
# and in it equal values are no sign of a fault.
_NOISE_SAMPLES, _NOISY_REVERSALS, _NOISY_CHANGES = 40, 12, 25

LEAST_REZERO_MPA = 3.0
REZERO_CALM_S = 3

_LEAST_CLIPPED_SAMPLES = 3
_LEAST_CLIPPED_MPA = 10.0
# Rounding flattens a smooth peak too, but then the signal falls away by only a few of its steps.
_CLIPPED_FALL_IN_STEPS = 20


def stuck_rows(times_ns: Ints, x: Floats) -> Iterator[tuple[str, int, int]]:
    """Yield each run of equal values that may be a fault: its kind, first row and the row after."""
    firsts, stops = np.empty((2, len(x) // WIDEST_SAMPLES), np.int64)
    found = _equal_runs(x, firsts, stops)
    if not found:
        return
    firsts, stops = firsts[:found], stops[:found]
    noisy_before, drops_in, noisy_after, drops_out = np.zeros((4, found), np.bool_)
    _beside(x, firsts - 1, -1, noisy_before, drops_in)
    _beside(x, stops, 1, noisy_after, drops_out)
    noisy = noisy_before | noisy_after
    drops = noisy & (drops_in | drops_out)
    lasts = (stops - firsts >= _LEAST_FLAT_SAMPLES) & (
        times_ns[stops - 1] - times_ns[firsts] >= _LEAST_FLAT_NS
    )
    # A coarsely rounded signal is still for seconds all the time.
    is_open = (firsts == 0) | (stops == len(x))
    lasts &= noisy | is_open | (times_ns[stops - 1] - times_ns[firsts] >= _LEAST_STILL_NS)
    for run in np.flatnonzero(drops | lasts):
        yield DROPOUT if drops[run] else FLAT if noisy[run] else STILL, firsts[run], stops[run]


@kernel
def _equal_runs(x: Floats, firsts: Ints, stops: Ints) -> int:
    """Write the runs of equal values that are wider than a spike, and return how many."""
    found = done = 0
    for batch in range(WIDEST_SAMPLES, len(x), BATCH):
        count, hits = min(BATCH, len(x) - batch), 0
        for place in range(count):
            row = batch + place
            value = x[at(row)]
            hits += (value == x[at(row - 2)]) & (value == x[at(row - WIDEST_SAMPLES)])
        for row in range(max(batch, done), batch + count if hits else batch):
            first = stop = row - WIDEST_SAMPLES
            if first >= done and x[at(first)] == x[at(row)]:
                while stop < len(x) and x[at(stop)] == x[at(row)]:
                    stop += 1
                if stop > row:
                    firsts[found], stops[found] = first, stop
                    found, done = found + 1, stop
    return found


@kernel
def _beside(x: Floats, nearest: Ints, outward: int, noisy: Flags, jumps: Flags) -> None:
    """Flag whether noise lies on one side of each run, and whether a jump leads to it."""
    for run in range(len(nearest)):
        row = nearest[run]
        if 0 <= row + outward * _NOISE_SAMPLES < len(x):
            reversals = changes = 0
            usual = last = 0.0
            for away in range(_NOISE_SAMPLES):
                step = x[row + outward * (away + 1)] - x[row + outward * away]
                reversals += step * last < 0
                changes += step != 0
                usual = max(usual, abs(step)) if away < NEIGHBOURS else usual
                last = step
            noisy[run] = reversals >= _NOISY_REVERSALS and changes >= _NOISY_CHANGES
            jumps[run] = abs(x[row] - x[row - outward]) > max(ABRUPT * usual, _LEAST_DROP_MPA)


def rezero_rows(times_ns: Ints, x: Floats, steep: Ints) -> Ints:
    """Return the first row at each new level. A train cannot come and stand within one sample.

    `steep` has the rows that step by over `LEAST_REZERO_MPA`.
    """
    rows = np.empty_like(steep)
    rows = rows[: _abrupt_jumps(x, steep, rows)]
    if not len(rows):
        return rows
    sizes = np.abs(x[rows] - x[rows - 1])
    calm_ns = REZERO_CALM_S * SECOND_NS
    before = ranges_within(x, np.searchsorted(times_ns, times_ns[rows - 1] - calm_ns), rows)
    after = ranges_within(x, rows, np.searchsorted(times_ns, times_ns[rows] + calm_ns))
    return np.asarray(rows[(sizes > 2 * np.maximum(before, after)) | (sizes > ABSURD_MPA)])


@kernel
def _abrupt_jumps(x: Floats, steep: Ints, rows: Ints) -> int:
    found = 0
    for row in steep:
        jump = abs(x[row] - x[row - 1])
        for other in range(max(row - NEIGHBOURS, 1), min(row + NEIGHBOURS + 1, len(x))):
            step = abs(x[other] - x[other - 1])
            if other != row and step < ABSURD_MPA and jump <= ABRUPT * step:
                break
        else:
            rows[found] = row
            found += 1
    return found


def clipped_at(x: Floats) -> float | None:
    """Return how far from its rest one passage at one gauge is cut off, or None if it is not."""
    for limit in (x.max(), x.min()):
        if abs(limit - x[0]) < _LEAST_CLIPPED_MPA:
            continue
        if np.count_nonzero(at_limit := x == limit) < _LEAST_CLIPPED_SAMPLES:
            continue
        steps = np.diff(x[~at_limit])
        lead = np.diff(x[:_NOISE_SAMPLES])
        if not (steps.any() and lead.min() < 0 < lead.max()):
            continue  # with no noise at all, a level top may be real
        firsts, stops = runs_of(at_limit).T
        widths = stops - firsts
        outside = x.take([firsts - widths, stops + widths - 1], mode="clip")
        falls = np.abs(outside - limit).min(axis=0)
        steep = falls > _CLIPPED_FALL_IN_STEPS * np.abs(steps[steps != 0]).min()
        if (steep & (widths >= _LEAST_CLIPPED_SAMPLES)).any():
            return float(limit - x[0])
    return None
