"""What the store's tables have in common."""

import sqlite3
from dataclasses import dataclass


@dataclass(frozen=True)
class StoreRows:
    connection: sqlite3.Connection

    def _run(self, statement: str, *values: object, **named: object) -> sqlite3.Cursor:
        return self.connection.execute(statement, values or named)

    def _integer(self, query: str, *values: object, **named: object) -> int | None:
        """Return the one number that a query finds, if it finds one."""
        row = self._run(query, *values, **named).fetchone()
        return None if row is None else row[0]

    def _count(self, rows: str, **named: object) -> int:
        """Return how many `rows`, the SQL after FROM, there are."""
        return self._integer(f"SELECT count(*) FROM {rows}", **named) or 0


@dataclass(frozen=True)
class DetailRows(StoreRows):
    """The rows of one detail, which a statement names as `:detail`."""

    detail: str

    def _run(self, statement: str, *values: object, **named: object) -> sqlite3.Cursor:
        return super()._run(statement, *values, detail=self.detail, **named)


def overlapping(table: str, where: str = "detail = :detail") -> str:
    """Return the SQL test for rows that touch :start to :end, where rows do not overlap.

    The inner query finds the one earlier row that may reach in, so the index bounds the search.
    """
    return f"""{where} AND end_ns >= :start AND start_ns BETWEEN coalesce(
        (SELECT max(start_ns) FROM {table} WHERE {where} AND start_ns <= :start), :start
    ) AND :end"""
