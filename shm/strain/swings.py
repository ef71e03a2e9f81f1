"""A gauge's swing under each train, and another gauge's under the same trains."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from shm.arrays import SECOND_NS, Flags, Floats, Ints
from shm.compiled import kernel
from shm.strain.gauge_readings import Readings, column_of, ends_ns

# Noise adds up to 5 standard deviations to a swing. Half of that is taken off, and a swing that is
# not far larger tells no gain.
_ADDED_TIMES_NOISE, _FELT_TIMES_NOISE, _CLEAR_TIMES_NOISE = 2.5, 10.0, 20.0
_LEAST_FELT_MPA, _LEAST_SWING_MPA = 1.0, 0.01
_SWING_CLASSES, _SWING_CLASS_WIDTH = 36, 1.2
_CYCLE_CLASSES, _CYCLE_CLASS_WIDTH = 20, 1.35
# A train reaches one detail a little before another.
_SAME_TRAIN_NS = 5 * SECOND_NS


@dataclass(frozen=True, eq=False)
class Swings:
    """One gauge under each sound train, in time order."""

    start_ns: Ints
    end_ns: Ints
    log_swing: Floats  # of the swing in MPa; an upper bound where it is not clear
    log_cycles: Floats  # which a change of gain leaves as they were
    is_felt: Flags  # whether the gauge shows more than noise
    is_clear: Flags  # whether it shows so much more that its gain can be told
    signs: Ints  # 1 for a clear swing that is mostly tension, -1 for compression, else 0
    classes: Ints  # by the swing and the number of cycles; -1 where it is not clear
    periods: Ints  # how many accepted changes came before it

    def by_period(self) -> list[slice]:
        """Return the rows before, between and after the accepted changes."""
        edges = [0, *(np.flatnonzero(np.diff(self.periods)) + 1).tolist(), len(self.periods)]
        return [slice(*rows) for rows in pairwise(edges)]


def swings_of(parts: Sequence[tuple[Readings, int]], accepted_ns: Ints) -> Swings:
    """Return a gauge's swings. Each part is readings under trains, and the gauge's place in them.

    Nothing is compared across the times `accepted_ns`.
    """
    column = partial(column_of, parts)
    start_ns, swing_mpa = column("time_ns"), column("swing_mpa")
    noise_mpa = column("noise_mpa") / np.sqrt(column("averaged"))
    is_felt = swing_mpa > np.fmax(_FELT_TIMES_NOISE * noise_mpa, _LEAST_FELT_MPA)
    is_clear = swing_mpa > np.fmax(_CLEAR_TIMES_NOISE * noise_mpa, _LEAST_FELT_MPA)
    added_mpa = np.fmax(_ADDED_TIMES_NOISE * noise_mpa * is_clear, 0)
    log_swing = np.log(np.fmax(swing_mpa - added_mpa, _LEAST_SWING_MPA))
    periods = np.searchsorted(accepted_ns, start_ns, "right")
    classes = periods * _SWING_CLASSES + _class(log_swing, _SWING_CLASS_WIDTH, _SWING_CLASSES)
    log_cycles = np.log(np.fmax(column("cycles"), 1))
    classes = classes * _CYCLE_CLASSES + _class(log_cycles, _CYCLE_CLASS_WIDTH, _CYCLE_CLASSES)
    end_ns, classes = ends_ns(column("length_s"), start_ns), np.where(is_clear, classes, -1)
    signs = column("sign") * is_clear
    return Swings(
        start_ns, end_ns, log_swing, log_cycles, is_felt, is_clear, signs, classes, periods
    )


def _class(logs: Floats, width: float, count: int) -> Ints:
    return np.clip(logs / float(np.log(width)), 0, count - 1).astype(np.int64)


def under_same_trains(gauge: Swings, witness: Swings) -> tuple[Floats, Ints]:
    """Return the witness's log swing and class under each of the gauge's trains, or class -1."""
    if np.array_equal(gauge.start_ns, witness.start_ns):
        return witness.log_swing, witness.classes
    log_swing = np.zeros_like(gauge.log_swing)
    classes = np.full(len(log_swing), -1)
    spans_ns = gauge.start_ns, gauge.end_ns, witness.start_ns, witness.end_ns
    _match(*spans_ns, witness.log_swing, witness.classes, log_swing, classes)
    return log_swing, classes


@kernel
def _match(
    start_ns: Ints,
    end_ns: Ints,
    its_start_ns: Ints,
    its_end_ns: Ints,
    its_log_swing: Floats,
    its_classes: Ints,
    log_swing: Floats,
    classes: Ints,
) -> None:
    """Take the witness's passage at each train. One that it saw in two parts is no evidence."""
    row, count = 0, len(its_start_ns)
    for train in range(len(start_ns)):
        while row < count and its_end_ns[row] < start_ns[train] - _SAME_TRAIN_NS:
            row += 1
        is_there = row < count and its_start_ns[row] <= end_ns[train] + _SAME_TRAIN_NS
        if is_there and (row + 1 == count or its_start_ns[row + 1] > end_ns[train]):
            log_swing[train], classes[train] = its_log_swing[row], its_classes[row]
