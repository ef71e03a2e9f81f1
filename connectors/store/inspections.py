"""The inspections and repairs of a detail. A wrong one is withdrawn, and never deleted."""

import json
from collections.abc import Mapping
from dataclasses import dataclass

from pydantic import JsonValue

from connectors.store.table import DetailRows


@dataclass(frozen=True)
class StoredInspection:
    id: int
    time_ns: int
    finding: dict[str, JsonValue]
    recorded_ns: int
    withdrawn_ns: int | None


class Inspections(DetailRows):
    def all(self) -> list[StoredInspection]:
        """Return them by time, and those of one time in the order in which they were recorded."""
        rows = self._run(
            "SELECT id, time_ns, finding, recorded_ns, withdrawn_ns FROM inspections "
            "WHERE detail = :detail ORDER BY time_ns, id"
        )
        return [
            StoredInspection(number, time_ns, json.loads(finding), recorded_ns, withdrawn_ns)
            for number, time_ns, finding, recorded_ns, withdrawn_ns in rows
        ]

    def add(self, time_ns: int, finding: Mapping[str, JsonValue], recorded_ns: int) -> int:
        added = self._run(
            "INSERT INTO inspections (detail, time_ns, finding, recorded_ns) "
            "VALUES (:detail, :time, :finding, :recorded)",
            time=time_ns,
            finding=json.dumps(finding, sort_keys=True),
            recorded=recorded_ns,
        )
        return int(added.lastrowid or 0)

    def withdraw(self, number: int, withdrawn_ns: int) -> None:
        self._run(
            "UPDATE inspections SET withdrawn_ns = :withdrawn "
            "WHERE detail = :detail AND id = :id AND withdrawn_ns IS NULL",
            id=number,
            withdrawn=withdrawn_ns,
        )

    def elsewhere(self) -> list[str]:
        """Return the other details that have inspections in force."""
        rows = self._run(
            "SELECT DISTINCT detail FROM inspections "
            "WHERE detail != :detail AND withdrawn_ns IS NULL ORDER BY detail"
        )
        return [detail for (detail,) in rows]
