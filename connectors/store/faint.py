"""A detail's faint events. There can be thousands a day, so they are packed, and few are kept."""

import base64
import time
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from connectors.store.table import DetailRows
from shm.arrays import EARLIEST_NS, LATEST_NS, SECOND_NS
from shm.strain.faults import FAINT, FaintEvent
from shm.strain.time_bins import CELL_NS

# A row of `doubts` holds the events that end in one quarter of an hour. This many make a month.
_ROW_NS, MOST_ROWS = 900 * SECOND_NS, 3000
# The end in cells from the row's first event; the swing; h over swing^3; the swing beside it.
_PACKED = np.dtype([("cell", "<u2"), ("swing", "<f2"), ("cycles", "<f2"), ("noise", "<f2")])
_EVENT = np.dtype([("end_ns", "i8"), ("swing_mpa", "f8"), ("h", "f8"), ("noise_mpa", "f8")])
_ROWS = f"doubts WHERE detail = :detail AND kind = '{FAINT}'"
_STARTING = f"{_ROWS} AND start_ns BETWEEN :start AND :end"


class FaintEvents(DetailRows):
    def between(self, start_ns: int = EARLIEST_NS, end_ns: int = LATEST_NS) -> NDArray[np.void]:
        """Return the `end_ns`, `swing_mpa`, `h` and `noise_mpa` of those that end in this time."""
        query = f"SELECT start_ns, text FROM {_STARTING} ORDER BY start_ns"
        rows = self._run(query, start=start_ns - _ROW_NS, end=end_ns).fetchall()
        if not rows:
            return np.empty(0, _EVENT)
        blobs = [base64.b64decode(text) for _, text in rows]
        packed = np.frombuffer(b"".join(blobs), _PACKED)
        events = np.empty(len(packed), _EVENT)
        sizes = [len(blob) // _PACKED.itemsize for blob in blobs]
        events["end_ns"] = np.repeat([first_ns for first_ns, _ in rows], sizes)
        events["end_ns"] += CELL_NS * packed["cell"].astype(np.int64)
        events["swing_mpa"], events["noise_mpa"] = packed["swing"], packed["noise"]
        events["h"] = events["swing_mpa"] ** 3 * packed["cycles"]
        return events[(start_ns <= events["end_ns"]) & (events["end_ns"] <= end_ns)]

    def kept_since_ns(self) -> int:
        """Return the time before which events may have been dropped, to keep the store small."""
        query = f"SELECT start_ns FROM {_STARTING} ORDER BY start_ns DESC LIMIT 1 OFFSET :rows"
        # Up to now, so that events dated in the future clear out no others.
        found = self._integer(query, start=EARLIEST_NS, end=time.time_ns(), rows=MOST_ROWS - 1)
        return EARLIEST_NS if found is None else found

    def replace(self, start_ns: int, end_ns: int, found: Sequence[FaintEvent] = ()) -> None:
        """Put these in place of the events that end in this time."""
        first_ns, last_ns = start_ns // _ROW_NS * _ROW_NS, (end_ns // _ROW_NS + 1) * _ROW_NS - 1
        stored = self.between(first_ns, last_ns)
        stays = (stored["end_ns"] < start_ns) | (stored["end_ns"] > end_ns)
        new = [
            (event.end_ns, size, size**3 * (event.h / event.size_mpa**3), event.noise_mpa)
            for event in found
            if start_ns <= event.end_ns <= end_ns and (size := float(np.float16(event.size_mpa)))
        ]
        if stays.all() and not new:
            return
        self._run(f"DELETE FROM {_STARTING}", start=first_ns, end=last_ns)
        events = np.concatenate([stored[stays], np.array(new, _EVENT)])
        events = events[events["end_ns"].argsort()]
        for row in np.split(events, np.flatnonzero(np.diff(events["end_ns"] // _ROW_NS)) + 1):
            if len(row):
                self._insert(row)
        self._run(f"DELETE FROM {_ROWS} AND start_ns < :since", since=self.kept_since_ns())

    def _insert(self, events: NDArray[np.void]) -> None:
        ends_ns, packed = events["end_ns"], np.empty(len(events), _PACKED)
        packed["cell"] = (ends_ns - ends_ns[0]) // CELL_NS
        packed["swing"], packed["noise"] = events["swing_mpa"], events["noise_mpa"]
        packed["cycles"] = events["h"] / events["swing_mpa"] ** 3
        text = base64.b64encode(packed.tobytes()).decode()
        span_ns = int(ends_ns[0]), int(ends_ns[-1])
        self._run("INSERT INTO doubts VALUES (?, ?, ?, ?, ?)", self.detail, *span_ns, FAINT, text)
