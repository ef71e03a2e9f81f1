"""The level of the empty bridge between trains. A row holds a day, since years are read at once."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from connectors.store.table import DetailRows
from shm.arrays import DAY_NS

BaselineLevel = tuple[int, float, float | None]  # time, level and noise
# The same as an array's fields, where an unknown noise is NaN.
LEVEL = np.dtype([("time_ns", "<i8"), ("level_mpa", "<f8"), ("noise_mpa", "<f8")])
Levels = NDArray[Any]

_DAYS = "detail = :detail AND start_ns BETWEEN :start AND :end"


class Baseline(DetailRows):
    def levels(self, start_ns: int, end_ns: int) -> Levels:
        days = self._days(start_ns, end_ns)
        first, stop = np.searchsorted(days["time_ns"], [start_ns, end_ns + 1])
        return days[first:stop]

    def between(self, start_ns: int, end_ns: int) -> list[BaselineLevel]:
        return _listed(self.levels(start_ns, end_ns))

    def latest(self, until_ns: int) -> BaselineLevel | None:
        rows = self._run(
            "SELECT levels FROM levels WHERE detail = :detail AND start_ns <= :end"
            " ORDER BY start_ns DESC LIMIT 2",
            end=until_ns,
        )
        days = np.frombuffer(b"".join(blob for (blob,) in rows.fetchall()[::-1]), LEVEL)
        return next(iter(_listed(days[days["time_ns"] <= until_ns][-1:])), None)

    def replace(self, start_ns: int, end_ns: int, levels: Iterable[BaselineLevel] = ()) -> None:
        """Put these, which lie in this time and in order, in place of what is there."""
        stored = self._days(start_ns, end_ns)
        first, stop = np.searchsorted(stored["time_ns"], [start_ns, end_ns + 1])
        wanted = np.concatenate([stored[:first], np.array(list(levels), LEVEL), stored[stop:]])
        if wanted.tobytes() == stored.tobytes():
            return
        self._run(f"DELETE FROM levels WHERE {_DAYS}", start=_day_of(start_ns), end=end_ns)
        days_ns, firsts = np.unique(wanted["time_ns"] // DAY_NS * DAY_NS, return_index=True)
        self.connection.executemany(
            "INSERT INTO levels VALUES (?, ?, ?)",
            [
                (self.detail, day_ns, day.tobytes())
                for day_ns, day in zip(days_ns.tolist(), np.split(wanted, firsts)[1:], strict=True)
            ],
        )

    def _days(self, start_ns: int, end_ns: int) -> Levels:
        rows = self._run(
            f"SELECT levels FROM levels WHERE {_DAYS} ORDER BY start_ns",
            start=_day_of(start_ns),
            end=end_ns,
        )
        return np.frombuffer(b"".join([blob for (blob,) in rows]), LEVEL)


def _day_of(time_ns: int) -> int:
    return time_ns // DAY_NS * DAY_NS


def _listed(levels: Levels) -> list[BaselineLevel]:
    return [
        (time_ns, level, noise if noise == noise else None)
        for time_ns, level, noise in levels.tolist()
    ]
