"""Messages, files and points that could not be used, and are set aside permanently."""

import sqlite3
import time
from dataclasses import dataclass

_MOST_SET_ASIDE = 1000
_KEPT_BYTES = 32 << 10
_KEPT_CHARACTERS = 1000


@dataclass(frozen=True)
class Refusal:
    origin: str  # a topic, a file, or where it was to go
    reason: str
    content: bytes = b""
    size: int = 0


@dataclass(frozen=True)
class SetAside:
    """The newest thousand, each cut to 32 kB."""

    connection: sqlite3.Connection

    def add(self, refusal: Refusal) -> None:
        origin, reason = (
            text[:_KEPT_CHARACTERS].encode(errors="replace").decode()
            for text in (refusal.origin, refusal.reason)
        )
        size = refusal.size or len(refusal.content)
        added = self.connection.execute(
            "INSERT INTO set_aside VALUES (NULL, ?, ?, ?, ?, ?)",
            (time.time_ns(), origin, reason, size, refusal.content[:_KEPT_BYTES]),
        )
        self.connection.execute(
            "DELETE FROM set_aside WHERE id <= ? - ?", (added.lastrowid, _MOST_SET_ASIDE)
        )

    def kept(self) -> list[tuple[int, Refusal]]:
        rows = self.connection.execute(
            "SELECT time_ns, origin, reason, content, size FROM set_aside ORDER BY id"
        )
        return [(time_ns, Refusal(*rest)) for time_ns, *rest in rows]

    def total(self) -> int:
        """Return how many were ever set aside."""
        return int(
            self.connection.execute("SELECT coalesce(max(id), 0) FROM set_aside").fetchone()[0]
        )
