"""What every strain message comes to, and what reading one takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import TypeVar
from zoneinfo import ZoneInfo

import numpy as np
from pydantic import BaseModel, ValidationError

from connectors.formats.table.numbers import no_data_codes
from connectors.times import to_ns
from shm.arrays import YEAR_NS, Floats, Ints
from shm.errors import InputError

LARGEST_MESSAGE_BYTES = 16 << 20
# A logger that has lost its clock starts again in 1970, 1990 or 2000.
EARLIEST_PLAUSIBLE_NS = 31 * YEAR_NS

_YEARS = range(1970, 2200)
M = TypeVar("M", bound=BaseModel)


@dataclass(frozen=True, eq=False)
class Readings:
    """Samples in rising time order. A missing reading is NaN."""

    times_ns: Ints
    period_ns: int  # 0 where one sample cannot tell
    channels: Mapping[str, Floats]
    stated_units: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class LocalClock:
    """Reads stamps with no zone. In the hour that repeats, it takes the pass nearer `near_ns`."""

    timezone: str
    near_ns: int

    def instant_ns(self, stamp: str) -> int:
        try:
            moment = datetime.fromisoformat(stamp)
        except ValueError:
            raise InputError(
                f'"{stamp[:60]}" is not a time; write it as 2026-03-01T10:00:00Z'
            ) from None
        if moment.year not in _YEARS:
            raise InputError(f'"{stamp}" is no plausible time; set the logger\'s clock')
        zone = moment.tzinfo or ZoneInfo(self.timezone)
        first_ns, second_ns = (to_ns(moment.replace(tzinfo=zone, fold=fold)) for fold in (0, 1))
        if second_ns < first_ns:
            raise InputError(
                f'"{stamp}" does not exist in {self.timezone}, where the clocks went forward; if '
                'the logger keeps no summer time, set a fixed timezone ("Etc/GMT-1" is UTC+1)'
            )
        return min(first_ns, second_ns, key=lambda time_ns: abs(time_ns - self.near_ns))


def parse_json(model: type[M], payload: bytes) -> M:
    try:
        return model.model_validate_json(payload.removeprefix(b"\xef\xbb\xbf"))
    except ValidationError as error:
        fault = error.errors(include_input=False, include_url=False)[0]
        place = ".".join(map(str, fault["loc"]))
        raise InputError(f"{place}: {fault['msg']}" if place else fault["msg"]) from None


def as_readings(values: Sequence[object] | np.ndarray, channel: str) -> Floats:
    """Return the values with null, "NAN" and the loggers' no-data codes as NaN."""
    try:
        with np.errstate(invalid="ignore"):
            readings = np.array(values, dtype=np.float64)
    except (ValueError, TypeError, OverflowError):
        raise InputError(f'channel "{channel}" holds something that is not a number') from None
    readings[no_data_codes(readings)] = np.nan
    return readings
