"""What ingest has found wrong with a detail's gauges, and its warnings about the data."""

from collections.abc import Sequence
from dataclasses import astuple, replace

import numpy as np

from connectors.store.faint import FaintEvents
from connectors.store.table import DetailRows, StoreRows
from shm.arrays import EARLIEST_NS, LATEST_NS, Ints
from shm.notices import Notice
from shm.strain.faults import DROPOUT, FLAT, IMPACT, NO_DATA, STILL, FaintEvent, Fault

_TOUCHING = "detail = :detail AND end_ns >= :start AND start_ns <= :end"
_COLUMNS = "kind, start_ns, end_ns, gauge, size_mpa"
# Faults that last are found a window at a time, and joined. Of a stuck signal, only the windows at
# its ends can tell what it is, so the most telling kind wins.
_FAMILIES = ((STILL, FLAT, DROPOUT), (NO_DATA,))
# The code of each kind of warning that is stored.
_CODES = {"unit": "implausible_unit", "threshold": "noisy_signal"}
_WARNINGS = f"doubts WHERE kind IN {tuple(_CODES)} AND {_TOUCHING}"


class Faults(DetailRows):
    @property
    def faint(self) -> FaintEvents:
        """The faint events, which a search finds with the faults, but which are kept apart."""
        return FaintEvents(self.connection, self.detail)

    def between(self, start_ns: int = EARLIEST_NS, end_ns: int = LATEST_NS) -> list[Fault]:
        query = f"SELECT {_COLUMNS} FROM faults WHERE {_TOUCHING} ORDER BY start_ns, kind, gauge"
        return [Fault(*row) for row in self._run(query, start=start_ns, end=end_ns)]

    def count(self) -> int:
        telling = "faults WHERE detail = :detail AND kind NOT IN (:still, :impact)"
        return self._count(telling, still=STILL, impact=IMPACT)

    def add(self, fault: Fault, period_ns: int) -> None:
        family = next((kinds for kinds in _FAMILIES if fault.kind in kinds), ())
        step_ns = round(1.5 * period_ns)
        for other in (
            self.between(fault.start_ns - step_ns, fault.end_ns + step_ns) if family else ()
        ):
            if other.gauge == fault.gauge and other.kind in family:
                self._delete(other)
                fault = Fault(
                    max(fault.kind, other.kind, key=family.index),
                    min(fault.start_ns, other.start_ns),
                    max(fault.end_ns, other.end_ns),
                    fault.gauge,
                )
        self._insert(fault)

    def replace(self, start_ns: int, end_ns: int, faults: Sequence[Fault], period_ns: int) -> None:
        """Put what a search has found in place of what the last one found in this time."""
        self._cut_out(start_ns, end_ns, spared=NO_DATA)
        self.faint.replace(start_ns, end_ns, [f for f in faults if isinstance(f, FaintEvent)])
        for fault in faults:
            first_ns, last_ns = max(fault.start_ns, start_ns), min(fault.end_ns, end_ns)
            if first_ns <= last_ns and not isinstance(fault, FaintEvent):
                self.add(replace(fault, start_ns=first_ns, end_ns=last_ns), period_ns)

    def remove(self, start_ns: int, end_ns: int) -> None:
        self._cut_out(start_ns, end_ns)
        self.faint.replace(start_ns, end_ns)

    def _cut_out(self, start_ns: int, end_ns: int, spared: str = "") -> None:
        for fault in self.between(start_ns, end_ns):
            if fault.kind != spared:
                self._delete(fault)
                if fault.start_ns < start_ns:
                    self._insert(replace(fault, end_ns=start_ns - 1))
                if fault.end_ns > end_ns:
                    self._insert(replace(fault, start_ns=end_ns + 1))

    def _insert(self, fault: Fault) -> None:
        statement = f"REPLACE INTO faults (detail, {_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?)"
        self._run(statement, self.detail, *astuple(fault))

    def _delete(self, fault: Fault) -> None:
        statement = "DELETE FROM faults WHERE detail = ? AND end_ns = ? AND kind = ? AND gauge = ?"
        self._run(statement, self.detail, fault.end_ns, fault.kind, fault.gauge)


class IngestWarnings(DetailRows):
    def add(self, start_ns: int, end_ns: int, kind: str, text: str) -> None:
        statement = "REPLACE INTO doubts VALUES (?, ?, ?, ?, ?)"
        self._run(statement, self.detail, start_ns, end_ns, kind, text)

    def summary(self, start_ns: int, end_ns: int) -> list[tuple[int, Notice]]:
        """Return, for each kind in this time, how many files it is about and the first warning."""
        rows = self._run(
            f"SELECT count(*), kind, text, min(start_ns) FROM {_WARNINGS} GROUP BY kind",
            start=start_ns,
            end=end_ns,
        )
        return [(count, Notice(_CODES[kind], "unsafe", text)) for count, kind, text, _ in rows]

    def remove(self, start_ns: int, end_ns: int) -> None:
        self._run(f"DELETE FROM {_WARNINGS}", start=start_ns, end=end_ns)


class Impacts(StoreRows):
    """When several of the bridge's gauges showed a sharp peak together."""

    def add(self, times_ns: Ints) -> None:
        rows = [(time_ns,) for time_ns in times_ns.tolist()]
        self.connection.executemany("INSERT OR IGNORE INTO impacts VALUES (?)", rows)

    def between(self, start_ns: int, end_ns: int) -> Ints:
        query = "SELECT time_ns FROM impacts WHERE time_ns BETWEEN ? AND ? ORDER BY time_ns"
        return np.array(self._run(query, start_ns, end_ns).fetchall(), np.int64).ravel()
