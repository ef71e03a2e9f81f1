"""Passages that may be a gauge's fault, and not a train.

Size alone never makes a passage doubtful. It takes a disturbed signal, or a witness that saw no
such train.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shm.arrays import DAY_NS, HOUR_NS, Flags, Floats, Ints
from shm.strain.erratic import BESIDE_NS, faults_touching
from shm.strain.faults import DROPOUT, JUMP, REZERO, SPIKE, Fault
from shm.strain.long_term import LEAST_MISSED_TRAINS
from shm.strain.witnesses import ReadWitness, SeenTrains, testimony

# A passage may be this many times what is explained: with a clean signal, and with a disturbed one.
_CLEAN_MARGIN, _DISTURBED_MARGIN = 2.0, 1.1
_LEAST_WHOLE_PASSAGES = 10
_MANY_SPIKES = 3
# A real train can leave a small part of its range behind, such as by friction in a bearing.
_NOTABLE_SHIFT = 0.25
# What is reached on this share of the days, and on three, is the line's traffic.
_USUAL_SHARE, _USUAL_TIMES = 0.1, 3
_LEAST_CROWD = 8


@dataclass(frozen=True, eq=False)
class Signals:
    """A detail's passages in time order, with what their own signals say of them."""

    spans_ns: Ints
    ranges_mpa: Floats  # the largest of each
    h: Floats  # the sum of count * range^3
    is_flagged: Flags  # with any fault
    is_shifted: Flags  # a new zero, or the edge of a drop-out, may be in its largest range
    spikes: Ints
    jumps: Ints

    def only(self, chosen: Flags) -> "Signals":
        return Signals(*(column[chosen] for column in vars(self).values()))

    @property
    def is_marked(self) -> Flags:
        return np.asarray(self.spikes + self.jumps > 0)

    @property
    def is_rough(self) -> Flags:
        """Whether many of its cycles may be false. Among many spikes, cleaning misses some."""
        signs = self.jumps + (self.spikes > 0) + self.is_flagged
        return np.asarray((self.spikes >= _MANY_SPIKES) | (signs >= 2))


def signals_of(
    spans_ns: Ints,
    ranges_mpa: Floats,
    h: Floats,
    is_flagged: Flags,
    shifts_mpa: Floats,
    faults: Sequence[Fault],
) -> Signals:
    """Return the passages with the faults in them. A shift is how far the level stayed off."""
    is_shifted = faults_touching(spans_ns, faults, REZERO, DROPOUT) > 0
    is_shifted |= np.abs(shifts_mpa) > _NOTABLE_SHIFT * ranges_mpa
    spikes, jumps = (faults_touching(spans_ns, faults, kind) for kind in (SPIKE, JUMP))
    return Signals(spans_ns, ranges_mpa, h, is_flagged, is_shifted, spikes, jumps)


@dataclass(frozen=True, eq=False)
class Judgement:
    """The flags have an entry a passage."""

    is_unexplained: Flags
    is_unconfirmed: Flags  # far beyond the usual, with nothing to speak for it or against it
    ordinary: SeenTrains


def judge_passages(signals: Signals, witnesses: Sequence[ReadWitness]) -> Judgement:
    spans_ns, ranges_mpa, times_ns = signals.spans_ns, signals.ranges_mpa, signals.spans_ns[:, 0]
    is_whole = ~signals.is_flagged & ~signals.is_shifted & (ranges_mpa > 0)
    is_clean, is_disturbed = is_whole & ~signals.is_marked, signals.is_shifted | signals.is_rough
    usual_mpa = usual_peak(ranges_mpa[is_whole], times_ns[is_whole])
    # Many false cycles claim as much as a usual train with a larger range.
    cycles = usual_peak(signals.h[is_whole] / ranges_mpa[is_whole] ** 3, times_ns[is_whole])
    claimed_mpa = np.maximum(ranges_mpa, signals.is_rough * np.cbrt(signals.h / cycles))
    is_strict = is_disturbed | signals.is_marked
    is_large = claimed_mpa > usual_mpa * np.where(is_strict, 1.0, _CLEAN_MARGIN)
    is_crowded = crowded(times_ns, times_ns)
    is_suspect = is_disturbed | is_large | is_crowded
    ordinary = SeenTrains(spans_ns, ranges_mpa).only(is_whole & ~is_suspect)

    # Any witnessed train explains a passage of a usual size.
    needed_mpa = is_large * claimed_mpa / np.where(is_strict, _DISTURBED_MARGIN, _CLEAN_MARGIN)
    rows = np.flatnonzero(is_suspect)
    said = testimony(witnesses, ordinary, spans_ns[rows], needed_mpa[rows])
    is_open, is_denied = np.zeros((2, len(spans_ns)), np.bool_)
    is_open[rows] = said.explained_mpa <= needed_mpa[rows]
    is_denied[rows] = np.where(
        (is_disturbed | is_crowded)[rows], said.is_watched, said.is_surely_watched
    )
    if is_whole.sum() >= _LEAST_WHOLE_PASSAGES:
        # With a disturbed signal, it needs no witness against it to be larger than any train.
        is_denied |= is_disturbed & (needed_mpa > ranges_mpa[is_clean].max(initial=usual_mpa))
    is_unusual = is_crowded | (claimed_mpa > _CLEAN_MARGIN * usual_mpa)
    return Judgement(is_open & is_denied, is_open & ~is_denied & is_unusual, ordinary)


def misses_trains(
    witnesses: Sequence[ReadWitness], ordinary: SeenTrains, spans_ns: Ints, plain_mpa: float
) -> Flags:
    """Flag the spans in which witnesses saw many trains that must have been plain at this gauge.

    What would be doubtful at this gauge is no evidence against it.
    """
    times_ns = ordinary.spans_ns[:, 0]
    seen = testimony(witnesses, ordinary, spans_ns, np.zeros(len(spans_ns))).trains
    is_usual = seen.sizes <= _CLEAN_MARGIN * usual_peak(ordinary.sizes, times_ns)
    is_usual &= ~crowded(seen.spans_ns[:, 0], times_ns)
    missed_ns = seen.spans_ns[is_usual & (seen.sizes >= plain_mpa), 0]
    return np.asarray(np.diff(np.searchsorted(missed_ns, spans_ns))[:, 0] >= LEAST_MISSED_TRAINS)


def usual_peak(values: Floats, times_ns: Ints) -> float:
    """Return the most that the values reach on a tenth of the days, and on at least three.

    In a record of a few days, hours take the place of days. The times are in order.
    """
    if not len(values):
        return np.inf
    firsts = _firsts(times_ns // DAY_NS)
    if len(firsts) < 2 * _USUAL_TIMES - 1:
        firsts = _firsts(times_ns // HOUR_NS)
    peaks = np.sort(np.maximum.reduceat(values, firsts))
    rank = min(max(_USUAL_TIMES, round(_USUAL_SHARE * len(peaks))), (len(peaks) + 1) // 2)
    return float(peaks[-rank])


def _firsts(bins: Ints) -> Ints:
    return np.flatnonzero(np.diff(bins, prepend=bins[0] - 1))


def crowded(times_ns: Ints, traffic_ns: Ints) -> Flags:
    """Flag the times that have far more others within half an hour than this traffic has."""
    most = _CLEAN_MARGIN * usual_peak(_in_the_hour(traffic_ns), traffic_ns)
    return np.asarray(_in_the_hour(times_ns) > max(most, _LEAST_CROWD))


def _in_the_hour(times_ns: Ints) -> Floats:
    firsts, stops = np.searchsorted(times_ns, [times_ns - HOUR_NS // 2, times_ns + HOUR_NS // 2])
    return np.asarray(stops - firsts, np.float64)


def largest_pieces(spans_ns: Ints, ranges_mpa: Floats) -> Flags:
    """Flag the passages that stand for a train: of one that a new zero cuts, the largest piece."""
    begins = np.ones(len(spans_ns), np.bool_)
    begins[1:] = np.abs(spans_ns[1:, 0] - spans_ns[:-1, 1]) > BESIDE_NS
    largest_mpa = np.maximum.reduceat(ranges_mpa, np.flatnonzero(begins))
    return np.asarray(ranges_mpa == largest_mpa[np.cumsum(begins) - 1])
