"""From train records to the passages that they make at a detail, by its influence lines."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from connectors.store import PassageTable, Store
from connectors.store.calculated import rows_of
from connectors.store.passage_table import table_of
from pipelines.site import Bridge
from shm.arrays import DAY_NS, EARLIEST_NS, LATEST_NS, SECOND_NS
from shm.strain.detection import Passage
from shm.strain.trace import Trace
from shm.traffic.calculated import TrainStress, calculated_passages
from shm.traffic.matching import reported_twice
from shm.traffic.records import TrainRecord

BOGIES = "bogies"  # its record has whole bogies for axles

# How far in time one record can bear on another's passage.
REACH_NS = 1800 * SECOND_NS
_AT_ONCE_NS = 30 * DAY_NS
_KEY = "calculated:"


def entry_ns(bridge: Bridge, record: TrainRecord) -> int:
    """Return the record's time on the logger's clock."""
    return record.time_ns + (bridge.settings.trains.offset_ns if record.source == "bwim" else 0)


def calculated_table(
    bridge: Bridge, store: Store, detail: str, span_ns: tuple[int, int] = (EARLIEST_NS, LATEST_NS)
) -> PassageTable:
    """Return the passages that start in this time. Under new settings they are worked out anew."""
    if store.state.get(_KEY + detail) == _basis(bridge, detail):
        return store.trains.calculated(detail).table(*span_ns)
    parts = (calculate(bridge, store, detail, *part) for part in _parts(store, span_ns))
    return table_of([row for part in parts for row in rows_of(part)])


def bring_up_to_date(bridge: Bridge, store: Store, changed_ns: Iterable[int] = ()) -> None:
    """Store the passages around the records of these times, and all where settings are new."""
    if store.trains.first_ns() is None and not store.state.under(_KEY):
        return
    near = _around(changed_ns, abs(bridge.settings.trains.offset_ns) + REACH_NS)
    for absent in store.state.under(_KEY).keys() - bridge.settings.details.keys() if near else ():
        # It misses these records, and must be worked out anew if it comes back.
        store.state.put(_KEY + absent, "out of date")
    for detail in bridge.settings.details:
        basis, stored = _basis(bridge, detail), store.trains.calculated(detail)
        spans = near if basis else []
        if store.state.get(_KEY + detail) != basis:
            stored.clear()
            spans = [(EARLIEST_NS, LATEST_NS)] if basis else []
            store.state.put(_KEY + detail, basis)
        if basis is None:
            store.state.remove(_KEY + detail)
        for part in (part for span in spans for part in _parts(store, span)):
            stored.replace(*part, calculate(bridge, store, detail, *part))


def calculate(
    bridge: Bridge, store: Store, detail: str, start_ns: int, end_ns: int
) -> Iterator[tuple[int, Passage]]:
    """Yield the record's number and the passage, for each that starts in this time."""
    influence, gate_mpa = bridge.settings.details[detail].influence, bridge.settings.gate_mpa
    if influence is None:
        return
    reach_ns = abs(bridge.settings.trains.offset_ns) + REACH_NS
    records = list(store.trains.between(start_ns - reach_ns, end_ns + reach_ns))
    doubles, trains = weighed_twice(bridge, records), []
    for number, record in records:
        if number not in doubles and (response := influence.response(record)):
            times_ns = entry_ns(bridge, record) + np.rint(response[0] * SECOND_NS).astype(np.int64)
            flags = (BOGIES,) if record.has_bogies else ()
            trains.append(TrainStress(number, record.track, Trace(times_ns, response[1]), flags))
    yield from calculated_passages(trains, gate_mpa, start_ns, end_ns)


def weighed_twice(bridge: Bridge, records: Sequence[tuple[int, TrainRecord]]) -> set[int]:
    """Return the numbers of the weighed records whose train a B-WIM system has reported too."""
    return reported_twice(
        records, bridge.settings.trains.offset_ns, bridge.settings.trains.match_ns
    )


def _basis(bridge: Bridge, detail: str) -> str | None:
    settings, influence = bridge.settings, bridge.settings.details[detail].influence
    if influence is None:
        return None
    trains = settings.trains
    return f"{influence.basis()} {settings.gate_mpa} {trains.clock_offset_s} {trains.match_s}"


def _around(times_ns: Iterable[int], reach_ns: int) -> list[tuple[int, int]]:
    spans: list[tuple[int, int]] = []
    for time_ns in sorted(times_ns):
        joins = spans and time_ns - spans[-1][1] < DAY_NS
        spans.append((spans.pop()[0] if joins else time_ns - reach_ns, time_ns + reach_ns))
    return spans


def _parts(store: Store, span_ns: tuple[int, int]) -> Iterator[tuple[int, int]]:
    """Cut a span into pieces that each hold at most a month of records."""
    start_ns, end_ns = span_ns
    while start_ns <= end_ns:
        first_ns = store.trains.first_ns(start_ns)
        stop_ns = end_ns if first_ns is None else min(first_ns + _AT_ONCE_NS, end_ns)
        yield start_ns, stop_ns
        start_ns = stop_ns + 1
