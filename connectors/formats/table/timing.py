"""Reading each row's time from the columns that give it."""

from abc import ABC, abstractmethod

import numpy as np
import polars as pl

from connectors.formats import headings
from connectors.formats.clocks.counts import END_NS, TimeScale, detect_scale, even_times_ns
from connectors.formats.clocks.seconds import parse_stamps
from connectors.formats.clocks.stamps import OUT_OF_RANGE, detect_format
from connectors.formats.problems import ContentError, quoted
from connectors.formats.recording import Channel, Clock, ReadOptions
from connectors.formats.table.cells import CellKind
from connectors.formats.table.numbers import to_numbers
from connectors.formats.table.roles import sample_numbers
from connectors.formats.table.table import Rows, SampleTable, Schema
from connectors.formats.texts import Texts
from shm.arrays import SECOND_NS, Floats, Ints
from shm.notices import Notice

_UNITS_NS = {"s": SECOND_NS, "ms": 1_000_000, "us": 1_000}
_DAY_COUNTS = {"spreadsheet": "a spreadsheet's days", "matlab": "MATLAB's datenum days"}
_SET_UNIT = "set time_unit under [files] in the bridge file"


class RowTime(ABC):
    def __init__(
        self, clock: Clock, is_number: dict[Channel, bool], *, is_wall_clock: bool = False
    ) -> None:
        self.clock, self.is_wall_clock = clock, is_wall_clock
        self.is_number = is_number  # has the columns that are needed as keys
        self.warnings: list[Notice] = []

    @abstractmethod
    def read(self, rows: Rows, first_row: int) -> Ints:
        """Return the time that each row states, given the number of the first from 0."""


class CountedTime(RowTime):
    """Time in one column of numbers."""

    def __init__(self, schema: Schema, column: Channel, options: ReadOptions) -> None:
        self._column, self._decimal = column, schema.decimal
        unit_ns = _UNITS_NS.get(options.time_unit or "") or headings.time_unit_ns(column)
        sample = sample_numbers(schema, column)
        self._scale = scale = detect_scale(sample, unit_ns)
        super().__init__(
            "relative" if scale.origin == "file" else "absolute",
            {column: scale != TimeScale("epoch", 1)},  # a float cannot hold ns since 1970
            is_wall_clock=scale.origin in _DAY_COUNTS,
        )
        if scale.origin == "labview":
            text = (
                f"{quoted(column.heading)} is read as seconds since 1904, as LabVIEW counts them; "
                "check the dates"
            )
            self.warnings.append(Notice("time_origin_assumed", "caution", text))
        elif unit_ns is None and scale.origin != "epoch" and not _is_plainly_seconds(sample, scale):
            unit = _DAY_COUNTS.get(scale.origin, "seconds")
            text = f"{quoted(column.heading)} is read as {unit}; if not, {_SET_UNIT}"
            self.warnings.append(Notice("time_unit_assumed", "caution", text))

    def read(self, rows: Rows, first_row: int) -> Ints:
        counts = to_numbers(rows, self._column, self._decimal, "correct or remove the row")
        if (wrong := np.flatnonzero(self._scale.out_of_range(counts))).size:
            count = counts[wrong[0]]
            problem = "is missing" if np.isnan(count) else f"{count:.16g} {OUT_OF_RANGE}"
            raise ContentError(
                f"the time {problem}; correct or remove the row", rows.lines[wrong[0]]
            )
        times = self._scale.to_ns(counts)
        if self.is_number[self._column]:
            return times
        exact = rows.series(self._column).cast(pl.Int64, strict=False)
        return exact.fill_null(pl.Series(times)).to_numpy()


class WrittenTime(RowTime):
    """Time as text: a stamp, a date beside a time of day, or a time of day alone."""

    def __init__(self, schema: Schema, columns: tuple[Channel, ...], options: ReadOptions) -> None:
        self._columns = columns
        dated = schema.kind_of(columns[0]) is not CellKind.CLOCK
        sample = [" ".join(cells) for cells in zip(*map(schema.sample_of, columns), strict=True)]
        self._format = detect_format(sample, dated, options.date_order)
        super().__init__(
            "absolute" if dated else "relative",
            dict.fromkeys(columns, False),
            is_wall_clock=dated and not self._format.zoned,
        )

    def read(self, rows: Rows, first_row: int) -> Ints:
        columns = [rows.cells[column] for column in self._columns]
        if isinstance(columns[0], pl.Series) and columns[0].dtype == pl.Datetime:
            return _stored_stamps(columns[0], rows.lines)
        return parse_stamps([Texts.of(cells) for cells in columns], rows.lines, self._format)


class PacedTime(RowTime):
    """Time from a rate that the file or the user states."""

    def __init__(self, step_s: float) -> None:
        super().__init__("relative", {})
        self._step_s = step_s

    def read(self, rows: Rows, first_row: int) -> Ints:
        return even_times_ns(first_row, rows.lines.size, self._step_s)


def detect_time(
    table: SampleTable, columns: tuple[Channel, ...], options: ReadOptions
) -> RowTime | None:
    if not columns:
        step_s = table.step_s or (options.rate_hz and 1 / options.rate_hz)
        return PacedTime(step_s) if step_s else None
    if table.schema.kind_of(columns[0]) in (CellKind.NUMBER, CellKind.NO_DATA):
        return CountedTime(table.schema, columns[0], options)
    return WrittenTime(table.schema, columns, options)


def _is_plainly_seconds(sample: Floats, scale: TimeScale) -> bool:
    """Tell steps that would mean over 20 kHz in milliseconds, and are usual in seconds."""
    step = float(np.median(np.diff(sample))) if sample.size > 1 else 0
    return scale.origin == "file" and 1e-5 < step < 0.051


def _stored_stamps(stamps: pl.Series, lines: Ints) -> Ints:
    assert isinstance(stamps.dtype, pl.Datetime)
    unit_ns = _UNITS_NS.get(stamps.dtype.time_unit, 1)
    counts: Ints = stamps.to_physical().fill_null(-1).to_numpy()
    if counts.min() < 0 or counts.max() >= END_NS // unit_ns:
        raise ContentError(
            f"the time is missing or {OUT_OF_RANGE}; correct or remove the row",
            lines[((counts < 0) | (counts >= END_NS // unit_ns)).argmax()],
        )
    return counts * unit_ns
