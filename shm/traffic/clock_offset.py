"""How far a B-WIM system's clock is from the logger's, told from the trains that both saw."""

import numpy as np

from shm.arrays import HOUR_NS, SECOND_NS, Ints

_FURTHEST_NS = 24 * HOUR_NS
# Narrower than trains keep to their timetable, which would fit at every whole hour.
_AGREE_NS = 5 * SECOND_NS
_LEAST_AGREEING, _MOST_TRIED = 3, 200


def clock_difference_s(passages_ns: Ints, unmatched_ns: Ints) -> float | None:
    """Return the one shift that takes most of the latest unmatched records to a passage."""
    if not len(passages_ns):
        return None
    firsts = np.searchsorted(passages_ns, unmatched_ns - _FURTHEST_NS)
    stops = np.searchsorted(passages_ns, unmatched_ns + _FURTHEST_NS)
    tried = np.flatnonzero(firsts < stops)[-_MOST_TRIED:]
    if len(tried) < _LEAST_AGREEING:
        return None
    shifts_ns = np.sort(
        np.concatenate([passages_ns[firsts[n] : stops[n]] - unmatched_ns[n] for n in tried])
    )
    agreeing = np.searchsorted(shifts_ns, shifts_ns + _AGREE_NS) - np.arange(len(shifts_ns))
    best = int(agreeing.argmax())
    rival = agreeing[np.abs(shifts_ns - shifts_ns[best]) > 2 * _AGREE_NS].max(initial=0)
    if agreeing[best] < max(_LEAST_AGREEING, len(tried) / 2, 1.5 * rival):
        return None
    return float(np.median(shifts_ns[best : best + agreeing[best]]) / SECOND_NS)
