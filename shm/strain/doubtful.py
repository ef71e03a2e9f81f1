"""Passages that may be a gauge's fault, and not a train.

Leaving out a real overload is the worse mistake. So a passage is put down to the gauge only if its
own signal is disturbed, or if a witness that is known to work rules it out.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shm.arrays import DAY_NS, HOUR_NS, Flags, Floats, Ints
from shm.strain.erratic import BESIDE_NS, faults_touching
from shm.strain.faults import IMPACT, JUMP, REZERO, SPIKE, Fault
from shm.strain.long_term import LEAST_MISSED_TRAINS
from shm.strain.witnesses import ReadWitness, SeenTrains, testimony, unfelt_trains

# Over this many times the usual, a range or a number of passages is unusual.
_UNUSUAL = 2.0
# A passage may be this many times what a witnessed train explains. One heavy axle loads a short
# member far more than its witnesses, so a clean signal has a wide margin.
_CLEAN_MARGIN, _DISTURBED_MARGIN = 4.0, 1.1
_LEAST_UNDISTURBED = 10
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
    is_damaged: Flags  # by any fault
    has_new_zero: Flags  # which may be in its largest range
    is_rough: Flags  # so that many of its cycles may be false

    def only(self, chosen: Flags) -> "Signals":
        return Signals(*(column[chosen] for column in vars(self).values()))

    @property
    def is_disturbed(self) -> Flags:
        return self.has_new_zero | self.is_rough


def new_zeros(
    spans_ns: Ints,
    ranges_mpa: Floats,
    baselines_mpa: Floats,
    shifts_mpa: Floats,
    faults: Sequence[Fault],
) -> Flags:
    """Flag the passages with a new zero. A shift is how far the level failed to come back.

    A train that stops until the record ends shifts it too, but is gone before the next passage.
    """
    stays_mpa = np.zeros(len(spans_ns))
    stays_mpa[1:-1] = np.abs(baselines_mpa[2:] - baselines_mpa[:-2])
    is_shifted = np.minimum(np.abs(shifts_mpa), 2 * stays_mpa) > _NOTABLE_SHIFT * ranges_mpa
    return np.asarray(is_shifted | (faults_touching(spans_ns, faults, REZERO) > 0))


def rough(spans_ns: Ints, is_broken: Flags, faults: Sequence[Fault]) -> Flags:
    """Flag the passages with two signs of a bad contact. `is_broken` flags those with no level.

    Spikes that were all bridged are none: the overhead line makes them under real trains.
    """
    jumps, spikes, peaks = (faults_touching(spans_ns, faults, k) for k in (JUMP, SPIKE, IMPACT))
    with_jumps = (jumps > 0) & (jumps + spikes + is_broken > 1)
    return np.asarray(with_jumps | ((spikes > 1) & ((peaks > 0) | is_broken)))


@dataclass(frozen=True, eq=False)
class Judgement:
    """The flags have an entry a passage."""

    is_unexplained: Flags
    is_unconfirmed: Flags  # far beyond the usual, with nothing to speak for it or against it
    ordinary: SeenTrains


def judge_passages(signals: Signals, witnesses: Sequence[ReadWitness]) -> Judgement:
    spans_ns, ranges_mpa, times_ns = signals.spans_ns, signals.ranges_mpa, signals.spans_ns[:, 0]
    is_disturbed, is_crowded = signals.is_disturbed, crowded(times_ns, times_ns)
    calm = signals.only(~is_disturbed & (ranges_mpa > 0))
    usual_mpa = usual_peak(calm.ranges_mpa, calm.spans_ns[:, 0])
    # Many false cycles claim as much as a usual train with a larger range.
    cycles = usual_peak(calm.h / calm.ranges_mpa**3, calm.spans_ns[:, 0])
    claimed_mpa = np.maximum(ranges_mpa, signals.is_rough * np.cbrt(signals.h / cycles))
    is_unusual = claimed_mpa > _UNUSUAL * usual_mpa
    is_suspect = is_disturbed | is_unusual | is_crowded
    ordinary = SeenTrains(spans_ns, ranges_mpa).only(~is_suspect & ~signals.is_damaged)

    # Any witnessed train explains a passage of a usual size.
    is_large = np.where(is_disturbed, claimed_mpa > usual_mpa, is_unusual)
    needed_mpa = is_large * claimed_mpa / np.where(is_disturbed, _DISTURBED_MARGIN, _UNUSUAL)
    said = testimony(witnesses, ordinary, spans_ns[is_suspect], needed_mpa[is_suspect])
    explained_mpa = np.full(len(spans_ns), np.inf)
    is_watched, is_surely_watched = np.zeros((2, len(spans_ns)), np.bool_)
    explained_mpa[is_suspect], is_watched[is_suspect] = said.explained_mpa, said.is_watched
    is_surely_watched[is_suspect] = said.is_surely_watched

    is_denied = is_watched & (is_disturbed | is_crowded)
    is_denied |= is_surely_watched & (claimed_mpa > _CLEAN_MARGIN * explained_mpa)
    if len(calm.h) >= _LEAST_UNDISTURBED:
        # A disturbed signal that is larger than any train needs no witness against it.
        is_denied |= is_disturbed & (needed_mpa > calm.ranges_mpa.max())
    is_open = explained_mpa <= needed_mpa
    is_unconfirmed = is_open & ~is_denied & (is_unusual | is_crowded)
    return Judgement(is_open & is_denied, is_unconfirmed, ordinary)


def misses_trains(
    witnesses: Sequence[ReadWitness],
    ordinary: SeenTrains,
    working_ns: Ints,
    spans_ns: Ints,
    plain_mpa: float,
) -> Flags:
    """Flag the spans in which a witness saw many trains that must have been plain at this gauge.

    What would be unusual at this gauge is no evidence against it.
    """
    times_ns, missed = ordinary.spans_ns[:, 0], np.zeros(len(spans_ns), np.bool_)
    most_mpa = _UNUSUAL * usual_peak(ordinary.sizes, times_ns)
    for seen in unfelt_trains(witnesses, ordinary, working_ns, spans_ns, plain_mpa):
        is_usual = (seen.sizes <= most_mpa) & ~crowded(seen.spans_ns[:, 0], times_ns)
        counts = np.diff(np.searchsorted(seen.spans_ns[is_usual, 0], spans_ns))[:, 0]
        missed |= counts >= LEAST_MISSED_TRAINS
    return missed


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
    most = _UNUSUAL * usual_peak(_in_the_hour(traffic_ns), traffic_ns)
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
