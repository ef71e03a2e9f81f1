"""`shm verify`: the equivalent range at 2 million cycles and its utilisation, as plain values."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from connectors.store import open_store
from connectors.times import iso
from pipelines.assess.passages.selection import select_passages
from pipelines.assess.results.curve import curve_document
from pipelines.assess.traffic.extrapolation import Exposure
from pipelines.assess.traffic.miner import MinerSum, miner_sum_of
from pipelines.site import Bridge
from pipelines.site.settings.detail import DetailTable
from shm.fatigue.curves import REFERENCE_CYCLES, miner_damage
from shm.fatigue.verification import stress_reserve, verify
from shm.version import __version__

if TYPE_CHECKING:
    from pipelines.assess.assessment import Assessment


def verification_document(
    assessment: "Assessment", design_life_years: float | None = None
) -> dict[str, Any]:
    """Return the verification of an assessed detail. A period that cannot be told is None."""
    loading = MinerSum(
        assessment.bridge,
        assessment.detail,
        assessment.as_of_ns,
        assessment.record,
        assessment.forecast.exposure if assessment.forecast else None,
        assessment.no_forecast,
    )
    document = verification_of(loading, design_life_years)
    warnings = dict.fromkeys([*loading.settings.doubts(), *document["warnings"]])
    return {**document, "warnings": list(warnings)}


def verify_detail(
    bridge: Bridge, detail: str, as_of_ns: int, design_life_years: float | None
) -> dict[str, Any]:
    with open_store(bridge.store_path) as store, store.transaction(write=False):
        loading = miner_sum_of(
            bridge, store, detail, select_passages(bridge, store, detail, as_of_ns)
        )
    document = verification_of(loading, design_life_years)
    return {
        **basis_document(loading),
        **document,
        "warnings": [*loading.data_warnings, *document["warnings"], *life_warnings(document)],
    }


def basis_document(loading: MinerSum) -> dict[str, Any]:
    """Return what a result rests on, whatever the curve."""
    exposure = loading.exposure
    return {
        "bridge": loading.bridge.id,
        "detail": loading.detail,
        "simulated": loading.bridge.settings.simulated,
        "as_of": iso(loading.as_of_ns),
        "passages": len(loading.record.standing.passages),
        "data": loading.record.summary(),
        "trains_per_day": exposure and exposure.traffic.trains_per_day,
        "growth": exposure and exposure.traffic.growth,
        "no_forecast": loading.no_forecast,
        "version": __version__,
    }


def verification_of(loading: MinerSum, design_life_years: float | None) -> dict[str, Any]:
    settings, record, exposure = loading.settings, loading.record, loading.exposure
    years = design_life_years or settings.design_life_years
    return {
        **_strength(settings),
        "record": (
            {"covered_days": record.covered_days, **_check(record.damage, settings)}
            if record.standing.counts.any()
            else None
        ),
        "to_date": exposure and _period(loading, exposure, exposure.year),
        "design_life": exposure
        and {**_period(loading, exposure, years), "is_over": years < exposure.year},
        "miner_life_years": loading.miner_life_years,
        "warnings": [*settings.curve_warnings(), *loading.ripple_warnings()],
    }


def _strength(settings: DetailTable) -> dict[str, Any]:
    curve, effect = settings.characteristic_curve(), settings.applied_size_effect()
    strength_mpa = curve.range_at(REFERENCE_CYCLES)
    return {
        "curve": {"name": settings.curve_name, **curve_document(curve)},
        "stress": settings.stress_kind,
        "stress_factor": settings.stress_factor,
        "dead_load_mpa": settings.dead_load_mpa,
        "mean_stress": settings.rule,
        "ultimate_mpa": settings.goodman_ultimate_mpa,
        "size_factor": float(effect.factor(settings.thickness_mm or 0)) if effect else 1.0,
        "gamma_mf": settings.gamma_mf,
        "gamma_ff": settings.gamma_ff,
        "design_strength_mpa": strength_mpa / settings.gamma_mf,
    }


def _check(damage: float, settings: DetailTable) -> dict[str, Any]:
    return {**asdict(verify(damage, settings.design_curve())), "holds": damage <= 1}


def _period(loading: MinerSum, exposure: Exposure, year: float) -> dict[str, Any]:
    damage, curve = loading.damage_by(exposure, year), loading.settings.design_curve()
    cycles = loading.cycles_by(exposure, year)
    # These cycles are pooled, so they are brought to the same damage, and the same verdict.
    pooled_damage = miner_damage(cycles, curve)
    counts = cycles.counts * (damage / pooled_damage if damage and pooled_damage else 1.0)
    return {
        "years": year,
        **_check(damage, loading.settings),
        "stress_reserve": stress_reserve(cycles.ranges, counts, curve),
    }


def life_warnings(verification: dict[str, Any]) -> list[str]:
    life = verification["design_life"]
    if life is None or not life["is_over"]:
        return []
    return [
        f"the detail is {verification['to_date']['years']:.1f} years old, so a design life of "
        f"{life['years']:g} years says nothing of its future; give a longer design_life_years"
    ]
