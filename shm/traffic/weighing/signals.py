"""What the gauges read during one crossing, against time and against the train's travel."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shm.arrays import SECOND_NS, Floats
from shm.errors import InputError
from shm.strain.trace import Trace

# The train is there while a gauge reads this share of its peak, averaged over the time below.
_FELT_SHARE, _FELT_OVER_S = 0.04, 0.05
# And this much more than in the first or last half second, which is quiet.
_ABOVE_NOISE, _QUIET_STEPS = 4.0, 10
_CLOCK_POINTS = 1025


class UnweighableError(InputError):
    """The signals do not support a result. The message says why."""


@dataclass(frozen=True, eq=False)
class Motion:
    """The speed at evenly spaced instants: geometric between them, and steady outside."""

    start_s: float
    end_s: float
    speeds_m_s: Floats

    @classmethod
    def steady(cls, span_s: tuple[float, float], speed_m_s: float, knots: int = 2) -> "Motion":
        return cls(*span_s, np.full(knots, speed_m_s))

    def scaled(self, log_factors: Floats) -> "Motion":
        return Motion(self.start_s, self.end_s, self.speeds_m_s * np.exp(log_factors))

    def shares(self, times_s: Floats) -> Floats:
        """Return a row for each knot: its share in the speed at each of these times."""
        knots_s = np.linspace(self.start_s, self.end_s, len(self.speeds_m_s))
        return np.array([np.interp(times_s, knots_s, unit) for unit in np.eye(len(knots_s))])

    @cached_property
    def _clock(self) -> tuple[Floats, Floats]:
        times_s = np.linspace(self.start_s, self.end_s, _CLOCK_POINTS)
        speeds = np.exp(np.log(self.speeds_m_s) @ self.shares((times_s[1:] + times_s[:-1]) / 2))
        return times_s, np.append(0.0, np.cumsum(speeds * np.diff(times_s)))

    @property
    def travel_m(self) -> float:
        return float(self._clock[1][-1])

    @property
    def mean_m_s(self) -> float:
        return self.travel_m / (self.end_s - self.start_s)

    def time_at(self, travel_m: Floats) -> Floats:
        """Return when the train has gone this far from where it was at `start_s`."""
        times_s, reached_m = self._clock
        before_s = np.minimum(travel_m, 0) / self.speeds_m_s[0]
        after_s = np.maximum(travel_m - reached_m[-1], 0) / self.speeds_m_s[-1]
        return np.asarray(np.interp(travel_m, reached_m, times_s) + before_s + after_s)


class Signals:
    """A baseline-free trace from each gauge. They need not share their instants or their ends."""

    def __init__(self, traces: Sequence[Trace]) -> None:
        if min(map(len, traces)) < 2:
            raise UnweighableError("a gauge has no samples of it")
        self.origin_ns = min(trace.start_ns for trace in traces)
        self._integrals = []
        for trace in traces:
            times_s, stress = (trace.times_ns - self.origin_ns) / SECOND_NS, trace.stress_mpa
            areas = np.diff(times_s) * (stress[1:] + stress[:-1]) / 2
            self._integrals.append((times_s, np.append(0.0, np.cumsum(areas))))
        self.period_s = max(float(np.median(np.diff(times))) for times, _ in self._integrals)
        self.recorded_s = np.array([times[[0, -1]] for times, _ in self._integrals])
        self.span_s = self._felt_span()

    def _felt_span(self) -> tuple[float, float]:
        end_s = self.recorded_s.max()
        edges_s = np.arange(0, end_s + 2 * _FELT_OVER_S, _FELT_OVER_S)
        sizes = np.abs(self.means(edges_s)).max(axis=0)
        noise = min(sizes[:_QUIET_STEPS].mean(), sizes[-_QUIET_STEPS - 1 : -1].mean())
        least = np.clip(_ABOVE_NOISE * noise, _FELT_SHARE * sizes.max(), sizes.max() / 4)
        felt = np.flatnonzero(sizes > least)
        if not len(felt):
            raise UnweighableError("the gauges read nothing")
        return float(edges_s[felt[0]]), float(edges_s[felt[-1] + 1])

    def means(self, edges_s: Floats) -> Floats:
        """Return a row for each gauge: its mean from each edge to the next, and 0 off its trace."""
        areas = np.array([np.interp(edges_s, *integral) for integral in self._integrals])
        return np.asarray(np.diff(areas) / np.diff(edges_s))

    def along(self, motion: Motion, travel_m: Floats) -> Floats:
        """Return the stress about each of these evenly spaced points of the train's travel."""
        half_m = (travel_m[1] - travel_m[0]) / 2
        return self.means(motion.time_at(np.append(travel_m - half_m, travel_m[-1] + half_m)))
