"""Messages, files and points that could not be used, and are set aside permanently."""

import time
from dataclasses import dataclass

from connectors.store.table import StoreRows

_MOST_SET_ASIDE = 1000
_KEPT_BYTES = 32 << 10
_KEPT_CHARACTERS = 1000


@dataclass(frozen=True)
class Refusal:
    origin: str  # a topic, a file, or where it was to go
    reason: str
    content: bytes = b""
    size: int = 0


class SetAside(StoreRows):
    """The newest thousand, each cut to 32 kB."""

    def add(self, refusal: Refusal) -> None:
        origin, reason = (
            text[:_KEPT_CHARACTERS].encode(errors="replace").decode()
            for text in (refusal.origin, refusal.reason)
        )
        size, content = refusal.size or len(refusal.content), refusal.content[:_KEPT_BYTES]
        statement = "INSERT INTO set_aside VALUES (NULL, ?, ?, ?, ?, ?)"
        added = self._run(statement, time.time_ns(), origin, reason, size, content)
        self._run("DELETE FROM set_aside WHERE id <= ? - ?", added.lastrowid, _MOST_SET_ASIDE)

    def kept(self) -> list[tuple[int, Refusal]]:
        rows = self._run("SELECT time_ns, origin, reason, content, size FROM set_aside ORDER BY id")
        return [(time_ns, Refusal(*rest)) for time_ns, *rest in rows]

    def total(self) -> int:
        """Return how many were ever set aside."""
        return self._integer("SELECT max(id) FROM set_aside") or 0
