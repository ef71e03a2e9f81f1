"""Periods in which a gauge is far noisier than it usually is."""

import numpy as np

from shm.arrays import HOUR_NS, Floats, Ints

# One reading of the noise scatters, and so must be further off than the median of seven.
_NOISY_TIMES_USUAL, _STEADILY_TIMES_USUAL, _LEAST_NOISY_MPA = 3.0, 1.7, 0.5
_LEAST_NOISE_READINGS = 20


def noisy_periods(starts_ns: Ints, ends_ns: Ints, noise: Floats) -> list[tuple[int, int, float]]:
    """Return the start, the end and the worst noise of each period with far more than the usual.

    `noise` has a standard deviation in MPa, or NaN, for each span. The usual is the 10th
    percentile of its running median.
    """
    if not np.any(noise > _LEAST_NOISY_MPA):
        return []
    order = np.argsort(starts_ns, kind="stable")
    order = order[noise[order] > 0]
    if len(order) < _LEAST_NOISE_READINGS:
        return []
    from scipy.ndimage import median_filter

    noise, starts_ns, ends_ns = noise[order], starts_ns[order], ends_ns[order]
    steady = median_filter(noise, 7, mode="nearest")
    usual = np.quantile(steady, 0.1)
    noisy = (noise > _NOISY_TIMES_USUAL * usual) | (steady > _STEADILY_TIMES_USUAL * usual)
    noisy &= np.maximum(noise, steady) > _LEAST_NOISY_MPA
    rows = np.flatnonzero(noisy)
    # Noise near the limit dips below it now and then, and is one period all the same.
    apart = starts_ns[rows[1:]] - ends_ns[rows[:-1]] > HOUR_NS
    periods = np.split(rows, np.flatnonzero(apart & (np.diff(rows) > 1)) + 1)
    return [
        (int(starts_ns[p[0]]), int(ends_ns[p].max()), float(noise[p].max()))
        for p in periods
        # Single readings may be the ringing after a train.
        if len(p) >= 2 and 2 * len(p) > p[-1] - p[0] + 1
    ]
