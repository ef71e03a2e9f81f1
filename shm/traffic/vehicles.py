"""Vehicles, and the trains that they make."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from shm.traffic.crossing import Axles
from shm.traffic.records import TrainRecord


@dataclass(frozen=True)
class Vehicle:
    """`gaps_m` run from the front buffer over each axle to the rear buffer."""

    gaps_m: tuple[float, ...]
    axle_kn: float | tuple[float, ...] = 0.0

    def loaded(self, axle_kn: float) -> Self:
        return replace(self, axle_kn=axle_kn)

    def turned(self) -> Self:
        loads = self.axle_kn[::-1] if isinstance(self.axle_kn, tuple) else self.axle_kn
        return replace(self, gaps_m=self.gaps_m[::-1], axle_kn=loads)


def two_bogies(
    end_m: float, bogie_m: float, between_m: float, kn: float | tuple[float, ...] = 0.0
) -> Vehicle:
    return Vehicle((end_m, bogie_m, between_m, bogie_m, end_m), kn)


def six_axles(end_m: float, bogie_m: float, between_m: float, kn: float = 0.0) -> Vehicle:
    return Vehicle((end_m, bogie_m, bogie_m, between_m, bogie_m, bogie_m, end_m), kn)


def coupled(vehicles: Sequence[Vehicle]) -> Axles:
    positions: list[float] = []
    loads: list[float] = []
    front_m = 0.0
    for vehicle in vehicles:
        *axles_m, front_m = front_m + np.cumsum(vehicle.gaps_m)
        positions += axles_m
        loads += np.broadcast_to(vehicle.axle_kn, len(axles_m)).tolist()
    return Axles(np.array(positions) - positions[0], np.array(loads, dtype=float))


@dataclass(frozen=True)
class TrainType:
    """A standard train. `record` has its axle loads in kN and their spacings in m."""

    name: str
    description: str
    speed_kmh: float
    vehicles: tuple[Vehicle, ...] = field(repr=False)

    @cached_property
    def record(self) -> TrainRecord:
        """The train as drawn, with no time, track or direction."""
        axles = coupled(self.vehicles)
        spacings_m = np.diff(axles.behind_first_m).round(6)
        return TrainRecord(0, self.speed_kmh, axles.loads_kn, spacings_m, kind=self.name)
