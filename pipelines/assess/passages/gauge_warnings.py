"""What a reader of a result should be told about a gauge that has changed, or feels no train."""

from collections.abc import Iterator

import numpy as np

from connectors.store import Store
from connectors.times import brief, to_datetime
from pipelines.assess.passages.faults import (
    GAIN_FALL,
    GAIN_RISE,
    GAIN_UNCLEAR,
    LOOSE,
    NOISE_RISE,
    GaugeFault,
)
from pipelines.assess.passages.gauge_history import days_of, gauge_histories, sample_days
from pipelines.assess.passages.selection import PassageSelection
from pipelines.site import Bridge
from shm.formatting import count, percent
from shm.intervals import as_spans, touching
from shm.notices import Notice

_CHANGES = (LOOSE, GAIN_FALL, GAIN_RISE, GAIN_UNCLEAR, NOISE_RISE)
_LEAST_TRAINS = 10


def gauge_warnings(
    bridge: Bridge, store: Store, detail: str, selection: PassageSelection
) -> Iterator[Notice]:
    """Yield a warning for each gauge and kind of change, and for each gauge that is always idle."""
    changes: dict[tuple[str | None, str, bool], list[GaugeFault]] = {}
    for fault in selection.faults:
        if fault.kind in _CHANGES:
            changes.setdefault((fault.gauge, fault.kind, fault.factor < 1), []).append(fault)
    for faults in changes.values():
        yield _of_change(bridge, detail, selection, faults)
    yield from _idle_gauges(bridge, store, detail, selection)


def _of_change(
    bridge: Bridge, detail: str, selection: PassageSelection, faults: list[GaugeFault]
) -> Notice:
    fault, table, passages = faults[-1], bridge.settings.details[detail], selection.passages
    shown_ns = fault.shown_ns or fault.start_ns
    earlier = f" (and {count(len(faults) - 1, 'time')} before)" if len(faults) > 1 else ""
    gauge = f"gauge {fault.gauge}" if fault.gauge else "the signal"
    when = f"from {brief(shown_ns)} to {brief(fault.end_ns)}{earlier}"
    accept = (
        f"if the change is real, or the gauge is new, add "
        f"{to_datetime(shown_ns, bridge.settings.timezone).date()} to "
        f"details.{detail}.alerts.accepted_changes"
    )
    if fault.kind == NOISE_RISE:
        text = (
            f"{gauge} has more noise than before, {fault.size_mpa:.2f} MPa, {when}; those trains "
            f"count, and noise adds to their damage; check the gauge and its cable; {accept}"
        )
        return Notice("gauge_noise_risen", "caution", text)

    change = f"{percent(abs(fault.factor - 1), 0)} {'less' if fault.factor < 1 else 'more'}"
    found = f"{gauge} reads {change} than before, against other gauges under like trains, {when}"
    if fault.kind == LOOSE:
        found = f"{gauge} feels nothing of the trains that it felt before, {when}"
    elif fault.kind == GAIN_UNCLEAR:
        found += "; too few gauges agree to tell if it, another or the track in use has changed"
    spans_ns = as_spans((each.start_ns, each.end_ns + 1) for each in faults)
    within = touching(spans_ns, passages.middles_ns, passages.middles_ns) & passages.is_measured
    if fault.kind in (LOOSE, GAIN_FALL):
        advice = f"check the gauge; {accept}"
    else:
        advice = f"check the gauges and the members nearby; {accept}"
    if not (within & selection.in_covered_time).any():
        text = f"{found}; that time is left out; {advice}"
        return Notice("gauge_change_left_out", "caution", text)
    # A gauge that is subtracted from others lowers the stress as it rises.
    if fault.factor < 1 or table.rosette or table.weights or table.hot_spot:
        text = f"{found}; those trains count as measured, so the result may be too good; {advice}"
        return Notice("gauge_change_counted", "unsafe", text)
    text = f"{found}; those trains count as measured; {advice}"
    return Notice("gauge_reads_more", "caution", text)


def _idle_gauges(
    bridge: Bridge, store: Store, detail: str, selection: PassageSelection
) -> Iterator[Notice]:
    """Warn of a gauge whose history has no train in it, since nothing can prove it loose."""
    starts_ns = selection.passages.start_ns[selection.sound & selection.passages.is_measured]
    if len(bridge.settings.details[detail].gauges) < 2 or len(starts_ns) < _LEAST_TRAINS:
        return
    # A sample of the trains is nearly always enough to clear every gauge.
    for days in (sample_days, days_of):
        histories = gauge_histories(bridge, store, detail, days(starts_ns), as_spans([]))
        felt = {gauge: history.swings.is_clear for gauge, history in histories.items()}
        idle = [g for g in felt if len(felt[g]) >= _LEAST_TRAINS and not felt[g].any()]
        if not idle or not any(map(np.any, felt.values())):
            return
    for gauge in idle:
        yield Notice(
            "gauge_feels_no_train",
            "caution",
            f"gauge {gauge} has shown none of {count(len(felt[gauge]), 'train')} clear of its "
            "noise; that may be right for its place, but if it has been loose from the start the "
            "stress is wrong; check it on the bridge",
        )
