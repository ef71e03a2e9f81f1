"""Noise that has risen for good, however slowly, above what a gauge had when it was new."""

from collections.abc import Iterable, Mapping

import numpy as np

from shm.arrays import Floats, Ints, median
from shm.strain.lasting import lasting_runs
from shm.strain.noisy_periods import Period

_RISEN_TIMES_FIRST = 1.3
# The low noise of a healthy gauge differs by up to 1.9 times between the records of one day.
_LOW_MPA, _RISEN_TIMES_LOW = 0.5, 2.5
# Less noise than this makes no cycle, and hides no train.
_LEAST_RISEN_MPA = 0.25
_FEWEST_FIRST, _MOST_FIRST, _LATEST = 16, 200, 12


def first_noise(noise_mpa: Floats) -> float:
    """Return the median of the first quarter of the readings, and of no more than 200; or NaN."""
    known = noise_mpa[noise_mpa > 0]
    first = known[: min(max(len(known) // 4, _FEWEST_FIRST), _MOST_FIRST)]
    return median(first) if len(first) else np.nan


def risen_noise(times_ns: Ints, noise_mpa: Floats) -> list[Period]:
    """Return each period in which most readings are 1.3 times the first, with its latest noise.

    `noise_mpa` has a standard deviation, or NaN, beside each train. Under 0.5 MPa it takes 2.5
    times the first.
    """
    known = noise_mpa > 0
    times_ns, noise_mpa = times_ns[known], noise_mpa[known]
    first_mpa = first_noise(noise_mpa)
    of_low_mpa = min(_RISEN_TIMES_LOW * first_mpa, _LOW_MPA)
    limit_mpa = max(_RISEN_TIMES_FIRST * first_mpa, of_low_mpa, _LEAST_RISEN_MPA)
    return [
        (int(times_ns[first]), int(times_ns[stop - 1]), median(noise_mpa[first:stop][-_LATEST:]))
        for first, stop in lasting_runs(noise_mpa > limit_mpa).tolist()
    ]


def noisiest_gauge(
    readings: Iterable[tuple[str, Floats]], first_mpa: Mapping[str, float]
) -> str | None:
    """Return the gauge whose noise, over its first, stands out from that of all the others."""
    rises: dict[str, float] = {}
    for gauge, noise_mpa in readings:
        if len(known := noise_mpa[noise_mpa > 0]) and first_mpa.get(gauge, 0) > 0:
            rises[gauge] = max(rises.get(gauge, 0), median(known) / first_mpa[gauge])
    ranked = sorted(rises, key=lambda gauge: -rises[gauge])
    stands_out = len(ranked) > 1 and rises[ranked[0]] > _RISEN_TIMES_FIRST * rises[ranked[1]]
    return ranked[0] if stands_out else None
