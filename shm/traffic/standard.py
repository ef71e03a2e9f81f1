"""The fatigue trains and traffic mixes of EN 1991-2 annex D.

The axle loads and spacings are as given in Gunnstein T. Frøseth's pacril (MIT licence).
"""

import math
import re
from collections.abc import Iterable, Mapping

from shm.arrays import DAYS_PER_YEAR
from shm.errors import InputError
from shm.traffic.records import KN_PER_TONNE
from shm.traffic.vehicles import TrainType, Vehicle, six_axles, two_bogies

# Trains a day, by the type's name.
Mix = Mapping[str, float]

_LOCO = six_axles(1.4, 2.2, 6.9, 225)
_FREIGHT_LOCO = six_axles(2.0, 2.1, 4.4, 225)
_POWER_CAR_3 = Vehicle((4.7, 3.0, 8.46, 3.0, 2.0), 200)
_POWER_CAR_4 = Vehicle((3.5, 3.0, 11.0, 3.0, 1.65), 170)
_END_COACH_4 = Vehicle((1.65, 3.0, 15.7, 1.5), 170)
_WAGONS_6 = {
    "A": Vehicle((1.9, 6.5, 1.9), 70),
    "B": two_bogies(1.8, 1.8, 12.8, 225),
    "C": two_bogies(1.6, 1.8, 8.0, 225),
}
_CARS_9 = {"A": two_bogies(2.15, 2.5, 14.0, 130), "B": two_bogies(2.15, 2.5, 11.5, 110)}
_CARS_10 = {
    "A": two_bogies(1.75, 2.4, 7.9, (150, 100, 100, 150)),
    "B": two_bogies(1.75, 2.4, 7.9, 100),
}
_TYPES = (
    ("locomotive-hauled passenger", 200, [_LOCO, *[two_bogies(1.8, 2.6, 11.5, 110)] * 12]),
    (
        "locomotive-hauled passenger",
        160,
        [two_bogies(1.4, 3.3, 6.7, 225), *[two_bogies(2.5, 2.5, 16.5, 110)] * 10],
    ),
    (
        "high-speed passenger",
        250,
        [_POWER_CAR_3, *[two_bogies(2.45, 2.5, 16.5, 150)] * 13, _POWER_CAR_3.turned()],
    ),
    (
        "high-speed passenger",
        250,
        [
            *(_POWER_CAR_4, _END_COACH_4),
            *[Vehicle((1.5, 15.7, 1.5), 170)] * 8,
            *(_END_COACH_4.turned(), _POWER_CAR_4.turned()),
        ],
    ),
    ("freight", 80, [_FREIGHT_LOCO, *[six_axles(2.0, 1.8, 5.7, 225)] * 15]),
    ("freight", 100, [_FREIGHT_LOCO, *(_WAGONS_6[key] for key in "AABACCABBBAACCABCAACCB")]),
    ("freight", 120, [_LOCO, *[two_bogies(1.6, 1.8, 11.0, 225)] * 10]),
    ("freight", 100, [_LOCO, *[Vehicle((2.1, 5.5, 2.1), 225)] * 20]),
    ("suburban multiple unit", 120, [_CARS_9[key] for key in "ABAABA"]),
    ("underground", 120, [_CARS_10[key] for key in "ABBAABBA"]),
    ("freight, 25 t axles", 120, [_LOCO, *[two_bogies(1.5, 2.0, 11.0, 250)] * 10]),
    ("freight, 25 t axles", 100, [_LOCO, *[Vehicle((2.1, 5.5, 2.1), 250)] * 20]),
)
FATIGUE_TRAINS = {
    f"type-{number}": TrainType(f"type-{number}", description, speed_kmh, tuple(vehicles))
    for number, (description, speed_kmh, vehicles) in enumerate(_TYPES, 1)
}
MIXES: dict[str, Mix] = {
    name: {f"type-{number}": float(count) for number, count in counts.items()}
    for name, counts in {
        "standard": {1: 12, 2: 12, 3: 5, 4: 5, 5: 7, 6: 12, 7: 8, 8: 6},
        "heavy": {5: 6, 6: 13, 11: 16, 12: 16},
        "light": {1: 10, 2: 5, 5: 2, 9: 190},
    }.items()
}


def fatigue_train(name: str | int) -> TrainType:
    """Return a fatigue train of EN 1991-2 by its number, or by a name such as "type-5"."""
    number = re.sub(r"^type[-_ ]?", "", str(name).strip().lower())
    if f"type-{number}" not in FATIGUE_TRAINS:
        raise InputError(f'no standard train "{name}"; there are type-1 to type-12')
    return FATIGUE_TRAINS[f"type-{number}"]


def named_mix(name: str) -> Mix:
    if name not in MIXES:
        raise InputError(f'no mix "{name}"; there are {", ".join(MIXES)}')
    return MIXES[name]


def mix_of(counts: Iterable[tuple[str, float]]) -> Mix:
    """Return the mix of these types, however they are spelt, and their trains a day."""
    mix: dict[str, float] = {}
    for spelling, count in counts:
        if (name := fatigue_train(spelling).name) in mix:
            raise InputError(f"{name} is named twice; name it once")
        if not 0 <= count < math.inf:
            raise InputError(f"{count:g} is not a number of trains a day")
        mix[name] = count
    if not any(mix.values()):
        raise InputError("the mix has no trains; give some type a number above 0")
    return {name: count for name, count in mix.items() if count}


def scaled_mix(mix: Mix, factor: float) -> Mix:
    return {name: factor * count for name, count in mix.items()}


def tonnes_per_day(mix: Mix) -> float:
    gross_kn = sum(count * FATIGUE_TRAINS[name].record.gross_kn for name, count in mix.items())
    return gross_kn / KN_PER_TONNE


def million_tonnes_per_year(mix: Mix, axle_load_factor: float = 1.0) -> float:
    return axle_load_factor * tonnes_per_day(mix) * DAYS_PER_YEAR / 1e6


def trains_for_tonnage(
    tonnage: float, today_tonnage: float, today_trains: float, axle_load_factor: float = 1.0
) -> float:
    """Return how many trains like today's, with their axle loads scaled, carry this tonnage."""
    return today_trains * tonnage / (today_tonnage * axle_load_factor)
