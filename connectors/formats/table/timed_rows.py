"""Stamped rows, cut so that those which share a stamp stay together."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from connectors.formats.clocks.ticks import require_moving_clock
from connectors.formats.table.bookmarks import Bookmark
from shm.arrays import Floats, Ints


@dataclass(frozen=True)
class TimedRows:
    stamps: Ints
    values: tuple[Floats, ...]
    lines: Ints
    offsets: Ints | None
    first_row: int
    progress: float

    @property
    def last_tick(self) -> int:
        """The place of the first of the rows that share the last stamp."""
        if self.stamps.size > 1 and self.stamps[-2] != self.stamps[-1]:
            return self.stamps.size - 1
        differs = self.stamps[::-1] != self.stamps[-1]
        return self.stamps.size - int(differs.argmax()) if differs.any() else 0

    def then(self, later: "TimedRows") -> "TimedRows":
        pairs = zip(self.values, later.values, strict=True)
        offsets = None
        if self.offsets is not None and later.offsets is not None:
            offsets = np.concatenate((self.offsets, later.offsets))
        return TimedRows(
            np.concatenate((self.stamps, later.stamps)),
            tuple(np.concatenate(pair) for pair in pairs),
            np.concatenate((self.lines, later.lines)),
            offsets,
            self.first_row,
            later.progress,
        )

    def part(self, start: int, end: int | None = None) -> "TimedRows":
        return TimedRows(
            self.stamps[start:end],
            tuple(column[start:end] for column in self.values),
            self.lines[start:end],
            None if self.offsets is None else self.offsets[start:end],
            self.first_row + start,
            self.progress,
        )

    def bookmark(self, stamp_before_ns: int | None) -> Bookmark | None:
        """Mark the last tick, given the stamp before these rows."""
        if self.offsets is None:
            return None
        tick = self.last_tick
        return Bookmark(
            int(self.offsets[tick]),
            int(self.lines[tick]),
            self.first_row + tick,
            int(self.stamps[tick]),
            int(self.stamps[tick - 1]) if tick else stamp_before_ns,
        )


def whole_ticks(
    parts: Iterator[TimedRows], *, hold_last: bool = False
) -> Iterator[tuple[TimedRows, int | None]]:
    """Cut the parts anew so that no tick is split, and give the stamp that follows each."""
    held = next(parts, None)
    if held is None:
        return
    for part in parts:
        if held.stamps[-1] != part.stamps[0]:
            yield held, int(part.stamps[0])
            held = part
            continue
        rows = held.then(part)
        held = rows.part(last := rows.last_tick)
        require_moving_clock(held.stamps.size)
        if last:
            yield rows.part(0, last), int(held.stamps[0])
    if not hold_last:
        yield held, None
    elif last := held.last_tick:
        yield held.part(0, last), int(held.stamps[-1])
