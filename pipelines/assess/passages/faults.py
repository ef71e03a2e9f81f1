"""A detail's gauge faults: those that ingest found, and those that only the history shows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from connectors.store import PassageTable, Store, Stretch
from connectors.times import whole_days
from pipelines.site import Bridge
from shm.arrays import DAY_NS, EARLIEST_NS, Ints
from shm.intervals import as_spans, without
from shm.strain.detection import NOISE
from shm.strain.faults import CLIPPED, DEAF, DROPOUT, FLAT, NO_DATA, REZERO, SPIKE, STILL
from shm.strain.long_term import may_hide_a_train, noisy_periods, real_faults, trainless_periods

NO_TRAINS = "no_trains"
HIDING_TRAINS = (DROPOUT, FLAT, NO_DATA, NOISE, NO_TRAINS)
MEANINGS = {
    SPIKE: "a spike, which was removed",
    DROPOUT: "a drop-out",
    FLAT: "a flat line",
    CLIPPED: "peaks cut off at the logger's limit",
    DEAF: "far less of a train than the other gauges; it is loose, or listed in the wrong order",
    REZERO: "a jump to a new zero",
    NO_DATA: "readings marked as missing",
    NOISE: "noise far above the gauge's usual",
    NO_TRAINS: "no trains where there should be some",
}


@dataclass(frozen=True)
class GaugeFault:
    kind: str
    start_ns: int
    end_ns: int
    gauge: str | None  # None where it shows only in the mean of a detail's gauges
    size_mpa: float | None = None


def find_faults(
    bridge: Bridge,
    store: Store,
    detail: str,
    passages: PassageTable,
    stretches: Sequence[Stretch],
    covered_ns: Ints,
    calculated_ns: Ints,
) -> list[GaugeFault]:
    """Return the faults in time order. `calculated_ns` is when train records load the detail."""
    if not stretches:
        return []
    gauges = bridge.settings.ordered_gauges(detail)
    sole = gauges[0] if len(gauges) == 1 else None
    stored = store.faults(detail).between(EARLIEST_NS, stretches[-1].end_ns + DAY_NS)
    records_ns = np.array([(stretch.start_ns, stretch.end_ns) for stretch in stretches])
    found = [
        GaugeFault(
            FLAT if fault.kind == STILL else fault.kind,
            fault.start_ns,
            fault.end_ns,
            gauges[fault.gauge] if fault.gauge < len(gauges) else None,
            fault.size_mpa or None,
        )
        for fault in real_faults(stored, records_ns, passages.spans_ns)
    ]
    levels = store.baseline(detail).levels(EARLIEST_NS, stretches[-1].end_ns)
    noisy = noisy_periods(
        np.append(levels["time_ns"], passages.start_ns),
        np.append(levels["time_ns"], passages.end_ns),
        np.append(levels["noise_mpa"], passages.noise_mpa),
    )
    found += [GaugeFault(NOISE, start, end, sole, noise_mpa) for start, end, noise_mpa in noisy]
    known = as_spans((fault.start_ns, fault.end_ns + 1) for fault in found if fault.kind == NOISE)
    for start_ns, end_ns in passages.spans_ns[passages.flagged(NOISE)].tolist():
        if len(without(np.array([[start_ns, end_ns + 1]]), known)):
            found.append(GaugeFault(NOISE, start_ns, end_ns, sole))
    watched_ns = without(covered_ns, lost_time(bridge, found, passages))
    witnesses = [
        store.passages(other).starts() for other in bridge.settings.details if other != detail
    ]
    witnesses.append(calculated_ns)
    if bridge.settings.recording == "triggered":
        witnesses.append(records_ns[:, 0])
    trainless = trainless_periods(passages.spans_ns, watched_ns, witnesses)
    found += [GaugeFault(NO_TRAINS, start, end, sole) for start, end in trainless.tolist()]
    return sorted(found, key=lambda fault: fault.start_ns)


def lost_time(bridge: Bridge, faults: Sequence[GaugeFault], passages: PassageTable) -> Ints:
    """Return the time that these faults take out of the coverage.

    Clipping and a deaf gauge take their whole day: they show on the heaviest trains, so leaving out
    only those would lighten the mix. So does a triggered logger's fault that may hide a train,
    since its unit is the day.
    """
    exact, daily, passages_ns = [], [], passages.spans_ns
    for fault in faults:
        span_ns, hides = (fault.start_ns, fault.end_ns), fault.kind in HIDING_TRAINS
        if hides and bridge.settings.recording == "continuous":
            exact.append((fault.start_ns, fault.end_ns + 1))
        elif fault.kind in (CLIPPED, DEAF) or (hides and may_hide_a_train(*span_ns, passages_ns)):
            daily.append(span_ns)
    return as_spans([*exact, *whole_days(sorted(daily), bridge.settings.timezone)])
