"""MQTT in. A message is acknowledged only when it is in the journal or set aside, on disk."""

import time
from collections.abc import Mapping
from contextlib import closing

from connectors.mqtt import Message, Subscriber
from connectors.store import Store, open_store
from pipelines.service.context import Context
from pipelines.service.health import log
from pipelines.service.intake.dispatcher import Dispatcher
from pipelines.service.intake.ingest_job import JOB_BYTES
from pipelines.service.intake.journal_writer import JournalWriter
from pipelines.service.intake.topics import bridge_in, campbell_topics, own_topics
from pipelines.site import Bridge
from shm.formatting import count

_IDLE_WAIT_S, _BUSY_WAIT_S, _GATHER_S = 0.1, 0.01, 0.03
_RETRY_S = 1.0
_SWEEP_EVERY_S = 2.0
_LAST_JOBS_S = 6.0


class MqttConsumer:
    """Used by one thread only."""

    def __init__(self, context: Context, subscriber: Subscriber | None) -> None:
        self._context, self._subscriber = context, subscriber
        self._journal = JournalWriter(context.health)
        self._dispatcher = Dispatcher(context, self._journal)
        self._bridges: Mapping[str, Bridge] | None = None
        self._routes: dict[str, str] = {}
        self._batch: list[Message] = []
        self._swept_s = 0.0

    def run(self) -> None:
        context, path = self._context, self._context.site.service_store_path
        with closing(self._dispatcher):
            while not context.stopping.is_set():
                with (
                    context.guarded("intake", stops_data=True),
                    open_store(path, create=True) as store,
                ):
                    while not context.stopping.is_set():
                        self._round(store)
                        context.health.report("intake", None)
                    self._last_jobs(store)
                context.stopping.wait(_RETRY_S)

    def close(self) -> None:
        self._dispatcher.close()

    def _round(self, store: Store) -> None:
        wait_s = _BUSY_WAIT_S if self._dispatcher.is_busy else _IDLE_WAIT_S
        if self._subscriber is None:
            self._context.stopping.wait(wait_s)
        else:
            # If it cannot be put away, the batch stays, unacknowledged, for a next try.
            self._batch = self._batch or self._subscriber.take(wait_s, _GATHER_S)
        if self._context.bridges is not self._bridges:
            self._take_up(store, self._context.bridges)
        if self._subscriber and self._batch:
            waiting = self._journal.enter(store, self._batch, self._routes, self._why_unknown)
            self._subscriber.acknowledge(self._batch)
            self._batch, now_s = [], time.monotonic()
            for message in waiting:
                backlog = self._dispatcher.backlogs[self._routes[message.topic]]
                backlog.arrived(message.topic, message.payload, now_s)
        if time.monotonic() - self._swept_s >= _SWEEP_EVERY_S:
            self._sweep(store)
        self._dispatcher.step(store)

    def _why_unknown(self, topic: str) -> str | None:
        """Say why nobody will ever take a topic that is not served here, if that is so."""
        context, bridge_id = self._context, bridge_in(topic)
        if bridge_id is not None:
            # The folder is asked, since the file may be new, broken, or another service's.
            if context.site.has_bridge(bridge_id):
                return None
            return f'the site has no bridge "{bridge_id}"; add its file to bridges/'
        if context.unreadable or context.bridges is not self._bridges or context.shard.patterns:
            return None
        return "no bridge file names this topic under mqtt.campbell_topics"

    def _take_up(self, store: Store, bridges: Mapping[str, Bridge]) -> None:
        """Follow a change of bridges, and find what an earlier run has left for new ones."""
        routes = {topic: name for name in bridges for topic in own_topics([name])}
        routes |= campbell_topics(bridges.values())
        left = [topic for topic in store.journal.sizes(held=False) if topic not in self._routes]
        self._dispatcher.take_up(bridges, store.journal.newest_row())
        self._bridges, self._routes, self._swept_s = bridges, routes, 0.0
        for topic in filter(routes.__contains__, left):
            self._dispatcher.backlogs[routes[topic]].found((topic, False), time.monotonic())
        for topic in left:
            bridge_id = bridge_in(topic)
            shard = self._context.shard
            is_ours = shard.covers(bridge_id) if bridge_id else not shard.patterns
            if topic not in routes and is_ours and bridge_id not in self._dispatcher.backlogs:
                self._journal.hold_waiting(store, topic)

    def _sweep(self, store: Store) -> None:
        """Find the held messages, which another service of the site may have put there."""
        self._swept_s = time.monotonic()
        for topic in self._journal.held_topics(store):
            if topic in self._routes:
                self._dispatcher.backlogs[self._routes[topic]].found((topic, True), self._swept_s)
            elif reason := self._why_unknown(topic):
                rows, _ = store.journal.oldest(topic, JOB_BYTES, held=True)
                self._journal.refuse(store, rows, reason)

    def _last_jobs(self, store: Store) -> None:
        """Run the jobs that are left, for a few seconds. The rest stays in the journal."""
        deadline_s = time.monotonic() + _LAST_JOBS_S
        self._dispatcher.step(store, is_last=True)
        while self._dispatcher.is_busy:
            time.sleep(_BUSY_WAIT_S)
            self._dispatcher.collect(store)
            if time.monotonic() < deadline_s:
                self._dispatcher.step(store, is_last=True)
        if left := sum(bool(b.job or b.has_work) for b in self._dispatcher.backlogs.values()):
            bridges = count(left, "bridge has", "bridges have")
            log.info("%s messages in the journal, for the next start to count", bridges)
