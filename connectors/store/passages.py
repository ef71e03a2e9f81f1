"""A detail's passages, with their cycles as measured and their waveforms."""

import json
import time
from collections.abc import Iterable, Sequence

from connectors.store.blobs import pack_trace, unpack_trace
from connectors.store.outbox import Outbox
from connectors.store.passage_table import (
    COLUMNS,
    STRAIN,
    PassageTable,
    read_starts,
    read_table,
    row_of,
)
from connectors.store.table import DetailRows, overlapping
from shm.arrays import EARLIEST_NS, LATEST_NS, Ints
from shm.fatigue.cycles import damage_stress
from shm.strain.detection import Passage
from shm.strain.trace import Trace

SEVEREST_WAVEFORMS_KEPT = 10

_MEASURED = f"detail = :detail AND source = '{STRAIN}'"
_TOUCHING = overlapping("passages", _MEASURED)
_COUNTING = "detail = :detail AND NOT stands_back"
_STARTING = "start_ns BETWEEN :start AND :end"
_WITH_WAVEFORM = "waveforms WHERE detail = :detail"


class Passages(DetailRows):
    """The measured passages, unless a method says that it is of those that count."""

    def table(self, start_ns: int = EARLIEST_NS, end_ns: int = LATEST_NS) -> PassageTable:
        """Return the passages that start in this time."""
        return self._table(f"{_MEASURED} AND {_STARTING}", start=start_ns, end=end_ns)

    def table_at(self, starts_ns: Sequence[int]) -> PassageTable:
        """Return those that count, measured or calculated, with these starts."""
        starts = "start_ns IN (SELECT value FROM json_each(:starts))"
        return self._table(f"{_COUNTING} AND {starts}", starts=json.dumps(list(starts_ns)))

    def mark(self) -> int:
        """Return what tells the passages stored so far, of any detail, from later ones."""
        return int(self._run("SELECT coalesce(max(id), 0) FROM passages").fetchone()[0])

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

    def _table(self, condition: str, index: str = "", **values: object) -> PassageTable:
        return read_table(self, f"passages {index} WHERE {condition}", **values)

    def starts(self) -> Ints:
        return read_starts(self, _MEASURED)

    def count(self, start_ns: int = EARLIEST_NS, end_ns: int = LATEST_NS) -> int:
        """Return how many measured passages touch this time."""
        query = f"SELECT count(*) FROM passages WHERE {_TOUCHING}"
        return int(self._run(query, start=start_ns, end=end_ns).fetchone()[0])

    def counting(self, start_ns: int = EARLIEST_NS, end_ns: int = LATEST_NS) -> int:
        """Return how many that count, measured or calculated, touch this time."""
        query = f"SELECT count(*) FROM passages WHERE {_COUNTING} AND {_STARTING}"
        start_ns = self.widen(start_ns, end_ns)[0]
        return int(self._run(query, start=start_ns, end=end_ns).fetchone()[0])

    def widen(self, start_ns: int, end_ns: int) -> tuple[int, int]:
        """Return this time, extended to hold whole every measured passage that it touches."""
        first, last = self._run(
            f"SELECT min(start_ns), max(end_ns) FROM passages WHERE {_TOUCHING}",
            start=start_ns,
            end=end_ns,
        ).fetchone()
        return (start_ns, end_ns) if first is None else (min(start_ns, first), max(end_ns, last))

    def last_start_before(self, time_ns: int, ended_after_ns: int) -> int | None:
        start: int | None = self._run(
            f"SELECT max(start_ns) FROM passages WHERE {_TOUCHING}",
            start=ended_after_ns,
            end=time_ns - 1,
        ).fetchone()[0]
        return start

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
        stored = self._run(
            f"SELECT id, {COLUMNS} FROM passages WHERE {_MEASURED} AND {_STARTING}",
            start=start_ns,
            end=end_ns,
        )
        outbox = Outbox(self.connection)
        for passage_id, *row in stored.fetchall():
            # One that has not changed is left alone, and so is not sent out again.
            if wanted.pop(tuple(row), None) is None:
                self._run("DELETE FROM passages WHERE id = :id", id=passage_id)
                outbox.passage_removed(self.detail, row[0])
        for new_row, passage in wanted.items():
            inserted = self.connection.execute(
                f"INSERT INTO passages (detail, source, {COLUMNS})"
                " VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                (self.detail, STRAIN, *new_row),
            )
            waveform = pack_trace(passage.waveform, exact=False)
            severity = damage_stress(passage.cycles)
            self.connection.execute(
                "INSERT INTO waveforms VALUES (?, ?, ?, ?, ?)",
                (inserted.lastrowid, self.detail, passage.start_ns, severity, waveform),
            )
            outbox.passage_added(self.detail, passage.start_ns)

    def waveform(self, start_ns: int) -> Trace | None:
        """Return the waveform of the measured passage that starts then, if it is still kept."""
        row = self._run(
            f"SELECT samples FROM {_WITH_WAVEFORM} AND start_ns = :start",
            start=start_ns,
        ).fetchone()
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
