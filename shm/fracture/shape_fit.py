"""From a finite-element model's stress intensity factors to a shape function."""

import numpy as np
from numpy.typing import ArrayLike

from shm.arrays import Floats
from shm.errors import InputError
from shm.fracture.shapes import PolynomialShape, TabulatedShape

HIGHEST_DEGREE = 6
_CLOSE_ENOUGH = 0.005


def equivalent_k(k_i: ArrayLike, k_ii: ArrayLike) -> tuple[Floats, Floats]:
    """Return the equivalent K and the kink angle in radians, by the largest hoop stress.

    K = K_I (3 cos(t/2) + cos(3t/2)) / 4 - 3 K_II (sin(t/2) + sin(3t/2)) / 4 (Marques et al. 2018,
    eq. 15, whose second cosine is misprinted), at the angle t that makes it largest.
    """
    k_i, k_ii = np.asarray(k_i, dtype=np.float64), np.asarray(k_ii, dtype=np.float64)
    t = -2 * np.arctan2(2 * k_ii, k_i + np.sqrt(k_i**2 + 8 * k_ii**2))
    opening = k_i * (3 * np.cos(t / 2) + np.cos(3 * t / 2)) / 4
    sliding = -3 * k_ii * (np.sin(t / 2) + np.sin(3 * t / 2)) / 4
    return opening + sliding, t


def fit_polynomial(table: TabulatedShape, degree: int | None = None) -> PolynomialShape:
    """Fit Y by least relative squares, valid over the table's sizes.

    With no `degree`, take the lowest whose misfit is within 0.5 %, or else the best up to 6.
    """
    sizes, y = table.sizes_mm, table.y
    if degree is None:
        fits = [_fit(table, tried) for tried in range(min(HIGHEST_DEGREE + 1, len(y)))]
        fitted = min(fits, key=lambda fit: max(misfit(fit, table), _CLOSE_ENOUGH))
    elif degree < len(y):
        fitted = _fit(table, degree)
    else:
        raise InputError(f"{len(y)} rows are too few for degree {degree}; lower the degree")
    if not np.all(fitted(np.linspace(sizes[0], sizes[-1], 1000)) > 0):
        raise InputError("the fitted Y is not positive between the rows; lower the degree")
    return fitted


def misfit(fitted: PolynomialShape, table: TabulatedShape) -> float:
    """Return the largest error as a share of Y: at the rows, and in swinging out between them."""
    at_rows = np.abs(fitted(table.sizes_mm) / table.y - 1)
    between = fitted(np.linspace(table.sizes_mm[:-1], table.sizes_mm[1:], 9))
    above = between / np.maximum(table.y[:-1], table.y[1:]) - 1
    below = 1 - between / np.minimum(table.y[:-1], table.y[1:])
    return float(max(at_rows.max(), above.max(), below.max()))


def _fit(table: TabulatedShape, degree: int) -> PolynomialShape:
    fitted = np.polynomial.Polynomial.fit(table.sizes_mm, table.y, degree, w=1 / table.y)
    return PolynomialShape(list(map(float, fitted.convert().coef)), *table.valid_mm)


def shape_factor(k_mpa_sqrt_mm: Floats, stress_mpa: float, sizes_mm: Floats) -> Floats:
    """Return Y = K / (stress sqrt(pi a)), which has no unit, at each crack size a."""
    return k_mpa_sqrt_mm / (stress_mpa * np.sqrt(np.pi * sizes_mm))
