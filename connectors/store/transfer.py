"""Moving rows between a bridge's store and a worker's own, so that no file is shared."""

import sqlite3
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from connectors.store.database import Store, explained, open_store
from connectors.store.gauges import KINDS, TRAINS
from connectors.store.passage_table import COLUMNS

_FOR_ASSESSING = (
    *("setups", "coverage", "levels", "faults", "doubts", "exclusions", "inspections"),
    *("trains", "missed_trains", "state", "unsearched", "passages"),
)


def extract(path: Path, details: Sequence[str]) -> bytes:
    """Return a store with what assessing these details reads. The others are their witnesses."""
    with TemporaryDirectory(prefix="shm-") as folder:
        copy = Path(folder) / "copy.db"
        with open_store(path), open_store(copy, create=True):
            pass
        if path.exists():
            with explained(path), closing(sqlite3.connect(copy)) as connection:
                connection.execute("PRAGMA journal_mode = OFF")
                connection.execute("PRAGMA synchronous = OFF")
                connection.execute("ATTACH ? AS whole", (str(path),))
                with connection:
                    _copy_for_assessing(connection, details)
        return copy.read_bytes()


def _copy_for_assessing(connection: sqlite3.Connection, details: Sequence[str]) -> None:
    own = f"detail IN ({', '.join('?' * len(details))})"
    for table in _FOR_ASSESSING:
        where, values = (f"WHERE {own}", details) if table == "levels" else ("", ())
        connection.execute(f"INSERT INTO main.{table} SELECT * FROM whole.{table} {where}", values)
    # An older store that cannot be written has no such table.
    if connection.execute("PRAGMA whole.table_info(gauge_readings)").fetchall():
        connection.execute(
            "INSERT INTO main.gauge_readings SELECT * FROM whole.gauge_readings"
            f" WHERE kind = '{TRAINS}' OR {own}",
            details,
        )
    connection.execute(
        f"INSERT INTO main.waveforms SELECT * FROM whole.waveforms WHERE {own}", details
    )


def copy_detail(source: Store, target: Store, detail: str, setup: int) -> None:
    """Add a detail's passages, waveforms, readings and loose ends, of time the target lacks."""
    read, write = source.connection.execute, target.connection.executemany
    rows = read(
        f"SELECT {COLUMNS}, severity, samples FROM passages"
        " LEFT JOIN waveforms USING (detail, start_ns) WHERE detail = ? ORDER BY start_ns",
        (detail,),
    )
    for *row, severity, samples in rows:
        target.passages(detail).add(tuple(row), severity, samples)
    for kind in KINDS:
        for readings in source.gauge_readings(detail, kind).between().values():
            first_ns, last_ns = readings["time_ns"][[0, -1]].tolist()
            target.gauge_readings(detail, kind).replace(first_ns, last_ns, setup, [readings])
    tiles = read(
        "SELECT detail, start_ns, end_ns, ?, samples FROM loose_ends WHERE detail = ? ORDER BY id",
        (setup, detail),
    )
    write("INSERT INTO loose_ends VALUES (NULL, ?, ?, ?, ?, ?)", tiles)
    warnings = read("SELECT * FROM doubts WHERE detail = ?", (detail,))
    write("REPLACE INTO doubts VALUES (?, ?, ?, ?, ?)", warnings)


def files_of(store: Store) -> list[tuple[str, int, int, str]]:
    return store.connection.execute("SELECT * FROM files").fetchall()
