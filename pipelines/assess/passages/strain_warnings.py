"""What a reader of a detail's result should be told about the data under it."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from connectors.store import PassageTable, Store, Stretch
from connectors.times import brief, duration
from pipelines.assess.passages.coverage import local_days, recorded_time, without_false_triggers
from pipelines.assess.passages.faults import GaugeFault
from pipelines.site import Bridge
from shm.arrays import DAY_NS, HOUR_NS, SECOND_NS, Ints
from shm.fatigue.resistance import Effects
from shm.formatting import count
from shm.intervals import as_spans, touching, without
from shm.notices import Notice
from shm.strain.added_noise import LEAST_USEFUL_LOW_PASS_HZ
from shm.strain.long_term import trainless_spans
from shm.strain.movement import LEAST_THRESHOLD_MPA
from shm.strain.units import IMPLAUSIBLE_RANGE_MPA
from shm.traffic.coverage import outages

# Below this, measured trains on a stringer lose a tenth of their h or more.
_LEAST_USEFUL_RATE_HZ = 50


def other_setups(
    bridge: Bridge, store: Store, detail: str, stretches: Sequence[Stretch]
) -> Iterator[Notice]:
    current = bridge.settings.setup(detail)
    for setup, then in store.setups().items():
        counted = [stretch for stretch in stretches if stretch.setup == setup]
        if counted and then != current:
            changes = "; ".join(
                f"{key} was {then.get(key, 'unset')}, is {current.get(key, 'unset')}"
                for key in sorted(then.keys() | current.keys())
                if then.get(key) != current.get(key)
            )
            yield Notice(
                "counted_under_other_settings",
                "caution",
                f"data from {brief(counted[0].start_ns)} to {brief(counted[-1].end_ns)} was "
                f"counted under other settings ({changes}); ingest its files again to recount it",
            )


def ingest_warnings(store: Store, detail: str, stretches: Sequence[Stretch]) -> Iterator[Notice]:
    if stretches:
        span_ns = stretches[0].start_ns, stretches[-1].end_ns
        for files, first in store.ingest_warnings(detail).summary(*span_ns):
            more = (
                f" (and so for {count(files - 1, 'more file or day', 'more files or days')})"
                if files > 1
                else ""
            )
            yield Notice(first.code, first.severity, first + more)


def fault_warnings(faults: Sequence[GaugeFault], lost_ns: int) -> Iterator[Notice]:
    if faults:
        listed = ", ".join(f"{n} {kind}" for kind, n in Counter(f.kind for f in faults).items())
        taken = f", which take {duration(lost_ns)} out of the coverage" if lost_ns else ""
        text = f"gauge faults ({listed}){taken}; `shm faults` lists them"
        yield Notice("gauge_faults", "caution", text)


def stress_warnings(bridge: Bridge, detail: str, effects: Effects) -> Iterator[Notice]:
    """Warn of stresses that look wrong. `effects` are those of the passages that count."""
    settings, ranges_mpa = bridge.settings, effects.max_range_mpa
    table = settings.details[detail]
    if ranges_mpa.max(initial=0) > IMPLAUSIBLE_RANGE_MPA:
        yield Notice(
            "implausible_stress_range",
            "caution",
            f"a range of {ranges_mpa.max():.3g} MPa is more than steel bears, and is in the "
            "result; check the gauges' unit and the scf, or see `shm exclude`",
        )
    if settings.low_pass_hz is not None and settings.low_pass_hz < LEAST_USEFUL_LOW_PASS_HZ:
        yield Notice(
            "low_pass_too_low",
            "unsafe",
            f"low_pass_hz is {settings.low_pass_hz:g}, which cuts the peaks of axles and "
            "vibration, so damage comes out too low (on measured trains, h by up to 19 % at 20 Hz "
            f"and 42 % at 5 Hz); give {LEAST_USEFUL_LOW_PASS_HZ} or more, and ingest again",
        )
    threshold_mpa = settings.detection.threshold_mpa or LEAST_THRESHOLD_MPA
    at_detail_mpa = threshold_mpa * table.stress_factor
    if table.gauges and len(ranges_mpa) and np.median(ranges_mpa) < 2 * at_detail_mpa:
        yield Notice(
            "trains_near_threshold",
            "unsafe",
            f"the trains swing the gauges by little more than the {threshold_mpa:g} MPa that it "
            "takes to find one, so lighter ones are missed; see detection.threshold_mpa",
        )


def sampling_warnings(passages: PassageTable, stretches: Sequence[Stretch]) -> Iterator[Notice]:
    slow = [s for s in stretches if s.period_ns * _LEAST_USEFUL_RATE_HZ > 1.01 * SECOND_NS]
    middles_ns = passages.middles_ns
    spans = as_spans((stretch.start_ns, stretch.end_ns) for stretch in slow)
    if number := int(touching(spans, middles_ns, middles_ns).sum()):
        yield Notice(
            "low_sampling_rate",
            "unsafe",
            f"{count(number, 'passage is', 'passages are')} sampled at less than "
            f"{_LEAST_USEFUL_RATE_HZ} Hz, where the peaks of single axles are missed and damage "
            "comes out too low (on measured trains, h by up to 26 % at 20 Hz); sample at 100 Hz "
            "or more",
        )


def outage_warnings(what: str, silent_ns: Ints) -> Iterator[Notice]:
    if len(silent_ns):
        start_ns, end_ns = silent_ns[np.diff(silent_ns).argmax()]
        more = f" (and {count(len(silent_ns) - 1, 'more time')})" if len(silent_ns) > 1 else ""
        yield Notice(
            "outage",
            "info",
            f"{what} stop from {brief(start_ns)} to {brief(end_ns)}{more}, at hours when other "
            "days have trains; that is taken for an outage, and left out of the covered time",
        )


def recording_warnings(
    bridge: Bridge, passages: PassageTable, stretches: Sequence[Stretch], covered_ns: Ints
) -> Iterator[Notice]:
    """Warn of a wrong `recording`, or a gauge that is deaf to trains. Both falsify the rate."""
    if not stretches:
        return
    records = as_spans(recorded_ns := recorded_time(stretches))
    usual_ns, trains = float(np.diff(records).mean()), int(passages.is_measured.sum())
    is_short = usual_ns < 600 * SECOND_NS
    if bridge.settings.recording == "continuous":
        if is_short and trains >= 3 and trains / 2 <= len(records) <= 2 * trains:
            yield Notice(
                "recording_looks_triggered",
                "caution",
                f"the records last about {duration(usual_ns)} and hold a train each; if the "
                f'logger records only when a train passes, write recording = "triggered" '
                f"in {bridge.file}",
            )
    elif usual_ns > HOUR_NS:
        yield Notice(
            "recording_looks_continuous",
            "unsafe",
            f"the records last about {duration(usual_ns)}, and a part of a day may count as a "
            'whole one; if the logger records all the time, write recording = "continuous" '
            f"in {bridge.file}",
        )
    elif trains:
        crossings = passages.spans_ns[passages.is_measured]
        records = without_false_triggers(records, crossings)
        empty = int((~touching(crossings, records[:, 0], records[:, 1])).sum())
        if empty > len(records) / 4:
            yield Notice(
                "triggered_records_empty",
                "unsafe",
                f"{empty} of {len(records)} triggered records hold no train at this detail; if "
                "they should, check its gauges and detection.threshold_mpa",
            )
    if bridge.settings.recording == "triggered":
        silent_ns = outages(recorded_ns, local_days(recorded_ns, bridge.settings.timezone))
        yield from outage_warnings("the logger's records", without(silent_ns, covered_ns))
    spans, lengths_ns = trainless_spans(passages.spans_ns, covered_ns)
    if trains >= 10 and lengths_ns.max(initial=0) > 1.5 * DAY_NS:
        start_ns, end_ns = spans[lengths_ns.argmax()]
        yield Notice(
            "long_time_without_trains",
            "unsafe",
            f"no train was found from {brief(start_ns)} to {brief(end_ns)}, which lowers the "
            "rate; if the line was open then, the gauge was not working: see `shm exclude`",
        )
