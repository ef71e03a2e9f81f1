"""The ways to fit a curve, by name."""

from collections.abc import Callable
from dataclasses import dataclass

from numpy.typing import ArrayLike

from shm.errors import InputError
from shm.fatigue.fitting.castillo import WeibullField, fit_castillo
from shm.fatigue.fitting.censored import fit_mle
from shm.fatigue.fitting.lines import LineFit, fit_e739, fit_en1990, fit_inverse, fit_prediction
from shm.fatigue.fitting.specimens import Specimens

Fit = LineFit | WeibullField

# It takes the slope from the tests, and its margin grows as they get fewer.
DEFAULT_METHOD = "prediction"


@dataclass(frozen=True)
class Method:
    fit: Callable[[Specimens], Fit]
    model: str
    runouts: str
    design: str


METHODS = {
    "e739": Method(fit_e739, "log N on log S", "left out", "mean - 2 s"),
    "prediction": Method(fit_prediction, "log N on log S", "left out", "95 % prediction limit"),
    "en1990": Method(fit_en1990, "fixed slope", "left out", "mean - kn s"),
    "mle": Method(fit_mle, "maximum likelihood", "censored", "mean - 2 s"),
    "castillo": Method(fit_castillo, "Weibull field", "censored", "5 % curve"),
    "inverse": Method(fit_inverse, "inverse: log S on log N", "as failures", "mean - 2 s"),
}


def fit_sn_curve(
    ranges_mpa: ArrayLike,
    cycles: ArrayLike,
    runouts: ArrayLike | None = None,
    *,
    method: str = DEFAULT_METHOD,
    slope: float | None = None,
) -> Fit:
    """Fit a curve to tests. The result has `m`, and `strength_mpa` at 2 million cycles.

    Each test has a stress range in MPa, its cycles, and a flag in `runouts` if it did not fail.
    `slope` is the fixed slope of the method en1990, which is 3 otherwise.
    """
    if method not in METHODS:
        raise InputError(f'no method is named "{method}"; choose from {", ".join(METHODS)}')
    if slope is not None and method != "en1990":
        raise InputError(f"{method} fits the slope; only the method en1990 takes a fixed one")
    tests = Specimens.of(ranges_mpa, cycles, runouts)
    fit = METHODS[method].fit(tests) if slope is None else fit_en1990(tests, slope)
    if not fit.strength_mpa >= 0.01:
        raise InputError(
            "the tests scatter so widely that they give no design strength; add tests, over a "
            "wider span of stress ranges"
        )
    return fit
