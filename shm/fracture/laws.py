"""Crack-growth laws, in mm a cycle with K in MPa sqrt(mm)."""

from dataclasses import dataclass

import numpy as np

from shm.arrays import Floats
from shm.fracture.shapes import PerSample
from shm.fracture.spectrum import Spectrum

# A K in MPa sqrt(m), times this, is in MPa sqrt(mm).
ROOT_MM_PER_ROOT_M = float(np.sqrt(1000.0))


def paris_c_in_mm(c_in_metres: PerSample, m: PerSample) -> PerSample:
    """Convert a C for m/cycle and MPa sqrt(m): C * 1000^(1 - m / 2)."""
    return c_in_metres * np.power(1000.0, 1 - m / 2)


@dataclass(frozen=True, eq=False)
class GrowthLaw:
    """da/dN = C dK^m in mm a cycle, with dK in MPa sqrt(mm), and 0 below the threshold.

    `near_threshold` is the C and m of a steeper line, which holds below the point where the two
    lines cross.
    """

    c: PerSample
    m: PerSample
    threshold: PerSample | None = None
    near_threshold: tuple[PerSample, PerSample] | None = None

    @property
    def is_plain(self) -> bool:
        """Whether it is one straight line, with no threshold."""
        return self.threshold is None and self.near_threshold is None

    def mm_per_train(self, k_per_mpa: Floats, spectrum: Spectrum) -> Floats:
        """Return the sum of count * da/dN over a train, where dK = k_per_mpa * range.

        Each line takes the h(w) of the ranges that fall on it.
        """

        def line(c: PerSample, m: PerSample, from_k: PerSample | None) -> Floats:
            h = spectrum.h(m) if from_k is None else spectrum.h(m, from_k / k_per_mpa)
            return np.asarray(c * k_per_mpa**m * h)

        if self.near_threshold is None:
            return line(self.c, self.m, self.threshold)
        steep_c, steep_m = self.near_threshold
        log_knee = np.log(self.c / steep_c) / np.maximum(steep_m - self.m, 1e-9)
        knee = np.exp(np.clip(log_knee, -50, 50))
        if self.threshold is not None:
            knee = np.maximum(knee, self.threshold)
        below_knee = line(steep_c, steep_m, self.threshold) - line(steep_c, steep_m, knee)
        return np.asarray(line(self.c, self.m, knee) + np.maximum(below_knee, 0.0))
