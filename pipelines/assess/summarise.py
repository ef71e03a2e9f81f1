"""From an analysis, with its samples and cycles, to the assessment that everything else reads."""

from dataclasses import asdict
from datetime import date

from connectors.times import to_datetime
from pipelines.assess.analysis import Analysis
from pipelines.assess.forecast import Forecast
from pipelines.assess.results.assessment import (
    Assessment,
    BendingAhead,
    BendingSummary,
    ForecastAssessment,
    ReliabilityAhead,
    WithoutLastInspection,
)
from pipelines.assess.results.curve import ForecastVerification
from pipelines.assess.results.data import DamageStressSummary, Inputs, TrafficSummary
from pipelines.assess.results.reliability import LifePercentiles
from pipelines.assess.verification import verification_of
from shm.version import __version__

_YEARS_AHEAD = (0, 1, 2, 5, 10, 20, 30, 50, 75, 100)
# Their defaults are not listed, or are listed for the assessed detail alone.
_UNLISTED_DEFAULTS = ("details.", "gauges", "files.", "keep.", "simulated")


def assessment_of(analysis: Analysis) -> Assessment:
    """Return the figures of an analysis, as a `ForecastAssessment` if it has a forecast."""
    history = analysis.history
    verification = verification_of(analysis, with_settings_warnings=True)
    routine = routine_inspection(analysis)
    measured = Assessment(
        bridge=analysis.bridge.id,
        detail=analysis.detail,
        simulated=analysis.bridge.settings.simulated,
        as_of=to_datetime(analysis.as_of_ns),
        passages=len(history.selection.passages),
        damage=analysis.damage,
        damage_measured=history.damage,
        inspections=[inspection.summary() for inspection in analysis.in_force.inspections],
        next_inspection=routine,
        routine_inspection=routine,
        no_forecast=analysis.no_forecast,
        h=_damage_stress(analysis),
        data=history.summary(),
        verification=verification,
        warnings=list(dict.fromkeys([*analysis.warnings, *verification.warnings])),
        **dict(inputs_of(analysis)),
    )
    return _with_forecast(measured, analysis, analysis.forecast) if analysis.forecast else measured


def routine_inspection(analysis: Analysis, without: int | None = None) -> date | None:
    """Return the day by the longest interval. With no inspection, it counts from the opening."""
    bridge, span_ns = analysis.bridge.settings, analysis.history.span_ns
    if (years := analysis.settings.longest_inspection_interval_years) is None:
        return None
    start_ns = span_ns[0] if span_ns else analysis.as_of_ns
    if analysis.extrapolation:
        start_ns = analysis.extrapolation.year_zero_ns
    start = bridge.opened or to_datetime(start_ns, bridge.timezone).date()
    return analysis.in_force.routine_due(years, start, without)


def _earlier(*days: date | None) -> date | None:
    return min(filter(None, days), default=None)


def _with_forecast(
    measured: Assessment, analysis: Analysis, forecast: Forecast
) -> ForecastAssessment:
    fatigue, extrapolation = forecast.fatigue, forecast.extrapolation
    lives, (end_year, basis) = fatigue.lives, forecast.end_of_life
    reliability = [
        ReliabilityAhead.of(lives, extrapolation.year + ahead, years_ahead=ahead)
        for ahead in _YEARS_AHEAD
    ]
    kept = measured.model_fields_set - {"verification", "next_inspection"}
    last = measured.model_copy(update={"reliability_basis": fatigue.basis}).last_counted_inspection
    return ForecastAssessment(
        **{name: getattr(measured, name) for name in kept},
        verification=ForecastVerification(**dict(measured.verification)),
        **reliability[0].model_dump(exclude={"year", "years_ahead"}),
        damage_before_monitoring=extrapolation.damage_before,
        damage_in_gaps=extrapolation.damage_in_gaps,
        remaining_life_years=forecast.years_until(end_year),
        remaining_life_basis=basis,
        miner_life_years=forecast.years_until(forecast.miner_year),
        reliability_basis=fatigue.basis,
        target_beta=fatigue.target_beta,
        years_to_target=forecast.years_until(fatigue.target_year),
        remaining_life_error_years=fatigue.target_year_error if basis == fatigue.basis else None,
        next_inspection=_earlier(forecast.next_inspection, measured.routine_inspection),
        calculated_inspection=forecast.next_inspection,
        beta_counted_from=forecast.date_of(fatigue.outlook.counted_from()),
        life_years=LifePercentiles.of(lives),
        median_critical_mm=lives.median_critical_mm if fatigue.basis == "crack" else None,
        critical_limit=lives.critical_limit,
        similar=fatigue.outlook.problem.similar,
        with_prudent_defaults=list(analysis.prudent),
        other_ways=list(analysis.other_ways),
        reliability=reliability,
        drivers=lives.drivers(fatigue.target_year),
        effective_samples=round(lives.effective_samples),
        without_last_inspection=_without(last.id, analysis, forecast) if last else None,
        governs=forecast.governs,
        bending=_bending(forecast),
        traffic=_traffic(forecast),
    )


def _without(last_id: int, analysis: Analysis, forecast: Forecast) -> WithoutLastInspection | None:
    fatigue = forecast.fatigue
    if fatigue.without_last is None:
        return None
    return WithoutLastInspection(
        **asdict(fatigue.without_last.at(forecast.extrapolation.year)),
        beta_counted_from=forecast.date_of(fatigue.outlook.counted_from(-1)),
        next_inspection=_earlier(
            forecast.inspection_without_last, routine_inspection(analysis, last_id)
        ),
    )


def _bending(forecast: Forecast) -> BendingSummary | None:
    if (bending := forecast.bending) is None:
        return None
    year = forecast.extrapolation.year
    reliability = [
        BendingAhead(years_ahead=ahead, beta=bending.over_time.beta(year + ahead))
        for ahead in _YEARS_AHEAD
    ]
    return BendingSummary(
        beta=reliability[0].beta,
        uncracked_beta=bending.over_time.uncracked_beta,
        target_beta=bending.target_beta,
        years_to_target=forecast.years_until(bending.target_year),
        reliability=reliability,
    )


def _damage_stress(analysis: Analysis) -> DamageStressSummary | None:
    if (kde := analysis.kde) is None:
        return None
    p05, p50, p95 = kde.quantile([0.05, 0.5, 0.95]).tolist()
    return DamageStressSummary(
        exponent=analysis.settings.resistance().exponent,
        mean=kde.mean,
        p05=p05,
        p50=p50,
        p95=p95,
        kernel=kde.kernel,
        bandwidth=kde.bandwidth,
    )


def _traffic(forecast: Forecast) -> TrafficSummary:
    extrapolation = forecast.extrapolation
    return TrafficSummary(
        trains_per_day=extrapolation.traffic.trains_per_day,
        source="measured" if extrapolation.rate_is_measured else "given",
        growth=extrapolation.traffic.growth,
        past_growth=extrapolation.traffic.growth_before,
        load_cov=extrapolation.load_cov,
        damage_load_bound=extrapolation.load_bounds.of_damage,
        beta_load_bound=extrapolation.load_bounds.of_beta,
        year_zero=to_datetime(extrapolation.year_zero_ns),
        age_years=extrapolation.year,
        periods=[period.summary() for period in extrapolation.past],
        line_scale=extrapolation.line_scale,
    )


def inputs_of(analysis: Analysis) -> Inputs:
    bridge, name = analysis.bridge.settings, analysis.detail
    bridge = bridge.model_copy(update={"monte_carlo": analysis.sampling})
    detail = bridge.details[name]
    settings = bridge.model_dump(
        mode="json",
        exclude_none=True,
        exclude={
            "keep": True,
            "details": bridge.details.keys() - {name},
            "gauges": bridge.gauges.keys() - set(detail.gauges),
        },
    )
    defaults = [key for key in bridge.defaults() if not key.startswith(_UNLISTED_DEFAULTS)]
    own = detail.defaults(f"details.{name}.")
    if detail.crack:
        del settings["details"][name]["sn_reliability"]
        own = [key for key in own if ".sn_reliability." not in key]
    return Inputs(
        settings=settings,
        defaults=[*defaults, *own],
        samples=analysis.sampling.samples,
        seed=analysis.sampling.seed,
        version=__version__,
    )
