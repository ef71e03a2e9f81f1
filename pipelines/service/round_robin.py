"""Which bridges a round visits. On a large site it cannot open every store every time."""

import threading
from collections.abc import Sequence


class RoundRobin:
    """Gives the bridges that were asked for, and the next few: a command may have changed any."""

    def __init__(self, per_round: int) -> None:
        self._per_round, self._place = per_round, 0
        self._asked: set[str] = set()
        self._lock = threading.Lock()

    def ask_for(self, bridge_id: str) -> None:
        with self._lock:
            self._asked.add(bridge_id)

    def next_of(self, bridge_ids: Sequence[str]) -> list[str]:
        with self._lock:
            asked, self._asked = self._asked, set()
        first = self._place if self._place < len(bridge_ids) else 0
        self._place = first + self._per_round
        following = bridge_ids[first : self._place]
        return list(dict.fromkeys([*sorted(asked.intersection(bridge_ids)), *following]))
