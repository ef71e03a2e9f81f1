"""Sending word of alerts: in order, and to each receiver until it has taken it."""

import json
import time
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import partial

from connectors.locks import try_lock
from connectors.outage import Outage
from connectors.store import Store, open_store
from connectors.store.outbox import Channel, Entry
from pipelines.alerts.lifecycle import AlertEvent
from pipelines.site import Site
from pipelines.site.connections import Connections
from shm.arrays import DAY_NS
from shm.errors import InputError
from shm.notices import Notice

_ALL = -1
# Older word of an alert that has changed again since is history, not news.
_NEWS_NS = 7 * DAY_NS


@dataclass(frozen=True)
class Receiver:
    channel: Channel
    key: str
    name: str
    send: Callable[[AlertEvent], None]


@dataclass(frozen=True)
class AlertChanges:
    events: Sequence[AlertEvent] = ()
    warnings: Sequence[Notice] = ()  # about what could not be sent


def send_alerts(site: Site, bridge_id: str, events: Sequence[AlertEvent]) -> AlertChanges:
    """Send these changes and all others that wait, since there may be no service to do it."""
    try:
        if not waits(site, bridge_id):
            return AlertChanges(events)
        faults = deliver_alerts(site, bridge_id, receivers_of(site.connections())).values()
        later = "it will be sent by the next command or the service"
        texts = [f"{fault}; {later}" for fault in faults if fault]
    except InputError as error:
        texts = [f"alerts could not be sent: {error}"]
    return AlertChanges(events, [Notice("alert_not_sent", "caution", text) for text in texts])


def receivers_of(connections: Connections) -> list[Receiver]:
    def notify(tell: Callable[[str, str, str], None], event: AlertEvent) -> None:
        tell(event.title, event.message, "ok" if event.cleared else event.level)

    def publish(event: AlertEvent) -> None:
        from connectors.mqtt import publishing

        assert broker is not None
        with publishing(broker) as publisher:
            publisher.publish(f"shm/{event.bridge}/alert", json.dumps(event.to_json()).encode())

    broker = connections.broker()
    receivers = [Receiver("mqtt", "broker", str(broker), publish)] if broker else []
    for person in connections.recipients():
        receivers.append(Receiver("notify", person.key, person.name, partial(notify, person.tell)))
    return receivers


def waits(site: Site, bridge_id: str, channels: Collection[Channel] = ("mqtt", "notify")) -> bool:
    with open_store(site.store_path(bridge_id)) as store:
        return any(store.outbox.oldest(channel, 1) for channel in channels)


def deliver_alerts(
    site: Site, bridge_id: str, receivers: Sequence[Receiver], paused: Collection[str] = ()
) -> dict[str, str | None]:
    """Send what waits, but not to the paused. Return each tried receiver's fault, or None."""
    outcomes: dict[str, str | None] = {}
    with open_store(site.store_path(bridge_id)) as store:
        if not any(store.outbox.oldest(receiver.channel, 1) for receiver in receivers):
            return outcomes
        # A command and the service must not both send the same alert.
        with try_lock(site.lock_path("alerts"), wait_s=1) as locked:
            for receiver in receivers if locked else ():
                try:
                    if receiver.name not in paused and _send(store, receiver, receivers):
                        outcomes[receiver.name] = None
                except Outage as outage:
                    outcomes[receiver.name] = str(outage)
    return outcomes


def _send(store: Store, receiver: Receiver, receivers: Sequence[Receiver]) -> bool:
    """Send what this receiver has not had, and return whether there was any."""
    everyone = {other.key for other in receivers if other.channel == receiver.channel}
    entries, sent_any = store.outbox.oldest(receiver.channel, _ALL), False
    latest = {entry.payload["id"]: entry for entry in entries if not entry.payload["cleared"]}
    cleared = {entry.payload["id"] for entry in entries if entry.payload["cleared"]}

    def is_history(entry: Entry) -> bool:
        is_latest = entry.payload["id"] not in cleared and latest[entry.payload["id"]] is entry
        return not is_latest and entry.time_ns < time.time_ns() - _NEWS_NS

    for entry in entries:
        event = dict(entry.payload)
        told = set(event.pop("told", ()))
        if receiver.key in told and not everyone <= told:
            continue
        if receiver.key not in told and not is_history(entry):
            receiver.send(AlertEvent.model_validate(event))
            sent_any = True
        told.add(receiver.key)
        with store.transaction(write=True):
            if everyone <= told:
                store.outbox.remove([entry])
            else:
                store.outbox.set_payload(entry, event | {"told": sorted(told)})
    return sent_any
