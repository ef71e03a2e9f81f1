"""One train's crossing, as a weigh-in-motion system or the weighing reports it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from shm.arrays import SECOND_NS, Floats, Ints
from shm.errors import InputError
from shm.formatting import count
from shm.traffic.crossing import Axles

_BIN_KN = 10
KN_PER_TONNE = 9.80665
HEAVIEST_AXLE_KN = 500.0

_LIGHTEST_AXLE_KN = 5
# Every axle in tonnes lies below this, and no train's heaviest in kN.
_LIGHTEST_TRAIN_KN = 40
_MOST_AXLES, _MOST_AXLES_A_BOGIE = 3000, 3
_SPEEDS_KMH = (1, 500)
_SPACINGS_M = (0.2, 100)


@dataclass(frozen=True, eq=False)
class TrainRecord:
    """One train's crossing: its speed, its axle loads in kN and their spacings in m.

    `time_ns` is when the first axle enters, in ns since 1970 UTC. Direction 1 is that of rising
    positions.
    """

    time_ns: int
    speed_kmh: float
    loads_kn: Floats
    spacings_m: Floats  # one fewer than the loads
    direction: Literal[1, -1] | None = None
    track: str | None = None
    id: str | None = None
    kind: str | None = None  # the class of train, where its source names one
    source: Literal["bwim", "weighed"] = "bwim"
    # Whether a load may be that of a whole bogie, whose axles could not be told apart.
    has_bogies: bool = False
    residual: float | None = None  # of the weighing's fit, as a share of the signal

    def __repr__(self) -> str:
        axles = count(len(self.loads_kn), "axle")
        return f"<TrainRecord: {axles}, {self.gross_kn:,.0f} kN, {self.speed_kmh:g} km/h>"

    @property
    def axles(self) -> Axles:
        """Each axle's distance behind the first in m, and its load in kN."""
        return Axles(np.append(0.0, np.cumsum(self.spacings_m)), self.loads_kn)

    @property
    def gross_kn(self) -> float:
        """The sum of the axle loads, in kN."""
        return float(self.loads_kn.sum())

    @property
    def length_m(self) -> float:
        """From the first axle to the last, in m."""
        return float(self.spacings_m.sum())

    @property
    def end_ns(self) -> int:
        """When the last axle enters, in ns since 1970 UTC."""
        return self.time_ns + round(3.6 * self.length_m / self.speed_kmh * SECOND_NS)


def check_record(record: TrainRecord, heaviest_axle_kn: float = HEAVIEST_AXLE_KN) -> None:
    """Refuse what no train can be. The limits are wide, and catch a wrong unit."""
    loads, spacings = record.loads_kn, record.spacings_m
    if not 1 <= len(loads) <= _MOST_AXLES:
        raise InputError(f"it has {len(loads)} axle loads; a train has 1 to {_MOST_AXLES}")
    if len(spacings) != len(loads) - 1:
        raise InputError(
            f"its {len(spacings)} spacings do not fit its {len(loads)} axles, "
            f"which take {len(loads) - 1}"
        )
    if not _SPEEDS_KMH[0] <= record.speed_kmh <= _SPEEDS_KMH[1]:
        raise InputError(
            f"its speed of {record.speed_kmh:g} km/h is implausible; it must be from "
            f"{_SPEEDS_KMH[0]} to {_SPEEDS_KMH[1]}"
        )
    if (negative := np.flatnonzero(loads < 0)).size:
        raise InputError(f"axle {negative[0] + 1} has a negative load, {loads[negative[0]]:g} kN")
    heaviest_axle_kn *= _MOST_AXLES_A_BOGIE if record.has_bogies else 1
    if (odd := _first_outside(loads, _LIGHTEST_AXLE_KN, heaviest_axle_kn)) is not None:
        raise InputError(
            f"axle {odd + 1} has an implausible load of {loads[odd]:g} kN; it must be from "
            f"{_LIGHTEST_AXLE_KN} to {heaviest_axle_kn:g} (trains.heaviest_axle_kn)"
        )
    if loads.max() < _LIGHTEST_TRAIN_KN:
        raise InputError(
            f"its heaviest axle load of {loads.max():g} kN is implausible; are these tonnes?"
        )
    if (odd := _first_outside(spacings, *_SPACINGS_M)) is not None:
        raise InputError(
            f"the spacing of {spacings[odd]:g} m after axle {odd + 1} is implausible; it must be "
            f"from {_SPACINGS_M[0]} to {_SPACINGS_M[1]}"
        )


def _first_outside(values: Floats, low: float, high: float) -> int | None:
    outside = np.flatnonzero(~((values >= low) & (values <= high)))
    return int(outside[0]) if outside.size else None


def load_histogram(loads_kn: Floats) -> tuple[Ints, Ints]:
    """Return the edges in kN of bins 10 kN wide, and the number of axles in each bin.

    A bin holds lower edge < load <= upper edge, so a load at its limit is not shown above it.
    """
    bins = np.ceil(loads_kn / _BIN_KN).astype(np.int64) - 1
    lowest = int(bins.min()) if len(bins) else 0
    axles = np.bincount(bins - lowest)
    return _BIN_KN * (lowest + np.arange(len(axles) + 1)), axles
