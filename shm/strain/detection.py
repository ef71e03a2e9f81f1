"""What the search for trains is told, and what it finds."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shm.arrays import Floats, median
from shm.errors import InputError
from shm.fatigue.cycles import Cycles
from shm.strain.combination import STEEL_POISSON
from shm.strain.faults import Fault
from shm.strain.trace import Trace

MARGIN_S = 1
BASELINE_EVERY_S = 300

STOP = "stop"  # the train stood on the bridge
STEP = "step"  # the level did not come back: a train that has not left yet, or a new zero
CUT = "cut"  # the record starts or ends inside the train
NOISE = "noise"  # it is a burst of noise, with no train to be told in it
GAP = "gap"  # samples are missing inside the train


@dataclass(frozen=True)
class Detection:
    """How passages are found and counted. Stresses are in MPa, times in s, angles in degrees."""

    gate_mpa: float = 2.0  # smaller cycles are not counted
    low_pass_hz: float | None = None
    threshold_mpa: float | None = None  # the swing that starts a passage; None follows the noise
    hold_s: float = 10.0  # a calm as short as this is between wagons, not between trains
    longest_stop_s: float = 1800.0
    cleaning: bool = True
    # Weights or angles have an entry a gauge. With neither, the signal is the gauges' mean.
    weights: Sequence[float] | None = None
    hot_spot: bool = False  # whether the gauge with the largest weight is the nearest to a toe
    rosette_deg: Sequence[float] | None = None
    poisson: float = STEEL_POISSON

    def __post_init__(self) -> None:
        if self.hold_s < 2 * MARGIN_S:
            raise InputError(f"hold_s is {self.hold_s:g}; it must be at least {2 * MARGIN_S}")


@dataclass(frozen=True, eq=False)
class Passage:
    """One train at one place. Times are in ns, and stresses in MPa from `baseline_mpa`."""

    start_ns: int
    end_ns: int
    baseline_mpa: float
    cycles: Cycles  # with the residue closed as for a repeating block
    residue: Floats
    residue_cycles: int  # how many of the last cycles close the residue
    noise_mpa: float | None  # the standard deviation beside the train
    flags: tuple[str, ...]
    waveform: Trace


@dataclass
class DetectionResult:
    passages: list[Passage] = field(default_factory=list)
    # The level of the empty bridge, as (time, MPa, noise), every five minutes between trains.
    baseline: list[tuple[int, float, float | None]] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    # What each gauge reads by itself at those times, and at each passage: an array a part.
    gauge_levels: list[NDArray[Any]] = field(default_factory=list)
    gauge_trains: list[NDArray[Any]] = field(default_factory=list)
    # The swing that starts a passage, cell by cell, in each part that was searched.
    thresholds_mpa: list[Floats] = field(default_factory=list)

    def highest_threshold_mpa(self, pieces: int = 1) -> float:
        """Return the usual threshold where it is highest, of so many pieces of the time."""
        cells = sum(map(len, self.thresholds_mpa))
        return max(
            (
                median(piece)
                for part in self.thresholds_mpa
                for piece in np.array_split(part, max(pieces * len(part) // max(cells, 1), 1))
                if len(piece)
            ),
            default=0.0,
        )
