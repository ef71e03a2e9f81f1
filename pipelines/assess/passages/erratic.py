"""The periods in which a detail's signal is not stress, from the faults in the store."""

from collections.abc import Iterable
from dataclasses import replace

from connectors.store import Store
from shm.arrays import EARLIEST_NS, HOUR_NS, LATEST_NS, Ints
from shm.intervals import time_of
from shm.strain.detection import CUT, STEP
from shm.strain.erratic import BESIDE_NS, erratic_periods
from shm.strain.faults import Fault


def faults_around(store: Store, detail: str, start_ns: int, end_ns: int) -> list[Fault]:
    """Return the stored faults that bear on this time. No passage lasts over an hour."""
    first_ns, last_ns = max(start_ns - HOUR_NS, EARLIEST_NS), min(end_ns + HOUR_NS, LATEST_NS)
    return store.faults(detail).between(first_ns, last_ns)


def erratic_faults(store: Store, detail: str, stored: Iterable[Fault]) -> list[Fault]:
    """Return the periods of dense faults, each with the whole of the passages that it touches."""
    passages, periods = store.passages(detail), list[Fault]()

    def is_broken(start_ns: int, end_ns: int) -> bool:
        return passages.span_of_flagged([CUT, STEP], start_ns, end_ns) is not None

    for period in erratic_periods(stored, is_broken):
        near_ns = period.start_ns - BESIDE_NS, period.end_ns + BESIDE_NS
        touched_ns = passages.span_touching(*near_ns) or (period.start_ns, period.end_ns)
        start_ns, end_ns = min(period.start_ns, touched_ns[0]), max(period.end_ns, touched_ns[1])
        if periods and periods[-1].gauge == period.gauge and start_ns <= periods[-1].end_ns:
            earlier = periods.pop()
            start_ns, end_ns = earlier.start_ns, max(end_ns, earlier.end_ns)
            period = max(period, earlier, key=lambda fault: fault.size_mpa)
        periods.append(replace(period, start_ns=start_ns, end_ns=end_ns))
    return periods


def erratic_periods_of(
    store: Store, detail: str, start_ns: int = EARLIEST_NS, end_ns: int = LATEST_NS
) -> Ints:
    """Return the spans, in and around this time, in which a gauge of the detail was erratic."""
    return time_of(erratic_faults(store, detail, faults_around(store, detail, start_ns, end_ns)))
