"""The sessions that the broker keeps for a site: one for each share that has ever been served.

When the bridges are shared out anew, the old sessions still hold what came while no service ran,
and would go on filling. So each is emptied into the journal, once later ones have all its bridges.
"""

import time
from dataclasses import asdict, dataclass, replace

from connectors.locks import try_lock
from connectors.mqtt import Broker, Subscriber
from connectors.store import Store, open_store
from pipelines.service.context import Context
from pipelines.service.health import log
from pipelines.service.intake.journal_writer import JournalWriter, why_oversized
from pipelines.service.intake.topics import ANY_BRIDGE, campbell_topics, own_topics
from pipelines.service.sharding import Share

_KEY = "session:"
# MQTT does not say when a queue is empty.
_EMPTY_AFTER_S = 30.0


@dataclass(frozen=True)
class _Session:
    client_id: str
    patterns: list[str]
    topics: list[str]
    # Rises with each start that the broker has agreed to, whichever session's it is.
    turn: int = 0

    @property
    def share(self) -> Share:
        return Share(tuple(self.patterns))


class Sessions:
    def __init__(self, context: Context, broker: Broker, site_client_id: str) -> None:
        self._context, self._broker, self._site_client_id = context, broker, site_client_id
        self._client_id = client_id = site_client_id + context.share.suffix
        self._topics: set[str] = set()
        self._has_turn = False
        self.subscriber = Subscriber(
            broker,
            client_id,
            lambda problem: context.health.report("mqtt", problem, stops_data=True),
        )

    def listen(self) -> None:
        """Subscribe to any new topics, having first noted them for whoever ends this session."""
        context = self._context
        ids = [*context.bridges, *context.unreadable] if context.share.patterns else [ANY_BRIDGE]
        topics = {*own_topics(ids), *campbell_topics(context.bridges.values())}
        takes_turn = not self._has_turn and self.subscriber.is_settled
        if topics <= self._topics and not takes_turn:
            return
        with (
            open_store(context.site.service_store_path, create=True) as store,
            store.transaction(write=True),
        ):
            sessions, patterns = self._read(store), list(context.share.patterns)
            ours = sessions.get(self._client_id, _Session(self._client_id, patterns, []))
            ours = replace(ours, topics=sorted(topics.union(ours.topics)))
            if takes_turn:
                ours = replace(ours, turn=max([0, *(one.turn for one in sessions.values())]) + 1)
            store.state.put(_KEY + self._client_id, asdict(ours))
        self._topics, self._has_turn = self._topics | topics, self._has_turn or takes_turn
        self.subscriber.listen_to(topics)

    def end_old_ones(self) -> None:
        context, left_out = self._context, None
        with open_store(context.site.service_store_path) as store:
            sessions = self._read(store)
            if not self._has_turn or sessions.keys() <= {self._client_id}:
                return
            ids = context.site.bridge_ids()
            for old in sessions.values():
                later = [one.share for one in sessions.values() if one.turn > old.turn]
                if (
                    not any(map(old.share.covers, context.bridges))
                    or old.client_id == self._client_id
                ):
                    continue
                its = filter(old.share.covers, ids)
                unserved = [one for one in its if not any(share.covers(one) for share in later)]
                if not unserved:
                    self._end(store, old)
                elif old.turn < sessions[self._client_id].turn:
                    left_out = (
                        f"the broker still keeps messages for {old.share.command}, until "
                        f"{', '.join(unserved[:5])}{', ...' * (len(unserved) > 5)} "
                        "are served as well, or their files are taken out of bridges/"
                    )
        context.health.report("earlier service", left_out)

    def _end(self, store: Store, old: _Session) -> None:
        context = self._context
        with try_lock(old.share.lock_path(context.site)) as locked:
            if not locked or self._read(store).get(old.client_id) != old:
                return
            log.info("taking over what the broker has kept for %s", old.share.command)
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
        books, heard_s = JournalWriter(self._context.health), time.monotonic()
        while not self._context.stopping.is_set():
            if batch := subscriber.take(0.2, 0.05):
                refused = [(one, why) for one in batch if (why := why_oversized(one))]
                # Held, for whichever service has their bridge to find.
                books.enter(store, (), [one for one in batch if not why_oversized(one)], refused)
                subscriber.acknowledge(batch)
            if batch or not subscriber.is_settled:
                heard_s = time.monotonic()
            elif time.monotonic() - heard_s > _EMPTY_AFTER_S:
                return True
        return False

    def _read(self, store: Store) -> dict[str, _Session]:
        """A copy of a site, with a client id of its own, must leave the original's sessions be."""
        sessions = (_Session(**kept) for kept in store.state.under(_KEY).values())
        return {
            one.client_id: one
            for one in sessions
            if one.client_id == self._site_client_id + one.share.suffix
        }
