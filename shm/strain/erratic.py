"""Judging a stretch of signal as a whole, by the faults that cleaning found in it.

A broken gauge leaves far more than cleaning can take out, and what remains looks like heavy trains.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby

import numpy as np

from shm.arrays import SECOND_NS, Ints
from shm.strain.faults import DROPOUT, ERRATIC, IMPACT, JUMP, REZERO, SPIKE, Fault

# Faults of one gauge that are no further apart than this belong together.
TOGETHER_NS = 20 * SECOND_NS
# A new zero lies between two passages, and both are touched by it.
BESIDE_NS = SECOND_NS
_LEAST_DENSE = 3
_DISTURBANCES = (SPIKE, DROPOUT, REZERO, JUMP)


def erratic_periods(faults: Iterable[Fault], is_broken: Callable[[int, int], bool]) -> list[Fault]:
    """Return each period of dense faults as one fault, with the size of the largest in it.

    The level must break in it, since spikes alone are bridged and drop-outs alone are left out.
    Jumps may be axles, so with at most one other fault they need `is_broken`. It says whether the
    signal between two times fails to rise from a level and return to it, as a train's does.
    """
    periods = []
    for group in _groups(faults):
        kinds = Counter(fault.kind for fault in group if fault.kind in _DISTURBANCES)
        if kinds.total() < _LEAST_DENSE or not (kinds[REZERO] or kinds[JUMP]):
            continue
        start_ns, end_ns = group[0].start_ns, max(fault.end_ns for fault in group)
        if kinds.total() - kinds[JUMP] > 1 or is_broken(start_ns, end_ns):
            size_mpa = max(abs(fault.size_mpa) for fault in group)
            periods.append(Fault(ERRATIC, start_ns, end_ns, group[0].gauge, size_mpa))
    return sorted(periods, key=lambda period: period.start_ns)


def _groups(faults: Iterable[Fault]) -> Iterator[list[Fault]]:
    abrupt = [fault for fault in faults if fault.kind in (*_DISTURBANCES, IMPACT)]
    abrupt.sort(key=lambda fault: (fault.gauge, fault.start_ns))
    for _, (first, *others) in groupby(abrupt, lambda fault: fault.gauge):
        group, end_ns = [first], first.end_ns
        for fault in others:
            if fault.start_ns > end_ns + TOGETHER_NS:
                yield group
                group = []
            group.append(fault)
            end_ns = max(end_ns, fault.end_ns)
        yield group


def faults_touching(passages_ns: Ints, faults: Sequence[Fault], *kinds: str) -> Ints:
    """Return how many faults of these kinds lie in each passage, or right beside it."""
    spans_ns = np.array([(f.start_ns, f.end_ns) for f in faults if f.kind in kinds], np.int64)
    starts_ns, ends_ns = np.sort(spans_ns.reshape(-1, 2), axis=0).T
    begun = np.searchsorted(starts_ns, passages_ns[:, 1] + BESIDE_NS, "right")
    return np.asarray(begun - np.searchsorted(ends_ns, passages_ns[:, 0] - BESIDE_NS))
