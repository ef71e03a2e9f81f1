"""The time in which no train went unseen, by the bridge's calendar."""

from collections.abc import Sequence

import numpy as np

from connectors.store import Stretch
from connectors.times import whole_days
from pipelines.site.settings.bridge import BridgeTable
from shm.arrays import HOUR_NS, Ints
from shm.intervals import as_spans, touching
from shm.strain.doubtful import crowded
from shm.traffic.coverage import watched_time


def covered_time(settings: BridgeTable, stretches: Sequence[Stretch], passages_ns: Ints) -> Ints:
    recorded_ns = recorded_time(stretches)
    if settings.recording == "continuous":
        return as_spans(recorded_ns)
    # Else the other days would seem to lack records at the hours of the false ones.
    real_ns = without_false_triggers(recorded_ns, passages_ns)
    return watched_time(real_ns, local_days(recorded_ns, settings.timezone))


def without_false_triggers(records_ns: Ints, passages_ns: Ints) -> Ints:
    """Return the records, less the crowds with no train in them that a broken gauge sets off."""
    is_empty = ~touching(passages_ns, *records_ns.T)
    return np.asarray(records_ns[~(is_empty & crowded(records_ns[:, 0], records_ns[:, 0]))])


def recorded_time(stretches: Sequence[Stretch]) -> Ints:
    return np.array([(part.start_ns, part.stop_ns) for part in stretches], np.int64).reshape(-1, 2)


def local_days(records_ns: Ints, timezone: str) -> Ints:
    """Return the days that hold these records, a row each."""
    starts_ns, ends_ns = records_ns.T
    # A train that runs over midnight does not show that the logger works the next day.
    lasts_ns = np.maximum(starts_ns, ends_ns - HOUR_NS - 1)
    days = whole_days(zip(starts_ns.tolist(), lasts_ns.tolist(), strict=True), timezone)
    return np.array(days, np.int64).reshape(-1, 2)
