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
    # A broken gauge triggers the logger at hours that the other days would then seem to lack.
    is_false = crowded(recorded_ns[:, 0], recorded_ns[:, 0]) & ~touching(
        passages_ns, *recorded_ns.T
    )
    return watched_time(recorded_ns[~is_false], local_days(recorded_ns, settings.timezone))


def recorded_time(stretches: Sequence[Stretch]) -> Ints:
    return np.array([(part.start_ns, part.stop_ns) for part in stretches], np.int64).reshape(-1, 2)


def local_days(records_ns: Ints, timezone: str) -> Ints:
    """Return the days that hold these records, a row each."""
    starts_ns, ends_ns = records_ns.T
    # A train that runs over midnight does not show that the logger works the next day.
    lasts_ns = np.maximum(starts_ns, ends_ns - HOUR_NS - 1)
    days = whole_days(zip(starts_ns.tolist(), lasts_ns.tolist(), strict=True), timezone)
    return np.array(days, np.int64).reshape(-1, 2)
