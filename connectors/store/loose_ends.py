"""The samples beside a hole in the coverage, kept until data for the hole can join them."""

from connectors.store.blobs import pack_trace, unpack_trace
from connectors.store.table import DetailRows, overlapping
from shm.arrays import EARLIEST_NS, LATEST_NS, SECOND_NS
from shm.strain.trace import Trace, join_traces

_TILE_NS = 120 * SECOND_NS
_TOUCHING = overlapping("loose_ends")


class LooseEnds(DetailRows):
    def between(self, start_ns: int, end_ns: int, setup: int) -> list[Trace]:
        """Return the tiles that touch this time, whole and in order."""
        rows = self._run(
            f"SELECT samples FROM loose_ends WHERE {_TOUCHING} AND setup = :setup"
            " ORDER BY start_ns",
            start=start_ns,
            end=end_ns,
            setup=setup,
        )
        return [unpack_trace(samples) for (samples,) in rows]

    def add(self, trace: Trace, setup: int, longest_step_ns: int) -> None:
        """Add an unbroken run, in tiles that can be dropped one by one."""
        # Small blocks swallow the no longer tile before them, so that tiles stay few and no
        # sample is written more than a few times.
        while len(trace) and (span_ns := trace.end_ns - trace.start_ns) < _TILE_NS / 2:
            earlier = self._run(
                "DELETE FROM loose_ends WHERE detail = :detail AND setup = :setup"
                " AND start_ns BETWEEN :start - :span - 2 * :step AND :start"
                " AND end_ns BETWEEN :start - :step AND :start RETURNING samples",
                setup=setup,
                start=trace.start_ns,
                span=span_ns,
                step=longest_step_ns,
            ).fetchall()
            if not earlier:
                break
            trace = join_traces([*(unpack_trace(samples) for (samples,) in earlier), trace])
        while len(trace):
            tile = trace.between(trace.start_ns, trace.start_ns + _TILE_NS)
            self.connection.execute(
                "INSERT INTO loose_ends VALUES (NULL, ?, ?, ?, ?, ?)",
                (self.detail, tile.start_ns, tile.end_ns, setup, pack_trace(tile, exact=True)),
            )
            trace = trace[len(tile) :]

    def remove_within(self, start_ns: int, end_ns: int) -> None:
        self._run(
            "DELETE FROM loose_ends"
            " WHERE detail = :detail AND start_ns BETWEEN :start AND :end AND end_ns <= :end",
            start=start_ns,
            end=end_ns,
        )

    def remove_touching(self, start_ns: int, end_ns: int) -> None:
        self._run(f"DELETE FROM loose_ends WHERE {_TOUCHING}", start=start_ns, end=end_ns)

    def trim(
        self,
        limit_bytes: int,
        *,
        spared_ns: tuple[int, int] = (LATEST_NS, LATEST_NS),
        within_ns: tuple[int, int] = (EARLIEST_NS, LATEST_NS),
    ) -> None:
        """Drop the oldest written tiles wholly `within_ns`, until those there fit the limit.

        Tiles that touch `spared_ns` count towards the limit, but stay.
        """
        self._run(
            """DELETE FROM loose_ends WHERE id IN (
                SELECT id FROM (
                    SELECT id, start_ns, end_ns, sum(size) OVER (ORDER BY id DESC) AS total
                    FROM (
                        SELECT id, start_ns, end_ns, length(samples) AS size FROM loose_ends
                        WHERE detail = :detail AND start_ns > :after AND end_ns < :before LIMIT -1
                    )
                ) WHERE total > :limit AND (end_ns < :start OR start_ns > :end)
            )""",
            limit=limit_bytes,
            start=spared_ns[0],
            end=spared_ns[1],
            after=within_ns[0],
            before=within_ns[1],
        )
