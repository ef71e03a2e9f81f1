"""A lasting change in a gauge's swing against other gauges' under the same trains.

Members answer differently to different trains and tracks, so like is compared with like. Each
witness sorts the trains into classes by its own swing and number of cycles. A train is changed if
its ratio, the gauge's swing over the witness's, is far from those of the first trains of its class.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from shm.arrays import SECOND_NS, Flags, Floats, Ints, median
from shm.compiled import kernel
from shm.strain.gauge_readings import Readings, column_of, ends_ns
from shm.strain.lasting import AGAINST, LASTING_SCORE, MOST_SCORE, lasting_runs

# Measured trains of one kind differ by 10 % in this ratio with their direction.
LEAST_CHANGE = 1.13
_NEAREST_SHARE = 0.4  # of that change, by which a train is also unlike each single one
# Noise adds up to 5 standard deviations to a swing. Half of that is taken off, and a swing that is
# not far larger tells no gain.
_ADDED_TIMES_NOISE, _CLEAR_TIMES_NOISE, _LEAST_CLEAR_MPA = 2.5, 20.0, 1.0
_LEAST_SWING_MPA, _LOOSE_FACTOR = 0.01, 0.35
_AGREEING = 1.5  # times that change, within which witnesses agree on a change
_SWING_CLASSES, _SWING_CLASS_WIDTH = 36, 1.2
_CYCLE_CLASSES, _CYCLE_CLASS_WIDTH = 20, 1.35
_LEAST_IN_CLASS, _MOST_IN_CLASS = 3, 24
# After so many trains that no witness knows, the traffic is new, and is learnt.
_NEW_TRAFFIC = 200
_CALM = 4  # unchanged trains in a row, after a doubtful one, before any is learnt
# A train reaches one detail a little before another.
_SAME_TRAIN_NS = 5 * SECOND_NS


@dataclass(frozen=True, eq=False)
class Swings:
    """One gauge under each sound train, in time order."""

    start_ns: Ints
    end_ns: Ints
    log_swing: Floats  # of the swing in MPa; an upper bound where it is not clear
    is_clear: Flags  # whether the train stands clear of the noise
    classes: Ints  # -1 where it does not
    periods: Ints  # how many accepted changes came before it


@dataclass(frozen=True)
class GainChange:
    start_ns: int  # of the train after the last that showed no change
    end_ns: int | None  # None if it lasts until the end, or until the next accepted change
    shown_ns: int  # the first train that showed it
    factor: float  # the swing over what it was; at most this, for a gauge that is loose
    is_loose: bool  # it shows only noise
    is_certain: bool  # else as many gauges are on its side as against it


def swings_of(parts: Sequence[tuple[Readings, int]], accepted_ns: Ints) -> Swings:
    """Return a gauge's swings. Each part is readings under trains, and the gauge's place in them.

    Nothing is compared across the times `accepted_ns`.
    """
    column = partial(column_of, parts)
    start_ns, swing_mpa = column("time_ns"), column("swing_mpa")
    noise_mpa = column("noise_mpa") / np.sqrt(column("averaged"))
    is_clear = swing_mpa > np.fmax(_CLEAR_TIMES_NOISE * noise_mpa, _LEAST_CLEAR_MPA)
    added_mpa = np.fmax(_ADDED_TIMES_NOISE * noise_mpa * is_clear, 0)
    log_swing = np.log(np.fmax(swing_mpa - added_mpa, _LEAST_SWING_MPA))
    periods = np.searchsorted(accepted_ns, start_ns, "right")
    classes = periods * _SWING_CLASSES + _class(log_swing, _SWING_CLASS_WIDTH, _SWING_CLASSES)
    log_cycles = np.log(np.fmax(column("cycles"), 1))
    classes = classes * _CYCLE_CLASSES + _class(log_cycles, _CYCLE_CLASS_WIDTH, _CYCLE_CLASSES)
    end_ns = ends_ns(column("length_s"), start_ns)
    return Swings(start_ns, end_ns, log_swing, is_clear, np.where(is_clear, classes, -1), periods)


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


def worth_as_witness(gauge: Swings, witness: Swings) -> float:
    """Return the trains that both feel, over the scatter of their ratio from train to train."""
    log_swing, classes = under_same_trains(gauge, witness)
    ratios = (gauge.log_swing - log_swing)[gauge.is_clear & (classes >= 0)]
    if len(ratios) < 2:
        return 0.0
    return len(ratios) / (median(np.abs(np.diff(ratios))) + float(np.log(LEAST_CHANGE)))


def gain_changes(gauge: Swings, witnesses: Sequence[Swings]) -> list[GainChange]:
    """Return the periods in which most trains show a fall, or most a rise, against the others."""
    if not witnesses or len(gauge.start_ns) <= LASTING_SCORE:
        return []
    seen = [under_same_trains(gauge, witness) for witness in witnesses]
    ratios = gauge.log_swing - np.array([log_swing for log_swing, _ in seen])
    classes = np.array([classes for _, classes in seen])
    changes, margins = np.full(len(gauge.start_ns), np.nan), np.zeros(len(gauge.start_ns), np.int64)
    edges = [0, *(np.flatnonzero(np.diff(gauge.periods)) + 1).tolist(), len(changes)]
    found = []
    for first, stop in pairwise(edges):
        known = np.zeros((len(seen), classes.max() + 1, _MOST_IN_CLASS), np.float32)
        counts = np.zeros((2, *known.shape[:2]), np.int64)
        _compare(ratios, classes, gauge.is_clear, first, stop, known, counts, changes, margins)
        judged = first + np.flatnonzero(np.isfinite(changes[first:stop]))
        for shown in (changes[judged] < 0, changes[judged] > 0):
            for begun, ended in lasting_runs(shown).tolist():
                rows = judged[begun:ended][shown[begun:ended]]
                # The trains that were no evidence, on either side, go with the change.
                earliest = judged[begun - 1] + 1 if begun else rows[0]
                end_ns = int(gauge.end_ns[judged[ended] - 1]) if ended < len(judged) else None
                factor = float(np.exp(median(changes[rows])))
                is_loose = factor < _LOOSE_FACTOR and bool(gauge.is_clear[rows].mean() < 0.5)
                change = GainChange(
                    start_ns=int(gauge.start_ns[earliest]),
                    end_ns=end_ns,
                    shown_ns=int(gauge.start_ns[rows[0]]),
                    factor=factor,
                    is_loose=is_loose,
                    is_certain=is_loose or bool(np.mean(margins[rows] > 1) > 0.25),
                )
                found.append(change)
    return found


@kernel
def _compare(
    ratios: Floats,
    classes: Ints,
    is_clear: Flags,
    first: int,
    stop: int,
    known: Floats,
    counts: Ints,
    changes: Floats,
    margins: Ints,
) -> None:
    """Write each train's change of the log ratio: 0 for none, and nothing if it is no evidence.

    `margins` get by how many witnesses a change wins. `known` holds the ratios of each witness's
    classes, and `counts` how many those are, and how many trains the gauge did not feel. Trains
    are learnt only when no change is in sight, so that a change never becomes the usual.
    """
    limit = np.log(LEAST_CHANGE)
    falling = rising = unjudged = 0
    learnt, calm, votes = first, _CALM, np.empty(len(ratios))
    for train in range(first, stop):
        changed = alike = possible = unknown = 0
        for witness in range(len(ratios)):
            kind, ratio = classes[witness, train], ratios[witness, train]
            if kind < 0:
                continue
            count, unfelt = counts[0, witness, kind], counts[1, witness, kind]
            if count < _LEAST_IN_CLASS or (unfelt > 1 and not is_clear[train]):
                unknown += 1
                continue
            near, nearest = 0, np.inf
            for place in range(count):
                away = ratio - known[witness, kind, place]
                # Of a gauge that feels nothing, the ratio is an upper bound.
                near += away >= -limit and (away <= limit or not is_clear[train])
                nearest = away if abs(away) < abs(nearest) else nearest
                if 2 * near > count:
                    break
            if near and not is_clear[train]:
                unknown += 1
            elif 2 * near > count:
                alike += 1
            else:
                # Against the nearest cluster, as a class may have one for each track.
                total, members = 0.0, 0
                for place in range(count):
                    away = ratio - known[witness, kind, place]
                    if abs(away - nearest) <= 2 * limit:
                        total, members = total + away, members + 1
                change = total / members
                if abs(change) > limit and nearest * np.sign(change) > _NEAREST_SHARE * limit:
                    votes[changed] = change
                    changed += 1
                else:
                    possible += 1

        # A gauge's change is the same against every witness. A change of track is not.
        most, agreed = 0, 0.0
        for one in range(changed):
            total, members = 0.0, 0
            for other in range(changed):
                if 0 <= votes[other] - votes[one] <= _AGREEING * limit:
                    total, members = total + votes[other], members + 1
            if members > most:
                most, agreed = members, total / members
        # A witness whose ratio scatters widely does not outvote two that agree.
        margin = most - (changed - most) - alike - unknown
        if margin > (possible if most < 2 else 0):
            changes[train], margins[train] = agreed, margin
        elif alike + possible > changed or alike >= max(most, 1):
            changes[train] = 0.0
        change = changes[train]
        calm = calm + 1 if change == 0 else 0 if changed else calm
        if change == change:
            falling = min(falling + 1, MOST_SCORE) if change < 0 else max(falling - AGAINST, 0)
            rising = min(rising + 1, MOST_SCORE) if change > 0 else max(rising - AGAINST, 0)
            unjudged = 0
        else:
            unjudged += 1

        if max(falling, rising) >= LASTING_SCORE:
            learnt = train + 1
        elif (max(falling, rising) == 0 and calm >= _CALM) or unjudged > _NEW_TRAFFIC:
            for sound in range(learnt, train + 1):
                for witness in range(len(ratios)):
                    kind = classes[witness, sound]
                    if kind >= 0 and counts[0, witness, kind] < _MOST_IN_CLASS:
                        known[witness, kind, counts[0, witness, kind]] = ratios[witness, sound]
                        counts[0 if is_clear[sound] else 1, witness, kind] += 1
            learnt = train + 1
