"""Keeping the weighed records in step with the passages.

A record's time lies within its train's passages. So whatever changes a passage replaces that
record, and a record with no passage around it is one to remove.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from connectors.store import Store
from connectors.times import brief
from pipelines.assess.passages.weights import WeightQualities, WeightQuality
from pipelines.ingest.trains.deduplication import replace_weighed
from pipelines.ingest.weighing.calibration import (
    Calibration,
    limits_of,
    read_calibration,
    weighing_table,
)
from pipelines.ingest.weighing.crossings import Crossing, OutOfReachError, crossings, read_signals
from pipelines.site import Bridge
from shm.arrays import EARLIEST_NS, HOUR_NS, LATEST_NS
from shm.errors import InputError
from shm.traffic.weighing.signals import UnweighableError

if TYPE_CHECKING:
    from shm.traffic.weighing.weigh import Weighing

# There from the first calibration on: the passages up to it have been dealt with.
_MARK = "weighing:mark"
_LONGEST_PASSAGE_NS = 5 * HOUR_NS
_FORGOTTEN = "its record was forgotten; `shm weigh --again` makes a new one"


def weigh_new_passages(bridge: Bridge, store: Store) -> None:
    """Weigh them. Call it in the transaction that stored them, before waveforms are trimmed."""
    table = bridge.settings.weighing
    mark = None if table is None else store.state.get(_MARK)
    if table is None or mark is None or store.passages("").mark() <= mark:
        return
    touched: set[Crossing] = set()
    for detail in table.details:
        new, _ = store.passages(detail).table_since(mark)
        for span_ns in new.spans_ns[new.is_measured].tolist():
            touched.update(crossings(store, table.details, *span_ns))
    if found := sorted(touched, key=lambda crossing: crossing.start_ns):
        weigh_crossings(bridge, store, found, are_new=True)
        _drop_orphans(bridge, store, found[0].start_ns, found[-1].end_ns, HOUR_NS // 2)
    mark_all_seen(store)


def mark_all_seen(store: Store) -> None:
    store.state.put(_MARK, store.passages("").mark())


def weigh_again(bridge: Bridge, store: Store, start_ns: int, end_ns: int) -> None:
    """Weigh this time's trains. Call it in the transaction that removed or excluded passages."""
    if bridge.settings.weighing and store.state.get(_MARK) is not None:
        found = crossings(store, bridge.settings.weighing.details, start_ns, end_ns)
        weigh_crossings(bridge, store, found)
        _drop_orphans(bridge, store, start_ns, end_ns, _LONGEST_PASSAGE_NS)


def note_forgotten(bridge: Bridge, store: Store, start_ns: int, end_ns: int) -> None:
    """Mark trains as missed. Call it in the transaction that removed only this time's records.

    The gauges still saw those trains, and the rate must not fall for want of their records.
    """
    table, trains = bridge.settings.weighing, bridge.settings.trains
    if table is None or store.state.get(_MARK) is None:
        return
    reach_ns = abs(trains.offset_ns) + trains.match_ns
    span_ns = max(start_ns - reach_ns, EARLIEST_NS), min(end_ns + reach_ns, LATEST_NS)
    for crossing in crossings(store, table.details, *span_ns):
        if not (crossing.is_noise or _is_recorded(bridge, store, crossing)):
            store.trains.add_missed(crossing.start_ns, "weighed", _FORGOTTEN)


def _is_recorded(bridge: Bridge, store: Store, crossing: Crossing) -> bool:
    trains = bridge.settings.trains
    start_ns, end_ns = crossing.start_ns - trains.offset_ns, crossing.end_ns - trains.offset_ns
    near = store.trains.between(start_ns - trains.match_ns, end_ns + trains.match_ns)
    return any(record.source == "bwim" for _, record in near) or bool(
        _weighed_times(store, crossing.start_ns, crossing.end_ns)
    )


def weigh_crossings(
    bridge: Bridge, store: Store, found: Iterable[Crossing], *, are_new: bool = False
) -> None:
    """Replace these trains' records. One out of reach stays, unless its passages are new."""
    calibration, stale = None, ""
    try:
        calibration = read_calibration(bridge, store)
    except InputError as error:
        stale = str(error)
    for crossing in found:
        span_ns = crossing.start_ns, crossing.end_ns
        weighed, missed = [], []
        try:
            if calibration is None:
                raise UnweighableError(stale)
            weighed.append(weigh_crossing(bridge, store, crossing, calibration))
        except UnweighableError as error:
            unseen = calibration is None or isinstance(error, OutOfReachError)
            if unseen and not are_new and _weighed_times(store, *span_ns):
                continue
            if not crossing.is_noise:
                missed.append((crossing.start_ns, str(error)))
        _replace(bridge, store, span_ns, weighed, missed)


def _replace(
    bridge: Bridge,
    store: Store,
    span_ns: tuple[int, int],
    weighed: Sequence["Weighing"] = (),
    missed: Sequence[tuple[int, str]] = (),
) -> None:
    qualities = WeightQualities(store)
    for time_ns in _weighed_times(store, *span_ns):
        qualities.remove(time_ns)
    replace_weighed(bridge, store, *span_ns, [weighing.record for weighing in weighed], missed)
    for weighing in weighed:
        qualities.put(weighing.record.time_ns, quality_of(weighing))


def quality_of(weighing: "Weighing") -> WeightQuality:
    return WeightQuality(weighing.uncertainty_parts, weighing.disproportion)


def settle_qualities(store: Store) -> None:
    """Store one for each weighed record, and no other, before its calibration is replaced."""
    qualities = WeightQualities(store)
    unclaimed_ns = qualities.times_ns()
    for _, record in list(store.trains.between()):
        if record.source == "weighed":
            if record.time_ns not in unclaimed_ns:
                qualities.put(record.time_ns, qualities.of(record))
            unclaimed_ns.discard(record.time_ns)
    for time_ns in unclaimed_ns:
        qualities.remove(time_ns)


def weigh_crossing(
    bridge: Bridge, store: Store, crossing: Crossing, calibration: Calibration
) -> "Weighing":
    """Return the train, or raise `UnweighableError`."""
    signals = read_signals(store, crossing, calibration.setups)
    if crossing.start_ns < calibration.since_ns:
        raise OutOfReachError(f"the calibration holds only from {brief(calibration.since_ns)}")
    from shm.traffic.weighing.weigh import weigh

    weighing = weigh(signals, calibration.lines, calibration.details, limits_of(bridge))
    # The lines' faint ends may reach further than the passage does.
    time_ns = min(max(weighing.record.time_ns, crossing.start_ns), crossing.end_ns)
    record = replace(weighing.record, time_ns=time_ns, track=weighing_table(bridge).track)
    return replace(weighing, record=record)


def _weighed_times(store: Store, start_ns: int, end_ns: int) -> list[int]:
    """Return the times of the weighed records, and of the trains that could not be weighed."""
    records, missed = store.trains.between(start_ns, end_ns), store.trains.missed(start_ns, end_ns)
    return [
        *(record.time_ns for _, record in records if record.source == "weighed"),
        *(time_ns for time_ns, source, _ in missed if source == "weighed"),
    ]


def _drop_orphans(bridge: Bridge, store: Store, start_ns: int, end_ns: int, reach_ns: int) -> None:
    # An earlier calibration may have used details that this one does not.
    passages = [store.passages(name) for name in bridge.settings.details]
    for time_ns in _weighed_times(store, start_ns - reach_ns, end_ns + reach_ns):
        if not any(stored.count(time_ns, time_ns) for stored in passages):
            _replace(bridge, store, (time_ns, time_ns))
