"""Which bridges a round visits. On a large site it cannot open every store every time."""

import threading
from collections.abc import Sequence


class RoundRobin:
    """Those that were called for, and the next few in turn: a command may have changed any."""

    def __init__(self, in_turn: int) -> None:
        self._in_turn, self._place = in_turn, 0
        self._called: set[str] = set()
        self._lock = threading.Lock()

    def call(self, bridge_id: str) -> None:
        with self._lock:
            self._called.add(bridge_id)

    def next_of(self, bridge_ids: Sequence[str]) -> list[str]:
        with self._lock:
            called, self._called = self._called, set()
        first = self._place if self._place < len(bridge_ids) else 0
        self._place = first + self._in_turn
        in_turn = bridge_ids[first : self._place]
        return list(dict.fromkeys([*sorted(called.intersection(bridge_ids)), *in_turn]))
