"""The Paris constants of crack-growth tests, with their scatter from specimen to specimen."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shm.arrays import Floats
from shm.errors import InputError
from shm.fracture.shapes import Shape

LEAST_SPECIMENS = 3
_LEAST_RATES = 3


@dataclass(frozen=True)
class ParisLine:
    """One specimen: C in mm a cycle, and the K ranges that it covers, in MPa sqrt(mm)."""

    c: float
    m: float
    k_range: tuple[float, float]


@dataclass(frozen=True)
class ParisScatter:
    """ln C and m as two correlated normal variables."""

    log_c_mean: float
    log_c_sd: float
    m_mean: float
    m_sd: float
    correlation: float

    @property
    def c_mean(self) -> float:
        return float(np.exp(self.log_c_mean + self.log_c_sd**2 / 2))

    @property
    def c_cov(self) -> float:
        return float(np.sqrt(np.expm1(self.log_c_sd**2)))


def fit_rates(k_ranges: Floats, mm_per_cycle: Floats) -> ParisLine:
    """Regress ln da/dN on ln dK."""
    if not (np.all(k_ranges > 0) and np.all(mm_per_cycle > 0)):
        raise InputError("every K range and every rate must be positive")
    if len(np.unique(k_ranges)) < _LEAST_RATES:
        raise InputError(f"a line takes rates at {_LEAST_RATES} or more K ranges; add rows")
    m, log_c = np.polyfit(np.log(k_ranges), np.log(mm_per_cycle), 1)
    return ParisLine(float(np.exp(log_c)), float(m), (float(k_ranges.min()), float(k_ranges.max())))


def fit_growth(sizes_mm: Floats, cycles: Floats, shape: Shape, range_mpa: float) -> ParisLine:
    """Fit sizes against cycles: m from the secant rates, and C so that the life is the test's.

    The regression's own C gives the geometric mean of noisy rates, which makes lives too short.
    """
    from scipy.integrate import simpson

    if len(sizes_mm) <= _LEAST_RATES:
        raise InputError(f"a line takes {_LEAST_RATES + 1} or more readings; add rows")
    stalled = (np.diff(sizes_mm) <= 0) | (np.diff(cycles) <= 0)
    if stalled.any():
        raise InputError(
            f"size and cycles do not both rise after {sizes_mm[np.argmax(stalled)]:g} mm; "
            "remove that reading"
        )
    if not 0 < sizes_mm[0] < sizes_mm[-1] <= shape.valid_mm[1]:
        raise InputError(
            f"the sizes, {sizes_mm[0]:g} to {sizes_mm[-1]:g} mm, leave the shape's valid range, "
            f"above 0 and up to {shape.valid_mm[1]:g} mm; check the width"
        )

    def k_range(size: Floats) -> Floats:
        return np.asarray(shape(size) * range_mpa * np.sqrt(np.pi * size))

    middles = (sizes_mm[1:] + sizes_mm[:-1]) / 2
    line = fit_rates(k_range(middles), np.diff(sizes_mm) / np.diff(cycles))
    fine = np.geomspace(sizes_mm[0], sizes_mm[-1], 201)
    c = simpson(k_range(fine) ** -line.m, x=fine) / (cycles[-1] - cycles[0])
    return ParisLine(float(c), line.m, line.k_range)


def paris_scatter(lines: Sequence[ParisLine]) -> ParisScatter:
    """Return the means of ln C and m, and with three specimens or more their scatter."""
    log_c, m = np.log([line.c for line in lines]), np.array([line.m for line in lines])
    if len(lines) < LEAST_SPECIMENS:
        return ParisScatter(float(log_c.mean()), 0.0, float(m.mean()), 0.0, 0.0)
    log_c_sd, m_sd = (float(np.round(x.std(ddof=1), 10)) for x in (log_c, m))
    correlation = float(np.corrcoef(log_c, m)[0, 1]) if log_c_sd and m_sd else 0.0
    return ParisScatter(float(log_c.mean()), log_c_sd, float(m.mean()), m_sd, correlation)
