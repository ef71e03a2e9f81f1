"""The shape function that a known stress intensity factor stands for."""

import numpy as np

from shm.arrays import Floats


def shape_factor(k_mpa_sqrt_mm: Floats, stress_mpa: float, sizes_mm: Floats) -> Floats:
    """Return Y = K / (stress sqrt(pi a)), which has no unit, at each crack size a."""
    return k_mpa_sqrt_mm / (stress_mpa * np.sqrt(np.pi * sizes_mm))
