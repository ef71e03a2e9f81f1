"""The equivalent range at 2 million cycles, and its utilisation."""

from dataclasses import asdict

from pipelines.assess.results.curve import (
    Check,
    CurveVerification,
    DesignLifeCheck,
    MeasuredCheck,
    NamedCurve,
    PeriodCheck,
)
from pipelines.assess.traffic.extrapolation import DetailExtrapolation
from pipelines.assess.traffic.miner import MinerSum
from pipelines.site.settings.detail import DetailTable
from shm.fatigue.curves import REFERENCE_CYCLES
from shm.fatigue.verification import stress_reserve, verify
from shm.traffic.equivalence import with_damage


def verification_of(
    miner_sum: MinerSum,
    design_life_years: float | None = None,
    *,
    with_settings_warnings: bool = False,
) -> CurveVerification:
    """Return the checks of the measured time, of the life so far and of the design life."""
    settings, history = miner_sum.settings, miner_sum.history
    curve, size_effect = settings.characteristic_curve(), settings.applied_size_effect()
    measured = to_date = design_life = None
    if history.selection.counts.any():
        check = _check(history.damage, settings)
        measured = MeasuredCheck(**dict(check), covered_days=history.covered_days)
    if extrapolation := miner_sum.extrapolation:
        years = design_life_years or settings.design_life_years
        to_date = _period(miner_sum, extrapolation, extrapolation.year)
        design_life = DesignLifeCheck(
            **dict(_period(miner_sum, extrapolation, years)), is_over=years < extrapolation.year
        )
    warnings = settings.warnings() if with_settings_warnings else settings.curve_warnings()
    return CurveVerification(
        curve=NamedCurve.of(settings.curve_name, curve),
        stress=settings.stress_kind,
        stress_factor=settings.stress_factor,
        dead_load_mpa=settings.dead_load_mpa,
        mean_stress=settings.rule,
        ultimate_mpa=settings.goodman_ultimate_mpa,
        size_factor=float(size_effect.factor(settings.thickness_mm or 0)) if size_effect else 1.0,
        gamma_mf=settings.gamma_mf,
        gamma_ff=settings.gamma_ff,
        design_strength_mpa=curve.range_at(REFERENCE_CYCLES) / settings.gamma_mf,
        record=measured,
        to_date=to_date,
        design_life=design_life,
        miner_life_years=miner_sum.miner_life_years,
        warnings=[*warnings, *miner_sum.ripple_warnings()],
    )


def _check(damage: float, settings: DetailTable) -> Check:
    return Check(**asdict(verify(damage, settings.design_curve())), holds=damage <= 1)


def _period(miner_sum: MinerSum, extrapolation: DetailExtrapolation, year: float) -> PeriodCheck:
    damage, curve = extrapolation.anchored_damage_by(year), miner_sum.settings.design_curve()
    # These cycles are pooled, so they are brought to the same damage, and the same verdict.
    cycles = with_damage(miner_sum.cycles_by(extrapolation, year), damage, curve)
    return PeriodCheck(
        **dict(_check(damage, miner_sum.settings)),
        years=year,
        stress_reserve=stress_reserve(cycles.ranges, cycles.counts, curve),
    )
