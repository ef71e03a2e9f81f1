"""`shm forget`: taking out of the store what should not have gone in."""

from connectors.results import Result
from connectors.store import open_store
from connectors.times import parse_span
from pipelines.alerts.send import AlertChanges
from pipelines.alerts.watch import update_alerts
from pipelines.ingest.trains.deduplication import forget_trains
from pipelines.ingest.weighing.update import note_forgotten, weigh_again
from pipelines.site import Site
from shm.errors import InputError


class Forgotten(Result):
    bridge: str
    removed: bool  # else this only shows what would be removed
    passages: dict[str, int]  # measured ones, by detail
    train_records: int


def forget(
    site: Site,
    bridge_id: str,
    detail: str | None = None,
    since: str | None = None,
    until: str | None = None,
    *,
    trains_only: bool = False,
    confirmed: bool,
) -> tuple[Forgotten, AlertChanges]:
    """Remove a period from the store if that is `confirmed`, and update the alerts.

    Train records belong to no one detail, so they stay where `detail` names one.
    """
    bridge = site.bridge(bridge_id)
    span_ns = parse_span(since, until, bridge.settings.timezone)
    if trains_only and detail is not None:
        raise InputError("--trains: a train record loads every detail; leave --detail out")
    with open_store(bridge.store_path) as store, store.transaction(write=confirmed):
        stored = store.details()
        if detail is not None and detail not in stored:
            held = ", ".join(stored) or "nothing"
            raise InputError(f'--detail: the store has no data for "{detail}" (it has {held})')
        # A passage that the period touches goes whole, and so do its impacts.
        widened_ns = [span_ns, *(store.passages(name).widen(*span_ns) for name in stored)]
        passages = {
            name: store.erase(name, *span_ns) if confirmed else store.passages(name).count(*span_ns)
            for name in stored
            if detail in (None, name) and not trains_only
        }
        records = 0 if detail else sum(1 for _ in store.trains.between(*span_ns))
        if confirmed:
            if not trains_only:
                starts_ns, ends_ns = zip(*widened_ns, strict=True)
                store.drop_stale_impacts(min(starts_ns), max(ends_ns))
            if detail is None:
                forget_trains(bridge, store, *span_ns)
            (note_forgotten if trains_only else weigh_again)(bridge, store, *span_ns)
    lost = Forgotten(bridge=bridge.id, removed=confirmed, passages=passages, train_records=records)
    return lost, update_alerts(site, bridge) if confirmed else AlertChanges()
