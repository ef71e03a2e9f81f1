"""`shm fit-shape`: a shape function from a finite-element model's table."""

from pathlib import Path

import numpy as np

from connectors.results import Result
from connectors.sheets.crack_tests import SIZE, sizes_mm, stress_intensities
from connectors.sheets.sheet import read_sheet
from pipelines.studies.results import StudyResult
from shm.errors import InputError, errors_about
from shm.formatting import percent
from shm.fracture.shape_fit import equivalent_k, fit_polynomial, misfit, shape_factor
from shm.fracture.shapes import TabulatedShape
from shm.notices import Notice

_Y = "y|shape|beta|geometry"
_MODE_I, _MODE_II = r"d?k ?(i|1)|d?k(?! ?(ii|iii|2|3|eq))", "d?k ?(ii|2)"
_PLAUSIBLE_Y = (0.2, 10)
# An error in Y is about three times that in a life.
_POOR_FIT = 0.02


class ShapePoint(Result):
    size_mm: float
    y: float
    fitted_y: float
    k_equivalent_mpa_sqrt_mm: float | None
    kink_angle_deg: float | None


class ShapeFit(StudyResult):
    polynomial: list[float]  # the constant first
    valid_mm: tuple[float, float]
    misfit: float  # the largest error, as a share of Y
    points: list[ShapePoint]
    stress_mpa: float | None


def fit_shape_table(
    path: Path, degree: int | None, stress_mpa: float | None, units: str | None, decimal: str | None
) -> ShapeFit:
    """Fit a polynomial to a table of Y, or of K at the nominal stress `stress_mpa`."""
    sheet = read_sheet(path, decimal)
    sizes = sizes_mm(sheet)
    k = angles = None
    if sheet.find(_Y) and stress_mpa is None:
        y = sheet.numbers(sheet.one(_Y, "Y", "Y"))
    else:
        k = stress_intensities(sheet, sheet.one(_MODE_I, 'Y (headed "Y") or K_I', "K_I"), units)
        if stress_mpa is None:
            raise InputError(f"{path}: Y follows from K and the model's stress; give --stress")
        if np.any(k <= 0) or np.any(sizes <= 0):
            line = list(sheet.rows)[int(np.argmax((k <= 0) | (sizes <= 0)))]
            raise InputError(f"{path}: line {line}: the size and K_I must be positive; remove it")
        if sheet.find(_MODE_II):
            k_ii = stress_intensities(sheet, sheet.one(_MODE_II, "K_II", "K_II"), units)
            k, angles = equivalent_k(k, k_ii)
        y = shape_factor(k, stress_mpa, sizes)
    order = np.argsort(sizes, kind="stable")
    if len(twice := sizes[order][1:][np.diff(sizes[order]) == 0]):
        raise InputError(f"{path}: the size {twice[0]:g} mm is in two rows; keep one")
    with errors_about(path):
        table = TabulatedShape(sizes[order], y[order])
        fitted = fit_polynomial(table, degree)
    used = sheet.find(f"{SIZE}|{_Y if k is None else f'{_MODE_I}|{_MODE_II}'}")
    warnings = [
        Notice("unused_column", "caution", f'column "{heading}" is not used')
        for column, heading in enumerate(sheet.headings)
        if heading and column not in used
    ]
    if (error := misfit(fitted, table)) > _POOR_FIT:
        text = f"the polynomial is off by up to {percent(error, 1)}; use the points"
        warnings.append(Notice("poor_shape_fit", "caution", text))
    if not _PLAUSIBLE_Y[0] <= np.median(y) <= _PLAUSIBLE_Y[1]:
        text = f"Y is about {np.median(y):.3g}, which is unusual; check the units"
        warnings.append(Notice("implausible_fitted_shape", "caution", text))
    points = [
        ShapePoint(
            size_mm=sizes[row],
            y=y[row],
            fitted_y=float(fitted(sizes[row])),
            k_equivalent_mpa_sqrt_mm=None if k is None else k[row],
            kink_angle_deg=None if angles is None else np.degrees(angles[row]) + 0.0,  # not -0.0
        )
        for row in order
    ]
    return ShapeFit(
        polynomial=list(map(float, fitted.coefficients)),
        valid_mm=table.valid_mm,
        misfit=error,
        points=points,
        stress_mpa=stress_mpa,
        warnings=warnings,
    )
