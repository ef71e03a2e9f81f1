"""A detail's gauge faults: those that ingest found, and those that only the history shows."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from connectors.store import PassageTable, Store, Stretch
from pipelines.assess.passages.gauge_history import (
    accepted_days,
    changes_of_gain,
    days_to_read,
    evidence_of,
)
from pipelines.assess.passages.gauge_names import GaugeNames, gauge_names
from pipelines.assess.passages.gauge_noise import noise_of
from pipelines.site import Bridge
from shm.arrays import DAY_NS, EARLIEST_NS
from shm.intervals import as_spans, time_of, without
from shm.strain.detection import NOISE
from shm.strain.faults import (
    CLIPPED,
    DEAF,
    DROPOUT,
    ERRATIC,
    FLAT,
    NO_DATA,
    REZERO,
    SPIKE,
    STILL,
    Fault,
)
from shm.strain.gain import GainChange
from shm.strain.long_term import real_faults

NO_TRAINS, UNEXPLAINED = "no_trains", "unexplained"
LOOSE, REVERSED, NOISE_RISE = "loose", "reversed", "noise_rise"
GAIN_FALL, GAIN_RISE, GAIN_UNCLEAR = "gain_fall", "gain_rise", "gain_unclear"
READING_WRONG = (LOOSE, REVERSED, GAIN_FALL)
HIDING_TRAINS = (DROPOUT, FLAT, NO_DATA, NOISE, NO_TRAINS, ERRATIC, UNEXPLAINED, *READING_WRONG)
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
    LOOSE: "a lasting loss of the trains that the other gauges feel; it is loose",
    REVERSED: "a lasting change of sign against the other gauges; check its wiring",
    GAIN_FALL: "a lasting fall in stress against the other gauges; check its bond and its gain",
    GAIN_RISE: "a lasting rise in stress against the other gauges; check it and the members nearby",
    GAIN_UNCLEAR: "a lasting change in stress against another gauge; either may have changed",
    NOISE_RISE: "a lasting rise in noise; check the gauge and its cable",
}


@dataclass(frozen=True)
class GaugeFault:
    kind: str
    start_ns: int
    end_ns: int
    gauge: str | None  # None where it shows only in the mean of a detail's gauges
    size_mpa: float | None = None
    # Of a change of gain: the swing over what it was, and the first train that showed it.
    factor: float = 1.0
    shown_ns: int | None = None


def sole_gauge(bridge: Bridge, detail: str) -> str | None:
    """Return the gauge to blame for what shows only in the detail's signal, if there is one."""
    gauges = bridge.settings.details[detail].gauges
    return gauges[0] if len(gauges) == 1 else None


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
    found += _of_history(bridge, store, detail, passages, stretches, names)
    known = time_of(fault for fault in found if fault.kind == NOISE)
    for start_ns, end_ns in passages.spans_ns[passages.flagged(NOISE)].tolist():
        if len(without(np.array([[start_ns, end_ns + 1]]), known)):
            found.append(GaugeFault(NOISE, start_ns, end_ns, sole_gauge(bridge, detail)))
    return sorted(found, key=lambda fault: fault.start_ns)


def _of_history(
    bridge: Bridge,
    store: Store,
    detail: str,
    passages: PassageTable,
    stretches: Sequence[Stretch],
    names: GaugeNames,
) -> Iterator[GaugeFault]:
    """Yield the changes in each gauge's noise, and in its swing against the other gauges'."""
    until_ns = stretches[-1].end_ns
    days_ns = days_to_read(store, detail, len(passages), until_ns)
    histories = evidence_of(bridge, store, detail, days_ns, until_ns)
    falls, accepted_ns = [], accepted_days(bridge, detail)
    for gauge, change in changes_of_gain(bridge, store, detail, histories, until_ns):
        end_ns = change.end_ns
        if end_ns is None:
            # It lasts until the gauge leaves the detail, or through the next accepted day.
            ends_ns = (part.end_ns for part in reversed(stretches) if gauge in names[part.setup])
            in_use_ns = next(ends_ns, until_ns)
            end_ns = int((accepted_ns[change.period :, 1] - 1).min(initial=in_use_ns))
        if 0 < change.factor < 1:
            falls.append((change.start_ns, end_ns + 1))
        kind, start_ns = _kind_of(change), change.start_ns
        yield GaugeFault(kind, start_ns, end_ns, gauge, None, change.factor, change.shown_ns)
    noisy, risen = noise_of(bridge, store, detail, passages, histories, as_spans(falls), until_ns)
    yield from (GaugeFault(NOISE, *period) for period in noisy)
    yield from (GaugeFault(NOISE_RISE, *period) for period in risen)


def _kind_of(change: GainChange) -> str:
    if not change.is_certain:
        return GAIN_UNCLEAR
    if change.is_loose:
        return LOOSE
    return REVERSED if change.factor < 0 else GAIN_FALL if change.factor < 1 else GAIN_RISE
