"""A detail's gauge faults: those that ingest found, and those that only the history shows."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from connectors.store import PassageTable, Store, Stretch
from pipelines.assess.passages.gauge_names import GaugeNames, gauge_names
from pipelines.site import Bridge
from shm.arrays import DAY_NS, EARLIEST_NS
from shm.intervals import as_spans, without
from shm.strain.detection import NOISE
from shm.strain.faults import CLIPPED, DEAF, DROPOUT, FLAT, NO_DATA, REZERO, SPIKE, STILL, Fault
from shm.strain.long_term import real_faults
from shm.strain.noisy_periods import noisy_periods

NO_TRAINS, ERRATIC, UNEXPLAINED = "no_trains", "erratic", "unexplained"
HIDING_TRAINS = (DROPOUT, FLAT, NO_DATA, NOISE, NO_TRAINS, ERRATIC, UNEXPLAINED)
TAKING_THE_DAY = (CLIPPED, DEAF)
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
    ERRATIC: "jumps so dense that its signal is not stress; check the gauge and its cable",
    UNEXPLAINED: "a stress that no witnessed train explains; check the gauge and the member",
}


@dataclass(frozen=True)
class GaugeFault:
    kind: str
    start_ns: int
    end_ns: int
    gauge: str | None  # None where it shows only in the mean of a detail's gauges
    size_mpa: float | None = None


def gauge_name(names: GaugeNames, stretches: Sequence[Stretch], fault: Fault) -> str | None:
    """Return the gauge of a stored fault, by the setup of its time. `gauge_names` gives `names`."""
    begun = bisect_right(stretches, fault.start_ns, key=lambda stretch: stretch.start_ns)
    # Missing readings lie between two stretches, and belong to the nearer one.
    nearest = min(
        stretches[max(begun - 1, 0) : begun + 1],
        key=lambda stretch: max(stretch.start_ns - fault.end_ns, fault.start_ns - stretch.end_ns),
    )
    gauges = names[nearest.setup]
    return gauges[fault.gauge] if fault.gauge < len(gauges) else None


def find_faults(
    bridge: Bridge,
    store: Store,
    detail: str,
    passages: PassageTable,
    stretches: Sequence[Stretch],
) -> list[GaugeFault]:
    """Return the faults in time order."""
    if not stretches:
        return []
    gauges = bridge.settings.ordered_gauges(detail)
    sole = gauges[0] if len(gauges) == 1 else None
    names = gauge_names(bridge, store, detail)
    stored = store.faults(detail).between(EARLIEST_NS, stretches[-1].end_ns + DAY_NS)
    records_ns = np.array([(stretch.start_ns, stretch.end_ns) for stretch in stretches])
    found = [
        GaugeFault(
            FLAT if fault.kind == STILL else fault.kind,
            fault.start_ns,
            fault.end_ns,
            gauge_name(names, stretches, fault),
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
    return sorted(found, key=lambda fault: fault.start_ns)
