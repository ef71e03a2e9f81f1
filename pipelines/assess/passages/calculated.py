"""From train records to the passages that they make at a detail, by its influence lines."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from connectors.store import PassageTable, Store
from connectors.store.calculated import rows_of
from connectors.store.passage_table import table_of
from pipelines.site import Bridge
from shm.arrays import DAY_NS, EARLIEST_NS, LATEST_NS, SECOND_NS
from shm.fatigue.cycles import Cycles, join_cycles
from shm.fatigue.rainflow import RainflowCounter
from shm.strain.detection import Passage
from shm.strain.trace import Trace
from shm.traffic.records import TrainRecord

TOGETHER = "together"  # trains on other tracks were on the bridge with it
BOGIES = "bogies"  # its record has whole bogies for axles

# How far in time one record can bear on another's passage.
REACH_NS = 1800 * SECOND_NS
_AT_ONCE_NS = 30 * DAY_NS
_KEY = "calculated:"


@dataclass(frozen=True, eq=False)
class _Crossing:
    number: int
    record: TrainRecord
    stress: Trace


def entry_ns(bridge: Bridge, record: TrainRecord) -> int:
    """Return the record's time on the logger's clock."""
    return record.time_ns + bridge.settings.trains.offset_ns * (record.source == "bwim")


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
    doubles = weighed_twice(bridge, records)
    crossings = []
    for number, record in records:
        if number not in doubles and (response := influence.response(record)):
            times_ns = entry_ns(bridge, record) + np.rint(response[0] * SECOND_NS).astype(np.int64)
            crossings.append(_Crossing(number, record, Trace(times_ns, response[1])))
    last_ns = EARLIEST_NS
    for group in _on_the_bridge_together(crossings):
        for crossing in group:
            # A start names a passage, so it is unlike any other's, and no sample's time.
            last_ns = max(crossing.stress.start_ns // 1000 * 1000 + 1, last_ns + 1000)
            if start_ns <= last_ns <= end_ns:
                yield crossing.number, _passage(last_ns, crossing, group, gate_mpa)


def weighed_twice(bridge: Bridge, records: Sequence[tuple[int, TrainRecord]]) -> set[int]:
    """Return the numbers of the weighed records whose train a B-WIM system has reported too."""
    weighed = [(number, record) for number, record in records if record.source == "weighed"]
    if not weighed:
        return set()
    reported = [(entry_ns(bridge, r), r.track) for _, r in records if r.source == "bwim"]
    times_ns = {
        track: np.array([ns for ns, on in reported if None in (on, track) or on == track], np.int64)
        for track in {record.track for _, record in weighed}
    }
    reach_ns = bridge.settings.trains.match_ns * np.array([-1, 1])
    return {
        number
        for number, record in weighed
        if np.ptp(
            times_ns[record.track].searchsorted(
                reach_ns + np.array([record.time_ns, record.end_ns])
            )
        )
    }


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


def _on_the_bridge_together(crossings: Iterable[_Crossing]) -> list[list[_Crossing]]:
    groups: list[list[_Crossing]] = []
    for crossing in sorted(
        crossings, key=lambda one: (one.stress.start_ns, one.record.track or "")
    ):
        track, start_ns = crossing.record.track, crossing.stress.start_ns
        still_there = [one for one in (groups or [[]])[-1] if one.stress.end_ns > start_ns]
        if track and still_there and all(one.record.track != track for one in still_there):
            groups[-1].append(crossing)
        else:
            groups.append([crossing])
    return groups


def _passage(start_ns: int, own: _Crossing, group: Sequence[_Crossing], gate_mpa: float) -> Passage:
    """Trains that cross together add their stresses, and each takes an equal share of the count."""
    stress = own.stress
    if len(group) > 1:
        times_ns = np.unique(np.concatenate([one.stress.times_ns for one in group]))
        each = (
            np.interp(times_ns - start_ns, one.stress.times_ns - start_ns, one.stress.stress_mpa)
            for one in group
        )
        stress = Trace(times_ns, np.sum(list(each), axis=0).round(7))
    counter = RainflowCounter(gate_mpa)
    closed, closing = counter.feed(stress.stress_mpa), counter.open_cycles("repeat")
    cycles = join_cycles([closed, closing])
    flags = {TOGETHER: len(group) > 1, BOGIES: own.record.has_bogies}
    return Passage(
        start_ns=start_ns,
        end_ns=max(own.stress.end_ns, start_ns),
        baseline_mpa=0.0,
        cycles=Cycles(cycles.ranges, cycles.means, cycles.counts / len(group)),
        residue=counter.residue,
        residue_cycles=len(closing),
        noise_mpa=None,
        flags=tuple(flag for flag, raised in flags.items() if raised),
        waveform=stress,
    )
