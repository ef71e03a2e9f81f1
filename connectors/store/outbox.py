"""What is still to be sent out. An entry is committed with the change that it tells of."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

from connectors.store.table import StoreRows

# The first two carry no payload: their point is made from the store when it is sent.
Channel = Literal["passage", "assessment", "health", "mqtt", "notify"]


@dataclass(frozen=True)
class Entry:
    id: int
    subject: str
    time_ns: int
    payload: Any


class Outbox(StoreRows):
    def add(self, channel: Channel, subject: str, time_ns: int, payload: Any = None) -> None:
        """Queue an entry. A replaced one gets a new id, so sending the old does not tick it off."""
        text = None if payload is None else json.dumps(payload)
        statement = "REPLACE INTO outbox VALUES (NULL, ?, ?, ?, 1, ?)"
        self._run(statement, channel, subject, time_ns, text)

    def passage_added(self, detail: str, start_ns: int) -> None:
        self._run(
            """REPLACE INTO outbox VALUES (NULL, 'passage', :detail, :start, EXISTS (
                SELECT 1 FROM outbox
                WHERE channel = 'passage' AND subject = :detail AND time_ns = :start
            ), NULL)""",
            detail=detail,
            start=start_ns,
        )

    def passage_removed(self, detail: str, start_ns: int) -> None:
        """Drop a passage's point, or queue taking it back if it may have gone out."""
        never_sent = "channel = 'passage' AND subject = ? AND time_ns = ? AND NOT may_be_out"
        if not self._run(f"DELETE FROM outbox WHERE {never_sent}", detail, start_ns).rowcount:
            self.add("passage", detail, start_ns)

    def add_history(self, detail: str) -> None:
        """Queue every passage and current assessment of a detail again."""
        for source in (
            "'passage', detail, start_ns, 1, NULL FROM passages WHERE NOT stands_back AND",
            "'assessment', detail, made_ns, 1, NULL FROM assessments WHERE is_current AND",
        ):
            self._run(f"REPLACE INTO outbox SELECT NULL, {source} detail = ?", detail)

    def oldest(self, channel: Channel, limit: int) -> list[Entry]:
        rows = self._run(
            "SELECT id, subject, time_ns, coalesce(payload, 'null') FROM outbox"
            " WHERE channel = ? ORDER BY id LIMIT ?",
            channel,
            limit,
        )
        return [
            Entry(entry_id, subject, time_ns, json.loads(payload))
            for entry_id, subject, time_ns, payload in rows
        ]

    def mark_sending(self, entries: Iterable[Entry]) -> None:
        self.connection.executemany(
            "UPDATE outbox SET may_be_out = 1 WHERE id = ?", [(entry.id,) for entry in entries]
        )

    def set_payload(self, entry: Entry, payload: Any) -> None:
        self._run("UPDATE outbox SET payload = ? WHERE id = ?", json.dumps(payload), entry.id)

    def remove(self, entries: Iterable[Entry]) -> None:
        self.connection.executemany(
            "DELETE FROM outbox WHERE id = ?", [(entry.id,) for entry in entries]
        )

    def remove_before(self, channel: Channel, time_ns: int) -> None:
        self._run("DELETE FROM outbox WHERE channel = ? AND time_ns < ?", channel, time_ns)

    def sizes(self) -> dict[Channel, int]:
        return dict(self._run("SELECT channel, count(*) FROM outbox GROUP BY channel"))
