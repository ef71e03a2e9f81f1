"""A detail's passages, with their cycles as measured and their waveforms."""

import json
import time
from collections.abc import Iterable, Sequence
from typing import ClassVar

import numpy as np

from connectors.store.blobs import pack_trace, unpack_trace
from connectors.store.outbox import Outbox
from connectors.store.passage_table import (
    COLUMNS,
    STRAIN,
    TRAIN,
    PassageTable,
    Row,
    row_of,
    table_of,
)
from connectors.store.table import DetailRows, overlapping
from shm.arrays import EARLIEST_NS, LATEST_NS, Ints
from shm.fatigue.cycles import damage_stress
from shm.strain.detection import CUT, STEP, Passage
from shm.strain.trace import Trace

SEVEREST_WAVEFORMS_KEPT = 10

_MEASURED = f"detail = :detail AND source = '{STRAIN}'"
_TOUCHING = overlapping("passages", _MEASURED)
_COUNTING = "detail = :detail AND NOT stands_back"
_STARTING = "start_ns BETWEEN :start AND :end"
_OF_SOURCE = f"detail = :detail AND source = :source AND {_STARTING}"
_WITH_WAVEFORM = "waveforms WHERE detail = :detail"
# A measured passage is linked to a record after it is stored, and that is no change in it.
_WITHOUT_LINK = COLUMNS.replace("train", f"CASE source WHEN '{TRAIN}' THEN train END")
_START = COLUMNS.split(", ").index("start_ns")


class PassageRows(DetailRows):
    """A detail's passages of one source."""

    source: ClassVar[str]

    def table(self, start_ns: int = EARLIEST_NS, end_ns: int = LATEST_NS) -> PassageTable:
        """Return those that start in this time, whether they count or give way to another."""
        return self._table(_OF_SOURCE, source=self.source, start=start_ns, end=end_ns)

    def _insert(self, row: Row) -> int | None:
        """Add a passage, queue its point, and return its id."""
        statement = f"INSERT INTO passages (detail, {COLUMNS}) VALUES (?{', ?' * len(row)})"
        passage_id = self._run(statement, self.detail, *row).lastrowid
        Outbox(self.connection).passage_added(self.detail, row[_START])
        return passage_id

    def _keep_only(self, start_ns: int, end_ns: int, rows: Iterable[Row]) -> list[Row]:
        """Remove the others that start in this time. Return those of the rows that are new.

        One that has not changed is left alone, and so is not sent out again.
        """
        new = dict.fromkeys(rows)
        query = f"SELECT id, {_WITHOUT_LINK} FROM passages WHERE {_OF_SOURCE}"
        stored = self._run(query, source=self.source, start=start_ns, end=end_ns)
        for passage_id, *row in stored.fetchall():
            if tuple(row) in new:
                del new[tuple(row)]
            else:
                self._run("DELETE FROM passages WHERE id = ?", passage_id)
                Outbox(self.connection).passage_removed(self.detail, row[_START])
        return list(new)

    def _table(self, condition: str, index: str = "", **named: object) -> PassageTable:
        which = f"passages {index} WHERE {condition}"
        rows = self._run(f"SELECT {COLUMNS} FROM {which} ORDER BY start_ns", **named)
        return table_of(rows, lambda: self._count(which, **named))

    def _starts(self, condition: str, **named: object) -> Ints:
        """Return when these passages start, in order. As one text, they are read far faster."""
        query = f"SELECT coalesce(group_concat(start_ns, ' '), '') FROM passages WHERE {condition}"
        (text,) = self._run(query, **named).fetchone()
        return np.sort(np.fromstring(text, np.int64, sep=" "))


class Passages(PassageRows):
    """The measured passages, unless a method says that it is of those that count."""

    source = STRAIN

    def table_at(self, starts_ns: Sequence[int]) -> PassageTable:
        """Return those that count, measured or calculated, with these starts."""
        starts = "start_ns IN (SELECT value FROM json_each(:starts))"
        return self._table(f"{_COUNTING} AND {starts}", starts=json.dumps(list(starts_ns)))

    def mark(self) -> int:
        """Return what tells the passages stored so far, of any detail, from later ones."""
        return self._integer("SELECT max(id) FROM passages") or 0

    def table_since(self, mark: int) -> tuple[PassageTable, int]:
        """Return those that count and were stored since this mark, and a new mark."""
        table = self._table(f"{_COUNTING} AND id > :mark", "NOT INDEXED", mark=mark)
        return table, max(self.mark(), mark)

    def span_since(self, mark: int) -> tuple[int, int] | None:
        """Return the time of all that were stored since then, whether they count or not."""
        first, last = self._run(
            "SELECT min(start_ns), max(end_ns) FROM passages NOT INDEXED"
            " WHERE detail = :detail AND id > :mark",
            mark=mark,
        ).fetchone()
        return None if first is None else (first, last)

    def starts(self) -> Ints:
        return self._starts(_MEASURED)

    def count(self, start_ns: int = EARLIEST_NS, end_ns: int = LATEST_NS) -> int:
        """Return how many measured passages touch this time."""
        return self._count(f"passages WHERE {_TOUCHING}", start=start_ns, end=end_ns)

    def counting(self, start_ns: int = EARLIEST_NS, end_ns: int = LATEST_NS) -> int:
        """Return how many that count, measured or calculated, touch this time."""
        counting = f"passages WHERE {_COUNTING} AND {_STARTING}"
        return self._count(counting, start=self.widen(start_ns, end_ns)[0], end=end_ns)

    def span_touching(self, start_ns: int, end_ns: int) -> tuple[int, int] | None:
        """Return the span of the measured passages that touch this time."""
        first, last = self._run(
            f"SELECT min(start_ns), max(end_ns) FROM passages WHERE {_TOUCHING}",
            start=start_ns,
            end=end_ns,
        ).fetchone()
        return None if first is None else (first, last)

    def widen(self, start_ns: int, end_ns: int) -> tuple[int, int]:
        """Return this time, extended to hold whole every measured passage that it touches."""
        first, last = self.span_touching(start_ns, end_ns) or (start_ns, end_ns)
        return min(start_ns, first), max(end_ns, last)

    def last_start_before(self, time_ns: int, ended_after_ns: int) -> int | None:
        query = f"SELECT max(start_ns) FROM passages WHERE {_TOUCHING}"
        return self._integer(query, start=ended_after_ns, end=time_ns - 1)

    def span_of_flagged(
        self, flags: Sequence[str], start_ns: int, end_ns: int
    ) -> tuple[int, int] | None:
        """Return the span of the measured passages that touch this time and have such a flag."""
        rows = self._run(
            f"SELECT start_ns, end_ns, flags FROM passages WHERE {_TOUCHING} AND flags != ''"
            " ORDER BY start_ns",
            start=start_ns,
            end=end_ns,
        )
        found = [row for row in rows if not set(row[2].split()).isdisjoint(flags)]
        return (found[0][0], found[-1][1]) if found else None

    def replace(self, start_ns: int, end_ns: int, passages: Iterable[Passage] = ()) -> None:
        """Put these in place of the measured passages that start in this time."""
        wanted = {row_of(passage): passage for passage in passages}
        for row in self._keep_only(start_ns, end_ns, wanted):
            waveform = pack_trace(wanted[row].waveform, exact=False)
            # A broken gauge's fragments must not push out the heaviest trains.
            is_whole = {CUT, STEP}.isdisjoint(wanted[row].flags)
            self.add(row, damage_stress(wanted[row].cycles) if is_whole else 0.0, waveform)

    def add(self, row: Row, severity: float | None, waveform: bytes | None) -> None:
        """Add a passage, with its packed waveform if that is still kept."""
        passage_id = self._insert(row)
        if waveform is not None:
            statement = "INSERT INTO waveforms VALUES (?, ?, ?, ?, ?)"
            self._run(statement, passage_id, self.detail, row[_START], severity, waveform)

    def waveform(self, start_ns: int) -> Trace | None:
        """Return the waveform of the measured passage that starts then, if it is still kept."""
        query = f"SELECT samples FROM {_WITH_WAVEFORM} AND start_ns = :start"
        row = self._run(query, start=start_ns).fetchone()
        return unpack_trace(row[0]) if row else None

    def severest_waveform(self, end_ns: int = LATEST_NS) -> Trace | None:
        """Return the kept waveform with the largest h as measured, up to this time."""
        row = self._run(
            "SELECT samples FROM waveforms WHERE passage = ("
            f" SELECT passage FROM {_WITH_WAVEFORM} AND start_ns <= :end"
            " ORDER BY severity DESC, start_ns LIMIT 1)",
            end=end_ns,
        ).fetchone()
        return unpack_trace(row[0]) if row else None

    def trim_waveforms(self, kept_ns: int) -> None:
        """Keep the waveforms of this long before the newest passage, and the severest few."""
        self._run(
            f"""DELETE FROM waveforms WHERE passage IN (
                SELECT passage FROM {_WITH_WAVEFORM}
                AND start_ns <= (
                    SELECT max(start_ns) - :kept FROM passages
                    WHERE {_MEASURED} AND start_ns <= :now
                )
            ) AND passage NOT IN (
                SELECT passage FROM {_WITH_WAVEFORM}
                ORDER BY severity DESC, start_ns LIMIT {SEVEREST_WAVEFORMS_KEPT}
            )""",
            kept=kept_ns,
            now=time.time_ns(),  # so that a train dated in the future clears out no others
        )
