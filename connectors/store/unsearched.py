"""Time whose samples are safely among the loose ends, but not yet searched for trains."""

from connectors.store.table import DetailRows


class Unsearched(DetailRows):
    def spans(self) -> list[tuple[int, int, int]]:
        """Return each span's start, end and setup, in time order."""
        return self._run(
            "SELECT start_ns, end_ns, setup FROM unsearched WHERE detail = :detail"
            " ORDER BY start_ns"
        ).fetchall()

    def add(self, start_ns: int, end_ns: int, setup: int, longest_step_ns: int = 0) -> None:
        """Add a span, joined to those that it overlaps or continues."""
        joined = self._run(
            "DELETE FROM unsearched WHERE detail = :detail AND setup = :setup"
            " AND start_ns <= :end AND end_ns >= :start RETURNING start_ns, end_ns",
            setup=setup,
            start=start_ns - longest_step_ns,
            end=end_ns + longest_step_ns,
        ).fetchall()
        starts, ends = zip((start_ns, end_ns), *joined, strict=True)
        statement = "INSERT INTO unsearched VALUES (?, ?, ?, ?)"
        self._run(statement, self.detail, min(starts), max(ends), setup)

    def clear(self) -> None:
        self._run("DELETE FROM unsearched WHERE detail = :detail")
