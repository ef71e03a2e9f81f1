"""Gauge faults that only a detail's whole history shows.

`passages_ns` and `records_ns` have a row for each passage or unbroken record, in time order: the
times of its first and its last sample.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from shm.arrays import DAY_NS, HOUR_NS, SECOND_NS, Ints
from shm.intervals import as_spans, length_until, touching
from shm.strain.faults import FLAT, NO_DATA, STILL, Fault

# With another detail that saw trains, hours without any are a fault; on its own word, days are.
_TRAINLESS_WITNESSED_NS, _TRAINLESS_ALONE_NS = HOUR_NS, 3 * DAY_NS
LEAST_MISSED_TRAINS = 8
_STILL_HEADWAYS = 3
_HIDES_A_TRAIN_NS = 5 * SECOND_NS
_SAME_RECORD_NS = 60 * SECOND_NS


def real_faults(stored: Sequence[Fault], records_ns: Ints, passages_ns: Ints) -> Iterator[Fault]:
    """Yield those of the faults seen in single blocks that the whole history bears out."""
    recorded = as_spans(records_ns + np.array([0, 1]))
    whole_records = set(map(tuple, records_ns.tolist()))
    flats = [fault for fault in stored if fault.kind == FLAT]
    flat_ns, trains = sum(fault.end_ns - fault.start_ns for fault in flats), len(passages_ns)
    # Some loggers write a constant between trains.
    rests_flat = len(flats) > max(trains / 2, 2) and flat_ns > np.diff(recorded).sum() / 2
    headway_ns = np.median(np.diff(passages_ns[:, 0])) if trains > 1 else np.inf
    for fault in stored:
        if fault.kind == NO_DATA:
            filled_ns = np.diff(length_until(recorded, np.array([fault.start_ns, fault.end_ns])))[0]
            is_real = fault.is_telling and filled_ns < 0.99 * (fault.end_ns - fault.start_ns)
        elif fault.kind == STILL:
            # A signal with little noise rests between trains, but not for several trains' time.
            is_long = fault.end_ns - fault.start_ns > max(_STILL_HEADWAYS * headway_ns, HOUR_NS)
            edges_ns = np.array([fault.start_ns, fault.end_ns])
            is_long = is_long and not touching(passages_ns, edges_ns, edges_ns).any()
            is_real = is_long or (fault.start_ns, fault.end_ns) in whole_records
        else:
            is_real = fault.is_telling and not (fault.kind == FLAT and rests_flat)
        if is_real:
            yield fault


def trainless_spans(passages_ns: Ints, watched_ns: Ints) -> tuple[Ints, Ints]:
    """Return the spans before, between and after the trains, and how much of each was watched."""
    if not (len(passages_ns) and len(watched_ns)):
        return np.empty((0, 2), np.int64), np.empty(0, np.int64)
    starts_ns = np.append(watched_ns[0, 0], passages_ns[:, 1] + 1)
    stops_ns = np.append(passages_ns[:, 0] - 1, watched_ns[-1, 1] - 1)
    lengths_ns = length_until(watched_ns, stops_ns) - length_until(watched_ns, starts_ns)
    return np.column_stack([starts_ns, stops_ns]), lengths_ns


def trainless_periods(passages_ns: Ints, watched_ns: Ints, witnesses: Sequence[Ints]) -> Ints:
    """Return the spans in which a loose gauge, reading noise, passes for a line with no traffic.

    expected trains = all trains * the span's watched time / the other watched time. Each witness
    is the times at which another detail saw a train, or the logger was triggered.
    """
    spans, lengths_ns = trainless_spans(passages_ns, watched_ns)
    long = lengths_ns >= _TRAINLESS_WITNESSED_NS
    spans, lengths_ns = spans[long], lengths_ns[long]
    others_ns = np.diff(watched_ns).sum() - lengths_ns
    expected = len(passages_ns) * (lengths_ns / np.maximum(others_ns, DAY_NS))
    dead = (lengths_ns >= _TRAINLESS_ALONE_NS) & (expected >= LEAST_MISSED_TRAINS)
    for starts_ns in witnesses:
        missed = np.diff(np.searchsorted(starts_ns, spans))[:, 0]
        # Only one that otherwise sees the same trains can bear witness.
        watched = np.diff(np.searchsorted(starts_ns, watched_ns)).sum()
        within = lengths_ns > 0.9 * (spans[:, 1] - spans[:, 0])
        alike = len(passages_ns) > 0.8 * (watched - missed)
        dead |= within & alike & (missed >= LEAST_MISSED_TRAINS)
    return np.asarray(spans[dead])


def may_hide_a_train(start_ns: int, end_ns: int, passages_ns: Ints) -> bool:
    """Return whether a triggered logger's fault may have cost a train its passage."""
    if end_ns - start_ns < _HIDES_A_TRAIN_NS:
        return False
    near_ns = np.array([[start_ns - _SAME_RECORD_NS], [end_ns + _SAME_RECORD_NS]])
    return end_ns - start_ns >= _SAME_RECORD_NS or not touching(passages_ns, *near_ns).any()
