"""A detail's passages as calculated from train records, and their links to measured ones."""

import sqlite3
from collections.abc import Iterable, Mapping
from typing import Any

from connectors.store.outbox import Outbox
from connectors.store.passage_table import (
    COLUMNS,
    TRAIN,
    PassageTable,
    read_starts,
    read_table,
    row_of,
)
from connectors.store.table import DetailRows
from shm.arrays import EARLIEST_NS, LATEST_NS, Ints
from shm.strain.detection import Passage

_CALCULATED = f"detail = :detail AND source = '{TRAIN}'"
_STARTING = "start_ns BETWEEN :start AND :end"

# The linked record's number or None, and whether the passage stands back for another.
Link = tuple[int | None, bool]


def rows_of(passages: Iterable[tuple[int, Passage]]) -> list[tuple[Any, ...]]:
    return [(TRAIN, number, *row_of(passage)) for number, passage in passages]


def drop_links(connection: sqlite3.Connection, condition: str, value: object) -> None:
    """Remove these calculated passages, and let these measured ones stand on their own again."""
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


class Calculated(DetailRows):
    def table(self, start_ns: int = EARLIEST_NS, end_ns: int = LATEST_NS) -> PassageTable:
        """Return those that start in this time, whether they count or stand back."""
        which = f"passages WHERE {_CALCULATED} AND {_STARTING}"
        return read_table(self, which, start=start_ns, end=end_ns)

    def superseded(self, start_ns: int = EARLIEST_NS, end_ns: int = LATEST_NS) -> Ints:
        """Return the starts of the passages, of both sources, that give way to another."""
        within = f"start_ns BETWEEN {int(start_ns)} AND {int(end_ns)}"
        return read_starts(self, f"detail = :detail AND stands_back AND {within}")

    def clear(self) -> None:
        drop_links(self.connection, "detail = ?", self.detail)

    def replace(self, start_ns: int, end_ns: int, passages: Iterable[tuple[int, Passage]]) -> None:
        """Put these, each with its record's number, in place of those that start in this time."""
        wanted = dict.fromkeys(rows_of(passages))
        stored = self._run(
            f"SELECT id, source, train, {COLUMNS} FROM passages"
            f" WHERE {_CALCULATED} AND {_STARTING}",
            start=start_ns,
            end=end_ns,
        )
        outbox = Outbox(self.connection)
        for passage_id, *row in stored.fetchall():
            if tuple(row) in wanted:
                del wanted[tuple(row)]
            else:
                self._run("DELETE FROM passages WHERE id = :id", id=passage_id)
                outbox.passage_removed(self.detail, row[2])
        for new_row in wanted:
            self.connection.execute(
                f"INSERT INTO passages (detail, source, train, {COLUMNS})"
                f" VALUES ({', '.join('?' * 11)})",
                (self.detail, *new_row),
            )
            outbox.passage_added(self.detail, new_row[2])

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
            self.connection.execute(
                "UPDATE passages SET train = ?, stands_back = ? WHERE id = ?",
                (train, stands_back, was[0]),
            )
            if stands_back != was[1]:
                tell = outbox.passage_removed if stands_back else outbox.passage_added
                tell(self.detail, start_ns)
