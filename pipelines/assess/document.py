"""An assessment as plain values, for JSON. Every detail has every key; an unknown one is null."""

from datetime import date
from typing import Any

from connectors.times import iso
from pipelines.assess.assessment import Assessment
from pipelines.assess.forecast import Forecast
from pipelines.assess.results.reliability import life_percentiles, prefixed, reliability_row
from pipelines.assess.verification import verification_document
from shm.version import __version__

_YEARS_AHEAD = (0, 1, 2, 5, 10, 20, 30, 50, 75, 100)
_FATIGUE_KEYS = (
    *("reliability_basis", "beta", "beta_error", "beta_bound", "pf", "pf_error"),
    *("annual_beta", "annual_beta_error", "annual_beta_bound", "annual_pf"),
    *("target_beta", "years_to_target", "remaining_life_error_years", "next_inspection"),
    *("life_years", "median_critical_mm", "reliability", "drivers", "effective_samples"),
    *("without_last_inspection", "governs", "bending"),
)
_NOT_ABOUT_RESULTS = ("details.", "gauges", "files.", "keep.", "simulated")


def assessment_document(assessment: Assessment) -> dict[str, Any]:
    record, forecast = assessment.record, assessment.forecast
    fatigue = _fatigue(forecast) if forecast else {}
    verification = verification_document(assessment)
    return {
        "bridge": assessment.bridge.id,
        "detail": assessment.detail,
        "simulated": assessment.bridge.settings.simulated,
        "as_of": iso(assessment.as_of_ns),
        "passages": len(record.standing.passages),
        "damage": assessment.damage,
        "damage_measured": record.damage,
        "damage_before_monitoring": forecast and forecast.exposure.damage_before,
        "damage_in_gaps": forecast and forecast.exposure.damage_in_gaps,
        "remaining_life_years": assessment.remaining_life_years,
        "remaining_life_basis": forecast and forecast.end_of_life[1],
        "miner_life_years": forecast and forecast.years_until(forecast.miner_year),
        **{key: fatigue.get(key) for key in _FATIGUE_KEYS},
        "inspections": [one.document() for one in assessment.evidence.inspections],
        "no_forecast": assessment.no_forecast,
        "h": _h(assessment),
        "traffic": forecast and _traffic(forecast),
        "data": record.summary(),
        "verification": verification,
        "warnings": list(dict.fromkeys([*assessment.warnings, *verification["warnings"]])),
        **assessment_inputs(assessment),
    }


def _fatigue(forecast: Forecast) -> dict[str, Any]:
    fatigue, year = forecast.fatigue, forecast.exposure.year
    lives, is_crack = fatigue.lives, fatigue.basis == "crack"
    rows = [
        {"years_ahead": ahead, **reliability_row(lives, year + ahead)} for ahead in _YEARS_AHEAD
    ]
    return {
        **rows[0],
        "reliability_basis": fatigue.basis,
        "target_beta": fatigue.target_beta,
        "years_to_target": forecast.years_until(fatigue.target_year),
        "remaining_life_error_years": (
            fatigue.target_year_error if forecast.end_of_life[1] == "crack" else None
        ),
        "next_inspection": _iso_date(forecast.next_inspection),
        "life_years": life_percentiles(lives),
        "median_critical_mm": lives.median_critical_mm if is_crack else None,
        "reliability": rows,
        "drivers": lives.drivers(fatigue.target_year),
        "effective_samples": round(lives.effective_samples),
        "without_last_inspection": _without_last_inspection(forecast),
        "governs": forecast.governs,
        "bending": _bending(forecast),
    }


def _without_last_inspection(forecast: Forecast) -> dict[str, Any] | None:
    fatigue = forecast.fatigue
    if fatigue.without_last is None:
        return None
    return {
        **prefixed("", fatigue.without_last.at(forecast.exposure.year)),
        "next_inspection": _iso_date(forecast.date_of(fatigue.due_year_without_last)),
    }


def _bending(forecast: Forecast) -> dict[str, Any] | None:
    if (bending := forecast.bending) is None:
        return None
    betas = [bending.over_time.beta(forecast.exposure.year + ahead) for ahead in _YEARS_AHEAD]
    return {
        "beta": betas[0],
        "uncracked_beta": bending.over_time.uncracked_beta,
        "target_beta": bending.target_beta,
        "years_to_target": forecast.years_until(bending.target_year),
        "reliability": [
            {"years_ahead": ahead, "beta": beta}
            for ahead, beta in zip(_YEARS_AHEAD, betas, strict=True)
        ],
    }


def _iso_date(day: date | None) -> str | None:
    return day.isoformat() if day else None


def _h(assessment: Assessment) -> dict[str, Any] | None:
    kde = assessment.kde
    if kde is None:
        return None
    p05, p50, p95 = kde.quantile([0.05, 0.5, 0.95]).tolist()
    return {
        "exponent": assessment.bridge.settings.details[assessment.detail].resistance().exponent,
        "mean": kde.mean,
        "p05": p05,
        "p50": p50,
        "p95": p95,
        "kernel": kde.kernel,
        "bandwidth": kde.bandwidth,
    }


def _traffic(forecast: Forecast) -> dict[str, Any]:
    exposure = forecast.exposure
    return {
        "trains_per_day": exposure.traffic.trains_per_day,
        "source": "measured" if exposure.rate_is_measured else "given",
        "growth": exposure.traffic.growth,
        "load_cov": exposure.load_cov,
        "year_zero": iso(exposure.year_zero_ns),
        "age_years": exposure.year,
        "periods": [one.document() for one in exposure.past],
        "line_scale": exposure.line_scale,
    }


def assessment_inputs(assessment: Assessment) -> dict[str, Any]:
    """Return what the result rests on."""
    bridge, name = assessment.bridge.settings, assessment.detail
    bridge = bridge.model_copy(update={"monte_carlo": assessment.sampling})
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
    defaults = [key for key in bridge.defaults() if not key.startswith(_NOT_ABOUT_RESULTS)]
    own = detail.defaults(f"details.{name}.")
    if detail.crack:
        del settings["details"][name]["sn_reliability"]
        own = {key: value for key, value in own.items() if ".sn_reliability." not in key}
    return {
        "settings": settings,
        "defaults": [*defaults, *own],
        "samples": assessment.sampling.samples,
        "seed": assessment.sampling.seed,
        "version": __version__,
    }
