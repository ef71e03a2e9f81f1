"""Whether a detail's measured stress has moved away from what the same trains should cause."""

from dataclasses import dataclass

import numpy as np

from shm.arrays import Floats, Ints

RECENT_TRAINS = 30
_LEAST_REFERENCE, _MOST_REFERENCE = 20, 500
# An influence line fits some trains better than others, so like is compared with like.
_CLASS_WIDTH = 1.2
_LEAST_IN_CLASS = 3


@dataclass(frozen=True)
class RatioChange:
    share: float  # 0.1 is a rise of 10 %
    since_ns: int


def ratio_change(times_ns: Ints, ratios: Floats, measured_mpa: Floats) -> RatioChange | None:
    """Return how far the last trains' ratio is from the first trains'. None until both are known.

    It is the change that three quarters of the last trains show, so a few odd ones are none.
    """
    known = np.isfinite(ratios) & (ratios > 0)
    times_ns, ratios = times_ns[known], ratios[known]
    reference = min(
        len(ratios) - RECENT_TRAINS, _MOST_REFERENCE, max(len(ratios) // 4, _LEAST_REFERENCE)
    )
    if reference < _LEAST_REFERENCE:
        return None
    classes = np.floor(np.log(measured_mpa[known] / ratios) / np.log(_CLASS_WIDTH))
    usual = np.full(len(ratios), np.nan)
    for kind, count in zip(*np.unique(classes[:reference], return_counts=True), strict=True):
        if count >= _LEAST_IN_CLASS:
            usual[classes == kind] = np.median(ratios[:reference][classes[:reference] == kind])
    recent = (reference + np.flatnonzero(np.isfinite(usual[reference:])))[-RECENT_TRAINS:]
    if len(recent) < RECENT_TRAINS:
        return None
    low, high = np.quantile(ratios[recent] / usual[recent] - 1, [0.25, 0.75])
    share = float(low if low > 0 else min(high, 0.0))
    shown = np.abs(ratios[recent] / usual[recent] - 1) >= abs(share) / 2
    return RatioChange(share, int(times_ns[recent[shown.argmax()]]))
