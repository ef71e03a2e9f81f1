"""The alerts that come with the passing of time, and the figures for /metrics."""

import time
from collections import Counter

from connectors.store import open_store
from pipelines.alerts.assessments import watch_stored_assessment
from pipelines.alerts.lifecycle import AlertLifecycle
from pipelines.alerts.silence import last_heard_ns, silence_levels, watch_silence
from pipelines.alerts.watch import watch_details
from pipelines.service.context import STORE_WAIT_S, Context
from pipelines.site import Bridge
from shm.arrays import SECOND_NS

# After a start, messages that waited at the broker come first.
_LONGEST_GRACE_S = 120.0


def check_bridges(context: Context) -> None:
    for bridge in context.each_bridge(context.watch):
        is_done = False
        with context.guarded(f"{bridge.id}: alerts"):
            _check_bridge(context, bridge)
            is_done = True
        if not is_done:
            context.watch.ask_for(bridge.id)


def _check_bridge(context: Context, bridge: Bridge) -> None:
    health, levels = context.health, silence_levels(bridge)
    grace_s = min(3600 * (levels.warning or levels.critical or 0), _LONGEST_GRACE_S)
    with (
        open_store(bridge.store_path, create=True, wait_s=5 * STORE_WAIT_S) as store,
        store.transaction(write=True),
    ):
        lifecycle = AlertLifecycle(bridge, store)
        watch_details(lifecycle)
        for detail in bridge.settings.details:
            watch_stored_assessment(lifecycle, detail)
        heard_ns = max(last_heard_ns(bridge, store).values(), default=0)
        if time.monotonic() - health.started_s >= grace_s:
            watch_silence(lifecycle)
        waiting = store.outbox.sizes()
        open_alerts = Counter(alert.level for alert in store.alerts.open())
    context.tell(bridge.id, lifecycle.events, has_points=False)
    health.heard.labels(bridge.id).set(heard_ns / SECOND_NS)
    for level in ("warning", "critical"):
        health.open_alerts.labels(bridge.id, level).set(open_alerts[level])
    for channel in ("passage", "assessment", "mqtt", "notify"):
        health.outbox.labels(bridge.id, channel).set(waiting.get(channel, 0))
