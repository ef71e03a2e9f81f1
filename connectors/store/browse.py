"""Looking into a store while others write to it. Each query reads a bounded number of rows."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from connectors.store import schema
from connectors.store.alerts import Alert, Alerts
from connectors.store.baseline import Baseline, BaselineLevel
from connectors.store.database import Store, StoreError, explained
from connectors.store.passage_table import COLUMNS, STRAIN, PassageTable, table_of
from connectors.store.table import DetailRows
from shm.arrays import EARLIEST_NS, LATEST_NS

# In WAL mode a reader waits only while the last writer tidies up on closing.
_WAIT_S = 2.0
_IN_ORDER = "passages INDEXED BY passage_order WHERE detail = :detail AND NOT stands_back"


class PassageKey(NamedTuple):
    """Names one of a detail's passages, and puts them in order."""

    start_ns: int
    source: str


NEWEST = PassageKey(LATEST_NS, "")


class Browser(Store):
    def history(self, detail: str) -> "DetailBrowser":
        return DetailBrowser(self.connection, detail)

    def past_alerts(self) -> "PastAlerts":
        return PastAlerts(self.connection)


@contextmanager
def browsing(path: Path) -> Iterator[Browser]:
    """Open a store so that it cannot be changed, and see one state of it throughout."""
    with explained(path), closing(_connect(path)) as connection:
        connection.execute("BEGIN")
        yield Browser(connection, path)


def _connect(path: Path) -> sqlite3.Connection:
    if path.exists():
        address = f"{path.resolve().as_uri()}?mode=ro"
        connection = sqlite3.connect(address, timeout=_WAIT_S, isolation_level=None, uri=True)
        is_usable = False
        try:
            version = schema.version_of(connection)
            if not schema.is_ours(connection):
                raise StoreError(f"{path}: this database is not an shm store; move it away")
            if version > schema.SCHEMA_VERSION:
                raise StoreError(
                    f"{path}: the store has schema version {version}, and this shm knows up to "
                    f"{schema.SCHEMA_VERSION}; upgrade shm"
                )
            if is_usable := version > 0:
                schema.read_as_current(connection)
                return connection
        finally:
            if not is_usable:
                connection.close()
    # One that is missing, or is just being made, reads as empty.
    connection = sqlite3.connect(":memory:", isolation_level=None)
    schema.migrate(connection)
    return connection


class PastAlerts(Alerts):
    def page(self, before_id: int | None, limit: int) -> list[Alert]:
        """Return cleared alerts, the last to be raised first."""
        chosen = (
            "id IN (SELECT id FROM alerts WHERE cleared_ns IS NOT NULL AND id < ?"
            " ORDER BY id DESC LIMIT ?)"
        )
        return self._where(chosen, LATEST_NS if before_id is None else before_id, limit)[::-1]


class DetailBrowser(DetailRows):
    """A detail's past. Of passages it gives those that count, whether measured or calculated."""

    def keys(self, key: PassageKey, limit: int, *, later: bool = False) -> list[PassageKey]:
        """Return the passages before this one or after it, the nearest first."""
        sign, order = (">", "ASC") if later else ("<", "DESC")
        rows = self._run(
            f"SELECT start_ns, source FROM {_IN_ORDER}"
            f" AND start_ns {sign}= :start AND (start_ns != :start OR source {sign} :source)"
            f" ORDER BY start_ns {order}, source {order} LIMIT :limit",
            start=key.start_ns,
            source=key.source,
            limit=limit,
        )
        return [PassageKey(*row) for row in rows]

    def page(self, before: PassageKey, limit: int, since_ns: int = EARLIEST_NS) -> PassageTable:
        """Return, in time order, the last passages before this one."""
        rows = self._run(
            f"SELECT {COLUMNS} FROM {_IN_ORDER} AND start_ns BETWEEN :since AND"
            " :start AND (start_ns != :start OR source < :source)"
            " ORDER BY start_ns DESC, source DESC LIMIT :limit",
            since=since_ns,
            start=before.start_ns,
            source=before.source,
            limit=limit,
        )
        return table_of(rows.fetchall()[::-1])

    def find(self, key: PassageKey) -> tuple[PassageTable, bool] | None:
        """Return a passage, and whether it gives way to another of the same train.

        Late data may have moved its start, so the one that is crossing at that time will do.
        """
        row = self._run(
            f"SELECT stands_back, {COLUMNS} FROM passages WHERE detail = :detail"
            " AND source = :source AND start_ns <= :start ORDER BY start_ns DESC LIMIT 1",
            start=key.start_ns,
            source=key.source,
        ).fetchone()
        passage = table_of([row[1:]] if row else [])
        return (passage, bool(row[0])) if (passage.end_ns >= key.start_ns).any() else None

    def count_after(self, time_ns: int, most: int) -> int:
        later = f"(SELECT 1 FROM {_IN_ORDER} AND start_ns > :time LIMIT :most)"
        return self._count(later, time=time_ns, most=most)

    def last_level(self, until_ns: int) -> BaselineLevel | None:
        """Return the level of the empty bridge when it was last seen: between trains, or at one."""
        at_train = self._run(
            "SELECT start_ns, baseline_mpa, noise_mpa FROM passages WHERE detail = :detail"
            " AND source = :source AND start_ns <= :until ORDER BY start_ns DESC LIMIT 1",
            until=until_ns,
            source=STRAIN,
        ).fetchone()
        between = Baseline(self.connection, self.detail).latest(until_ns)
        levels: list[BaselineLevel] = [level for level in (at_train, between) if level]
        return max(levels, key=lambda level: level[0], default=None)

    def assessed_figures(self, keys: tuple[str, ...], most: int) -> list[tuple[int, list[Any]]]:
        """Return these figures of current assessments, spread evenly from the first to the last."""
        first, last = self._run(
            "SELECT (SELECT min(made_ns) FROM assessments WHERE detail = :detail),"
            " (SELECT max(made_ns) FROM assessments WHERE detail = :detail)"
        ).fetchone()
        if first is None:
            return []
        paths = ", ".join(f"'$.{key}'" for key in keys)
        rows = self._run(
            f"SELECT made_ns, json_extract(document, {paths}) FROM assessments"
            " WHERE detail = :detail AND made_ns IN (SELECT ("
            "  SELECT made_ns FROM assessments WHERE detail = :detail AND is_current"
            "  AND made_ns <= value ORDER BY made_ns DESC LIMIT 1) FROM json_each(:times))"
            " ORDER BY made_ns",
            times=json.dumps([first + (last - first) * k // (most - 1) for k in range(most)]),
        )
        return [(made_ns, json.loads(figures)) for made_ns, figures in rows]
