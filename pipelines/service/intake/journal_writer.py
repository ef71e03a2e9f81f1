"""The service's writes to the journal, with the counts and the log of what became of messages."""

import sys
import time
from collections.abc import Callable, Container, Mapping, Sequence

from connectors.mqtt import Message
from connectors.payloads.readings import LARGEST_MESSAGE_BYTES
from connectors.store import Store
from connectors.store.journal import LAST_ROW
from connectors.store.messages import Refusal
from pipelines.service.health import Health, log
from pipelines.service.intake.ingest_job import IngestJobResult

_MOST_HELD_BYTES = 10_000_000_000
_TOO_MANY_HELD = "its bridge cannot take it, and 10 GB of messages are held already"
_LOGGED_REFUSALS_A_MINUTE = 10


class JournalWriter:
    """Each method commits, or raises StoreError and changes nothing. Used by one thread only."""

    def __init__(self, health: Health) -> None:
        self._health = health
        self._is_full = False
        self._logged_s: list[float] = []

    def enter(
        self,
        store: Store,
        messages: Sequence[Message],
        served: Container[str] = (),
        why_unknown: Callable[[str], str | None] = lambda topic: None,
    ) -> list[Message]:
        """Put new messages on disk, after which they may be acknowledged.

        Those on a `served` topic wait to be counted, and are returned. The rest are held for a
        bridge that may yet take them, unless `why_unknown` says why none will.
        """
        waiting, held, refusals = [], [], []
        for message in messages:
            reason = None
            if message.size > LARGEST_MESSAGE_BYTES:
                reason = f"it has {message.size} bytes; send blocks of at most 16 MB"
            elif message.topic not in served:
                reason = why_unknown(message.topic) or (_TOO_MANY_HELD if self._is_full else None)
            if reason:
                refusals.append(Refusal(message.topic, reason, message.payload, message.size))
            elif message.topic in served:
                waiting.append(message)
            else:
                held.append(message)
        with store.transaction(write=True):
            store.journal.add((message.topic, message.payload) for message in waiting)
            store.journal.add(((message.topic, message.payload) for message in held), held=True)
            for refusal in refusals:
                store.set_aside.add(refusal)
        self._count(refusals, held=len(held))
        return waiting

    def settle(self, store: Store, result: IngestJobResult) -> None:
        outcomes = result.outcomes
        held = [row for row in outcomes.held if row not in result.held_before]
        self._close(store, [*outcomes.counted, *outcomes.repeated], held, outcomes.refused)
        self._count((), counted=len(outcomes.counted), repeated=len(outcomes.repeated))

    def hold_waiting(self, store: Store, topic: str, last_row: int = LAST_ROW) -> None:
        rows, _ = store.journal.oldest(topic, sys.maxsize, held=False, last_row=last_row)
        self._close(store, (), rows, {})

    def refuse(self, store: Store, rows: Sequence[int], reason: str) -> None:
        self._close(store, (), (), dict.fromkeys(rows, reason))

    def held_topics(self, store: Store) -> list[str]:
        sizes = store.journal.sizes(held=True)
        self._health.held.set(sum(count for count, _ in sizes.values()))
        self._is_full = sum(size for _, size in sizes.values()) > _MOST_HELD_BYTES
        return list(sizes)

    def _close(
        self, store: Store, done: Sequence[int], held: Sequence[int], refused: Mapping[int, str]
    ) -> None:
        if self._is_full:
            held, refused = (), {**refused, **dict.fromkeys(held, _TOO_MANY_HELD)}
        if not (done or held or refused):
            return
        with store.transaction(write=True):
            refusals = [
                Refusal(topic, refused[row], payload)
                for row, (topic, payload) in store.journal.read(sorted(refused)).items()
            ]
            for refusal in refusals:
                store.set_aside.add(refusal)
            store.journal.remove([*done, *refused])
            store.journal.hold(held)
        self._count(refusals, held=len(held))

    def _count(self, refusals: Sequence[Refusal], **counts: int) -> None:
        for outcome, count in {**counts, "set_aside": len(refusals)}.items():
            if count:
                self._health.messages.labels(outcome).inc(count)
        for refusal in refusals:
            self._logged_s = [at_s for at_s in self._logged_s if at_s > time.monotonic() - 60]
            if len(self._logged_s) < _LOGGED_REFUSALS_A_MINUTE:
                self._logged_s.append(time.monotonic())
                log.warning("%r: set aside: %r", refusal.origin[:200], refusal.reason[:500])
