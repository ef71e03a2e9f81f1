"""Keeping InfluxDB equal to the store. A point may be sent twice, and then replaces itself."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from connectors.influx import Influx, line
from connectors.store import Store, open_store
from connectors.store.messages import Refusal
from connectors.store.outbox import Entry
from connectors.times import brief
from pipelines.assess.passages.history import effects_of
from pipelines.assess.passages.selection import excluded_by, exclusions_of
from pipelines.ingest.set_aside import set_aside
from pipelines.site import Bridge, Site
from shm.errors import InputError
from shm.strain.detection import NOISE

_BATCH = 2000
_RELIABILITY_FIELDS = ("damage", "beta", "pf", "remaining_life_years")


@dataclass
class Sent:
    points: int = 0
    refusals: list[Refusal] = field(default_factory=list)


def send_bridge_points(bridge: Bridge, store: Store, influx: Influx, sent: Sent) -> bool:
    """Send one batch from the outbox. Return whether there was anything to send."""
    _queue_history_if_stale(bridge, store, influx)
    if not (store.outbox.oldest("passage", 1) or store.outbox.oldest("assessment", 1)):
        return False
    with store.transaction(write=True):
        passages = store.outbox.oldest("passage", _BATCH)
        assessments = store.outbox.oldest("assessment", _BATCH // 10)
        store.outbox.mark_sending(passages)
    lines: list[str] = []
    removed: dict[str, list[int]] = {}
    refusals: list[Refusal] = []
    with store.transaction(write=False):
        for detail, starts_ns in _times_by_detail(bridge, passages).items():
            table = store.passages(detail).table_at(starts_ns)
            table = table.only(
                ~excluded_by(exclusions_of(bridge, store, detail), table) & ~table.flagged(NOISE)
            )
            removed[detail] = sorted(set(starts_ns) - set(table.start_ns.tolist()))
            lines += _passage_lines(bridge, store, detail, table.start_ns.tolist(), refusals)
        for detail, times_ns in _times_by_detail(bridge, assessments).items():
            for time_ns in times_ns:
                for _, _, document in store.assessments(detail).between(time_ns, time_ns):
                    fields = {name: document[name] for name in _RELIABILITY_FIELDS}
                    lines.append(line("reliability", _tags(bridge, detail), fields, time_ns))

    for detail, starts_ns in removed.items():
        if not influx.delete("passage", _tags(bridge, detail), starts_ns):
            # Where points cannot be deleted, zeros at least keep the sums right.
            zeros: dict[str, float | str] = {
                "h": 0,
                "damage": 0,
                "max_range_mpa": 0,
                "flags": "removed",
            }
            lines += [line("passage", _tags(bridge, detail), zeros, start) for start in starts_ns]
    _write(store, influx, lines, [*passages, *assessments], sent)
    sent.refusals += refusals
    return True


def send_health_points(store: Store, influx: Influx, sent: Sent) -> bool:
    entries = store.outbox.oldest("health", _BATCH)
    if entries:
        lines = [line("service", {"service": e.subject}, e.payload, e.time_ns) for e in entries]
        _write(store, influx, lines, entries, sent)
    return bool(entries)


def rebuild(site: Site, bridge: Bridge, influx: Influx) -> tuple[Sent, bool]:
    """Replace the bridge's points. Also return whether the old ones could be deleted first."""
    sent = Sent()
    with open_store(bridge.store_path) as store:
        if not store.details():
            # Deleting on the word of an empty store could destroy the only copy.
            raise InputError(f"{bridge.store_path}: it holds no data, so InfluxDB is left as it is")
        with store.transaction(write=True):
            # Queued first, so that the service finishes the job should this be cut short.
            _queue_history(bridge, store, influx, list(bridge.settings.details))
        influx.create_database()
        emptied = all(
            influx.delete(name, {"bridge": bridge.id}) for name in ("passage", "reliability")
        )
        with store.transaction(write=True):
            # And again, for what a running service has sent in the meantime.
            _queue_history(bridge, store, influx, list(bridge.settings.details))
        while send_bridge_points(bridge, store, influx, sent):
            pass
    set_aside(site, sent.refusals)
    return sent, emptied


def _write(
    store: Store, influx: Influx, lines: Sequence[str], entries: Sequence[Entry], sent: Sent
) -> None:
    refused = influx.write(lines)
    with store.transaction(write=True):
        store.outbox.remove(entries)
    sent.points += len(lines) - len(refused)
    sent.refusals += [Refusal("InfluxDB", why, point.encode()) for point, why in refused.items()]


def _tags(bridge: Bridge, detail: str) -> dict[str, str]:
    return {"bridge": bridge.id, "detail": detail}


def _times_by_detail(bridge: Bridge, entries: Sequence[Entry]) -> dict[str, list[int]]:
    """A detail that has left the bridge file is passed over, and sent whole if it comes back."""
    times_ns = defaultdict(list)
    for entry in entries:
        if entry.subject in bridge.settings.details:
            times_ns[entry.subject].append(entry.time_ns)
    return times_ns


def _passage_lines(
    bridge: Bridge, store: Store, detail: str, starts_ns: list[int], refusals: list[Refusal]
) -> list[str]:
    table = store.passages(detail).table_at(starts_ns)
    try:
        effects = effects_of(bridge, detail, table)
    except InputError as error:
        if len(starts_ns) == 1:
            refusals.append(Refusal(f"{bridge.id}, {detail}, {brief(starts_ns[0])}", str(error)))
            return []
        halves = (starts_ns[: len(starts_ns) // 2], starts_ns[len(starts_ns) // 2 :])
        return [
            one for half in halves for one in _passage_lines(bridge, store, detail, half, refusals)
        ]
    rows = zip(
        table.start_ns, effects.h, effects.damage, effects.max_range_mpa, table.flags, strict=True
    )
    return [
        line(
            "passage",
            _tags(bridge, detail),
            {"h": h, "damage": damage, "max_range_mpa": range_mpa, "flags": flags},
            start_ns,
        )
        for start_ns, h, damage, range_mpa, flags in rows
    ]


def _basis(bridge: Bridge, store: Store, detail: str, influx: Influx) -> str:
    resistance = bridge.settings.details[detail].resistance()
    given = {name: value for name, value in vars(resistance).items() if value is not None}
    excluded = [(one.start_ns, one.end_ns) for one in exclusions_of(bridge, store, detail)]
    return hashlib.sha256(f"{influx.name} {given} {excluded}".encode()).hexdigest()[:16]


def _queue_history_if_stale(bridge: Bridge, store: Store, influx: Influx) -> None:
    """A new curve, SCF or exclusion changes a detail's points, and a new database has none."""
    sent_on = store.state.under("influxdb:")
    details = bridge.settings.details
    stale = [name for name in details if sent_on.get(name) != _basis(bridge, store, name, influx)]
    if stale or sent_on.keys() - details.keys():
        with store.transaction(write=True):
            for gone in sent_on.keys() - details.keys():
                store.state.remove(f"influxdb:{gone}")
            _queue_history(bridge, store, influx, stale)


def _queue_history(bridge: Bridge, store: Store, influx: Influx, details: Sequence[str]) -> None:
    for detail in details:
        store.outbox.add_history(detail)
        store.state.put(f"influxdb:{detail}", _basis(bridge, store, detail, influx))
