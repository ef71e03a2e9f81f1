"""The periods and passages that an engineer has taken out of the results. Nothing is deleted."""

from dataclasses import astuple, dataclass, replace

from connectors.store.table import StoreRows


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


class Exclusions(StoreRows):
    def every(self) -> list[Exclusion]:
        exclusions = (Exclusion(*row) for row in self._run("SELECT * FROM exclusions ORDER BY id"))
        return [replace(kept, is_passage=bool(kept.is_passage)) for kept in exclusions]

    def in_force(self, detail: str) -> list[Exclusion]:
        of_detail = (kept for kept in self.every() if kept.detail in (None, detail))
        return [kept for kept in of_detail if kept.undone_ns is None]

    def save(self, exclusion: Exclusion) -> Exclusion:
        statement = "REPLACE INTO exclusions VALUES (?, ?, ?, ?, ?, ?, ?, ?)"
        return replace(exclusion, id=self._run(statement, *astuple(exclusion)).lastrowid)
