"""A bridge's train records, and the trains that crossed but left no usable record."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from connectors.store.calculated import Calculated, drop_links
from connectors.store.table import StoreRows
from shm.arrays import EARLIEST_NS, LATEST_NS, Ints
from shm.traffic.records import TrainRecord

_COLUMNS = (
    "time_ns, speed_kmh, loads_kn, spacings_m, direction, track, name, kind, source, has_bogies,"
    " residual"
)


class Trains(StoreRows):
    """The train records. A record's number is its row's, and is never used again."""

    def add(self, record: TrainRecord) -> int:
        added = self._run(
            f"INSERT INTO trains (end_ns, gross_kn, {_COLUMNS}) VALUES ({', '.join('?' * 13)})",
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
        )
        assert added.lastrowid is not None
        return added.lastrowid

    def relabel(self, number: int, record: TrainRecord) -> None:
        statement = "UPDATE trains SET direction = ?, track = ?, name = ?, kind = ? WHERE id = ?"
        self._run(statement, record.direction, record.track, record.id, record.kind, number)

    def calculated(self, detail: str) -> Calculated:
        return Calculated(self.connection, detail)

    def remove(self, number: int) -> None:
        """Remove a record with its calculated passages. A measured one loses its link."""
        drop_links(self.connection, "train = ?", number)
        self._run("DELETE FROM trains WHERE id = ?", number)

    def get(self, number: int) -> TrainRecord | None:
        row = self._run(f"SELECT {_COLUMNS} FROM trains WHERE id = ?", number).fetchone()
        return row and _record(*row)

    def between(
        self, start_ns: int = EARLIEST_NS, end_ns: int = LATEST_NS
    ) -> Iterator[tuple[int, TrainRecord]]:
        """Yield the number and record of each train that enters in this time, in time order."""
        entering = "time_ns BETWEEN ? AND ? ORDER BY time_ns, track, id"
        rows = self._run(f"SELECT id, {_COLUMNS} FROM trains WHERE {entering}", start_ns, end_ns)
        return ((number, _record(*row)) for number, *row in rows)

    def spans_ns(self, source: str) -> Ints:
        """Return when each train of this source began and ceased to enter."""
        query = "SELECT time_ns, end_ns FROM trains WHERE source = ? ORDER BY time_ns"
        return np.array(self._run(query, source).fetchall(), np.int64).reshape(-1, 2)

    def first_ns(self, since_ns: int = EARLIEST_NS) -> int | None:
        return self._integer("SELECT min(time_ns) FROM trains WHERE time_ns >= ?", since_ns)

    def newest_ns(self, until_ns: int = LATEST_NS) -> int | None:
        return self._integer("SELECT max(time_ns) FROM trains WHERE time_ns <= ?", until_ns)

    def count(self) -> int:
        return self._count("trains")

    def ids(self) -> dict[int, str | None]:
        """Return each record's own id, by its number."""
        return dict(self._run("SELECT id, name FROM trains"))

    def tracks(self) -> dict[str | None, int]:
        return dict(self._run("SELECT track, count(*) FROM trains GROUP BY track"))

    def times_ns(self, track: str) -> Ints:
        query = "SELECT time_ns FROM trains WHERE track = ? ORDER BY time_ns"
        return np.array(self._run(query, track).fetchall(), np.int64).ravel()

    def add_missed(self, time_ns: int, source: str, reason: str) -> None:
        self._run("REPLACE INTO missed_trains VALUES (?, ?, ?)", time_ns, source, reason[:1000])

    def remove_missed(self, start_ns: int, end_ns: int, source: str | None = None) -> None:
        chosen = "time_ns BETWEEN ? AND ? AND source = coalesce(?, source)"
        self._run(f"DELETE FROM missed_trains WHERE {chosen}", start_ns, end_ns, source)

    def missed(
        self, start_ns: int = EARLIEST_NS, end_ns: int = LATEST_NS
    ) -> list[tuple[int, str, str]]:
        """Return the time, source and reason of each."""
        query = "SELECT time_ns, source, reason FROM missed_trains WHERE time_ns BETWEEN ? AND ?"
        return self._run(f"{query} ORDER BY time_ns", start_ns, end_ns).fetchall()


def _record(
    time_ns: int, speed_kmh: float, loads: bytes, spacings: bytes, *rest: Any
) -> TrainRecord:
    """Make a record of the values of `_COLUMNS`, which are in the order of its fields."""
    direction, track, name, kind, source, has_bogies, residual = rest
    axles = np.frombuffer(loads, "<f8"), np.frombuffer(spacings, "<f8")
    return TrainRecord(
        time_ns, speed_kmh, *axles, direction, track, name, kind, source, bool(has_bogies), residual
    )
