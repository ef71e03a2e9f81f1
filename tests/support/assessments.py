"""Made-up typed assessments. The model refuses a key that is missing or of the wrong type."""

from datetime import date

from pipelines.assess.results.assessment import Assessment, load_assessment
from pipelines.assess.results.curve import ForecastVerification, NamedCurve
from pipelines.assess.results.data import DataSummary, InspectionSummary
from shm.fatigue import en1993_curve

TODAY = date(2026, 3, 15)
DATA = {name: 0 for name, field in DataSummary.model_fields.items() if field.is_required()} | {
    "start": "2026-02-15T00:00:00Z",
    "end": "2026-03-15T00:00:00Z",
    "covered_days": 28,
    "faults": {},
}
_CHECK = {"damage": 0.3, "equivalent_range_mpa": 48, "utilisation": 0.67, "holds": True}
_PERIOD = _CHECK | {"years": 90, "stress_reserve": 1.3}
_VERIFICATION = dict.fromkeys(ForecastVerification.model_fields, 1) | {
    "curve": NamedCurve.of("en1993:71", en1993_curve(71)),
    "stress": "nominal",
    "mean_stress": "none",
    "record": None,
    "to_date": _PERIOD,
    "design_life": _PERIOD | {"is_over": False},
    "warnings": [],
}
_WITHIN_TARGET = {
    "bridge": "b",
    "detail": "d",
    "simulated": True,
    "as_of": "2026-03-15T23:59:59.999999Z",
    "passages": 300,
    "damage": 0.3,
    "damage_measured": 0.001,
    "damage_before_monitoring": 0.299,
    "damage_in_gaps": 0,
    "remaining_life_years": 40.0,
    "remaining_life_basis": "crack",
    "miner_life_years": 200.0,
    "reliability_basis": "crack",
    "beta": 4.0,
    "beta_counted_from": "1936-06-01",
    "pf": 3.2e-5,
    "target_beta": 3.1,
    "years_to_target": 40.0,
    "next_inspection": "2066-03-15",
    "life_years": {"p05": 200, "p50": 500, "p95": 1200},
    "reliability": [],
    "drivers": {},
    "effective_samples": 1000,
    "inspections": [],
    "no_forecast": None,
    "h": None,
    "traffic": {
        "trains_per_day": 21,
        "source": "measured",
        "growth": 0,
        "load_cov": 0.06,
        "year_zero": "1936-06-01T00:00:00Z",
        "age_years": 90,
        "periods": [],
        "line_scale": None,
    },
    "data": DATA,
    "verification": _VERIFICATION,
    "warnings": [],
    "settings": {"opened": "1936-06-01"},
    "defaults": [],
    "samples": 1000,
    "seed": 1,
    "version": "0",
}


def assessment(**changes):
    assert changes.keys() <= Assessment.model_fields.keys()
    return load_assessment(_WITHIN_TARGET | changes)


def bending(beta):
    figures = {"beta": beta, "uncracked_beta": 5, "target_beta": 3.1, "years_to_target": 0}
    return figures | {"reliability": []}


def inspection(result, day):
    recorded = f"{day}T12:00:00Z"
    return InspectionSummary(
        id=1, detail="d", date=day, result=result, recorded=recorded, withdrawn=None
    )
