"""What the tables of one detail have in common."""

import sqlite3
from dataclasses import dataclass


@dataclass(frozen=True)
class DetailRows:
    connection: sqlite3.Connection
    detail: str

    def _run(self, statement: str, **values: object) -> sqlite3.Cursor:
        return self.connection.execute(statement, {"detail": self.detail, **values})


def overlapping(table: str, where: str = "detail = :detail") -> str:
    """Return the SQL test for rows that touch :start to :end, where rows do not overlap.

    The inner query finds the one earlier row that may reach in, so the index bounds the search.
    """
    return f"""{where} AND end_ns >= :start AND start_ns BETWEEN coalesce(
        (SELECT max(start_ns) FROM {table} WHERE {where} AND start_ns <= :start), :start
    ) AND :end"""
