"""Sending word of alerts: in order, and to each receiver until it has taken it."""

import json
import time
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from connectors.locks import try_lock
from connectors.outage import Outage
from connectors.store import Store, open_store
from connectors.store.outbox import Channel, Entry
from pipelines.alerts.lifecycle import Event
from pipelines.site import Site
from pipelines.site.connections import Connections
from shm.arrays import DAY_NS

_ALL = -1
# Older word of an alert that has changed again since is history, not news.
_NEWS_NS = 7 * DAY_NS


@dataclass(frozen=True)
class Receiver:
    channel: Channel
    key: str
    name: str
    send: Callable[[Event], None]


def receivers_of(connections: Connections) -> list[Receiver]:
    def to_person(tell: Callable[[str, str, str], None]) -> Callable[[Event], None]:
        def send(event: Event) -> None:
            level = "ok" if event["cleared"] else event["level"]
            tell(title_of(event), event["message"], level)

        return send

    def to_broker(event: Event) -> None:
        from connectors.mqtt import publishing

        assert broker is not None
        with publishing(broker) as publisher:
            publisher.publish(f"shm/{event['bridge']}/alert", json.dumps(event).encode())

    broker = connections.broker()
    people = [
        Receiver("notify", r.key, r.name, to_person(r.tell)) for r in connections.recipients()
    ]
    return [*([Receiver("mqtt", "broker", str(broker), to_broker)] if broker else []), *people]


def title_of(event: Event) -> str:
    about = " ".join(filter(None, (event["bridge"], event["detail"] or event["gauge"])))
    state = {"cleared": "cleared", "eased": "eased to warning"}.get(event["event"], event["level"])
    return f"{str(state).upper()}: {about}: {event['kind'].replace('_', ' ')} (alert {event['id']})"


def waits(site: Site, bridge_id: str, channels: Collection[Channel] = ("mqtt", "notify")) -> bool:
    with open_store(site.store_path(bridge_id)) as store:
        return any(store.outbox.oldest(channel, 1) for channel in channels)


def deliver_alerts(
    site: Site, bridge_id: str, receivers: Sequence[Receiver], resting: Collection[str] = ()
) -> dict[str, str | None]:
    """Send what waits, to all but the resting. Return each tried receiver's fault, or None."""
    outcomes: dict[str, str | None] = {}
    with open_store(site.store_path(bridge_id)) as store:
        if not any(store.outbox.oldest(receiver.channel, 1) for receiver in receivers):
            return outcomes
        # A command and the service must not both send the same alert.
        with try_lock(site.lock_path("alerts"), wait_s=1) as locked:
            for receiver in receivers if locked else ():
                if receiver.name not in resting:
                    everyone = {
                        other.key for other in receivers if other.channel == receiver.channel
                    }
                    try:
                        if _send(store, receiver, everyone):
                            outcomes[receiver.name] = None
                    except Outage as outage:
                        outcomes[receiver.name] = str(outage)
    return outcomes


def _send(store: Store, receiver: Receiver, everyone: set[str]) -> bool:
    entries, sent_any = store.outbox.oldest(receiver.channel, _ALL), False
    latest = {entry.payload["id"]: entry for entry in entries if not entry.payload["cleared"]}
    cleared = {entry.payload["id"] for entry in entries if entry.payload["cleared"]}

    def is_history(entry: Entry) -> bool:
        stands = entry.payload["id"] not in cleared and latest[entry.payload["id"]] is entry
        return not stands and entry.time_ns < time.time_ns() - _NEWS_NS

    for entry in entries:
        event = dict(entry.payload)
        told = set(event.pop("told", ()))
        if receiver.key in told and not everyone <= told:
            continue
        if receiver.key not in told and not is_history(entry):
            receiver.send(event)
            sent_any = True
        told.add(receiver.key)
        with store.transaction(write=True):
            if everyone <= told:
                store.outbox.remove([entry])
            else:
                store.outbox.set_payload(entry, event | {"told": sorted(told)})
    return sent_any
