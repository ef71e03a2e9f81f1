"""Simulated traffic, and what a strain gauge would make of it."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from heapq import merge
from itertools import count, islice, starmap

import numpy as np

from shm.arrays import DAY_NS, SECOND_NS, Floats, Ints
from shm.errors import InputError
from shm.traffic.records import TrainRecord
from shm.traffic.standard import FATIGUE_TRAINS, Mix

# Seconds after a record's time and the stress in MPa, or None for a train that is not felt.
Response = Callable[[TrainRecord], tuple[Floats, Floats] | None]

_MOST_TRAINS_PER_DAY = 700
# Of each train's slot in the day, this much is left clear before it, and after its start.
_CLEAR_BEFORE_S, _CLEAR_AFTER_S = 15, 100


def simulate_trains(
    mix: Mix,
    start_ns: int,
    days: float,
    *,
    seed: int = 0,
    scatter: float = 0.03,
    tracks: Sequence[str] = (),
) -> Iterator[TrainRecord]:
    """Yield the mix's trains in time order, one at a time on the bridge, in either direction.

    Each day has the mix's own numbers; a fraction of a train is carried over. `scatter` is the
    relative standard deviation of each axle's load, and of each train's loads and its speed.
    A longer run begins with the trains of a shorter one.
    """
    check_mix(mix)
    end_ns = start_ns + round(days * DAY_NS)
    total, in_order = sum(mix.values()), merge(*starmap(_due_days, mix.items()))
    for day in count():
        if (first_ns := start_ns + day * DAY_NS) >= end_ns:
            return
        rng = np.random.default_rng([seed, day])
        trains = math.floor(total * (day + 1) + 0.5) - math.floor(total * day + 0.5)
        due = Counter(name for _, name in islice(in_order, trains))
        names = rng.permutation([name for name in mix for _ in range(due[name])])
        for slot, name in enumerate(names):
            slot_s = 86_400 / len(names)
            second = slot * slot_s + rng.uniform(_CLEAR_BEFORE_S, slot_s - _CLEAR_AFTER_S)
            time_ns = first_ns + round(second * 1000) * 1_000_000
            if time_ns + _CLEAR_AFTER_S * SECOND_NS > end_ns:
                return
            drawn = FATIGUE_TRAINS[name].record
            factors = 1 + scatter * rng.standard_normal(len(drawn.loads_kn) + 2).clip(-3, 3)
            yield replace(
                drawn,
                time_ns=time_ns,
                id=f"simulated-{time_ns // SECOND_NS}",
                speed_kmh=round(float(drawn.speed_kmh * factors[0]), 1),
                loads_kn=(drawn.loads_kn * factors[1] * factors[2:]).round(1),
                direction=1 if rng.random() < 0.5 else -1,
                track=tracks[int(rng.integers(len(tracks)))] if tracks else None,
            )


def check_mix(mix: Mix) -> None:
    if not 0 < sum(mix.values()) <= _MOST_TRAINS_PER_DAY:
        raise InputError(f"simulate more than 0, and at most {_MOST_TRAINS_PER_DAY} trains a day")


def _due_days(name: str, per_day: float) -> Iterator[tuple[float, str]]:
    """Yield when each train of a type falls due, were they evenly spaced."""
    for number in count() if per_day else ():
        yield (number + 0.5) / per_day, name


@dataclass(frozen=True)
class Disturbances:
    """What a gauge reads besides the static stress."""

    noise_mpa: float = 0.25  # white; its standard deviation
    drift_mpa: float = 3.0  # the first gauge's daily swing about its zero
    vibration: float = 0.03  # as a share of the stress
    vibration_hz: float = 9.0

    def shaken(self, response: tuple[Floats, Floats], seconds: Floats) -> Floats:
        """Return a train's stress, with the vibration, so many seconds after its time."""
        swing = self.vibration * np.sin(2 * np.pi * self.vibration_hz * seconds)
        return np.asarray((1 + swing) * np.interp(seconds, *response))

    def background(self, times_ns: Ints, gauge_number: int, rng: np.random.Generator) -> Floats:
        """Return the MPa of a gauge's own zero, the day's warmth, slower weather, and noise."""
        days, own = times_ns / DAY_NS, gauge_number % 5
        daily = (3 + own) * np.sin(2 * np.pi * (days - 0.35))
        drift = 40.0 * (own - 2) + daily + 5 * np.sin(2 * np.pi * days / 17)
        return np.asarray(self.drift_mpa / 3 * drift + rng.normal(0, self.noise_mpa, len(days)))
