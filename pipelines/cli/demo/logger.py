"""The demo's simulated instruments on a 36 m truss: five triggered gauges, and a B-WIM system."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from pipelines.cli.demo.timetable import Train
from pipelines.studies.traffic.logger import Gauge, Logger
from pipelines.studies.traffic.writing import write_csv
from shm.traffic.crossing import InfluenceLine
from shm.traffic.records import TrainRecord
from shm.traffic.response import TrackLine, worst_response

_SPAN_M = 36.0
_WEIGHING_ERROR = 0.02
_LINES = {
    "stringer_left": InfluenceLine((0, 15.75, 18.0, 20.25, _SPAN_M), (0, 0, 0.172, 0, 0)),
    "stringer_right": InfluenceLine((0, 15.75, 18.0, 20.25, _SPAN_M), (0, 0, 0.160, 0, 0)),
    "cross_girder": InfluenceLine((0, 13.5, 18.0, 22.5, _SPAN_M), (0, 0, 0.098, 0, 0)),
    "diagonal": InfluenceLine((0, 9.0, 13.5, _SPAN_M), (0, -0.018, 0.046, 0)),
    "top_chord": InfluenceLine((0, 18.0, _SPAN_M), (0, -0.042, 0)),
}
_LOGGER = Logger(
    {
        f"{gauge} (um/m)": Gauge(partial(worst_response, [TrackLine(line)]))
        for gauge, line in _LINES.items()
    },
    rate_hz=100,
)


def record_day(
    path: Path, midnight_ns: int, trains: Sequence[Train], rng: np.random.Generator
) -> None:
    table = pl.concat(record_train(midnight_ns, train, rng) for train in trains)
    write_csv(path, [table], _LOGGER.rate_hz, decimals=1)


def record_train(midnight_ns: int, train: Train, rng: np.random.Generator) -> pl.DataFrame:
    return pl.concat(_LOGGER.blocks([train.record(midnight_ns)], midnight_ns, midnight_ns, rng))


def weighed(train: Train, midnight_ns: int) -> TrainRecord:
    """Return the train as the B-WIM system reports it."""
    true = train.record(midnight_ns)
    errors = np.random.default_rng(true.time_ns).normal(1, _WEIGHING_ERROR, len(true.loads_kn))
    return replace(
        true,
        speed_kmh=round(true.speed_kmh, 1),
        loads_kn=(true.loads_kn * errors).round(1),
        spacings_m=true.spacings_m.round(2),
    )
