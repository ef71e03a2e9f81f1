"""The fits of one table, and what speaks against trusting them."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from connectors.sheets.sn_tests import SpecimenTable
from pipelines.studies.sn_fit.normalising import Normalising
from shm.errors import InputError
from shm.fatigue.catalogue import CatalogueEntry
from shm.fatigue.curves import REFERENCE_CYCLES, SNCurve
from shm.fatigue.fitting.castillo import WeibullField
from shm.fatigue.fitting.lines import LineFit, fit_e739, fit_prediction
from shm.fatigue.fitting.methods import DEFAULT_METHOD, Fit
from shm.fatigue.fitting.specimens import Specimens
from shm.formatting import count
from shm.notices import Notice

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
    errors: dict[str, str]  # why a method that was tried gave no fit
    curve: SNCurve  # for the bridge file
    catalogue: list[CatalogueEntry]  # the curves to compare

    @property
    def fit(self) -> Fit:
        return self.fits[self.method]

    def warnings(self) -> list[Notice]:
        return [
            *self.table.warnings,
            *self.normalising.warnings(self.table),
            *_test_warnings(self.tests),
            *_fit_warnings(self.tests, self.method, self.fit),
        ]


def _test_warnings(tests: Specimens) -> Iterator[Notice]:
    lives = tests.failures.cycles
    if not lives.min() <= REFERENCE_CYCLES <= lives.max():
        text = (
            f"2 million cycles lies outside the failures, which are from {lives.min():,.0f} to "
            f"{lives.max():,.0f} cycles, so the strength is extrapolated"
        )
        yield Notice("strength_extrapolated", "caution", text)
    if len(lives) < _FEW_FAILURES:
        text = f"with only {len(lives)} failures the scatter, and so the strength, is uncertain"
        yield Notice("few_failures", "caution", text)
    if short := int((lives < _LOW_CYCLES).sum()):
        text = (
            f"{short} of the failures came before {_LOW_CYCLES:,.0f} cycles, where the steel may "
            "yield and follow another line; compare with a fit that leaves them out"
        )
        yield Notice("low_cycle_failures", "caution", text)
    if early := int((tests.cycles[tests.runouts] < np.median(lives)).sum()):
        text = (
            f"{count(early, 'run-out')} stopped sooner than most failures came; check the marks, "
            "since an early failure that is taken for a run-out lifts the curve"
        )
        yield Notice("early_runouts", "unsafe", text)
    if tests.failures.levels() == 1:
        text = "the failures are all at one stress level, so they cannot confirm the slope"
        yield Notice("one_stress_level", "caution", text)


def _fit_warnings(tests: Specimens, method: str, fit: Fit) -> Iterator[Notice]:
    if method == "inverse":
        text = (
            "inverse regresses log S on log N and counts run-outs as failures, which flattens the "
            "curve and overstates long lives; use it to retrace published curves, not for design"
        )
        yield Notice("inverse_regression", "unsafe", text)
    if fit.strength_mpa > _STRONGEST_DETAIL_MPA:
        text = (
            f"{fit.strength_mpa:.0f} MPa is far above plain rolled steel's 160 MPa; check that the "
            "column holds stress ranges in MPa, or give the unit in its heading"
        )
        yield Notice("implausible_strength", "unsafe", text)
    if isinstance(fit, LineFit) and fit.log_n_sd < _LEAST_REAL_SD:
        text = "the failures hardly scatter, so the design curve has almost no margin"
        yield Notice("little_test_scatter", "unsafe", text)
    if isinstance(fit, WeibullField):
        text = (
            "the field's 5 % curve is a best estimate for constant amplitude, with no margin for "
            "the number of tests; under traffic, ranges below its endurance limit do damage too"
        )
        yield Notice("field_without_margin", "unsafe", text)
    # Tests at one level give no free line to compare with.
    with suppress(InputError):
        low, high = fit_e739(tests).m_interval or (0.0, 0.0)
        if method == "en1990" and not low <= fit.m <= high:
            text = (
                f"the tests put the slope between {low:.1f} and {high:.1f} (95 % confidence), not "
                f"at {fit.m:g}; give --slope, or use a method that fits it"
            )
            yield Notice("slope_against_tests", "caution", text)
        elif method != "en1990" and low <= 0:
            text = (
                f"the tests leave the slope open, from {low:.1f} to {high:.1f} (95 % confidence); "
                "add tests at other levels, or use --method en1990"
            )
            yield Notice("slope_uncertain", "caution", text)
        default_mpa = fit_prediction(tests).strength_mpa
        if fit.strength_mpa > _NOTABLY_HIGHER * default_mpa:
            text = (
                f"{method} gives {fit.strength_mpa:.1f} MPa where {DEFAULT_METHOD} gives "
                f"{default_mpa:.1f} MPa, so this strength rests on the choice of method"
            )
            yield Notice("strength_rests_on_method", "unsafe", text)
