"""The service's round of the points for InfluxDB. What fails stays in the outbox."""

import time

from connectors.influx import Influx
from connectors.outage import Outage
from connectors.store import open_store
from pipelines.ingest.set_aside import set_aside
from pipelines.service.context import STORE_WAIT_S, Backoff, Context
from pipelines.service.health import log
from pipelines.service.jobs.influx_sync import Sent, send_bridge_points, send_health_points
from shm.arrays import DAY_NS
from shm.formatting import count

_LONGEST_INFLUX_REST_S = 10.0
_HEALTH_EVERY_S = 60.0
_HEALTH_KEPT_NS = 7 * DAY_NS
_BATCHES_A_ROUND = 10


class PointSender:
    def __init__(self, context: Context, influx: Influx, service_id: str) -> None:
        self._context, self._influx, self._service_id = context, influx, service_id
        self._backoff = Backoff(_LONGEST_INFLUX_REST_S)
        self._health_due_s = 0.0

    def send(self) -> None:
        context, sent, fault = self._context, Sent(), None
        with open_store(context.site.service_store_path, create=True) as store:
            if time.monotonic() >= self._health_due_s:
                with store.transaction(write=True):
                    now_ns = time.time_ns()
                    store.outbox.add("health", self._service_id, now_ns, context.health.fields())
                    store.outbox.remove_before("health", now_ns - _HEALTH_KEPT_NS)
                self._health_due_s = time.monotonic() + _HEALTH_EVERY_S
            if self._backoff.is_resting:
                return
            try:
                send_health_points(store, self._influx, sent)
                self._send_bridges(sent)
            except Outage as outage:
                fault = f"{outage}; points wait in the store"
        self._backoff.note(failed=fault is not None)
        context.health.report("influxdb", fault)
        context.health.points.labels("written").inc(sent.points)
        context.health.points.labels("set_aside").inc(len(sent.refusals))
        if sent.refusals:
            points = count(len(sent.refusals), "point")
            log.warning("%s set aside: %s", points, sent.refusals[0].reason)
            set_aside(context.site, sent.refusals)

    def _send_bridges(self, sent: Sent) -> None:
        context, outage = self._context, None
        for bridge in context.each_bridge(context.points):
            has_more = True
            if outage is None:
                with (
                    context.guarded(f"{bridge.id}: sending points"),
                    open_store(bridge.store_path, wait_s=STORE_WAIT_S) as store,
                ):
                    try:
                        has_more = all(
                            send_bridge_points(bridge, store, self._influx, sent)
                            for _ in range(_BATCHES_A_ROUND)
                        )
                    except Outage as error:
                        outage = error  # InfluxDB's, not this bridge's
            if has_more:
                context.points.ask_for(bridge.id)
        if outage:
            raise outage
