"""Every assessment that was made of a detail, with its inputs."""

import json

from pydantic import JsonValue

from connectors.store.outbox import Outbox
from connectors.store.table import DetailRows


class Assessments(DetailRows):
    def add(self, made_ns: int, document: dict[str, JsonValue], *, is_current: bool) -> None:
        """Store an assessment. One that is not current is as of some other date."""
        self.connection.execute(
            "REPLACE INTO assessments VALUES (?, ?, ?, ?)",
            (self.detail, made_ns, is_current, json.dumps(document, allow_nan=False)),
        )
        if is_current:
            Outbox(self.connection).add("assessment", self.detail, made_ns)

    def between(self, start_ns: int, end_ns: int) -> list[tuple[int, bool, dict[str, JsonValue]]]:
        rows = self._run(
            "SELECT made_ns, is_current, document FROM assessments"
            " WHERE detail = :detail AND made_ns BETWEEN :start AND :end ORDER BY made_ns",
            start=start_ns,
            end=end_ns,
        )
        return [(made_ns, bool(current), json.loads(text)) for made_ns, current, text in rows]

    def latest_current(self) -> tuple[int, dict[str, JsonValue]] | None:
        """Return when the current assessment was made, and its document."""
        row = self._run(
            "SELECT made_ns, document FROM assessments WHERE detail = :detail AND is_current"
            " ORDER BY made_ns DESC LIMIT 1"
        ).fetchone()
        return None if row is None else (row[0], dict(json.loads(row[1])))
