"""Whether each train shows a change in a gauge's gain, by the votes of the other gauges.

Members answer differently to different trains and tracks, so like is compared with like. Each
witness sorts the trains into classes by its own swing and number of cycles. A train is changed if
its ratio, the gauge's swing over the witness's, is far from those of the first trains of its class.
All ratios are logarithms.
"""

from functools import cache
from math import log

import numpy as np

from shm.arrays import Flags, Floats, Ints
from shm.compiled import kernel
from shm.strain.lasting import AGAINST, LASTING_SCORE, MOST_SCORE

# Measured trains of one kind differ by 10 % in this ratio with their direction.
LEAST_CHANGE = log(1.13)
AGREEING = 1.5 * LEAST_CHANGE  # within which two changes are the same
_FROM_NEAREST = 0.4 * LEAST_CHANGE  # by which a changed train is also unlike each single one
_LEAST_IN_CLASS, _MOST_IN_CLASS = 3, 24
# After so many trains that no witness knows, the traffic is new, and is learnt.
_NEW_TRAFFIC = 200
_CALM = 4  # unchanged trains in a row, after a doubtful one, before any is learnt
_CHANGED, _ALIKE, _POSSIBLE, _UNKNOWN = range(4)


def vote(ratios: Floats, classes: Ints, is_clear: Flags) -> tuple[Floats, Ints]:
    """Return each train's change, and by how many witnesses it wins.

    The change is 0 for none, and NaN if the train is no evidence. `ratios` and `classes` have a
    row a train and a column a witness.
    """
    _compile_parts()
    changes, margins = np.empty(len(ratios)), np.empty(len(ratios), np.int64)
    shape = ratios.shape[1], classes.max(initial=0) + 1
    usual, counts = np.empty((*shape, _MOST_IN_CLASS), np.float32), np.zeros((2, *shape), np.int64)
    _vote(ratios, classes, is_clear, usual, counts[0], counts[1], changes, margins)
    return changes, margins


@cache
def _compile_parts() -> None:
    """Let the kernel call these functions. It is done late because numba is slow to import."""
    from numba.extending import register_jitable

    for part in (_vote_of, _agreed, _result, _score):
        register_jitable(part)


@kernel
def _vote(
    ratios: Floats,
    classes: Ints,
    is_clear: Flags,
    usual: Floats,
    known: Ints,
    unfelt: Ints,
    changes: Floats,
    margins: Ints,
) -> None:
    """Judge each train by the earlier ones, and learn it if no change is in sight.

    For each witness and class, `usual` holds `known` ratios, and `unfelt` counts the trains that
    the gauge did not show clearly.
    """
    witnesses = ratios.shape[1]
    votes, sizes = np.zeros(4, np.int64), np.empty(witnesses)
    falling = rising = unjudged = learnt = 0
    calm = _CALM
    for train in range(len(ratios)):
        votes[:] = 0
        for witness in range(witnesses):
            kind = classes[train, witness]
            if kind < 0:
                continue
            count, ratio = known[witness, kind], ratios[train, witness]
            if count < _LEAST_IN_CLASS or (unfelt[witness, kind] > 1 and not is_clear[train]):
                votes[_UNKNOWN] += 1
                continue
            answer, size = _vote_of(ratio, usual[witness, kind, :count], is_clear[train])
            sizes[votes[_CHANGED]] = size
            votes[answer] += 1
        change, margins[train] = _result(votes, sizes)
        changes[train] = change

        calm = calm + 1 if change == 0 else 0 if votes[_CHANGED] else calm
        unjudged = unjudged + 1 if np.isnan(change) else 0
        if not unjudged:
            falling, rising = _score(falling, change < 0), _score(rising, change > 0)
        if max(falling, rising) >= LASTING_SCORE:
            learnt = train + 1  # so that a change never becomes the usual
        elif (max(falling, rising) == 0 and calm >= _CALM) or unjudged > _NEW_TRAFFIC:
            for sound in range(learnt, train + 1):
                for witness in range(witnesses):
                    kind = classes[sound, witness]
                    if kind >= 0 and known[witness, kind] < _MOST_IN_CLASS:
                        usual[witness, kind, known[witness, kind]] = ratios[sound, witness]
                        known[witness, kind] += is_clear[sound]
                        unfelt[witness, kind] += not is_clear[sound]
            learnt = train + 1


def _vote_of(ratio: float, usual: Floats, is_clear: bool) -> tuple[int, float]:
    """Return one witness's vote, and the size of the change if it sees one."""
    near, nearest = 0, np.inf
    for place in range(len(usual)):
        away = ratio - usual[place]
        # Of a swing that is not clear, the ratio is an upper bound.
        if not is_clear and away >= -LEAST_CHANGE:
            return _UNKNOWN, 0.0
        near += abs(away) <= LEAST_CHANGE
        if 2 * near > len(usual):
            return _ALIKE, 0.0
        nearest = away if abs(away) < abs(nearest) else nearest
    # Against the nearest cluster, as a class may have one for each track.
    total, members = 0.0, 0
    for place in range(len(usual)):
        away = ratio - usual[place]
        if abs(away - nearest) <= 2 * LEAST_CHANGE:
            total, members = total + away, members + 1
    size = total / members
    is_changed = abs(size) > LEAST_CHANGE and nearest * np.sign(size) > _FROM_NEAREST
    return _CHANGED if is_changed else _POSSIBLE, size


def _agreed(sizes: Floats, count: int) -> tuple[int, float]:
    """Return how many of the first `count` changes agree at most, and their mean.

    A gauge's change is the same against every witness. A change of track is not.
    """
    most, mean = 0, 0.0
    for smallest in range(count):
        total, members = 0.0, 0
        for other in range(count):
            if 0 <= sizes[other] - sizes[smallest] <= AGREEING:
                total, members = total + sizes[other], members + 1
        if members > most:
            most, mean = members, total / members
    return most, mean


def _result(votes: Ints, sizes: Floats) -> tuple[float, int]:
    """Return a train's change and its margin, from the number of votes of each kind."""
    changed, alike, possible = votes[_CHANGED], votes[_ALIKE], votes[_POSSIBLE]
    agreeing, size = _agreed(sizes, changed)
    margin = agreeing - (changed - agreeing) - alike - votes[_UNKNOWN]
    # A witness whose ratio scatters widely does not outvote two that agree.
    if margin > (possible if agreeing < 2 else 0):
        return size, margin
    return 0.0 if alike + possible > changed or alike >= max(agreeing, 1) else np.nan, 0


def _score(score: int, is_shown: bool) -> int:
    """Return the sum of `lasting_runs` after one more train."""
    return min(score + 1, MOST_SCORE) if is_shown else max(score - AGAINST, 0)
