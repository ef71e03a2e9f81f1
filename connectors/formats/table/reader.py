"""Any format's table as a Recording."""

import re
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from functools import cached_property

import numpy as np
import polars as pl

from connectors.formats import headings
from connectors.formats.clocks.ticks import TickRate, detect_pace, opening_of, rate_of, spread_ticks
from connectors.formats.problems import ContentError, naming, quoted
from connectors.formats.recording import Block, Channel, Clock, ReadOptions
from connectors.formats.table.bookmarks import Bookmark, read_bookmark, write_bookmark
from connectors.formats.table.cells import CellKind
from connectors.formats.table.numbers import no_data_codes, to_numbers
from connectors.formats.table.roles import detect_roles
from connectors.formats.table.table import ColumnTypes, Rows, SampleTable
from connectors.formats.table.timed_rows import TimedRows, whole_ticks
from connectors.formats.table.timeline import Timeline
from connectors.formats.table.timing import detect_time
from shm.arrays import Floats, Ints
from shm.notices import Notice

_PEEK_BYTES = 1 << 16


class TableRecording:
    def __init__(
        self, table: SampleTable, options: ReadOptions, block_bytes: int, keep_float32: bool
    ) -> None:
        self.names, self.file_warnings = table.source.names, table.file_warnings
        self._table, self._options, self._block_bytes = table, options, block_bytes
        self._keep_float32 = keep_float32
        with self._naming():
            self._roles = roles = detect_roles(table, options.time_column)
            time = detect_time(table, roles.time, options)
        self._timeline = Timeline(table, time, options) if time else None
        self.channels = roles.channels
        self.clock: Clock = self._timeline.clock if self._timeline else "none"
        table.warn(*roles.warnings)

    @property
    def warnings(self) -> Sequence[Notice]:
        return (*self.file_warnings, *self._table.warnings)

    def find(self, column: str | int) -> Channel:
        return headings.find_channel(self.channels, self._roles.others, column, self.names[0])

    def first_time_ns(self) -> int | None:
        if self._timeline is None:
            return None
        with self._naming():
            block = next(self._timed_blocks(self._timeline, (), _PEEK_BYTES, None), None)
        return None if block is None or block.times_ns is None else int(block.times_ns[0])

    def blocks(self, channels: Sequence[Channel], *, times: bool = True) -> Iterator[Block]:
        with self._naming():
            mark = read_bookmark(self._table.source, self._options)
            if times and self._timeline:
                mark = mark if mark and mark.stamp_ns is not None else None
                yield from self._timed_blocks(self._timeline, channels, self._block_bytes, mark)
            else:
                yield from self._untimed_blocks(channels, mark)

    def _naming(self) -> AbstractContextManager[None]:
        return naming(self.names, self._table.row_noun)

    @cached_property
    def _pace(self) -> TickRate | None:
        assert self._timeline is not None
        parts = self._timed_rows(self._timeline, (), _PEEK_BYTES, None)
        opening = opening_of(part.stamps for part in parts)
        return detect_pace(opening, may_go_on=self._options.growing)

    def _timed_blocks(
        self, timeline: Timeline, channels: Sequence[Channel], size: int, mark: Bookmark | None
    ) -> Iterator[Block]:
        for channel in channels:
            if channel.group:
                raise ContentError(
                    f"{quoted(channel.name)} is sampled at the times in column {channel.group}; "
                    "save it with that column as a file of its own"
                )
        self._table.warn(*timeline.time.warnings)
        if self._pace is None:
            return
        # Rows that share the last stamp get their times only once the next stamp is there.
        hold_last = self._options.growing and self._pace.is_coarse
        before = mark.stamp_before_ns if mark else None
        shift_ns: int | None = None
        parts = self._timed_rows(timeline, channels, size, mark)
        for part, after in whole_ticks(parts, hold_last=hold_last):
            times = spread_ticks(part.stamps, before, after, self._pace)
            if times is not part.stamps and not np.array_equal(times, part.stamps):
                text = "rows that share a time stamp are spread evenly up to the next"
                self._table.warn(Notice("shared_time_stamps", "info", text))
            if shift_ns is None:
                shift_ns = timeline.shift_ns(lambda: self._first_own_time_ns(timeline))
                self._note_other_rate(times)
            bookmark = self._written(part.bookmark(before))
            times = times + shift_ns if shift_ns else times
            yield Block(times, part.values, part.progress, bookmark)
            before = int(part.stamps[-1])

    def _first_own_time_ns(self, timeline: Timeline) -> int:
        assert self._pace is not None
        first, after = next(whole_ticks(self._timed_rows(timeline, (), _PEEK_BYTES, None)))
        return int(spread_ticks(first.stamps, None, after, self._pace)[0])

    def _timed_rows(
        self, timeline: Timeline, channels: Sequence[Channel], size: int, mark: Bookmark | None
    ) -> Iterator[TimedRows]:
        is_number = dict.fromkeys(channels, True) | timeline.time.is_number
        parts = self._rows(is_number, size, mark, check_labels=not timeline.time.is_number)
        row = mark.row if mark else 0
        for rows, stamps in timeline.stamped(parts, size, mark):
            values = self._readings(rows, channels)
            yield TimedRows(stamps, values, rows.lines, rows.offsets, row, rows.progress)
            row += stamps.size

    def _untimed_blocks(
        self, channels: Sequence[Channel], mark: Bookmark | None
    ) -> Iterator[Block]:
        row = mark.row if mark else 0
        is_number = dict.fromkeys(channels, True)
        for rows in self._rows(is_number, self._block_bytes, mark, check_labels=True):
            row += rows.lines.size
            if rows.offsets is not None:
                mark = Bookmark(int(rows.offsets[-1]), int(rows.lines[-1]), row - 1)
            yield Block(None, self._readings(rows, channels), rows.progress, self._written(mark))

    def _rows(
        self,
        is_number: ColumnTypes,
        size: int,
        mark: Bookmark | None,
        *,
        check_labels: bool,
    ) -> Iterator[Rows]:
        wanted = dict(is_number) or {self.channels[0]: True}
        label = self._row_label() if check_labels else None
        if label:
            wanted[label] = self._table.schema.kind_of(label) is CellKind.NUMBER
        for rows in self._table.rows(wanted, size, mark):
            if label:
                _require_labels(rows, label)
            yield rows

    def _row_label(self) -> Channel | None:
        """Return a time or counter column that every true row fills."""
        for column in (*self._roles.time, *self._roles.counters):
            # Some loggers stamp only the first row of each second.
            sample = self._table.schema.sample_of(column)
            if sum(bool(re.search(r"\d", cell)) for cell in sample) > 0.6 * len(sample):
                return column
        return None

    def _readings(self, rows: Rows, channels: Sequence[Channel]) -> tuple[Floats, ...]:
        readings = []
        decimal = self._table.schema.decimal
        for channel in channels:
            cells = rows.series(channel)
            if self._keep_float32 and cells.dtype == pl.Float32 and channel.scale == 1:
                values = cells.to_numpy()
            else:
                values = to_numbers(rows, channel, decimal, "correct or empty the cell")
            if (codes := no_data_codes(values)).any():
                if np.isfinite(values[codes]).any():
                    text = (
                        f"column {quoted(channel.heading)} has codes such as -9999, read as no data"
                    )
                    self._table.warn(Notice("no_data_codes", "info", text))
                values = np.where(codes, np.nan, values)
            readings.append(values if channel.scale == 1 else values * channel.scale)
        return tuple(readings)

    def _written(self, mark: Bookmark | None) -> str | None:
        source = self._table.source
        return write_bookmark(mark, source, self._options) if mark and source.path else None

    def _note_other_rate(self, times_ns: Ints) -> None:
        given = self._options.rate_hz
        rate_hz = rate_of(times_ns) if given and times_ns.size > 100 else None
        if given and rate_hz and abs(rate_hz / given - 1) > 0.01:
            text = f"its own rate of {rate_hz:g} Hz is used, not the {given:g} Hz given"
            self._table.warn(Notice("given_rate_unused", "caution", text))


def _require_labels(rows: Rows, label: Channel) -> None:
    """Refuse a line of totals, which would pass for readings when its time is not parsed."""
    cells = rows.series(label)
    if cells.dtype == pl.String:
        unlabelled = ~cells.str.contains("[0-9]")
    else:
        cells = cells.fill_nan(None) if cells.dtype.is_float() else cells
        unlabelled = ~cells.to_physical().is_finite().fill_null(False)
    if unlabelled.any():
        place = unlabelled.arg_true()[0]
        raise ContentError(
            f"{quoted(str(cells[place] or ''))} in column {quoted(label.heading)} does not mark "
            "a sample; correct or remove the row",
            rows.lines[place],
        )
