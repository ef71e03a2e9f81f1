"""Looking over a whole bridge for alerts, and listing them."""

import time
from dataclasses import replace

from connectors.store import open_store
from pipelines.alerts.lifecycle import SILENT_BRIDGE, SILENT_GAUGE, AlertLifecycle, alert_summary
from pipelines.alerts.passages import watch_passages
from pipelines.alerts.send import AlertChanges, send_alerts
from pipelines.alerts.silence import TRAIN_RECORDS
from pipelines.assess.passages.calculated import bring_up_to_date
from pipelines.assess.results.alert import AlertSummary
from pipelines.site import Bridge, Site
from shm.arrays import EARLIEST_NS, LATEST_NS
from shm.errors import InputError


def watch_details(lifecycle: AlertLifecycle, *, sum_again: bool = False) -> None:
    settings = lifecycle.bridge.settings
    bring_up_to_date(lifecycle.bridge, lifecycle.store)
    for detail in settings.details:
        watch_passages(lifecycle, detail, sum_again=sum_again)
    senders = [*settings.gauges_in_use(), TRAIN_RECORDS]
    for alert in lifecycle.store.alerts.open():
        known = senders if alert.kind == SILENT_GAUGE.name else settings.details
        if alert.subject not in known and alert.kind != SILENT_BRIDGE.name:
            lifecycle.clear(alert, f"it is no longer in {lifecycle.bridge.file}")


def update_alerts(site: Site, bridge: Bridge) -> AlertChanges:
    """Raise, clear and send the alerts that follow from a change to the store."""
    with open_store(bridge.store_path) as store, store.transaction(write=True):
        lifecycle = AlertLifecycle(bridge, store)
        watch_details(lifecycle, sum_again=True)
    return send_alerts(site, bridge.id, lifecycle.events)


def list_alerts(bridge: Bridge, *, cleared_too: bool) -> list[AlertSummary]:
    with open_store(bridge.store_path) as store:
        alerts = store.alerts.since(EARLIEST_NS, LATEST_NS) if cleared_too else store.alerts.open()
    return [alert_summary(bridge.id, alert) for alert in alerts]


def acknowledge(bridge: Bridge, alert_id: int, by: str, note: str | None) -> AlertSummary:
    with open_store(bridge.store_path) as store, store.transaction(write=True):
        alerts = {alert.id: alert for alert in store.alerts.open()}
        if alert_id not in alerts:
            listed = ", ".join(map(str, alerts)) or "none"
            raise InputError(f"{bridge.id} has no open alert {alert_id} (open: {listed})")
        seen = replace(
            alerts[alert_id], acknowledged_ns=time.time_ns(), acknowledged_by=by, note=note
        )
        return alert_summary(bridge.id, store.alerts.save(seen))
