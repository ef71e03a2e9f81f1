"""Alerts: one row from the raising of each to its clearing."""

from dataclasses import astuple, dataclass, fields, replace
from typing import Literal

from connectors.store.table import StoreRows

Level = Literal["warning", "critical"]


@dataclass(frozen=True)
class Alert:
    id: int | None
    kind: str
    subject: str  # a detail or a gauge; empty for the whole bridge
    level: Level
    value: float | None
    threshold: float | None
    message: str
    since_ns: int
    changed_ns: int
    cleared_ns: int | None = None
    acknowledged_ns: int | None = None
    acknowledged_by: str | None = None
    note: str | None = None


_COLUMNS = ", ".join(field.name for field in fields(Alert))


class Alerts(StoreRows):
    def open(self) -> list[Alert]:
        return self._where("cleared_ns IS NULL")

    def open_on(self, kind: str, subject: str) -> Alert | None:
        found = self._where("kind = ? AND subject = ? AND cleared_ns IS NULL", kind, subject)
        return found[0] if found else None

    def since(self, start_ns: int, end_ns: int) -> list[Alert]:
        return self._where("since_ns BETWEEN ? AND ?", start_ns, end_ns)

    def save(self, alert: Alert) -> Alert:
        marks = ", ".join("?" * len(fields(Alert)))
        saved = self._run(f"REPLACE INTO alerts ({_COLUMNS}) VALUES ({marks})", *astuple(alert))
        return replace(alert, id=saved.lastrowid)

    def _where(self, condition: str, *values: object) -> list[Alert]:
        rows = self._run(f"SELECT {_COLUMNS} FROM alerts WHERE {condition}", *values)
        return sorted((Alert(*row) for row in rows), key=lambda alert: alert.id or 0)
