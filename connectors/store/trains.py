"""A bridge's train records, and the trains that crossed but left no usable record."""

import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from connectors.store.calculated import Calculated, drop_links
from shm.arrays import EARLIEST_NS, LATEST_NS, Ints
from shm.traffic.records import TrainRecord

_COLUMNS = (
    "time_ns, speed_kmh, loads_kn, spacings_m, direction, track, name, kind, source, has_bogies,"
    " residual"
)


@dataclass(frozen=True)
class Trains:
    """A record's number is its row's, and is never used again."""

    connection: sqlite3.Connection

    def add(self, record: TrainRecord) -> int:
        added = self.connection.execute(
            f"INSERT INTO trains (end_ns, gross_kn, {_COLUMNS}) VALUES ({', '.join('?' * 13)})",
            (
                record.end_ns,
                record.gross_kn,
                record.time_ns,
                record.speed_kmh,
                record.loads_kn.astype("<f8").tobytes(),
                record.spacings_m.astype("<f8").tobytes(),
                record.direction,
                record.track,
                record.id,
                record.kind,
                record.source,
                record.has_bogies,
                record.residual,
            ),
        )
        assert added.lastrowid is not None
        return added.lastrowid

    def relabel(self, number: int, record: TrainRecord) -> None:
        self.connection.execute(
            "UPDATE trains SET direction = ?, track = ?, name = ?, kind = ? WHERE id = ?",
            (record.direction, record.track, record.id, record.kind, number),
        )

    def calculated(self, detail: str) -> Calculated:
        return Calculated(self.connection, detail)

    def remove(self, number: int) -> None:
        """Its calculated passages go with it, and a measured one loses its link."""
        drop_links(self.connection, "train = ?", number)
        self.connection.execute("DELETE FROM trains WHERE id = ?", (number,))

    def get(self, number: int) -> TrainRecord | None:
        query = f"SELECT {_COLUMNS} FROM trains WHERE id = ?"
        row = self.connection.execute(query, (number,)).fetchone()
        return row and _record(*row)

    def between(
        self, start_ns: int = EARLIEST_NS, end_ns: int = LATEST_NS
    ) -> Iterator[tuple[int, TrainRecord]]:
        """Yield the number and record of each train that enters in this time, in time order."""
        rows = self.connection.execute(
            f"SELECT id, {_COLUMNS} FROM trains WHERE time_ns BETWEEN ? AND ?"
            " ORDER BY time_ns, track, id",
            (start_ns, end_ns),
        )
        return ((number, _record(*row)) for number, *row in rows)

    def spans_ns(self, source: str) -> Ints:
        """Return when each train of this source began and ceased to enter."""
        rows = self.connection.execute(
            "SELECT time_ns, end_ns FROM trains WHERE source = ? ORDER BY time_ns", (source,)
        )
        return np.array(rows.fetchall(), np.int64).reshape(-1, 2)

    def first_ns(self, since_ns: int = EARLIEST_NS) -> int | None:
        query = "SELECT min(time_ns) FROM trains WHERE time_ns >= ?"
        first: int | None = self.connection.execute(query, (since_ns,)).fetchone()[0]
        return first

    def newest_ns(self, until_ns: int = LATEST_NS) -> int | None:
        query = "SELECT max(time_ns) FROM trains WHERE time_ns <= ?"
        newest: int | None = self.connection.execute(query, (until_ns,)).fetchone()[0]
        return newest

    def count(self) -> int:
        return int(self.connection.execute("SELECT count(*) FROM trains").fetchone()[0])

    def ids(self) -> dict[int, str | None]:
        """Return each record's own id, by its number."""
        return dict(self.connection.execute("SELECT id, name FROM trains"))

    def tracks(self) -> dict[str | None, int]:
        return dict(self.connection.execute("SELECT track, count(*) FROM trains GROUP BY track"))

    def times_ns(self, track: str) -> Ints:
        query = "SELECT time_ns FROM trains WHERE track = ? ORDER BY time_ns"
        return np.array(self.connection.execute(query, (track,)).fetchall(), np.int64).ravel()

    def add_missed(self, time_ns: int, source: str, reason: str) -> None:
        self.connection.execute(
            "REPLACE INTO missed_trains VALUES (?, ?, ?)", (time_ns, source, reason[:1000])
        )

    def remove_missed(self, start_ns: int, end_ns: int, source: str | None = None) -> None:
        self.connection.execute(
            "DELETE FROM missed_trains WHERE time_ns BETWEEN ? AND ?"
            " AND source = coalesce(?, source)",
            (start_ns, end_ns, source),
        )

    def missed(
        self, start_ns: int = EARLIEST_NS, end_ns: int = LATEST_NS
    ) -> list[tuple[int, str, str]]:
        """Return the time, source and reason of each."""
        return self.connection.execute(
            "SELECT time_ns, source, reason FROM missed_trains WHERE time_ns BETWEEN ? AND ?"
            " ORDER BY time_ns",
            (start_ns, end_ns),
        ).fetchall()


def _record(
    time_ns: int, speed_kmh: float, loads: bytes, spacings: bytes, *rest: Any
) -> TrainRecord:
    """Make a record of the values of `_COLUMNS`, which are in the order of its fields."""
    direction, track, name, kind, source, has_bogies, residual = rest
    axles = np.frombuffer(loads, "<f8"), np.frombuffer(spacings, "<f8")
    return TrainRecord(
        time_ns, speed_kmh, *axles, direction, track, name, kind, source, bool(has_bogies), residual
    )
