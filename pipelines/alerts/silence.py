"""The alerts on a gauge or a bridge that has fallen silent."""

import time
from collections.abc import Iterable

from connectors.store import Store
from pipelines.alerts.lifecycle import SILENT_BRIDGE, SILENT_GAUGE, AlertLifecycle, level_of
from pipelines.site import Bridge
from pipelines.site.settings.alerts import UpperLevels
from shm.arrays import HOUR_NS

# A B-WIM system is watched like a gauge of this name.
TRAIN_RECORDS = "train records"

# A triggered logger is silent whenever the line is, over a weekend for one.
_USUAL_LEVELS = {
    "continuous": UpperLevels(warning=26, critical=72),
    "triggered": UpperLevels(warning=72, critical=168),
}


def silence_levels(bridge: Bridge) -> UpperLevels:
    alerts = bridge.settings.alerts
    if alerts is None or alerts.silence_hours is None:
        return _USUAL_LEVELS[bridge.settings.recording]
    return alerts.silence_hours


def note_heard(store: Store, gauges: Iterable[str]) -> None:
    for gauge in gauges:
        store.state.put(f"heard:{gauge}", time.time_ns())


def has_live_records(store: Store) -> bool:
    return bool(store.state.get(f"heard:{TRAIN_RECORDS}"))


def last_heard_ns(bridge: Bridge, store: Store) -> dict[str, int]:
    """Return when each gauge last gave a reading. One that never has is timed from now."""
    now_ns, heard = time.time_ns(), store.state.under("heard:")
    senders = bridge.settings.gauges_in_use()
    # Old records that were ingested by hand promise no new ones, unless there is nothing else.
    if TRAIN_RECORDS in heard or not senders:
        senders.append(TRAIN_RECORDS)
    note_heard(store, (gauge for gauge in senders if gauge not in heard))
    last_ns = {gauge: heard.get(gauge, now_ns) for gauge in senders}
    if TRAIN_RECORDS in last_ns and not bridge.settings.weighing:
        last_ns[TRAIN_RECORDS] = max(last_ns[TRAIN_RECORDS], store.trains.newest_ns(now_ns) or 0)
    # `shm ingest` tells of no arrival, but its newest sample shows that the gauge worked then.
    for name, detail in bridge.settings.details.items():
        newest_ns = store.coverage(name).newest_ns(now_ns)
        last_ns |= {gauge: max(last_ns[gauge], newest_ns or 0) for gauge in detail.gauges}
    return last_ns


def watch_silence(lifecycle: AlertLifecycle) -> None:
    levels = silence_levels(lifecycle.bridge)
    heard = last_heard_ns(lifecycle.bridge, lifecycle.store)
    now_ns, newest_ns = time.time_ns(), max(heard.values())
    lifecycle.observe(SILENT_BRIDGE, "", levels, max(now_ns - newest_ns, 0) / HOUR_NS, newest_ns)
    for gauge, heard_ns in heard.items():
        # A gauge is silent on its own account only while others are heard: a bridge that falls
        # silent is one alert, not one a gauge.
        behind_hours = (newest_ns - heard_ns) / HOUR_NS
        alone = level_of(SILENT_GAUGE, levels, behind_hours, None)
        lifecycle.observe(SILENT_GAUGE, gauge, levels, behind_hours if alone else 0.0, heard_ns)
