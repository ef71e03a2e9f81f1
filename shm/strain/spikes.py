"""Telling a spike from a real peak.

A spike leaves the signal and returns within a few samples, far faster than the signal around it
moves. So can a wheel flat, or an axle at a low sampling rate; those are kept.
"""

import numpy as np

from shm.arrays import SECOND_NS, Floats, Ints
from shm.compiled import kernel
from shm.strain.steps import steep_rows

WIDEST_SAMPLES = 5
LEAST_MPA = 10.0
# A jump is abrupt if it is this many times any step in the samples on either side.
ABRUPT = 4.0
NEIGHBOURS = 8
# No train changes a stress by this much from one sample to the next.
ABSURD_MPA = 200.0

AROUND_S = 10
_SAME_IMPACT_NS = 25_000_000
# Against the range of the signal around it: a peak this small may be real on its own word, and one
# this large if another gauge saw it too.
_PLAUSIBLE_ALONE, _PLAUSIBLE_WITNESSED = 0.75, 3.0
_LEAST_TRAIN_MPA = 5.0
_AXLES_WITHIN_NS, _LEAST_AXLES = 3 * SECOND_NS, 4
# Two metres of influence line at 290 km/h.
SHORTEST_AXLE_NS = 25_000_000

Peaks = tuple[Ints, Ints, Floats]


def sharp_peaks(x: Floats, steep: Ints) -> Peaks:
    """Return the first row, the row after, and the size of each abrupt excursion.

    `steep` has at least the rows that step by over `LEAST_MPA`. At either end of the samples,
    where the way back cannot be seen, one abrupt jump is enough.
    """
    firsts, stops, sizes = np.empty_like(steep), np.empty_like(steep), np.empty(len(steep))
    found = _sharp_peaks(x, steep, firsts, stops, sizes) if len(steep) else 0
    return firsts[:found], stops[:found], sizes[:found]


@kernel
def _sharp_peaks(x: Floats, steep: Ints, firsts: Ints, stops: Ints, sizes: Floats) -> int:
    found = done = 0
    for row in steep:
        if row <= done:
            continue
        jump = abs(x[row] - x[row - 1])
        # Each width in turn, and last the case that the samples begin inside the excursion.
        for width in range(1, WIDEST_SAMPLES + 2 if jump > LEAST_MPA else 0):
            first, stop = (row, row + width) if width <= WIDEST_SAMPLES else (0, row)
            if stop > len(x) or stop - first > WIDEST_SAMPLES:
                continue
            back = abs(x[stop] - x[stop - 1]) if stop < len(x) else jump
            usual = abs(x[stop] - x[first - 1]) / (width + 1) if first and stop < len(x) else 0.0
            for other in range(max(first - NEIGHBOURS, 1), min(stop + NEIGHBOURS + 1, len(x))):
                if not first <= other <= stop:
                    usual = max(usual, abs(x[other] - x[other - 1]))
            if min(jump, back) > max(ABRUPT * usual, LEAST_MPA):
                firsts[found], stops[found], sizes[found] = first, stop, 0.0
                for inside in range(first, stop):
                    sizes[found] = max(
                        sizes[found], abs(x[inside] - x[first - 1 if first else stop])
                    )
                found, done = found + 1, stop
                break
    return found


def peak_times_ns(times_ns: Ints, x: Floats) -> Ints:
    steep = steep_rows(x, LEAST_MPA)
    return times_ns[sharp_peaks(x, steep)[0]] if len(steep) else steep


def impacts_ns(seen: list[Ints]) -> Ints:
    """Return when two or more gauges show a sharp peak together, as under a wheel flat.

    `seen` has the `peak_times_ns` of each gauge.
    """
    seen = [times for times in seen if len(times)]
    if len(seen) < 2:
        return np.empty(0, np.int64)
    shared = [
        times[_any_near(times, np.sort(np.concatenate(seen[:place] + seen[place + 1 :])))]
        for place, times in enumerate(seen)
    ]
    return np.unique(np.concatenate(shared))


def remove_spikes(
    times_ns: Ints, x: Floats, steep: Ints, impacts: Ints
) -> tuple[Floats, Peaks, Peaks]:
    """Return the signal with its spikes bridged, those spikes, and the sharp peaks that stay."""
    firsts, stops, sizes = peaks = sharp_peaks(x, steep)
    if not len(firsts):
        return x, peaks, peaks
    at_ns, smooth = times_ns[firsts], bridged(x, firsts, stops)

    def range_within(seconds: int) -> Floats:
        return ranges_within(
            smooth, *np.searchsorted(times_ns, _around(at_ns, seconds * SECOND_NS))
        )

    witnessed = _any_near(at_ns, impacts) & (range_within(1) > _LEAST_TRAIN_MPA)
    plausible = np.where(witnessed, _PLAUSIBLE_WITNESSED, _PLAUSIBLE_ALONE)
    real = sizes < range_within(AROUND_S) * plausible
    # At a low rate, a fast train's axles are a row of sharp peaks with quiet in between.
    lasts_ns = times_ns.take(stops, mode="clip") - times_ns.take(firsts - 1, mode="clip")
    axles = (sizes < ABSURD_MPA / 2) & (lasts_ns >= SHORTEST_AXLE_NS)
    real |= axles & in_a_row(at_ns, at_ns[axles])
    removed, kept = ((firsts[chosen], stops[chosen], sizes[chosen]) for chosen in (~real, real))
    return bridged(x, *removed[:2]), removed, kept


def in_a_row(times_ns: Ints, others_ns: Ints) -> np.ndarray:
    """Flag the times near which enough of the others lie for them to be a train's axles."""
    edges = np.searchsorted(others_ns, _around(times_ns, _AXLES_WITHIN_NS))
    return np.asarray(edges[1] - edges[0] >= _LEAST_AXLES)


def _around(times_ns: Ints, reach_ns: int) -> Ints:
    return np.array([times_ns - reach_ns, times_ns + reach_ns])


def ranges_within(x: Floats, firsts: Ints, stops: Ints) -> Floats:
    ranges = np.zeros(len(firsts))
    _ranges_within(x, firsts, stops, ranges)
    return ranges


@kernel
def _ranges_within(x: Floats, firsts: Ints, stops: Ints, ranges: Floats) -> None:
    for index in range(len(firsts)):
        low, high = np.inf, -np.inf
        for row in range(firsts[index], stops[index]):
            low, high = min(low, x[row]), max(high, x[row])
            ranges[index] = high - low


def bridged(x: Floats, firsts: Ints, stops: Ints) -> Floats:
    """Return the signal with lines across these rows: itself, if there are none."""
    result = x.copy() if len(firsts) else x
    for first, stop in zip(firsts, stops, strict=True):
        ends = [row for row in (first - 1, stop) if 0 <= row < len(x)]
        result[first:stop] = np.interp(np.arange(first, stop), ends, x[ends])
    return result


def _any_near(times_ns: Ints, others_ns: Ints) -> np.ndarray:
    edges = np.searchsorted(others_ns, _around(times_ns, _SAME_IMPACT_NS))
    return np.asarray(edges[0] < edges[1])
