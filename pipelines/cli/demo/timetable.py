"""The demo's made-up trains: railcars, intercity trains, mixed freight and loaded ore."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from pipelines.studies.traffic.logger import LEAD_S
from shm.arrays import SECOND_NS
from shm.traffic.crossing import Axles
from shm.traffic.records import TrainRecord
from shm.traffic.vehicles import coupled, six_axles, two_bogies

_SLOT_S = 900

_RAILCAR = two_bogies(2.5, 2.5, 14.0)
_LOCOMOTIVE = six_axles(2.0, 1.9, 6.4)
_COACH = two_bogies(2.3, 2.5, 16.4)
_WAGON = two_bogies(1.6, 1.8, 8.2)
_HOPPER = two_bogies(1.3, 1.8, 4.8)


@dataclass(frozen=True)
class Train:
    """A train of the timetable. `second_of_day` is when the logger starts to record it."""

    kind: str
    second_of_day: int
    speed_m_s: float
    axles: Axles

    def record(self, midnight_ns: int) -> TrainRecord:
        time_ns = midnight_ns + (self.second_of_day + LEAD_S) * SECOND_NS
        return TrainRecord(
            time_ns,
            3.6 * self.speed_m_s,
            self.axles.loads_kn,
            np.diff(self.axles.behind_first_m),
            direction=1,
            id=f"simulated-{time_ns // SECOND_NS}",
            kind=self.kind,
        )


def trains_of_day(day: date, rng: np.random.Generator) -> list[Train]:
    workday = day.weekday() < 5
    kinds = ["railcar"] * (14 if workday else 10) + ["intercity"] * 6
    kinds += ["freight"] * int(rng.integers(4, 8) if workday else rng.integers(1, 3))
    kinds += ["ore"] * (2 if workday else 0)
    slots = rng.choice(86_400 // _SLOT_S - 1, len(kinds), replace=False)
    trains = [
        _train(kind, int(slot * _SLOT_S + rng.integers(60, 600)), rng)
        for kind, slot in zip(kinds, slots, strict=True)
    ]
    return sorted(trains, key=lambda train: train.second_of_day)


def _train(kind: str, second_of_day: int, rng: np.random.Generator) -> Train:
    """Return a random train of this kind, from vehicles with their axle loads in kN."""
    if kind == "railcar":
        vehicles, speed_kmh = [(_RAILCAR, rng.normal(115, 6))] * 2, 90
    elif kind == "intercity":
        coaches = [(_COACH, rng.normal(120, 4)) for _ in range(rng.integers(5, 8))]
        vehicles, speed_kmh = [(_LOCOMOTIVE, 195.0), *coaches], 100
    elif kind == "freight":
        loads = rng.choice([60.0, 140.0, 205.0], rng.integers(14, 28))
        vehicles, speed_kmh = [(_LOCOMOTIVE, 205.0), *((_WAGON, load) for load in loads)], 75
    else:
        hoppers = [(_HOPPER, rng.normal(225, 7)) for _ in range(rng.integers(34, 40))]
        vehicles, speed_kmh = [(_LOCOMOTIVE, 205.0), *hoppers], 60
    speed_m_s = speed_kmh / 3.6 * rng.uniform(0.9, 1.05)
    axles = coupled([vehicle.loaded(axle_kn) for vehicle, axle_kn in vehicles])
    loads_kn = axles.loads_kn * rng.normal(1, 0.03, len(axles.loads_kn))
    return Train(kind, second_of_day, speed_m_s, Axles(axles.behind_first_m, loads_kn))
