"""From train records to the passages that they make at a detail, by its influence lines."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple

import numpy as np

from connectors.store import PassageTable, Store
from connectors.store.calculated import rows_of
from connectors.store.passage_table import table_of
from pipelines.site import Bridge
from shm.arrays import DAY_NS, EARLIEST_NS, LATEST_NS, SECOND_NS
from shm.notices import Notice
from shm.strain.detection import Passage
from shm.strain.trace import Trace
from shm.traffic.calculated import TrainStress, calculated_passages
from shm.traffic.matching import reported_twice
from shm.traffic.records import TrainRecord
from shm.traffic.splitting import BogieRule

BOGIES = "bogies"  # its record has whole bogies for axles

# How far in time one record can bear on another's passage.
REACH_NS = 1800 * SECOND_NS
_LITTLE_EFFECT = 1.5  # as at the middle of a span of 20 m
_AT_ONCE_NS = 30 * DAY_NS
_KEY, _RULE = "calculated:", " bogies "


def entry_ns(bridge: Bridge, record: TrainRecord) -> int:
    """Return the record's time on the logger's clock."""
    return record.time_ns + (bridge.settings.trains.offset_ns if record.source == "bwim" else 0)


def by_axles(bridge: Bridge, record: TrainRecord) -> TrainRecord:
    """Return the train as it loads an influence line: with its bogies split, if that is on."""
    rule = bridge.settings.trains.bogie_rule if record.has_bogies else None
    return rule.split(record) if rule else record


def calculated_table(
    bridge: Bridge, store: Store, detail: str, span_ns: tuple[int, int] = (EARLIEST_NS, LATEST_NS)
) -> PassageTable:
    """Return the passages that start in this time. Under new settings they are worked out anew."""
    kept, basis = store.state.get(_KEY + detail), _basis(bridge, detail)
    if _without_rule(kept) == _without_rule(basis):
        table = store.trains.calculated(detail).table(*span_ns)
        if kept == basis or not table.flagged(BOGIES).any():
            return table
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
        if (kept := store.state.get(_KEY + detail)) != basis:
            # A new rule for bogies changes nothing where there are none.
            if _without_rule(kept) != _without_rule(basis) or stored.table().flagged(BOGIES).any():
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
        if number not in doubles and (response := influence.response(by_axles(bridge, record))):
            times_ns = entry_ns(bridge, record) + np.rint(response[0] * SECOND_NS).astype(np.int64)
            flags = (BOGIES,) if record.has_bogies else ()
            trains.append(TrainStress(number, record.track, Trace(times_ns, response[1]), flags))
    yield from calculated_passages(trains, gate_mpa, start_ns, end_ns)


def bogie_warnings(bridge: Bridge, detail: str, of_what: str) -> Iterator[Notice]:
    """Say what whole bogies in the records mean here. `of_what` is, for example, "2 trains are"."""
    influence, rule = bridge.settings.details[detail].influence, bridge.settings.trains.bogie_rule
    lines = influence.lines_for(None) if influence else []
    times = max(((rule or BogieRule()).whole_over_split(own.line) for own in lines), default=1.0)
    if rule is None:
        yield Notice(
            "bogies_as_single_loads",
            "unsafe",
            f"{of_what} calculated with each bogie as one load, which gives {times:.1f} times the "
            "h of its two axles here, and hides their own cycles; remove trains.bogies.split = "
            "false",
        )
        return
    text = (
        f"{of_what} calculated from whole bogies, split into axles {rule.axle_spacing_m:g} m apart "
        f"({rule.coach_axle_spacing_m:g} m on coaches) by the rule of trains.bogies"
    )
    if times <= _LITTLE_EFFECT:
        yield Notice("bogies_split", "info", f"{text}; the rule matters little on so long a line")
    else:
        yield Notice(
            "bogies_split_on_short_line",
            "unsafe",
            f"{text}; on so short a line the damage is only rough, and may be too low if the real "
            f"axles differ (one axle gives {times:.1f} times the h of a bogie of its weight); fit "
            "the rule to your trains, or put a gauge on this detail",
        )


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
    basis = f"{influence.basis()} {settings.gate_mpa} {trains.clock_offset_s} {trains.match_s}"
    return f"{basis}{_RULE}{astuple(rule)}" if (rule := trains.bogie_rule) else basis


def _without_rule(basis: str | None) -> str | None:
    return basis and basis.partition(_RULE)[0]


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
