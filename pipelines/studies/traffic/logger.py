"""A simulated logger: the table of readings that trains leave, in blocks of bounded size."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from shm.arrays import DAY_NS, SECOND_NS, Floats
from shm.strain.units import mpa_per_unit
from shm.traffic.records import TrainRecord
from shm.traffic.simulation import Disturbances, Response

# A triggered record starts this long before the train, and ends this long after it.
LEAD_S = 2
_BLOCK_VALUES = 2**19


@dataclass(frozen=True)
class Gauge:
    """A gauge that reads `gain` times the stress of `response`. With no response it is a dummy."""

    response: Response | None
    gain: float = 1.0
    mpa_per_reading: float = mpa_per_unit("microstrain")


@dataclass(frozen=True)
class _LoggedTrain:
    time_ns: int
    responses: list[tuple[Floats, Floats] | None]  # one a gauge
    first_row: int
    stop_row: int


@dataclass(frozen=True)
class Logger:
    gauges: Mapping[str, Gauge]  # by the column's heading
    rate_hz: float = 200.0
    continuous: bool = False
    disturbances: Disturbances = field(default_factory=Disturbances)

    def blocks(
        self, trains: Iterable[TrainRecord], start_ns: int, end_ns: int, rng: np.random.Generator
    ) -> Iterator[pl.DataFrame]:
        """Yield the readings in time order. `trains` must be in time order too."""
        row, present = 0, list[_LoggedTrain]()
        for train in trains:
            coming = self._crossing(train, start_ns)
            yield from self._until(row, coming.first_row, present, start_ns, rng)
            row = max(row, coming.first_row)
            present = [*(other for other in present if other.stop_row > row), coming]
        last_row = max([self._row(end_ns - start_ns), *(train.stop_row for train in present)])
        yield from self._until(row, last_row, present, start_ns, rng)

    def _row(self, since_ns: float) -> int:
        return round(since_ns / SECOND_NS * self.rate_hz)

    def _crossing(self, train: TrainRecord, start_ns: int) -> _LoggedTrain:
        responses = [gauge.response and gauge.response(train) for gauge in self.gauges.values()]
        felt_s = max((response[0][-1] for response in responses if response), default=None)
        first_row = self._row(train.time_ns - start_ns - LEAD_S * SECOND_NS)
        rows = 0 if felt_s is None else self._row((felt_s + 2 * LEAD_S) * SECOND_NS)
        return _LoggedTrain(train.time_ns, responses, first_row, first_row + rows)

    def _until(
        self,
        row: int,
        stop: int,
        present: list[_LoggedTrain],
        start_ns: int,
        rng: np.random.Generator,
    ) -> Iterator[pl.DataFrame]:
        if not self.continuous:
            stop = min(stop, max((train.stop_row for train in present), default=row))
        day_rows = self._row(DAY_NS)
        while row < stop:
            # No block runs into the next day, so that a day can be a file.
            end = min(
                stop, row + _BLOCK_VALUES // len(self.gauges), (row // day_rows + 1) * day_rows
            )
            since_ns = np.rint(np.arange(row, end) * (SECOND_NS / self.rate_hz)).astype(np.int64)
            times_ns, columns = start_ns + since_ns, {}
            for number, (heading, gauge) in enumerate(self.gauges.items()):
                stress = self.disturbances.background(times_ns, number, rng)
                for train in present:
                    if response := train.responses[number]:
                        rows = slice(0, max(train.stop_row - row, 0))
                        seconds = (times_ns[rows] - train.time_ns) / SECOND_NS
                        stress[rows] += gauge.gain * self.disturbances.shaken(response, seconds)
                columns[heading] = stress / gauge.mpa_per_reading
            yield pl.DataFrame({"time": pl.Series(times_ns).cast(pl.Datetime("ns")), **columns})
            row = end
