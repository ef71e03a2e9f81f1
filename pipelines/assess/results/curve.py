"""An S-N curve, and the verification of a detail on it."""

from dataclasses import asdict
from typing import Self

from connectors.results import Result, Unbounded, WarnedResult
from shm.fatigue.curves import SNCurve


class NamedCurve(Result):
    name: str
    strength_mpa: float  # at 2 million cycles
    slopes: tuple[float, ...]
    knee_cycles: tuple[float, ...]
    cutoff_cycles: float | None
    knee_ranges_mpa: tuple[float, ...]
    cutoff_range_mpa: float | None

    @classmethod
    def of(cls, name: str, curve: SNCurve, **more: object) -> Self:
        """Return the curve under this name. `more` are the fields that a subclass adds."""
        cutoff = curve.cutoff_cycles
        ranges = {
            "knee_ranges_mpa": [curve.range_at(knee) for knee in curve.knee_cycles],
            "cutoff_range_mpa": curve.range_at(cutoff) if cutoff else None,
        }
        return cls.model_validate({"name": name, **asdict(curve), **ranges, **more})


class Check(Result):
    """Miner's sum as one range at 2 million cycles, by EN 1993-1-9, annex A."""

    damage: float
    equivalent_range_mpa: float
    utilisation: float
    holds: bool


class MeasuredCheck(Check):
    covered_days: float


class PeriodCheck(Check):
    """The check of all trains in so many years from the opening."""

    years: float
    stress_reserve: Unbounded  # the factor on all ranges at which the damage is 1


class DesignLifeCheck(PeriodCheck):
    is_over: bool


class CurveVerification(WarnedResult):
    """A detail's strength, and the checks on it. One that the data cannot give is None."""

    curve: NamedCurve
    stress: str
    stress_factor: float
    dead_load_mpa: float
    mean_stress: str
    ultimate_mpa: float | None
    size_factor: float
    gamma_mf: float
    gamma_ff: float
    design_strength_mpa: float
    record: MeasuredCheck | None
    to_date: PeriodCheck | None
    design_life: DesignLifeCheck | None
    miner_life_years: float | None


class ForecastVerification(CurveVerification):
    """The verification of a detail whose traffic can be extrapolated."""

    to_date: PeriodCheck
    design_life: DesignLifeCheck
    miner_life_years: Unbounded
