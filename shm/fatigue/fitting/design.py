"""From a fit to the design curve and the scatter that an assessment takes."""

import math

from shm.fatigue.curves import REFERENCE_CYCLES, SNCurve
from shm.fatigue.fitting.castillo import WeibullField
from shm.fatigue.fitting.methods import Fit

_SDS_TO_5_PERCENT = 1.645


def design_curve(fit: Fit, knee_cycles: float | None, cutoff_cycles: float | None) -> SNCurve:
    """Return the curve, its strength in MPa rounded down to 4 digits. Past a knee, m is 2 more."""
    slope, digits = round(fit.m, 3), 3 - math.floor(math.log10(fit.strength_mpa))
    strength_mpa = math.floor(fit.strength_mpa * 10**digits) / 10**digits
    if knee_cycles is None:
        return SNCurve(strength_mpa, (slope,), (), cutoff_cycles)
    return SNCurve(strength_mpa, (slope, round(slope + 2, 3)), (knee_cycles,), cutoff_cycles)


def design_scatter(fit: Fit, method: str) -> tuple[float, float]:
    """Return the deviation s of log10 N, and the k that puts the design curve k s below the mean.

    k s = m log10(median range / design range) at 2 million cycles, and k = 1.645 for a 5 % curve.
    """
    if isinstance(fit, WeibullField):
        low, median, _ = fit.band(REFERENCE_CYCLES)
        return fit.m * math.log10(median / low) / _SDS_TO_5_PERCENT, _SDS_TO_5_PERCENT
    if method in ("prediction", "en1990"):
        # One new specimen in twenty fails below these lines. Their margin beyond 1.645 s is for
        # the fit's uncertainty, and would be taken for safety if s were handed on as if known.
        return fit.log_n_sd * fit.margin_sds / _SDS_TO_5_PERCENT, _SDS_TO_5_PERCENT
    return fit.log_n_sd, fit.margin_sds
