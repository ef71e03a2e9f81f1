"""Periods in which a gauge is far noisier than it usually is."""

from collections.abc import Iterator, Sequence

import numpy as np

from shm.arrays import DAY_NS, HOUR_NS, Floats, Ints, median
from shm.intervals import as_spans, without

# One reading of the noise scatters, and so must be further off than the median of seven.
_NOISY_TIMES_USUAL, _STEADILY_TIMES_USUAL, _LEAST_NOISY_MPA = 3.0, 1.7, 0.5
_LEAST_NOISE_READINGS = 20
_HARMLESS_SHARE = 0.02

Period = tuple[int, int, float]  # its start, its end, and its noise in MPa


def noisy_periods(
    starts_ns: Ints, ends_ns: Ints, noise: Floats, least_mpa: float = 0.0
) -> list[Period]:
    """Return the start, the end and the worst noise of each period with far more than the usual.

    `noise` has a standard deviation in MPa, or NaN, for each span. The usual is the 10th
    percentile of its running median. Noise up to `least_mpa`, or up to 0.5 MPa, is passed over.
    """
    least_mpa = max(least_mpa, _LEAST_NOISY_MPA)
    if not np.any(noise > least_mpa):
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
    noisy &= np.maximum(noise, steady) > least_mpa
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


def most_noise(noise_mpa: Floats, weights: Sequence[float]) -> Floats:
    """Return sum(|w| sd), the most noise of a weighted sum of these columns; or else infinity."""
    return np.nan_to_num(noise_mpa @ np.abs(weights), nan=np.inf, posinf=np.inf)


def split_by_harm(
    periods: Sequence[Period], starts_ns: Ints, ends_ns: Ints, noise: Floats, ranges_mpa: Floats
) -> Iterator[tuple[Period, bool]]:
    """Yield the parts of noisy periods, and whether each is harmless, so that its trains count.

    Noise under 2 % of the trains' median range hides none that matters, and only adds to h. Leaving
    out a few hours costs little, so a harmless part also lasts for a day.
    """
    limit_mpa = _HARMLESS_SHARE * median(ranges_mpa) if len(ranges_mpa) else 0.0
    is_long = [end_ns - start_ns >= DAY_NS for start_ns, end_ns, _ in periods]
    harmful = noisy_periods(starts_ns, ends_ns, noise, limit_mpa) if any(is_long) else []
    harmful_ns = as_spans((start_ns, end_ns + 1) for start_ns, end_ns, _ in harmful)
    for period, lasts in zip(periods, is_long, strict=True):
        if not lasts:
            yield period, False
            continue
        whole_ns = np.array([[period[0], period[1] + 1]])
        mild_ns = without(whole_ns, harmful_ns)
        mild_ns = mild_ns[mild_ns[:, 1] - mild_ns[:, 0] > DAY_NS]
        for spans_ns, is_harmless in ((mild_ns, True), (without(whole_ns, mild_ns), False)):
            for start_ns, stop_ns in spans_ns.tolist():
                within = noise[(ends_ns >= start_ns) & (starts_ns < stop_ns)]
                yield (start_ns, stop_ns - 1, float(np.nanmax(within, initial=0))), is_harmless
