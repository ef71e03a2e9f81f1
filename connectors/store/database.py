"""Opening a bridge's store, and what spans its tables."""

import json
import sqlite3
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import JsonValue

from connectors.store import schema
from connectors.store.alerts import Alerts
from connectors.store.assessments import Assessments
from connectors.store.baseline import Baseline
from connectors.store.coverage import Coverage
from connectors.store.exclusions import Exclusions
from connectors.store.faults import Faults, Impacts, IngestWarnings
from connectors.store.gauges import KINDS, GaugeReadings
from connectors.store.inspections import Inspections
from connectors.store.journal import Journal
from connectors.store.loose_ends import LooseEnds
from connectors.store.messages import SetAside
from connectors.store.outbox import Outbox
from connectors.store.passages import Passages
from connectors.store.state import State
from connectors.store.trains import Trains
from connectors.store.unsearched import Unsearched
from shm.errors import InputError
from shm.intervals import as_spans, touching

_WAIT_FOR_WRITER_S = 600.0
_WAL_TRIES, _WAL_PAUSE_S = 6, 0.05
# Each detail's witnesses ask for them again. The results are shared, and must not be changed.
_parsed_setup = lru_cache(1024)(json.loads)


class StoreError(InputError):
    """The store cannot be used just now. The data that was offered to it is not at fault."""


class Store:
    def __init__(self, connection: sqlite3.Connection, path: Path) -> None:
        self.connection, self._path = connection, path
        self.alerts = Alerts(connection)
        self.exclusions = Exclusions(connection)
        self.impacts = Impacts(connection)
        self.journal = Journal(connection)
        self.outbox = Outbox(connection)
        self.set_aside = SetAside(connection)
        self.state = State(connection)
        self.trains = Trains(connection)

    def assessments(self, detail: str) -> Assessments:
        return Assessments(self.connection, detail)

    def faults(self, detail: str) -> Faults:
        return Faults(self.connection, detail)

    def ingest_warnings(self, detail: str) -> IngestWarnings:
        return IngestWarnings(self.connection, detail)

    def unsearched(self, detail: str) -> Unsearched:
        return Unsearched(self.connection, detail)

    def coverage(self, detail: str) -> Coverage:
        return Coverage(self.connection, detail)

    def passages(self, detail: str) -> Passages:
        return Passages(self.connection, detail)

    def baseline(self, detail: str) -> Baseline:
        return Baseline(self.connection, detail)

    def gauge_readings(self, detail: str, kind: str) -> GaugeReadings:
        return GaugeReadings(self.connection, detail, kind)

    def loose_ends(self, detail: str) -> LooseEnds:
        return LooseEnds(self.connection, detail)

    def inspections(self, detail: str) -> Inspections:
        return Inspections(self.connection, detail)

    @contextmanager
    def transaction(self, *, write: bool) -> Iterator[None]:
        """Commit all that is done inside, or none of it. A reader sees one state throughout."""
        with explained(self._path):
            self.connection.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            try:
                yield
                self.connection.commit()
            finally:
                self.connection.rollback()

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """Within a transaction, undo only what is done inside if that fails."""
        with explained(self._path):
            self.connection.execute("SAVEPOINT attempt")
            try:
                yield
            except Exception:
                if self.connection.in_transaction:
                    self.connection.execute("ROLLBACK TO attempt")
                    self.connection.execute("RELEASE attempt")
                raise
            self.connection.execute("RELEASE attempt")

    def copy_to(self, path: Path) -> None:
        """Write a consistent copy, also while others write."""
        with explained(path), closing(sqlite3.connect(path)) as copy:
            self.connection.backup(copy)

    def details(self) -> list[str]:
        """Return the details that have samples, or that train records load."""
        rows = self.connection.execute("SELECT DISTINCT detail FROM coverage")
        return sorted({detail for (detail,) in rows} | self.state.under("calculated:").keys())

    def setup_id(self, settings: Mapping[str, JsonValue]) -> int:
        """Return the number under which these measuring settings are kept, adding them if new."""
        text = json.dumps(settings, sort_keys=True)
        self.connection.execute("INSERT OR IGNORE INTO setups VALUES (NULL, ?)", (text,))
        found = self.connection.execute("SELECT id FROM setups WHERE settings = ?", (text,))
        return int(found.fetchone()[0])

    def setup_json(self, setup: int) -> str:
        found = self.connection.execute("SELECT settings FROM setups WHERE id = ?", (setup,))
        return str(found.fetchone()[0])

    def setups(self) -> dict[int, dict[str, Any]]:
        rows = self.connection.execute("SELECT id, settings FROM setups")
        return {setup: _parsed_setup(settings) for setup, settings in rows}

    def erase(self, detail: str, start_ns: int, end_ns: int) -> int:
        """Remove this time, and the rest of any passage that it cuts. Return how many passages."""
        passages = self.passages(detail)
        start_ns, end_ns = passages.widen(start_ns, end_ns)
        count = passages.count(start_ns, end_ns)
        passages.replace(start_ns, end_ns)
        self.baseline(detail).replace(start_ns, end_ns)
        for kind in KINDS:
            self.gauge_readings(detail, kind).remove(start_ns, end_ns)
        self.faults(detail).remove(start_ns, end_ns)
        self.ingest_warnings(detail).remove(start_ns, end_ns)
        self.loose_ends(detail).remove_touching(start_ns, end_ns)
        self.coverage(detail).remove(start_ns, end_ns)
        return count

    def drop_stale_impacts(self, start_ns: int, end_ns: int) -> None:
        """Remove the impacts in this time for which the store holds fewer than two gauges."""
        setups, held = self.setups(), defaultdict(list)
        for detail in self.details():
            for stretch in self.coverage(detail).between(start_ns, end_ns):
                for gauge in setups[stretch.setup].get("gauges", ()):
                    held[str(gauge)].append((stretch.start_ns, stretch.stop_ns))
        times_ns = self.impacts.between(start_ns, end_ns)
        gauges = np.zeros_like(times_ns)
        for spans in held.values():
            gauges += touching(as_spans(spans), times_ns, times_ns)
        stale = [(time_ns,) for time_ns in times_ns[gauges < 2].tolist()]
        self.connection.executemany("DELETE FROM impacts WHERE time_ns = ?", stale)

    def spans_of_file(self, fingerprint: str) -> list[tuple[int, int]]:
        """Return the times at which a file with this content has been ingested."""
        return self.connection.execute(
            "SELECT start_ns, end_ns FROM files WHERE fingerprint = ? ORDER BY start_ns",
            (fingerprint,),
        ).fetchall()

    def add_file(self, fingerprint: str, start_ns: int, end_ns: int, name: str) -> None:
        self.connection.execute(
            "INSERT OR IGNORE INTO files VALUES (?, ?, ?, ?)", (fingerprint, start_ns, end_ns, name)
        )


@contextmanager
def open_store(
    path: Path, *, create: bool = False, wait_s: float = _WAIT_FOR_WRITER_S
) -> Iterator[Store]:
    """Open a store, bringing it up to date. Without `create`, a missing one reads as empty."""
    if create:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise StoreError(f"{path.parent}: {error.strerror}; it must be a folder") from error
    target = path if create or path.exists() else ":memory:"
    with (
        explained(path),
        closing(sqlite3.connect(target, timeout=wait_s, isolation_level=None)) as connection,
    ):
        yield _prepare(connection, path)


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn SQLite's errors into a StoreError that names the file and the remedy."""
    try:
        yield
    except (sqlite3.IntegrityError, sqlite3.ProgrammingError):
        raise  # our fault, not the file's
    except sqlite3.OperationalError as error:
        raise StoreError(
            f"{path}: {error}; check that its disk has room, that its folder can be written, "
            "and that no other program holds it"
        ) from error
    except sqlite3.DatabaseError as error:
        raise StoreError(
            f"{path}: {error}; restore it from a backup, or move it away and ingest again"
        ) from error


def _prepare(connection: sqlite3.Connection, path: Path) -> Store:
    if not schema.is_ours(connection):
        raise StoreError(f"{path}: this database is not an shm store; move it away")
    version = schema.version_of(connection)
    if version > schema.SCHEMA_VERSION:
        raise StoreError(
            f"{path}: the store has schema version {version}, and this shm knows up to "
            f"{schema.SCHEMA_VERSION}; upgrade shm"
        )
    _use_wal(connection)
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA foreign_keys = ON")
    # Some builds overwrite all that is deleted, which doubles the writing of live samples.
    connection.execute("PRAGMA secure_delete = OFF")
    store = Store(connection, path)
    if version < schema.SCHEMA_VERSION:
        _upgrade(store, version)
    return store


def _upgrade(store: Store, version: int) -> None:
    try:
        with store.transaction(write=True):
            schema.migrate(store.connection)
    except StoreError as error:
        cause = getattr(error.__cause__, "sqlite_errorname", "")
        if not (version and cause.startswith("SQLITE_READONLY")):
            raise
        schema.read_as_current(store.connection)


def _use_wal(connection: sqlite3.Connection) -> None:
    """Turn WAL mode on. If two programs do that together, SQLite refuses one without waiting."""
    for attempt in range(1, _WAL_TRIES + 1):
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or attempt == _WAL_TRIES:
                raise
            time.sleep(attempt * _WAL_PAUSE_S)
