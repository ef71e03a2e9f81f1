"""How good a weighing must be to give a record."""

from dataclasses import dataclass

from shm.traffic.records import HEAVIEST_AXLE_KN

# How much less one gauge may read against another than in the calibration. On the Lerelva bridge,
# trains of another kind differ by 8 %, and by 16 % if they also run the other way.
USUAL_DISPROPORTION, MOST_DISPROPORTION, MOST_DISPROPORTION_BY_DIRECTION = 0.08, 0.12, 0.18


@dataclass(frozen=True)
class Limits:
    residual: float = 0.15
    uncertainty: float = 0.05  # of what the train's speed adds to the weight's uncertainty
    axle_kn: float = HEAVIEST_AXLE_KN
    low_pass_hz: float | None = None  # of the filter that the signals went through
    total_uncertainty: float = 0.2
