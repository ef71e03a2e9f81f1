"""Small values that must outlive the process, as JSON by key."""

import json
from typing import Any

from connectors.store.table import StoreRows


class State(StoreRows):
    def get(self, key: str, default: Any = None) -> Any:
        row = self._run("SELECT value FROM state WHERE key = ?", key).fetchone()
        return default if row is None else json.loads(row[0])

    def put(self, key: str, value: Any) -> None:
        self._run("REPLACE INTO state VALUES (?, ?)", key, json.dumps(value))

    def remove(self, key: str) -> None:
        self._run("DELETE FROM state WHERE key = ?", key)

    def under(self, prefix: str) -> dict[str, Any]:
        """Return the values whose keys begin with this prefix, by the rest of the key."""
        query = "SELECT key, value FROM state WHERE key >= ? AND key < ?"
        rows = self._run(query, prefix, prefix + "\U0010ffff")
        return {key.removeprefix(prefix): json.loads(value) for key, value in rows}
