"""The sessions that the broker keeps for a site: one for each shard that has ever been served.

When the bridges are divided anew, the old sessions still hold what came while no service ran,
and would go on filling. So each is emptied into the journal, once later ones have all its bridges.
"""

import time
from dataclasses import asdict, dataclass, replace

from connectors.locks import try_lock
from connectors.mqtt import Broker, Subscriber
from connectors.store import Store, open_store
from pipelines.service.context import Context
from pipelines.service.health import log
from pipelines.service.intake.journal_writer import JournalWriter
from pipelines.service.intake.topics import ANY_BRIDGE, campbell_topics, own_topics
from pipelines.service.sharding import Shard

_KEY = "session:"
# MQTT does not say when a queue is empty.
_EMPTY_AFTER_S = 30.0


@dataclass(frozen=True)
class _Session:
    client_id: str
    patterns: list[str]
    topics: list[str]
    # Rises with each start that the broker has agreed to, whichever session's it is. A stored key.
    turn: int = 0

    @property
    def shard(self) -> Shard:
        return Shard(tuple(self.patterns))


class Sessions:
    def __init__(self, context: Context, broker: Broker, site_client_id: str) -> None:
        self._context, self._broker, self._site_client_id = context, broker, site_client_id
        self._client_id = client_id = site_client_id + context.shard.suffix
        self._topics: set[str] = set()
        self._has_started = False
        self.subscriber = Subscriber(
            broker,
            client_id,
            lambda problem: context.health.report("mqtt", problem, stops_data=True),
        )

    def listen(self) -> None:
        """Subscribe to any new topics, having first noted them for whoever ends this session."""
        context = self._context
        ids = [*context.bridges, *context.unreadable] if context.shard.patterns else [ANY_BRIDGE]
        topics = {*own_topics(ids), *campbell_topics(context.bridges.values())}
        is_starting = not self._has_started and self.subscriber.is_settled
        if topics <= self._topics and not is_starting:
            return
        with (
            open_store(context.site.service_store_path, create=True) as store,
            store.transaction(write=True),
        ):
            sessions, patterns = self._read(store), list(context.shard.patterns)
            ours = sessions.get(self._client_id, _Session(self._client_id, patterns, []))
            ours = replace(ours, topics=sorted(topics.union(ours.topics)))
            if is_starting:
                ours = replace(ours, turn=max([0, *(kept.turn for kept in sessions.values())]) + 1)
            store.state.put(_KEY + self._client_id, asdict(ours))
        self._topics, self._has_started = self._topics | topics, self._has_started or is_starting
        self.subscriber.listen_to(topics)

    def end_old_ones(self) -> None:
        context, left_out = self._context, None
        with open_store(context.site.service_store_path) as store:
            sessions = self._read(store)
            if not self._has_started or sessions.keys() <= {self._client_id}:
                return
            ids = context.site.bridge_ids()
            for old in sessions.values():
                later = [new.shard for new in sessions.values() if new.turn > old.turn]
                has_our_bridges = any(map(old.shard.covers, context.bridges))
                if old.client_id == self._client_id or not has_our_bridges:
                    continue
                its = filter(old.shard.covers, ids)
                unserved = [name for name in its if not any(shard.covers(name) for shard in later)]
                if not unserved:
                    self._end(store, old)
                elif old.turn < sessions[self._client_id].turn:
                    shown = unserved if len(unserved) <= 5 else [*unserved[:5], "..."]
                    left_out = (
                        f"the broker still keeps messages for {old.shard.command}, until "
                        f"{', '.join(shown)} are served as well, or their files are taken out of "
                        "bridges/"
                    )
        context.health.report("earlier service", left_out)

    def _end(self, store: Store, old: _Session) -> None:
        context = self._context
        with try_lock(old.shard.lock_path(context.site)) as locked:
            if not locked or self._read(store).get(old.client_id) != old:
                return
            log.info("taking over what the broker has kept for %s", old.shard.command)
            subscriber = Subscriber(
                self._broker, old.client_id, lambda fault: context.health.report("takeover", fault)
            )
            subscriber.leave(old.topics)
            subscriber.start()
            try:
                is_empty = self._empty(store, subscriber)
            finally:
                subscriber.stop()
            if is_empty:
                with store.transaction(write=True):
                    store.state.remove(_KEY + old.client_id)

    def _empty(self, store: Store, subscriber: Subscriber) -> bool:
        journal, heard_s = JournalWriter(self._context.health), time.monotonic()
        while not self._context.stopping.is_set():
            if batch := subscriber.take(0.2, 0.05):
                journal.enter(store, batch)  # held, for whichever service has their bridge to find
                subscriber.acknowledge(batch)
            if batch or not subscriber.is_settled:
                heard_s = time.monotonic()
            elif time.monotonic() - heard_s > _EMPTY_AFTER_S:
                return True
        return False

    def _read(self, store: Store) -> dict[str, _Session]:
        """Return this site's sessions. A copy of a site must leave those of the original alone."""
        sessions = (_Session(**kept) for kept in store.state.under(_KEY).values())
        return {
            session.client_id: session
            for session in sessions
            if session.client_id == self._site_client_id + session.shard.suffix
        }
