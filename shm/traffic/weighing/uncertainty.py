"""How far a train's gross weight may be from the true one."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass

# Inertia passes for weight: about (v / this)^2 of it, on simulated spans of 2.5 to 20 m.
_AMPLIFYING_M_S = 200.0
# The loads take up part of what the lines get wrong, so not all of that shows as residual.
_OF_RESIDUAL = 0.5
# A gain that all gauges share in one direction passes for weight, and nothing in the signals shows
# it. On the Lerelva bridge, it makes like trains 13 % lighter or 19 % heavier.
_OTHER_DIRECTION = 0.11


@dataclass(frozen=True)
class Uncertainty:
    """The parts of the gross weight's standard uncertainty, each as a share of the weight."""

    speed: float  # the weight is in proportion to the fitted speed
    amplification: float  # at another speed than the known trains'
    fit: float
    gauges: float  # they are not in the proportions of the calibration
    direction: float  # no known train ran this way
    known_trains: float  # the lines do not give their weights back

    @property
    def total(self) -> float:
        return math.hypot(*astuple(self))


def amplification(speed_m_s: float, known_m_s: float) -> float:
    """Return the share of the weight that dynamic amplification may add or take away."""
    return abs(speed_m_s**2 - known_m_s**2) / _AMPLIFYING_M_S**2


def known_error(weighed_kn: Sequence[float], known_kn: Sequence[float]) -> float:
    """Return the root mean square of the relative errors of the known trains, as weighed back."""
    errors = [weighed / known - 1 for weighed, known in zip(weighed_kn, known_kn, strict=True)]
    return math.hypot(*errors) / math.sqrt(len(errors))


def uncertainty_of(
    speed_m_s: float,
    direction: int | None,
    known_m_s: Mapping[int, float],
    *,
    speed_error: float,
    residual: float,
    disproportion: float,
    stray: float = 0.0,
    known_trains: float = 0.0,
) -> Uncertainty:
    """Return the uncertainty. `known_m_s` has the known trains' speed in each direction they ran.

    `disproportion` is how much less one gauge reads against another than in the calibration. Any
    of the gauges may be the right one, which is a rectangular distribution. `stray` is the share
    of the weight that was dropped, as too light for axles.
    """
    speeds = [speed for way, speed in known_m_s.items() if way == direction]
    return Uncertainty(
        speed=speed_error,
        amplification=max(
            (amplification(speed_m_s, known) for known in speeds or known_m_s.values()), default=0.0
        ),
        fit=max(_OF_RESIDUAL * residual, stray),
        gauges=disproportion / math.sqrt(3),
        direction=0.0 if speeds else _OTHER_DIRECTION,
        known_trains=known_trains,
    )
