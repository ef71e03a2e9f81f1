"""Writing simulated readings and train records. A file gets its name only when it is whole."""

import json
from collections.abc import Iterable
from pathlib import Path

import polars as pl

from connectors.files import atomic_write
from connectors.times import iso
from shm.traffic.records import TrainRecord

_NOTICE = "Simulated. Nothing in this file was measured."


def write_csv(path: Path, blocks: Iterable[pl.DataFrame], rate_hz: float, decimals: int) -> int:
    """Return the number of rows."""
    stamp, rows = f"%Y-%m-%dT%H:%M:%S%.{6 if 1000 % rate_hz else 3}fZ", 0
    with atomic_write(path) as file:
        file.write(f"# {_NOTICE}\n".encode())
        for block in blocks:
            file.flush()
            block.write_csv(
                file, include_header=not rows, datetime_format=stamp, float_precision=decimals
            )
            rows += len(block)
    return rows


def write_parquet(path: Path, blocks: Iterable[pl.DataFrame]) -> int:
    table = pl.concat(blocks).with_columns(
        pl.col("time").dt.replace_time_zone("UTC"), pl.exclude("time").cast(pl.Float32)
    )
    with atomic_write(path) as file:
        table.write_parquet(file, metadata={"comment": _NOTICE})
    return len(table)


def train_object(record: TrainRecord) -> dict[str, object]:
    """Return the record as a line of a file, or a message, holds it."""
    fields = {
        "id": record.id,
        "time": iso(record.time_ns),
        "speed_kmh": record.speed_kmh,
        "axle_loads_kn": record.loads_kn.tolist(),
        "axle_spacings_m": record.spacings_m.tolist(),
        "direction": record.direction,
        "track": record.track,
        "kind": record.kind,
    }
    return {key: value for key, value in fields.items() if value is not None}


def write_trains(path: Path, records: Iterable[TrainRecord]) -> int:
    trains = 0
    with atomic_write(path) as file:
        for record in records:
            file.write(json.dumps(train_object(record), separators=(",", ":")).encode() + b"\n")
            trains += 1
    return trains
