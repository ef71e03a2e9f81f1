"""The fits of one table, and what speaks against trusting them."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from connectors.sheets.sn_tests import SpecimenTable
from pipelines.studies.sn_fit.normalising import Normalising
from shm.errors import InputError
from shm.fatigue.curves import REFERENCE_CYCLES
from shm.fatigue.fitting.castillo import WeibullField
from shm.fatigue.fitting.lines import LineFit, fit_e739, fit_prediction
from shm.fatigue.fitting.methods import DEFAULT_METHOD, METHODS, Fit, fit_sn_curve
from shm.fatigue.fitting.specimens import Specimens

_FEW_FAILURES = 10
_LOW_CYCLES = 1e4
_NOTABLY_HIGHER = 1.25
_LEAST_REAL_SD = 0.02
_STRONGEST_DETAIL_MPA = 250


@dataclass(frozen=True)
class Study:
    table: SpecimenTable
    normalising: Normalising
    tests: Specimens  # normalised
    method: str
    fits: dict[str, Fit]
    refusals: dict[str, str]  # why a method that was tried gave no fit

    @property
    def fit(self) -> Fit:
        return self.fits[self.method]

    def warnings(self) -> list[str]:
        return [
            *self.table.warnings,
            *self.normalising.warnings(self.table),
            *_doubts_of_tests(self.tests),
            *_doubts_of_fit(self.tests, self.method, self.fit),
        ]


def study_tests(
    table: SpecimenTable, normalising: Normalising, method: str | None, slope: float | None = None
) -> Study:
    """With no `method`, all are tried, and the default one is the result."""
    if slope is not None and method not in (None, "en1990"):
        raise InputError(f"{method} fits the slope; --slope is for --method en1990")
    tests, chosen = normalising.apply(table), method or DEFAULT_METHOD
    fits, refusals = {}, {}
    for name in [method] if method else METHODS:
        fixed = slope if name == "en1990" else None
        try:
            fits[name] = fit_sn_curve(
                tests.ranges_mpa, tests.cycles, tests.runouts, method=name, slope=fixed
            )
        except InputError as error:
            refusals[name] = str(error)
    if chosen in refusals:
        raise InputError(f"{table.source}: {refusals[chosen]}")
    return Study(table, normalising, tests, chosen, fits, refusals)


def _doubts_of_tests(tests: Specimens) -> Iterator[str]:
    lives = tests.failures.cycles
    if not lives.min() <= REFERENCE_CYCLES <= lives.max():
        yield (
            f"2 million cycles lies outside the failures, which are from {lives.min():,.0f} to "
            f"{lives.max():,.0f} cycles, so the strength is extrapolated"
        )
    if len(lives) < _FEW_FAILURES:
        yield f"with only {len(lives)} failures the scatter, and so the strength, is uncertain"
    if short := int((lives < _LOW_CYCLES).sum()):
        yield (
            f"{short} of the failures came before {_LOW_CYCLES:,.0f} cycles, where the steel may "
            "yield and follow another line; compare with a fit that leaves them out"
        )
    if early := int((tests.cycles[tests.runouts] < np.median(lives)).sum()):
        yield (
            f"{early} run-out(s) stopped sooner than most failures came; check the marks, since an "
            "early failure that is taken for a run-out lifts the curve"
        )
    if tests.failures.levels() == 1:
        yield "the failures are all at one stress level, so they cannot confirm the slope"


def _doubts_of_fit(tests: Specimens, method: str, fit: Fit) -> Iterator[str]:
    if method == "inverse":
        yield (
            "inverse regresses log S on log N and counts run-outs as failures, which flattens the "
            "curve and overstates long lives; use it to retrace published curves, not for design"
        )
    if fit.strength_mpa > _STRONGEST_DETAIL_MPA:
        yield (
            f"{fit.strength_mpa:.0f} MPa is far above plain rolled steel's 160 MPa; check that the "
            "column holds stress ranges in MPa, or give the unit in its heading"
        )
    if isinstance(fit, LineFit) and fit.log_n_sd < _LEAST_REAL_SD:
        yield "the failures hardly scatter, so the design curve has almost no margin"
    if isinstance(fit, WeibullField):
        yield (
            "the field's 5 % curve is a best estimate for constant amplitude, with no margin for "
            "the number of tests; under traffic, ranges below its endurance limit do damage too"
        )
    # Tests at one level give no free line to compare with.
    with suppress(InputError):
        low, high = fit_e739(tests).m_interval or (0.0, 0.0)
        if method == "en1990" and not low <= fit.m <= high:
            yield (
                f"the tests put the slope between {low:.1f} and {high:.1f} (95 % confidence), not "
                f"at {fit.m:g}; give --slope, or use a method that fits it"
            )
        elif method != "en1990" and low <= 0:
            yield (
                f"the tests leave the slope open, from {low:.1f} to {high:.1f} (95 % confidence); "
                "add tests at other levels, or use --method en1990"
            )
        default_mpa = fit_prediction(tests).strength_mpa
        if fit.strength_mpa > _NOTABLY_HIGHER * default_mpa:
            yield (
                f"{method} gives {fit.strength_mpa:.1f} MPa where {DEFAULT_METHOD} gives "
                f"{default_mpa:.1f} MPa, so this strength rests on the choice of method"
            )
