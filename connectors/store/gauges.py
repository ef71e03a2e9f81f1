"""What each gauge reads by itself. A row holds a day under one setup, as years are read at once."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from connectors.store.table import DetailRows
from shm.arrays import DAY_NS, EARLIEST_NS, LATEST_NS
from shm.strain.gauge_readings import Readings, joined, level_type, train_type

LEVELS, TRAINS = "levels", "trains"
KINDS = {LEVELS: level_type, TRAINS: train_type}
BySetup = Mapping[int, Readings]

_OF_KIND = "gauge_readings WHERE detail = :detail AND kind = :kind"
_DAYS = f"{_OF_KIND} AND start_ns BETWEEN :start AND :end"


@dataclass(frozen=True)
class GaugeReadings(DetailRows):
    """A detail's readings of one kind. Gauges are in the order of the setup that read them."""

    kind: str

    def between(self, start_ns: int = EARLIEST_NS, end_ns: int = LATEST_NS) -> BySetup:
        found = {}
        for setup, days in self._days(start_ns, end_ns).items():
            first, stop = np.searchsorted(days["time_ns"], [start_ns, end_ns + 1])
            if first < stop:
                found[setup] = days[first:stop]
        return found

    def days(self) -> list[int]:
        """Return the start of each UTC day that has readings."""
        query = f"SELECT DISTINCT start_ns FROM {_OF_KIND} ORDER BY start_ns"
        return [day_ns for (day_ns,) in self._run(query, kind=self.kind)]

    def other_details(self) -> list[str]:
        """Return the other details that have readings. Each is one step in the index."""
        query, found = "SELECT min(detail) FROM gauge_readings WHERE detail > :last", [""]
        while (detail := self._run(query, last=found[-1]).fetchone()[0]) is not None:
            found.append(detail)
        return [detail for detail in found[1:] if detail != self.detail]

    def on_days(self, days_ns: Sequence[int]) -> BySetup:
        chosen = f"{_OF_KIND} AND start_ns IN (SELECT value FROM json_each(:days))"
        return self._read(chosen, days=json.dumps(list(days_ns)))

    def last_day(self) -> BySetup:
        day_ns = self._integer(f"SELECT max(start_ns) FROM {_OF_KIND}", kind=self.kind)
        return {} if day_ns is None else self.between(day_ns)

    def replace(self, start_ns: int, end_ns: int, setup: int, found: Iterable[Readings]) -> None:
        """Put those of these that lie in this time, and are in order, in place of what is there."""
        stored, wanted = self._days(start_ns, end_ns), defaultdict(list)
        for number, days in stored.items():
            wanted[number].append(days[days["time_ns"] < start_ns])
        for part in found:
            wanted[setup].append(part[(part["time_ns"] >= start_ns) & (part["time_ns"] <= end_ns)])
        for number, days in stored.items():
            wanted[number].append(days[days["time_ns"] > end_ns])
        for number, parts in wanted.items():
            readings = joined(parts)
            if readings.tobytes() != (stored[number].tobytes() if number in stored else b""):
                self._write(start_ns, end_ns, number, readings)

    def remove(self, start_ns: int, end_ns: int) -> None:
        self.replace(start_ns, end_ns, 0, ())

    def _write(self, start_ns: int, end_ns: int, setup: int, readings: Readings) -> None:
        span = {"start": start_ns // DAY_NS * DAY_NS, "end": end_ns}
        self._run(f"DELETE FROM {_DAYS} AND setup = :setup", kind=self.kind, setup=setup, **span)
        days_ns, firsts = np.unique(readings["time_ns"] // DAY_NS * DAY_NS, return_index=True)
        gauges = readings["zero_mpa"].shape[1]
        self.connection.executemany(
            "INSERT INTO gauge_readings VALUES (?, ?, ?, ?, ?, ?)",
            [
                (self.detail, self.kind, day_ns, setup, gauges, day.tobytes())
                for day_ns, day in zip(
                    days_ns.tolist(), np.split(readings, firsts)[1:], strict=True
                )
            ],
        )

    def _days(self, start_ns: int, end_ns: int) -> dict[int, Readings]:
        return self._read(_DAYS, start=start_ns // DAY_NS * DAY_NS, end=end_ns)

    def _read(self, chosen: str, **named: object) -> dict[int, Readings]:
        query = f"SELECT setup, gauges, readings FROM {chosen} ORDER BY start_ns"
        rows = self._run(query, kind=self.kind, **named)
        blobs = defaultdict(list)
        for setup, gauges, blob in rows:
            blobs[setup, gauges].append(blob)
        return {
            setup: np.frombuffer(b"".join(days), KINDS[self.kind](gauges))
            for (setup, gauges), days in blobs.items()
        }
