"""An LVM file as tables, one for each sample rate."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from connectors.formats.binary.columns import as_text
from connectors.formats.grouping import grouped
from connectors.formats.headings import make_channel
from connectors.formats.limits import require_few_columns
from connectors.formats.lvm.clock import SegmentClock, start_of, step_of, tag_cell
from connectors.formats.lvm.segments import RowRun, Tags, read_runs
from connectors.formats.problems import ContentError, cut_short
from connectors.formats.recording import Channel, ReadOptions
from connectors.formats.sources import Source
from connectors.formats.table.cells import CellKind
from connectors.formats.table.numbers import to_numbers
from connectors.formats.table.table import (
    SAMPLE_ROWS,
    ColumnTypes,
    Place,
    Rows,
    SampleTable,
    Schema,
)
from shm.formatting import count

_PEEK_BYTES = 1 << 16


def read_lvm(source: Source, options: ReadOptions) -> list[SampleTable]:
    first = next(read_runs(source, _PEEK_BYTES), None)
    if first is None or first.is_cut:
        raise ContentError("this LVM file has no rows under its header; export or copy it again")
    tags = first.tags
    require_few_columns(len(tags["X_Value"]))
    places = [place for place, name in enumerate(_headings(tags)) if name != "X_Value"]
    starts = {place: start_of(tags, place) for place in places}
    earliest = min(filter(None, starts.values()), default=None)

    def timing(place: int) -> tuple[str, int | None]:
        start = starts[place]
        delay_s = round((start - earliest).total_seconds()) if start and earliest else None
        return tag_cell(tags, "Delta_X", place), delay_s

    groups = grouped(places, timing)
    return [LvmTable(source, options, first, group, alone=len(groups) == 1) for group in groups]


class LvmTable(SampleTable):
    """The channels of one rate. Their time is worked out, and stands in the place of X_Value."""

    row_noun = "line"

    def __init__(
        self, source: Source, options: ReadOptions, first: RowRun, places: list[int], *, alone: bool
    ) -> None:
        super().__init__(source)
        self._options, self._tags, self._places, self._alone = options, first.tags, places, alone
        tags, lead, names = first.tags, places[0], _headings(first.tags)
        gauges = [make_channel(names[p], tag_cell(tags, "Y_Unit_Label", p), p + 2) for p in places]
        x_columns = tag_cell(tags, "X_Columns", 0)
        has_x = x_columns == "Multi" or (x_columns != "No" and lead == 0)
        self._x = make_channel("X_Value", "s", lead + 1) if has_x else None
        self._dated = start_of(tags, lead) is not None
        has_time = has_x or step_of(tags, lead) or tag_cell(tags, "Multi_Headings", 0) == "Yes"
        self._time = make_channel("X_Value", "s", lead + 1) if has_time else None
        columns = [self._time, *gauges] if self._time else gauges
        # Older files do not state their decimal mark.
        has_comma = any("," in cell for row in first.cells.head(SAMPLE_ROWS) for cell in row[:-1])
        told = "," if has_comma or "," in tag_cell(tags, "Delta_X", lead) else "."
        self._decimal = tag_cell(tags, "Decimal_Separator", 0) or told
        rows = next(self.rows(dict.fromkeys(columns, True), _PEEK_BYTES, None), None)
        if rows is None:
            raise ContentError("a channel has no readings; export the file without it")
        texts = {column: as_text(rows.series(column).head(SAMPLE_ROWS)) for column in columns}
        self.schema = Schema(
            columns=tuple(columns),
            kinds=tuple(
                CellKind.STAMP if column is self._time and self._dated else CellKind.NUMBER
                for column in columns
            ),
            sample=tuple(map(list, zip(*texts.values(), strict=True))),
            decimal=self._decimal,
            headings=[column.heading for column in columns],
        )

    def rows(self, is_number: ColumnTypes, size: int, start: Place | None) -> Iterator[Rows]:
        clock = SegmentClock(self._places[0], self._options.timezone, dated=self._dated)
        held: list[Rows] = []
        for run in self._own_runs(size):
            # Short segments are gathered into blocks.
            if held and run.progress != held[-1].progress:
                yield _joined(held)
                held = []
            cells = {
                column: self._times(run, clock) if column == self._time else _cells(run, column)
                for column in is_number
            }
            held.append(Rows(run.lines, cells, run.progress))
        if held:
            yield _joined(held)

    def _own_runs(self, size: int) -> Iterator[RowRun]:
        for run in read_runs(self.source, size):
            if run.is_cut:
                if not self._options.growing:
                    self.warn(cut_short(f"line {run.lines[0]}"))
                return
            self._require_same_columns(run)
            if self._alone:
                yield run
                continue
            # A slower channel's cells run out before the end of each segment.
            own = run.cells.list.gather([p + 1 for p in self._places], null_on_oob=True)
            filled = own.list.join("").str.strip_chars() != ""
            if (lines := run.lines[filled.to_numpy()]).size:
                yield replace(run, lines=lines, cells=run.cells.filter(filled))

    def _require_same_columns(self, run: RowRun) -> None:
        names = _headings(self._tags)
        if _headings(run.tags) != names or any(
            tag_cell(run.tags, "Y_Unit_Label", place) != tag_cell(self._tags, "Y_Unit_Label", place)
            for place in self._places
        ):
            raise ContentError(
                "its segment has other channels or units than the first; split the file there",
                run.lines[0],
            )
        counts = run.cells.list.len().to_numpy()
        fewest = len(names) + 1 if self._alone else 1
        if (wrong := np.flatnonzero((counts < fewest) | (counts > len(names) + 2))).size:
            raise ContentError(
                f"has {count(counts[wrong[0]], 'cell')} where the rows have {len(names) + 1}; "
                "correct or remove the line",
                run.lines[wrong[0]],
            )

    def _times(self, run: RowRun, clock: SegmentClock) -> pl.Series:
        x_s = None
        if self._x:
            rows = Rows(run.lines, {self._x: _cells(run, self._x)}, run.progress)
            x_s = to_numbers(rows, self._x, self._decimal, "correct or remove the row")
        times = pl.Series(clock.times_ns(run, x_s))
        return times.cast(pl.Datetime("ns", "UTC")) if self._dated else times / 1e9


def _headings(tags: Tags) -> list[str]:
    names = tags["X_Value"]
    return names[: names.index("Comment")] if "Comment" in names else names


def _cells(run: RowRun, column: Channel) -> pl.Series:
    return run.cells.list.get(column.number - 1, null_on_oob=True).fill_null("").str.strip_chars()


def _joined(parts: list[Rows]) -> Rows:
    cells = {
        column: pl.concat([part.series(column) for part in parts]) for column in parts[0].cells
    }
    return Rows(np.concatenate([part.lines for part in parts]), cells, parts[-1].progress)
