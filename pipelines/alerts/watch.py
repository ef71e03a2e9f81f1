"""Looking over a whole bridge for alerts, and listing them."""

from typing import Any

from connectors.store import open_store
from pipelines.alerts.lifecycle import (
    SILENT_BRIDGE,
    SILENT_GAUGE,
    AlertLifecycle,
    Event,
    alert_document,
)
from pipelines.alerts.passages import watch_passages
from pipelines.alerts.silence import TRAIN_RECORDS
from pipelines.assess.passages.calculated import bring_up_to_date
from pipelines.site import Bridge
from shm.arrays import EARLIEST_NS, LATEST_NS


def watch_details(alarm: AlertLifecycle, *, sum_again: bool = False) -> None:
    settings = alarm.bridge.settings
    bring_up_to_date(alarm.bridge, alarm.store)
    for detail in settings.details:
        watch_passages(alarm, detail, sum_again=sum_again)
    senders = [*settings.gauges_in_use(), TRAIN_RECORDS]
    for alert in alarm.store.alerts.open():
        known = senders if alert.kind == SILENT_GAUGE.name else settings.details
        if alert.subject not in known and alert.kind != SILENT_BRIDGE.name:
            alarm.clear(alert, f"it is no longer in {alarm.bridge.file}")


def watch_after_change(bridge: Bridge) -> list[Event]:
    """Return the changes to alerts after a command has changed the store."""
    with open_store(bridge.store_path) as store, store.transaction(write=True):
        alarm = AlertLifecycle(bridge, store)
        watch_details(alarm, sum_again=True)
    return alarm.events


def list_alerts(bridge: Bridge, *, cleared_too: bool) -> list[dict[str, Any]]:
    with open_store(bridge.store_path) as store:
        alerts = store.alerts.since(EARLIEST_NS, LATEST_NS) if cleared_too else store.alerts.open()
    return [alert_document(bridge.id, alert) for alert in alerts]


def acknowledge(bridge: Bridge, alert_id: int, by: str, note: str | None) -> dict[str, Any]:
    with open_store(bridge.store_path) as store, store.transaction(write=True):
        return alert_document(
            bridge.id, AlertLifecycle(bridge, store).acknowledge(alert_id, by, note)
        )
