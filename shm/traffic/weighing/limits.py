"""How good a weighing must be to give a record."""

from dataclasses import dataclass

from shm.traffic.records import HEAVIEST_AXLE_KN


@dataclass(frozen=True)
class Limits:
    residual: float = 0.15
    uncertainty: float = 0.05
    axle_kn: float = HEAVIEST_AXLE_KN
    low_pass_hz: float | None = None  # of the filter that the signals went through
