"""What an assessment rests on: the data, the traffic, the inspections and the settings."""

import datetime
from collections.abc import Sequence
from typing import Literal

from pydantic import JsonValue

from connectors.results import OptionalKey, Result
from pipelines.site.settings.inspection import FindingResult


class NoiseSummary(Result):
    """The hum and the noise beside the newest trains. Stresses are as measured, before the SCF."""

    h_share: float  # of h(w), that which they make
    noise_mpa: float  # the standard deviation of both together
    hum_hz: float | None  # the strongest tone, as it appears in the samples
    hum_mpa: float | None  # its amplitude
    passages: int  # how many these figures rest on

    @property
    def is_shown(self) -> bool:
        """Whether the share is larger than the estimate's own error."""
        return self.h_share >= 0.05

    @property
    def words(self) -> str:
        if self.hum_hz is None or self.hum_mpa is None:
            return f"noise (sd {self.noise_mpa:.2g} MPa)"
        hum = f"hum ({self.hum_hz:.3g} Hz, amplitude {self.hum_mpa:.2g} MPa)"
        return f"{hum} and noise (sd {self.noise_mpa:.2g} MPa in all)"


class FaintSummary(Result):
    """The events that were missed under the threshold, and the settings that would count them."""

    events: int
    swing_mpa: float
    h_share: float | None  # their h over that of the passages; None if those have none
    threshold_mpa: float
    gate_mpa: float


class DataSummary(Result):
    start: datetime.datetime | None
    end: datetime.datetime | None
    covered_days: float
    coverage: float | None  # the covered share of the time from its first span to its last
    passages_sound: int
    passages_damaged: int  # by a faulty signal
    passages_doubtful: int | None = None  # those of the damaged that count in no figure
    passages_excluded: int
    passages_calculated: int
    passages_linked: int
    stress_ratio: float | None  # measured over calculated, for trains that have both
    faults: dict[str, int]
    slow_cycles_h: float | None
    slow_cycles_damage: float | None
    noise: OptionalKey[NoiseSummary] = None
    faint_events: OptionalKey[FaintSummary] = None


class DamageStressSummary(Result):
    """The kernel density of a train's h(w), in MPa^exponent."""

    exponent: float
    mean: float
    p05: float
    p50: float
    p95: float
    kernel: str
    bandwidth: float


class PastPeriodSummary(Result):
    start: datetime.date
    end: datetime.date
    mix: str
    trains_per_day: float
    damage: float


class TrafficSummary(Result):
    trains_per_day: float
    source: Literal["measured", "given"]
    growth: float
    past_growth: float | None = None
    load_cov: float
    # The true load over the measured one, at 95 % confidence:
    damage_load_bound: float | None = None
    beta_load_bound: float | None = None
    year_zero: datetime.datetime
    age_years: float
    periods: list[PastPeriodSummary]
    line_scale: float | None


class InspectionSummary(Result):
    id: int
    detail: str
    date: datetime.date
    result: FindingResult
    method: OptionalKey[str] = None
    pod: OptionalKey[JsonValue] = None
    size_mm: OptionalKey[float] = None
    sizing_sd_mm: OptionalKey[float] = None
    initial_mm: OptionalKey[JsonValue] = None
    all_similar: OptionalKey[bool] = None
    note: OptionalKey[str] = None
    recorded: datetime.datetime
    withdrawn: datetime.datetime | None


def open_crack(inspections: Sequence[InspectionSummary]) -> InspectionSummary | None:
    """Return the latest finding of a crack, if no repair has followed it."""
    changes = [entry for entry in inspections if entry.result in ("crack", "repair")]
    return changes[-1] if changes and changes[-1].result == "crack" else None


class Inputs(Result):
    """What it takes to get the same result again."""

    settings: dict[str, JsonValue]  # as a settings file has them
    defaults: list[str]  # the keys that the file left out
    samples: int
    seed: int
    version: str
