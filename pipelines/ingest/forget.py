"""`shm forget`: taking out of the store what should not have gone in."""

from dataclasses import dataclass, field

from connectors.store import open_store
from pipelines.ingest.trains.deduplication import forget_trains
from pipelines.ingest.weighing.update import note_forgotten, weigh_again
from pipelines.site import Bridge
from shm.errors import InputError


@dataclass
class Forgotten:
    passages: dict[str, int] = field(default_factory=dict)  # measured ones, by detail
    train_records: int = 0


def forget(
    bridge: Bridge,
    only: str | None,
    span_ns: tuple[int, int],
    *,
    trains_only: bool = False,
    confirmed: bool,
) -> Forgotten:
    """Train records belong to no one detail, so they stay where `only` names one."""
    if trains_only and only is not None:
        raise InputError("--trains: a train record loads every detail; leave --detail out")
    lost = Forgotten()
    with open_store(bridge.store_path) as store, store.transaction(write=confirmed):
        stored = store.details()
        if only is not None and only not in stored:
            held = ", ".join(stored) or "nothing"
            raise InputError(f'--detail: the store has no data for "{only}" (it has {held})')
        for detail in [] if trains_only else stored if only is None else [only]:
            lost.passages[detail] = (
                store.erase(detail, *span_ns)
                if confirmed
                else store.passages(detail).count(*span_ns)
            )
        if only is None:
            lost.train_records = sum(1 for _ in store.trains.between(*span_ns))
            if confirmed:
                forget_trains(bridge, store, *span_ns)
        if confirmed:
            (note_forgotten if trains_only else weigh_again)(bridge, store, *span_ns)
    return lost
