"""A detail's passages as calculated from train records, and their links to measured ones."""

import sqlite3
from collections.abc import Iterable, Mapping

from connectors.store.outbox import Outbox
from connectors.store.passage_table import TRAIN, Row, row_of
from connectors.store.passages import PassageRows
from shm.arrays import EARLIEST_NS, LATEST_NS, Ints
from shm.strain.detection import Passage

# The linked record's number or None, and whether the passage gives way to another.
Link = tuple[int | None, bool]


def rows_of(passages: Iterable[tuple[int, Passage]]) -> list[Row]:
    return [row_of(passage, number) for number, passage in passages]


def drop_links(connection: sqlite3.Connection, condition: str, value: object) -> None:
    """Remove these calculated passages, and unlink these measured ones so that they count."""
    outbox, chosen = Outbox(connection), f"train IS NOT NULL AND {condition}"
    rows = connection.execute(
        f"SELECT detail, start_ns, source, stands_back FROM passages WHERE {chosen}", (value,)
    )
    for detail, start_ns, source, stands_back in rows.fetchall():
        if source == TRAIN and not stands_back:
            outbox.passage_removed(detail, start_ns)
        elif source != TRAIN and stands_back:
            outbox.passage_added(detail, start_ns)
    connection.execute(f"DELETE FROM passages WHERE {chosen} AND source = '{TRAIN}'", (value,))
    connection.execute(
        f"UPDATE passages SET train = NULL, stands_back = 0 WHERE {chosen}", (value,)
    )


class Calculated(PassageRows):
    source = TRAIN

    def superseded(self, start_ns: int = EARLIEST_NS, end_ns: int = LATEST_NS) -> Ints:
        """Return the starts of the passages, of both sources, that give way to another."""
        within = f"start_ns BETWEEN {int(start_ns)} AND {int(end_ns)}"
        return self._starts(f"detail = :detail AND stands_back AND {within}")

    def clear(self) -> None:
        drop_links(self.connection, "detail = ?", self.detail)

    def replace(self, start_ns: int, end_ns: int, passages: Iterable[tuple[int, Passage]]) -> None:
        """Put these, each with its record's number, in place of those that start in this time."""
        for row in self._keep_only(start_ns, end_ns, rows_of(passages)):
            self._insert(row)

    def set_links(self, links: Mapping[int, Link]) -> None:
        """Change the passages, of either source, that have these starts."""
        outbox = Outbox(self.connection)
        for start_ns, (train, stands_back) in links.items():
            was = self._run(
                "SELECT id, stands_back FROM passages WHERE detail = :detail AND start_ns = :start"
                # The record may have gone since the link was found.
                " AND (:train IS NULL OR EXISTS (SELECT 1 FROM trains WHERE id = :train))",
                start=start_ns,
                train=train,
            ).fetchone()
            if was is None:
                continue
            statement = "UPDATE passages SET train = ?, stands_back = ? WHERE id = ?"
            self._run(statement, train, stands_back, was[0])
            if stands_back != was[1]:
                tell = outbox.passage_removed if stands_back else outbox.passage_added
                tell(self.detail, start_ns)
