"""How far a signal swings, beside the swing that starts a passage, for a plot."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from shm.arrays import EARLIEST_NS, LATEST_NS, SECOND_NS, Floats, Ints
from shm.intervals import time_of, touching
from shm.strain.detection import Detection
from shm.strain.faults import DROPOUT, REZERO, Fault
from shm.strain.movement import FAST_SWING_S, NOISE_PAST_S, REACH_S, SLOW_SWING_S
from shm.strain.outline import TimeOutline
from shm.strain.passages import survey
from shm.strain.time_bins import CELL_NS, CELLS_PER_SECOND, cell_start_ns, summarise
from shm.strain.trace import Trace, join_traces, low_pass

# The signal that a moment's threshold and swings depend on.
LOOKS_BACK_NS, LOOKS_AHEAD_NS = (NOISE_PAST_S + REACH_S) * SECOND_NS, REACH_S * SECOND_NS


class SwingOutline:
    """The `swing` of a detail's smoothed signal and its `threshold`, in MPa.

    The swing is that within 30 s. Near a `fast` swing, within 3 s, that passes the threshold, it is
    the fast one, so that the quiet time beside a train does not seem to swing.

    It takes the signal block by block, in bounded memory. The search starts afresh after a hole
    and at a new zero, and passes over drop-outs, so this does the same with the `faults` found.
    """

    def __init__(self, start_ns: int, end_ns: int, faults: Sequence[Fault]) -> None:
        self.swing, self.fast, self.threshold = (TimeOutline(start_ns, end_ns) for _ in range(3))
        self._zeros_ns = np.array([f.start_ns for f in faults if f.kind == REZERO], np.int64)
        self._dropped_ns = time_of(fault for fault in faults if fault.kind == DROPOUT)
        self._detection = Detection()
        self._held: list[Trace] = []
        self._last_ns = self._done_ns = self._blind_until_ns = EARLIEST_NS

    def add(self, stress: Trace, detection: Detection, record_start_ns: int) -> None:
        """Take a block of the unbroken record that began at `record_start_ns`."""
        step_ns = stress.start_ns - self._last_ns
        follows = 0 < step_ns <= detection.hold_s * SECOND_NS and detection == self._detection
        if not follows:
            self.finish()
            self._detection = detection
            # The threshold rests on the noise before it, and those samples are not at hand.
            if stress.start_ns > record_start_ns and detection.threshold_mpa is None:
                self._blind_until_ns = stress.start_ns + NOISE_PAST_S * SECOND_NS
        self._last_ns = stress.end_ns
        if len(self._dropped_ns):
            kept = ~touching(self._dropped_ns, stress.times_ns, stress.times_ns)
            stress = Trace(stress.times_ns[kept], stress.stress_mpa[kept])
        self._held += [stress] if len(stress) else []
        if self._held and self._last_ns - self._held[0].start_ns > 2 * LOOKS_BACK_NS:
            self._outline(self._last_ns - LOOKS_AHEAD_NS)

    def finish(self) -> None:
        self._outline(LATEST_NS)
        self._done_ns = self._blind_until_ns = EARLIEST_NS

    def _outline(self, until_ns: int) -> None:
        held = join_traces(self._held)
        for run in held.runs(round(self._detection.hold_s * SECOND_NS)):
            for part in _cut_at(run, self._zeros_ns):
                self._outline_part(part, until_ns)
        rest = held.between(until_ns - LOOKS_BACK_NS, LATEST_NS)
        self._held, self._done_ns = [rest] if len(rest) else [], until_ns

    def _outline_part(self, part: Trace, until_ns: int) -> None:
        if cutoff_hz := self._detection.low_pass_hz:
            part = low_pass(part, cutoff_hz)
        cells = summarise(part, whole_slices=True)
        middles_ns = cell_start_ns(cells.first) + CELL_NS * np.arange(len(cells)) + CELL_NS // 2
        times_ns = np.clip(middles_ns, part.start_ns, part.end_ns)
        due = (cells.slices > 0) & (times_ns >= self._done_ns) & (times_ns < until_ns)
        fast = _swings_within(cells.low, cells.high, FAST_SWING_S)
        slow = np.maximum(fast, _swings_within(cells.mean, cells.mean, SLOW_SWING_S))
        # The search itself gives the threshold, for a signal that is combined and cut already.
        plain = Detection(
            threshold_mpa=self._detection.threshold_mpa,
            hold_s=self._detection.hold_s,
            cleaning=False,
        )
        every_cell = range(cells.first, cells.first + len(cells))
        (thresholds,) = survey(part, every_cell, plain).thresholds_mpa
        is_near_fast = _highest_within(fast, SLOW_SWING_S) > thresholds
        self.fast.add(times_ns[due], fast[due])
        self.swing.add(times_ns[due], np.where(is_near_fast, fast, slow)[due])
        due &= times_ns >= self._blind_until_ns
        self.threshold.add(times_ns[due], thresholds[due])


def _cut_at(trace: Trace, cuts_ns: Ints) -> Iterator[Trace]:
    rows = {0, len(trace), *trace.times_ns.searchsorted(cuts_ns).tolist()}
    return (trace[first:stop] for first, stop in pairwise(sorted(rows)))


def _swings_within(low: Floats, high: Floats, seconds: int) -> Floats:
    """Return the highest less the lowest value, in this much time around each cell."""
    return _highest_within(high, seconds) + _highest_within(-low, seconds)


def _highest_within(values: Floats, seconds: int) -> Floats:
    from scipy.ndimage import maximum_filter1d

    known = np.where(np.isnan(values), -np.inf, values)
    return np.asarray(maximum_filter1d(known, seconds * CELLS_PER_SECOND + 1, mode="nearest"))
