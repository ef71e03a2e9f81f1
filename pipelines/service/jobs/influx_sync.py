"""Keeping InfluxDB equal to the store. A point may be sent twice, and then replaces itself."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field

from connectors.influx import Influx, line
from connectors.results import WarnedResult
from connectors.store import Store, StoreError, open_store
from connectors.store.messages import Refusal
from connectors.store.outbox import Entry
from connectors.times import brief
from pipelines.assess.passages.exclusions import exclusions_of
from pipelines.assess.passages.history import effects_of
from pipelines.assess.passages.noted_doubts import trains_among
from pipelines.assess.results.assessment import load_assessment
from pipelines.ingest.set_aside import set_aside
from pipelines.site import Bridge, Site
from shm.errors import InputError
from shm.notices import Notice

_BATCH = 2000
# Where points cannot be deleted, zeros at least keep the sums right.
_REMOVED: dict[str, float | str] = {"h": 0, "damage": 0, "max_range_mpa": 0, "flags": "removed"}


@dataclass
class Sent:
    points: int = 0
    refusals: list[Refusal] = field(default_factory=list)


class RebuiltBridge(WarnedResult):
    bridge: str
    points: int
    set_aside: int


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
            table = trains_among(bridge, store, detail, table)
            removed[detail] = sorted(set(starts_ns) - set(table.start_ns.tolist()))
            lines += _passage_lines(bridge, store, detail, table.start_ns.tolist(), refusals)
        for detail, times_ns in _times_by_detail(bridge, assessments).items():
            for time_ns in times_ns:
                lines += _reliability_lines(bridge, store, detail, time_ns, refusals)

    for detail, starts_ns in removed.items():
        if not influx.delete("passage", _tags(bridge, detail), starts_ns):
            lines += [line("passage", _tags(bridge, detail), _REMOVED, ns) for ns in starts_ns]
    _write(store, influx, lines, [*passages, *assessments], sent)
    sent.refusals += refusals
    return True


def send_health_points(store: Store, influx: Influx, sent: Sent) -> bool:
    entries = store.outbox.oldest("health", _BATCH)
    if entries:
        lines = [line("service", {"service": e.subject}, e.payload, e.time_ns) for e in entries]
        _write(store, influx, lines, entries, sent)
    return bool(entries)


def rebuild(
    site: Site,
    bridge_id: str | None = None,
    *,
    progress: Callable[[RebuiltBridge], None] = lambda rebuilt: None,
) -> tuple[list[RebuiltBridge], list[str]]:
    """Replace the points of one bridge or of all. Return what was done, and the errors."""
    if (influx := site.connections().influx()) is None:
        raise InputError(
            "site.toml: influxdb: missing; add an [influxdb] table that names the server"
        )
    done = []

    def rebuild_bridge(bridge: Bridge) -> None:
        done.append(_rebuild(site, bridge, influx))
        progress(done[-1])

    with closing(influx):
        return done, site.for_each_bridge(bridge_id, rebuild_bridge)


def _rebuild(site: Site, bridge: Bridge, influx: Influx) -> RebuiltBridge:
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
    text = f"{bridge.id}: {influx.name} deletes nothing, so points were only overwritten"
    warnings = [] if emptied else [Notice("points_not_deleted", "caution", text)]
    return RebuiltBridge(
        bridge=bridge.id, points=sent.points, set_aside=len(sent.refusals), warnings=warnings
    )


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
    """Group the times by detail. One that has left the bridge file is skipped until it is back."""
    times_ns = defaultdict(list)
    for entry in entries:
        if entry.subject in bridge.settings.details:
            times_ns[entry.subject].append(entry.time_ns)
    return times_ns


def _reliability_lines(
    bridge: Bridge, store: Store, detail: str, time_ns: int, refusals: list[Refusal]
) -> Iterator[str]:
    for _, _, stored in store.assessments(detail).between(time_ns, time_ns):
        try:
            assessment = load_assessment(stored)
        except StoreError as error:  # it must not hold up the points behind it
            refusals.append(Refusal(f"{bridge.id}, {detail}, {brief(time_ns)}", str(error)))
            continue
        fields = {
            "damage": assessment.damage,
            "beta": assessment.beta,
            "pf": assessment.pf,
            "remaining_life_years": assessment.remaining_life_years,
        }
        yield line("reliability", _tags(bridge, detail), fields, time_ns)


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
        half = len(starts_ns) // 2
        first = _passage_lines(bridge, store, detail, starts_ns[:half], refusals)
        return first + _passage_lines(bridge, store, detail, starts_ns[half:], refusals)
    lines = []
    for row, start_ns in enumerate(table.start_ns):
        fields = {"h": effects.h[row], "damage": effects.damage[row]}
        fields |= {"max_range_mpa": effects.max_range_mpa[row], "flags": table.flags[row]}
        lines.append(line("passage", _tags(bridge, detail), fields, start_ns))
    return lines


def _basis(bridge: Bridge, store: Store, detail: str, influx: Influx) -> str:
    resistance = bridge.settings.details[detail].resistance()
    given = {name: value for name, value in vars(resistance).items() if value is not None}
    excluded = [(out.start_ns, out.end_ns) for out in exclusions_of(bridge, store, detail)]
    return hashlib.sha256(f"{influx.name} {given} {excluded}".encode()).hexdigest()[:16]


def _queue_history_if_stale(bridge: Bridge, store: Store, influx: Influx) -> None:
    """Queue all of a detail's points after a new curve, SCF, exclusion or database."""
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
