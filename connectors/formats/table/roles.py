"""Telling which columns are time, which are readings, and which are neither."""

from dataclasses import dataclass, replace

import numpy as np

from connectors.formats import headings
from connectors.formats.clocks.counts import EARLIEST_EPOCH_S, rises_evenly
from connectors.formats.clocks.stamps import CLOCK_SUFFIX
from connectors.formats.problems import ContentError, NoReadingsError, quoted
from connectors.formats.recording import Channel
from connectors.formats.table.cells import CellKind, to_float
from connectors.formats.table.table import SampleTable, Schema
from shm.arrays import Floats
from shm.notices import Notice

SET_TIME_COLUMN = "set time_column under [files] in the bridge file"


@dataclass(frozen=True)
class Roles:
    time: tuple[Channel, ...]  # the columns that together give a row's time
    counters: tuple[Channel, ...]
    channels: tuple[Channel, ...]  # one that follows another time column has its number as group
    others: dict[Channel, str]  # what each remaining column is, in words
    warnings: tuple[Notice, ...]


def detect_roles(table: SampleTable, time_column: str | int | None) -> Roles:
    schema = table.schema
    lead = _evident_time(schema) if time_column is None else _chosen_time(schema, time_column)
    time = _with_partners(schema, lead) if lead else ()
    counters = tuple(c for c in schema.columns if c not in time and _is_counter(schema, c))
    others = dict.fromkeys(time, "the time column") | dict.fromkeys(counters, "a row counter")
    warnings = []
    for column in schema.columns:
        if column in others:
            continue
        kind = schema.kind_of(column)
        if kind is CellKind.TEXT and column.unit is None:
            others[column] = "text"
            text = f"column {quoted(column.heading)} holds text and is passed over"
            warnings.append(Notice("column_skipped", "info", text))
        elif (kind.is_value and kind is not CellKind.NUMBER) or _is_headed_time(schema, column):
            others[column] = "a date or time"
            text = f"column {quoted(column.heading)} is taken for a time and is passed over"
            warnings.append(Notice("column_skipped", "info", text))
    channels = tuple(column for column in schema.columns if column not in others)
    if not channels:
        raise NoReadingsError("no column holds readings; give a file with a column for each gauge")
    _refuse_stacked_gauges(schema, time)
    first = schema.columns[0]
    is_untimed = not time and table.step_s is None
    if is_untimed and first in channels[:-1] and rises_evenly(sample_numbers(schema, first)):
        text = (
            f"{quoted(first.heading)} rises evenly but is read as a channel; "
            f"if it is time, {SET_TIME_COLUMN}"
        )
        warnings.append(Notice("channel_may_be_time", "caution", text))
    apart = _timed_otherwise(schema, time, channels)
    channels = tuple(replace(c, group=apart[c].number) if c in apart else c for c in channels)
    return Roles(time, counters, channels, others, tuple(warnings))


def _timed_otherwise(
    schema: Schema, time: tuple[Channel, ...], channels: tuple[Channel, ...]
) -> dict[Channel, Channel]:
    """Find channels that have a time column of their own before them, with another pace."""
    if not time or schema.kind_of(time[0]) is not CellKind.NUMBER:
        return {}
    steps = {
        column: float(np.median(np.diff(sample)))
        for column in schema.columns
        if _is_headed_time(schema, column)
        and column.stated_unit == time[0].stated_unit
        and (sample := sample_numbers(schema, column)).size > 2
    }
    owners = {
        channel: before[-1]
        for channel in channels
        if (before := [column for column in steps if column.number < channel.number])
    }
    if time[0] not in steps or len(set(owners.values())) < 2:
        return {}
    return {
        channel: own
        for channel, own in owners.items()
        if not np.isclose(steps[own], steps[time[0]], rtol=0.05, atol=0)
    }


def sample_numbers(schema: Schema, column: Channel) -> Floats:
    numbers = [to_float(cell, schema.decimal) for cell in schema.sample_of(column)]
    array = np.array([number for number in numbers if number is not None], dtype=np.float64)
    return array[np.abs(array) < 1e30]


def _refuse_stacked_gauges(schema: Schema, time: tuple[Channel, ...]) -> None:
    """Refuse a row for each gauge: the steps from one to the next would be counted as cycles."""
    stamps = list(zip(*map(schema.sample_of, time), strict=True))
    repeats = [row for row in range(1, len(stamps)) if stamps[row] == stamps[row - 1]]
    for column in schema.columns:
        cells = schema.sample_of(column)
        is_text = schema.kind_of(column) is CellKind.TEXT
        is_headed = headings.names_gauge_label(column)
        if column in time or not (is_text or is_headed) or not 1 < len(set(cells)) < len(cells):
            continue
        alternates = (
            len(repeats) >= len(cells) / 3
            and all(cells[row] != cells[row - 1] for row in repeats)
            and len(set(cells)) <= len(cells) / 2
        )
        if alternates or (is_text and is_headed):
            raise ContentError(
                f"column {quoted(column.heading)} puts several gauges into one column of "
                "readings; save the file with a column for each gauge"
            )


def _chosen_time(schema: Schema, wanted: str | int) -> Channel:
    found = headings.matching(schema.columns, wanted)
    if len(found) != 1:
        choices = ", ".join(quoted(column.heading) for column in schema.columns)
        raise ContentError(
            f'{"more than one" if found else "no"} column "{wanted}" (it has {choices}); '
            f"{SET_TIME_COLUMN} to one of them or its number"
        )
    return found[0]


def _evident_time(schema: Schema) -> Channel | None:
    """Prefer what dates the rows to what only paces them, and the leftmost of equals."""
    if len(schema.columns) == 1:
        return None
    stamps, clocks = _of_kind(schema, CellKind.STAMP), _of_kind(schema, CellKind.CLOCK)
    # A stamp that never changes is the start of the record.
    moving = [column for column in stamps if len(set(schema.sample_of(column))) > 1]
    dated_clocks = clocks if _of_kind(schema, CellKind.DATE) else []
    headed = [
        column
        for column in schema.columns
        if schema.kind_of(column) is not CellKind.DATE and _is_headed_time(schema, column)
    ]
    numeric = [column for column in headed if schema.kind_of(column) is CellKind.NUMBER]
    epochs = [column for column in numeric if _is_epoch(sample_numbers(schema, column))]
    found = moving or dated_clocks or epochs or numeric or stamps or clocks
    filled = [column for column in headed if any(schema.sample_of(column)) or not schema.sample]
    return next(iter(found or filled), None) or _unheaded_time(schema)


def _unheaded_time(schema: Schema) -> Channel | None:
    first = schema.columns[0]
    if _has_heading(schema, first) or schema.kind_of(first) is not CellKind.NUMBER:
        return None
    sample = sample_numbers(schema, first)
    return first if _is_epoch(sample) or (rises_evenly(sample) and not _counts(sample)) else None


def _with_partners(schema: Schema, lead: Channel) -> tuple[Channel, ...]:
    """Add the date to a time of day or the reverse, and any AM, PM or zone that follows."""
    parts = [lead]
    if schema.kind_of(lead) is CellKind.CLOCK:
        parts = [*_of_kind(schema, CellKind.DATE)[:1], lead]
    elif schema.kind_of(lead) is CellKind.DATE:
        parts = [lead, *_of_kind(schema, CellKind.CLOCK)[:1]]
    if schema.kind_of(parts[-1]) in (CellKind.CLOCK, CellKind.STAMP):
        for column in schema.columns[schema.columns.index(parts[-1]) + 1 :]:
            if not all(CLOCK_SUFFIX.fullmatch(cell) for cell in schema.sample_of(column)):
                break
            parts.append(column)
    return tuple(parts)


def _is_headed_time(schema: Schema, column: Channel) -> bool:
    if len(schema.columns) == 1:
        return False
    if headings.names_time(column):
        return True
    if not headings.hints_time(column):
        return False
    steps = np.diff(sample_numbers(schema, column))
    if column.number == 1 and (column.stated_unit or column.name != "T"):
        return True
    return bool(steps.any()) and bool(np.mean(steps < 0) < 0.02)


def _is_counter(schema: Schema, column: Channel) -> bool:
    if len(schema.columns) == 1:
        return False
    if headings.names_counter(column):
        sample = sample_numbers(schema, column)
        return bool(np.all(sample == np.floor(sample)))
    # The index that a data frame writes under an empty heading.
    is_unnamed = bool(schema.headings) and not _has_heading(schema, column)
    return column.number == 1 and is_unnamed and _counts(sample_numbers(schema, column))


def _counts(sample: Floats) -> bool:
    return sample.size > 1 and sample[0].is_integer() and bool(np.median(np.diff(sample)) == 1)


def _is_epoch(sample: Floats) -> bool:
    return sample.size > 0 and bool(np.median(sample) >= EARLIEST_EPOCH_S)


def _has_heading(schema: Schema, column: Channel) -> bool:
    heading = schema.heading_of(column)
    return bool(heading) and not heading.isdigit()


def _of_kind(schema: Schema, kind: CellKind) -> list[Channel]:
    return [column for column in schema.columns if schema.kind_of(column) is kind]
