"""The periods and passages that an engineer has taken out of the results. Nothing is deleted."""

import sqlite3
from dataclasses import astuple, dataclass, replace


@dataclass(frozen=True)
class Exclusion:
    id: int | None
    detail: str | None  # None: every detail
    start_ns: int
    end_ns: int
    is_passage: bool  # a passage goes alone, and a period takes its covered time with it
    reason: str
    made_ns: int
    undone_ns: int | None = None


@dataclass(frozen=True)
class Exclusions:
    connection: sqlite3.Connection

    def every(self) -> list[Exclusion]:
        rows = self.connection.execute("SELECT * FROM exclusions ORDER BY id")
        exclusions = (Exclusion(*row) for row in rows)
        return [replace(kept, is_passage=bool(kept.is_passage)) for kept in exclusions]

    def in_force(self, detail: str) -> list[Exclusion]:
        of_detail = (kept for kept in self.every() if kept.detail in (None, detail))
        return [kept for kept in of_detail if kept.undone_ns is None]

    def save(self, exclusion: Exclusion) -> Exclusion:
        saved = self.connection.execute(
            "REPLACE INTO exclusions VALUES (?, ?, ?, ?, ?, ?, ?, ?)", astuple(exclusion)
        )
        return replace(exclusion, id=saved.lastrowid)
