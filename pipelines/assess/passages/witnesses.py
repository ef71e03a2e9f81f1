"""Reading a detail's witnesses from the store: the other gauges, and the train records."""

from collections.abc import Callable
from functools import partial

import numpy as np

from connectors.store import Store
from pipelines.assess.passages.coverage import recorded_time
from pipelines.assess.passages.erratic import erratic_faults, faults_around
from pipelines.assess.passages.exclusions import exclusions_of
from pipelines.assess.passages.signals import stored_signals
from pipelines.site import Bridge
from shm.arrays import SECOND_NS
from shm.intervals import as_spans, time_of, touching, without
from shm.strain.detection import NOISE
from shm.strain.faults import DROPOUT, FLAT, NO_DATA
from shm.strain.witnesses import ReadWitness, SeenTrains, Witness
from shm.traffic.records import TrainRecord

# Gauges on one bridge feel a train within this time of each other.
_SAME_TRAIN_NS = 10 * SECOND_NS


def other_gauged_details(bridge: Bridge, detail: str) -> list[str]:
    """Return the details that share no gauge with this one, and so none of its faults."""
    details = bridge.settings.details
    own = set(details[detail].gauges)
    return [
        name for name, other in details.items() if other.gauges and own.isdisjoint(other.gauges)
    ]


def witnesses_of(bridge: Bridge, store: Store, detail: str) -> list[ReadWitness]:
    readers: list[ReadWitness] = [
        partial(_gauge_witness, bridge, store, other)
        for other in other_gauged_details(bridge, detail)
    ]
    if store.trains.first_ns() is not None:
        # A short member follows the heaviest axle, and a long one the whole train.
        for size_of in (lambda record: record.loads_kn.max(), lambda record: record.gross_kn):
            readers.append(partial(_record_witness, bridge, store, size_of))
    return readers


def _gauge_witness(
    bridge: Bridge, store: Store, detail: str, start_ns: int, end_ns: int
) -> Witness:
    """Return the trains that a detail has seen in this time. Only sound ones are evidence."""
    start_ns, end_ns = store.passages(detail).widen(
        start_ns - _SAME_TRAIN_NS, end_ns + _SAME_TRAIN_NS
    )
    passages = store.passages(detail).table(start_ns, end_ns)
    faults = faults_around(store, detail, start_ns, end_ns)
    signals = stored_signals(passages, faults)
    void_ns = time_of(
        [*erratic_faults(store, detail, faults), *exclusions_of(bridge, store, detail)]
    )
    is_void = touching(void_ns, passages.start_ns, passages.end_ns) | passages.flagged(NOISE)
    is_void |= signals.is_disturbed
    blind_ns = [
        void_ns,
        passages.spans_ns[is_void | signals.is_damaged] + np.array([0, 1]),
        time_of(fault for fault in faults if fault.kind in (FLAT, DROPOUT, NO_DATA)),
        as_spans((first, last + 1) for first, last, _ in store.unsearched(detail).spans()),
    ]
    recorded_ns = as_spans(recorded_time(store.coverage(detail).between(start_ns, end_ns)))
    trains = SeenTrains(signals.spans_ns, signals.ranges_mpa).only(~is_void)
    return Witness(trains, without(recorded_ns, np.vstack(blind_ns)), _SAME_TRAIN_NS)


def _record_witness(
    bridge: Bridge,
    store: Store,
    size_of: Callable[[TrainRecord], float],
    start_ns: int,
    end_ns: int,
) -> Witness:
    """Return a B-WIM system's trains. Weighed ones are from the gauges, and say nothing new."""
    offset_ns, match_ns = bridge.settings.trains.offset_ns, bridge.settings.trains.match_ns
    found = store.trains.between(start_ns - offset_ns - match_ns, end_ns - offset_ns + match_ns)
    records = [record for _, record in found if record.source == "bwim"]
    spans_ns = np.array([(r.time_ns, r.end_ns) for r in records], np.int64).reshape(-1, 2)
    spans_ns += offset_ns
    # Nothing tells whether it works after its newest record.
    watched_ns = as_spans([(spans_ns.min(), spans_ns.max() + 1)] if records else [])
    trains = SeenTrains(spans_ns, np.array([size_of(record) for record in records], np.float64))
    return Witness(trains, watched_ns, match_ns, may_miss_trains=True)
