"""The measured trains as a sample of all traffic: their rate, and the hours that they miss."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from shm.arrays import DAY_NS, HOUR_NS, Floats, Ints
from shm.fatigue.resistance import Effects
from shm.intervals import length_until


@dataclass(frozen=True, eq=False)
class MeasuredTrains:
    """What was measured at a detail. The arrays of trains have one entry a passage."""

    covered_ns: Ints  # the time in which no train went unseen: a row a span, as start and stop
    mix: Effects  # the passages that stand for the traffic
    faulty_h: Floats  # the others in covered time, whose signals are faulty
    faulty_range_mpa: Floats  # the largest range of each
    uncovered_h: Floats  # those outside covered time
    damage: float  # Miner's sum of them all
    # The likely largest range of each train that a fault hid, and the time of those faults.
    hidden_range_mpa: Floats = field(default_factory=lambda: np.empty(0))
    hidden_ns: int = 0

    @cached_property
    def _totals(self) -> tuple[float, float]:
        """Return the trains in covered time: their number, and their load in average trains.

        A train with a faulty signal crossed all the same, and leaving it out would tilt the mix
        whenever a fault picks on one kind of train. So it gets the h of the sound train nearest to
        it in largest range, or its own h if that is more. A scrap of a signal is the share
        (its range / the mix's 10th percentile)^3 of a train.
        """
        mix, ranges_mpa = self.mix, self.faulty_range_mpa
        shares = np.minimum(ranges_mpa / np.quantile(mix.max_range_mpa[mix.h > 0], 0.1), 1.0) ** 3
        load = np.maximum(shares * self._alike_h(ranges_mpa), self.faulty_h).sum() / mix.h.mean()
        trains, load = len(mix.h) + float(shares.sum()), len(mix.h) + float(load)
        hidden_mpa = self.hidden_range_mpa
        beyond = np.maximum(hidden_mpa / mix.max_range_mpa.max(), 1.0) ** 3
        hidden_load = float((beyond * self._alike_h(hidden_mpa)).sum() / mix.h.mean())
        return self._with_hidden(trains, len(hidden_mpa)), self._with_hidden(load, hidden_load)

    def _alike_h(self, ranges_mpa: Floats) -> Floats:
        order = np.argsort(self.mix.max_range_mpa)
        return np.asarray(np.interp(ranges_mpa, self.mix.max_range_mpa[order], self.mix.h[order]))

    def _with_hidden(self, seen: float, hidden: float) -> float:
        """Return what the covered time holds at the rate of both times, if that is more."""
        covered_ns = float(np.diff(self.covered_ns).sum())
        return max(seen, (seen + hidden) * covered_ns / (covered_ns + self.hidden_ns))

    @property
    def average_trains(self) -> float:
        """How many of the mix's average trains have the h of all trains in covered time."""
        return self._totals[1]

    @property
    def rate_factor(self) -> float:
        """Average trains for each real one: above 1 where those with faulty signals are heavy."""
        return self.average_trains / self._totals[0]

    def trains_per_day(self, given: float | None = None) -> float:
        """Return the average trains a day: as measured, or for a given number of real trains."""
        if given is not None:
            return given * self.rate_factor
        return self.average_trains / float(np.diff(self.covered_ns).sum() / DAY_NS)


def unseen_hours(covered_ns: Ints) -> Ints:
    """Return the hours of the day (UTC) that have under a quarter of the best hour's cover."""
    first_ns = covered_ns[0, 0] // DAY_NS * DAY_NS
    days = (covered_ns[-1, 1] - first_ns) // DAY_NS + 1
    edges_ns = first_ns + HOUR_NS * np.arange(24 * days + 1)
    by_hour = np.diff(length_until(covered_ns, edges_ns)).reshape(-1, 24).sum(axis=0)
    return np.flatnonzero(by_hour < by_hour.max() / 4)
