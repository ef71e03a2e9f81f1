"""A detail's gauge faults: those that ingest found, and those that only the history shows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from connectors.store import PassageTable, Store, Stretch
from connectors.times import whole_days
from pipelines.site import Bridge
from shm.arrays import DAY_NS, EARLIEST_NS, HOUR_NS, SECOND_NS, Ints
from shm.intervals import as_spans, length_until, touching, without
from shm.strain.detection import NOISE
from shm.strain.faults import CLIPPED, DEAF, DROPOUT, FLAT, NO_DATA, REZERO, SPIKE, STILL, Fault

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

# One reading of the noise scatters, and so must be further off than the median of seven.
_NOISY_TIMES_USUAL, _STEADILY_TIMES_USUAL, _LEAST_NOISY_MPA = 3.0, 1.7, 0.5
_LEAST_NOISE_READINGS = 20
# With another detail that saw trains, hours without any are a fault; on its own word, days are.
_TRAINLESS_WITNESSED_NS, _TRAINLESS_ALONE_NS = HOUR_NS, 3 * DAY_NS
_LEAST_MISSED_TRAINS = 8
_STILL_HEADWAYS = 3
_SPOILS_A_DAY_NS = 5 * SECOND_NS
_SAME_RECORD_NS = 60 * SECOND_NS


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
    """`calculated_ns` is when train records say that the detail was loaded."""
    if not stretches:
        return []
    gauges = bridge.settings.ordered_gauges(detail)
    sole = gauges[0] if len(gauges) == 1 else None
    stored = store.faults(detail).between(EARLIEST_NS, stretches[-1].end_ns + DAY_NS)
    found = [
        GaugeFault(
            FLAT if fault.kind == STILL else fault.kind,
            fault.start_ns,
            fault.end_ns,
            gauges[fault.gauge] if fault.gauge < len(gauges) else None,
            fault.size_mpa or None,
        )
        for fault in _real(stored, stretches, passages)
    ]
    found += _noisy_periods(store, detail, passages, stretches[-1].end_ns, sole)
    bursts = passages.flagged(NOISE)
    known = as_spans((fault.start_ns, fault.end_ns + 1) for fault in found if fault.kind == NOISE)
    for start_ns, end_ns in zip(passages.start_ns[bursts], passages.end_ns[bursts], strict=True):
        if len(without(np.array([[start_ns, end_ns + 1]]), known)):
            found.append(GaugeFault(NOISE, int(start_ns), int(end_ns), sole))
    watched_ns = without(covered_ns, spoilt_time(bridge, found, passages))
    witnesses = [
        store.passages(other).starts() for other in bridge.settings.details if other != detail
    ]
    witnesses.append(calculated_ns)
    if bridge.settings.recording == "triggered":
        witnesses.append(np.array([stretch.start_ns for stretch in stretches]))
    trainless = _trainless_periods(passages, watched_ns, witnesses)
    found += [GaugeFault(NO_TRAINS, start, end, sole) for start, end in trainless.tolist()]
    return sorted(found, key=lambda fault: fault.start_ns)


def spoilt_time(bridge: Bridge, faults: Sequence[GaugeFault], passages: PassageTable) -> Ints:
    """Return the time that these faults take out of the coverage.

    Clipping and a deaf gauge take their whole day: they show on the heaviest trains, so leaving out
    only those would lighten the mix. So does a triggered logger's fault that may hide a train,
    since its unit is the day.
    """
    exact, daily = [], []
    crossings = passages.spans_ns
    for fault in faults:
        span_ns = fault.start_ns, fault.end_ns
        lasts = fault.kind in HIDING_TRAINS
        if fault.kind in (CLIPPED, DEAF):
            daily.append(span_ns)
        elif lasts and bridge.settings.recording == "continuous":
            exact.append((fault.start_ns, fault.end_ns + 1))
        elif lasts and fault.end_ns - fault.start_ns >= _SPOILS_A_DAY_NS:
            near_ns = np.array(
                [[fault.start_ns - _SAME_RECORD_NS], [fault.end_ns + _SAME_RECORD_NS]]
            )
            is_brief = fault.end_ns - fault.start_ns < _SAME_RECORD_NS
            if not (is_brief and touching(crossings, *near_ns).any()):
                daily.append(span_ns)
    return as_spans([*exact, *whole_days(sorted(daily), bridge.settings.timezone)])


def _real(
    stored: Sequence[Fault], stretches: Sequence[Stretch], passages: PassageTable
) -> Iterator[Fault]:
    recorded = as_spans((stretch.start_ns, stretch.end_ns + 1) for stretch in stretches)
    whole_records = {(stretch.start_ns, stretch.end_ns) for stretch in stretches}
    flats = [fault for fault in stored if fault.kind == FLAT]
    flat_ns = sum(fault.end_ns - fault.start_ns for fault in flats)
    # Some loggers write a constant between trains.
    rests_flat = len(flats) > max(len(passages) / 2, 2) and flat_ns > np.diff(recorded).sum() / 2
    crossings = passages.spans_ns
    headway_ns = np.median(np.diff(passages.start_ns)) if len(passages) > 1 else np.inf
    for fault in stored:
        if fault.kind == NO_DATA:
            filled_ns = np.diff(length_until(recorded, np.array([fault.start_ns, fault.end_ns])))[0]
            is_real = fault.is_telling and filled_ns < 0.99 * (fault.end_ns - fault.start_ns)
        elif fault.kind == STILL:
            # A signal with little noise rests between trains, but not for several trains' time.
            is_long = fault.end_ns - fault.start_ns > max(_STILL_HEADWAYS * headway_ns, HOUR_NS)
            edges_ns = np.array([fault.start_ns, fault.end_ns])
            is_long = is_long and not touching(crossings, edges_ns, edges_ns).any()
            is_real = is_long or (fault.start_ns, fault.end_ns) in whole_records
        else:
            is_real = fault.is_telling and not (fault.kind == FLAT and rests_flat)
        if is_real:
            yield fault


def _noisy_periods(
    store: Store, detail: str, passages: PassageTable, until_ns: int, gauge: str | None
) -> list[GaugeFault]:
    levels = store.baseline(detail).levels(EARLIEST_NS, until_ns)
    between_ns, noise = levels["time_ns"], np.append(levels["noise_mpa"], passages.noise_mpa)
    if not np.any(noise > _LEAST_NOISY_MPA):
        return []
    starts_ns, ends_ns = (np.append(between_ns, ns) for ns in (passages.start_ns, passages.end_ns))
    order = np.argsort(starts_ns, kind="stable")
    order = order[noise[order] > 0]
    if len(order) < _LEAST_NOISE_READINGS:
        return []
    from scipy.ndimage import median_filter

    noise, starts_ns, ends_ns = noise[order], starts_ns[order], ends_ns[order]
    steady = median_filter(noise, 7, mode="nearest")
    usual = np.quantile(steady, 0.1)
    noisy = (noise > _NOISY_TIMES_USUAL * usual) | (steady > _STEADILY_TIMES_USUAL * usual)
    noisy &= np.maximum(noise, steady) > _LEAST_NOISY_MPA
    rows = np.flatnonzero(noisy)
    # Noise near the limit dips below it now and then, and is one period all the same.
    apart = starts_ns[rows[1:]] - ends_ns[rows[:-1]] > HOUR_NS
    periods = np.split(rows, np.flatnonzero(apart & (np.diff(rows) > 1)) + 1)
    return [
        GaugeFault(NOISE, int(starts_ns[p[0]]), int(ends_ns[p].max()), gauge, float(noise[p].max()))
        for p in periods
        # Single readings may be the ringing after a train.
        if len(p) >= 2 and 2 * len(p) > p[-1] - p[0] + 1
    ]


def trainless_spans(passages: PassageTable, watched_ns: Ints) -> tuple[Ints, Ints]:
    """Return the spans before, between and after the trains, and how much of each was watched."""
    if not (len(passages) and len(watched_ns)):
        return np.empty((0, 2), np.int64), np.empty(0, np.int64)
    starts_ns = np.append(watched_ns[0, 0], passages.end_ns + 1)
    stops_ns = np.append(passages.start_ns - 1, watched_ns[-1, 1] - 1)
    lengths_ns = length_until(watched_ns, stops_ns) - length_until(watched_ns, starts_ns)
    return np.column_stack([starts_ns, stops_ns]), lengths_ns


def _trainless_periods(passages: PassageTable, watched_ns: Ints, witnesses: Sequence[Ints]) -> Ints:
    """A gauge that has come loose reads noise, and would pass for a line with no traffic.

    Each witness is the times at which another detail saw a train, or the logger was triggered.
    """
    spans, lengths_ns = trainless_spans(passages, watched_ns)
    long = lengths_ns >= _TRAINLESS_WITNESSED_NS
    spans, lengths_ns = spans[long], lengths_ns[long]
    others_ns = np.diff(watched_ns).sum() - lengths_ns
    expected = len(passages) * (lengths_ns / np.maximum(others_ns, DAY_NS))
    dead = (lengths_ns >= _TRAINLESS_ALONE_NS) & (expected >= _LEAST_MISSED_TRAINS)
    for starts_ns in witnesses:
        missed = np.diff(np.searchsorted(starts_ns, spans))[:, 0]
        # Only one that otherwise sees the same trains can bear witness.
        watched = np.diff(np.searchsorted(starts_ns, watched_ns)).sum()
        within = lengths_ns > 0.9 * (spans[:, 1] - spans[:, 0])
        dead |= (
            within & (missed >= _LEAST_MISSED_TRAINS) & (len(passages) > 0.8 * (watched - missed))
        )
    return np.asarray(spans[dead])
