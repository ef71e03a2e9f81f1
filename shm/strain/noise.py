"""The noise in a signal, and whether a signal is nothing but noise."""

import numpy as np

from shm.arrays import SECOND_NS, Floats, median
from shm.strain.detection import MARGIN_S
from shm.strain.trace import Trace

_LEAST_NOISE_SAMPLES = 15
_NOISE_LIKE = 1.4
_MEDIAN_BEND_IN_SD = 0.6745 * float(np.sqrt(6))


def is_noise(stress: Floats) -> bool:
    """Return whether second differences account for the scatter. A train's is many times more."""
    noise = noise_sd(stress)
    return noise is not None and len(stress) >= 200 and bool(stress.std() < _NOISE_LIKE * noise)


def edge_noise(samples: Trace) -> float | None:
    """Return the noise just before or just after the train, whichever is greater."""
    edge_ns = MARGIN_S * SECOND_NS
    lead = samples.between(samples.start_ns, samples.start_ns + edge_ns)
    tail = samples.between(samples.end_ns - edge_ns, samples.end_ns + 1)
    known = [sd for edge in (lead, tail) if (sd := noise_sd(edge.stress_mpa)) is not None]
    return max(known, default=None)


def noise_sd(stress: Floats) -> float | None:
    """Return the noise from second differences, which drift and slow vibration hardly reach."""
    if len(stress) < _LEAST_NOISE_SAMPLES:
        return None
    steps = stress[1:] - stress[:-1]
    return median(np.abs(steps[1:] - steps[:-1])) / _MEDIAN_BEND_IN_SD
