"""Whole messages that were acknowledged, and are not yet in their bridge's store.

A message is held if its bridge could not take it, and else only waits to be counted.
"""

from collections.abc import Iterable
from contextlib import closing

from connectors.store.table import StoreRows

LAST_ROW = (1 << 63) - 1


class Journal(StoreRows):
    def add(self, messages: Iterable[tuple[str, bytes]], *, held: bool = False) -> None:
        """Add each topic and payload."""
        self.connection.executemany(
            "INSERT INTO journal VALUES (NULL, ?, ?, ?, ?)",
            [(held, topic, len(payload), payload) for topic, payload in messages],
        )

    def newest_row(self) -> int:
        return self._integer("SELECT max(id) FROM journal") or 0

    def sizes(self, *, held: bool) -> dict[str, tuple[int, int]]:
        """Return how many messages each topic has, and their bytes."""
        query = "SELECT topic, count(*), sum(size) FROM journal WHERE is_held = ? GROUP BY topic"
        return {topic: (count, size) for topic, count, size in self._run(query, held)}

    def oldest(
        self, topic: str, most_bytes: int, *, held: bool, last_row: int = LAST_ROW
    ) -> tuple[list[int], bool]:
        """Return the first rows, at least one and up to this size, and whether more follow."""
        query = (
            "SELECT id, size FROM journal WHERE is_held = ? AND topic = ? AND id <= ? ORDER BY id"
        )
        found: list[int] = []
        with closing(self._run(query, held, topic, last_row)) as rows:
            for row, size in rows:
                if most_bytes <= 0:
                    return found, True
                found.append(row)
                most_bytes -= weight_bytes(size)
        return found, False

    def read(self, rows: Iterable[int]) -> dict[int, tuple[str, bytes]]:
        """Return the topic and the payload of each of these rows that is still there."""
        query = "SELECT topic, payload FROM journal WHERE id = ?"
        found = {row: self._run(query, row).fetchone() for row in rows}
        return {row: message for row, message in found.items() if message}

    def hold(self, rows: Iterable[int]) -> None:
        query = "UPDATE journal SET is_held = 1 WHERE id = ? AND NOT is_held"
        self.connection.executemany(query, [(row,) for row in rows])

    def remove(self, rows: Iterable[int]) -> None:
        self.connection.executemany("DELETE FROM journal WHERE id = ?", [(row,) for row in rows])


def weight_bytes(size: int) -> int:
    """Return what a message counts for in a batch: even an empty one takes memory to read."""
    return max(size, 4096)
