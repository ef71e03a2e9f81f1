"""A logger's file as a table."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Literal

import numpy as np
import polars as pl

from bridge_shm.messages import naming_arguments, warn
from connectors.formats import Channel, ReadOptions, Recording, open_recording
from pipelines.site.settings.bridge import FilesTable, check_timezone
from pipelines.site.settings.tables import table_of
from shm import InputError
from shm.arrays import SECOND_NS


def read(
    path: str | PathLike[str],
    columns: Sequence[str | int] | str | int | None = None,
    *,
    timezone: str = "UTC",
    date_order: Literal["dmy", "mdy"] | None = None,
    decimal: Literal[".", ","] | None = None,
    time_column: str | int | None = None,
    time_unit: Literal["s", "ms", "us"] | None = None,
) -> pl.DataFrame:
    """Return a logger's file, of any format that `shm ingest` reads, as a table in memory.

    `time` is in UTC where the file has dates, and in seconds where it counts from its own start.
    A file with no time gives no such column. Each channel follows, in the unit that the file has
    it in, with NaN for a missing reading. `columns` chooses channels by name, or by number from 1.

    `timezone` is that of time stamps with no zone. The other arguments are the keys of a bridge
    file's `[files]` table. Where an error or a warning asks for such a key, give it here.
    """
    try:
        check_timezone(timezone)
    except ValueError as error:
        raise InputError(f"timezone: {error}") from None
    files = table_of(
        FilesTable,
        date_order=date_order,
        decimal=decimal,
        time_column=time_column,
        time_unit=time_unit,
    )
    options = ReadOptions(timezone, **files.model_dump())
    with naming_arguments():
        recording = open_recording(Path(path), options)
        if columns is None:
            channels = list(recording.channels)
        else:
            chosen = [columns] if isinstance(columns, str | int) else columns
            channels = list(dict.fromkeys(map(recording.find, chosen)))
        table = _table(recording, channels)
    warn(warning.about(Path(path).name) for warning in recording.warnings)
    return table


def _table(recording: Recording, channels: Sequence[Channel]) -> pl.DataFrame:
    blocks = list(recording.blocks(channels, times=recording.clock != "none"))
    table: dict[str, pl.Series] = {}
    if recording.clock != "none":
        parts = [block.times_ns for block in blocks if block.times_ns is not None]
        times_ns = pl.Series(np.concatenate([np.empty(0, np.int64), *parts]))
        is_dated = recording.clock == "absolute"
        table["time"] = (
            times_ns.cast(pl.Datetime("ns", "UTC")) if is_dated else times_ns / SECOND_NS
        )
    for place, channel in enumerate(channels):
        readings = np.concatenate([np.empty(0), *(block.values[place] for block in blocks)])
        name = (
            f"{channel.name} (column {channel.number})" if channel.name in table else channel.name
        )
        # The readers turn a unit such as mm/m into microstrain, and a table could not say so.
        table[name] = pl.Series(readings / channel.scale)
    return pl.DataFrame(table)
