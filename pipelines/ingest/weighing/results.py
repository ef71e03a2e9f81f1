"""The typed results of calibrating and weighing."""

from datetime import datetime

from pydantic import ConfigDict, Field

from connectors.results import OptionalKey, Result, WarnedResult


class KnownTrainFit(Result):
    """How a known train fitted. The store keeps these keys with the calibration."""

    passage: datetime
    axle_loads_kn: list[float]
    axle_spacings_m: list[float]
    gross_kn: float
    speed_kmh: float
    speed_is_fitted: bool
    direction: int
    residual: float
    weighed_gross_kn: float
    weighed_speed_kmh: float


class CalibratedLine(Result):
    detail: str
    peak_mpa_per_kn: float
    peak_at_m: float
    misfit_mpa: float
    mpa_per_kn: list[float]  # the mean of the two directions
    # Where known trains ran both ways:
    forward_mpa_per_kn: OptionalKey[list[float]]
    reverse_mpa_per_kn: OptionalKey[list[float]]


class CalibrationSummary(WarnedResult):
    model_config = ConfigDict(serialize_by_alias=True)

    bridge: str
    made: str
    since: datetime | None = Field(serialization_alias="from")
    known_trains: list[KnownTrainFit]
    has_bogies: bool
    tells_bogies_apart: bool
    resolution_m: float
    positions_m: list[float]
    lines: list[CalibratedLine]
    influence_toml: OptionalKey[str]


class WeighedTrain(WarnedResult):
    time: datetime
    speed_kmh: float
    direction: int | None
    gross_kn: float
    length_m: float
    has_bogies: bool
    loads_kn: list[float]
    spacings_m: list[float]
    residual: float
    uncertainty: float  # the gross weight's standard uncertainty, as a share
    uncertainty_kn: float
    uncertainty_parts: dict[str, float]  # their squares add up to its square


class UnweighedTrain(Result):
    time: datetime
    reason: str


class WeighedTrains(Result):
    bridge: str
    trains: list[WeighedTrain]
    not_weighed: list[UnweighedTrain]
    bwim_records: OptionalKey[int] = None
