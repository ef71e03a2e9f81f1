"""Stress against time, and the stretches of time that it covers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from shm.arrays import SECOND_NS, Floats, Ints, median, runs_of
from shm.strain.steps import steep_rows

_OTHER_RATE = 6.5


@dataclass(frozen=True, eq=False)
class Trace:
    """Samples in rising time order, with one column or several. A missing sample is absent."""

    times_ns: Ints
    stress_mpa: Floats
    step_ns: int = 0  # set only where every step is known to be this, which saves looking

    def __len__(self) -> int:
        return len(self.times_ns)

    def __getitem__(self, rows: slice) -> "Trace":
        return Trace(self.times_ns[rows], self.stress_mpa[rows], 0 if rows.step else self.step_ns)

    @property
    def columns(self) -> list[Floats]:
        return [self.stress_mpa] if self.stress_mpa.ndim == 1 else list(self.stress_mpa.T)

    @property
    def start_ns(self) -> int:
        return int(self.times_ns[0])

    @property
    def end_ns(self) -> int:
        """The time of the last sample."""
        return int(self.times_ns[-1])

    def between(self, start_ns: int, stop_ns: int) -> "Trace":
        """Return the samples from `start_ns` up to, but not at, `stop_ns`."""
        return self[self.times_ns.searchsorted(start_ns) : self.times_ns.searchsorted(stop_ns)]

    def runs(self, longest_step_ns: int) -> Iterator["Trace"]:
        """Yield the parts between the holes that are longer than `longest_step_ns`."""
        if len(self):
            is_even = 0 < self.step_ns <= longest_step_ns
            breaks = [] if is_even else steep_rows(self.times_ns, longest_step_ns).tolist()
            for first, stop in pairwise([0, *breaks, len(self)]):
                yield self[first:stop]


def finite_trace(times_ns: Ints, stress_mpa: Floats, needed: int | None = None) -> Trace:
    """Keep the rows that have a value in each of the first `needed` columns."""
    present = np.isfinite(stress_mpa)
    if present.ndim == 2:
        present = np.asarray(present[:, :needed].all(axis=1))
    if present.all():
        return Trace(times_ns, stress_mpa)
    return Trace(times_ns[present], stress_mpa[present])


def join_traces(parts: Sequence[Trace]) -> Trace:
    """Join traces that do not overlap, in any order."""
    filled = sorted((part for part in parts if len(part)), key=lambda part: part.start_ns)
    if len(filled) < 2:
        return filled[0] if filled else Trace(np.empty(0, np.int64), np.empty(0))
    stress, step_ns = np.concatenate([part.stress_mpa for part in filled]), filled[0].step_ns
    if step_ns and all(
        later.step_ns == later.start_ns - earlier.end_ns == step_ns
        for earlier, later in pairwise(filled)
    ):
        return Trace(even_times(filled[0].start_ns, step_ns, len(stress)), stress, step_ns)
    return Trace(np.concatenate([part.times_ns for part in filled]), stress)


def even_times(start_ns: int, step_ns: int, count: int) -> Ints:
    """Return evenly spaced times, not to be written to.

    A bridge's details ask for nearly the same ones, and so get views of one array.
    """
    row, phase_ns = divmod(start_ns, step_ns)
    grain = 1 << max(count.bit_length() - 3, 0)
    first, stop = row - row % grain, row + count + -(row + count) % grain
    return _even_times(first * step_ns + phase_ns, step_ns, stop - first)[row - first :][:count]


@lru_cache(2)
def _even_times(start_ns: int, step_ns: int, count: int) -> Ints:
    times_ns = np.arange(count, dtype=np.int64)
    times_ns *= step_ns
    times_ns += start_ns
    return times_ns


def even_step_ns(times_ns: Ints) -> int:
    """Return the step of times that rise by the same one throughout, and else 0."""
    steps = times_ns[1:] - times_ns[:-1]
    return int(steps[0]) if len(steps) and 0 < steps.min() == steps.max() else 0


def sampling_period_ns(times_ns: Ints) -> int:
    """Return the usual step between samples, or 0 where there is no step."""
    opening = times_ns[:4097]
    return int(median(opening[1:] - opening[:-1])) if len(opening) > 1 else 0


def low_pass(trace: Trace, cutoff_hz: float) -> Trace:
    """Filter with a 4th-order Butterworth, run both ways so that peaks do not move.

    Samples too sparse to hold the cut-off frequency have nothing above it, and pass unchanged.
    """
    from scipy.signal import butter, sosfiltfilt

    period_ns = sampling_period_ns(trace.times_ns)
    # Three figures, so that the rounding of time stamps cannot change the filter.
    rate_hz = float(f"{SECOND_NS / period_ns:.3g}") if period_ns else 0.0
    if cutoff_hz >= rate_hz / 2:
        return trace
    sections = butter(4, cutoff_hz, fs=rate_hz, output="sos")
    padding = min(len(trace) - 1, round(3 * rate_hz / cutoff_hz))
    # Even padding: odd padding would pin each end to one noisy sample.
    stress = sosfiltfilt(sections, trace.stress_mpa, padtype="even", padlen=padding)
    return Trace(trace.times_ns, np.ascontiguousarray(stress))


def even_runs(times_ns: Ints) -> Iterator[tuple[slice, int]]:
    """Cut rising times where a logger changes its rate. Yield each part's rows and period."""
    steps = np.diff(times_ns)
    if len(steps) < 3 or steps.max() <= _OTHER_RATE * steps.min():
        yield slice(0, len(times_ns)), sampling_period_ns(times_ns)
        return
    # A hole is one long step; a slower rate is three or more in a row.
    short_step = np.quantile(steps[:: len(steps) // 4096 + 1], 0.02, method="higher")
    edges = runs_of(steps > _OTHER_RATE * short_step)
    edges = edges[edges[:, 1] - edges[:, 0] >= 3]
    # The row at either end of the slow steps belongs to the faster rate, if there is one.
    cuts = np.where(edges == [0, len(steps)], [0, len(times_ns)], edges + np.array([1, 0]))
    for first, stop in pairwise(sorted({0, *cuts.ravel(), len(times_ns)})):
        yield slice(first, stop), sampling_period_ns(times_ns[first:stop])
