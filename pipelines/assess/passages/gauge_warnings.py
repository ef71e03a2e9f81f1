"""What a reader of a result should be told about a gauge that has changed, or feels no train."""

from collections.abc import Iterator

import numpy as np

from connectors.store import Store
from connectors.times import brief, to_datetime
from pipelines.assess.passages.faults import (
    GAIN_RISE,
    GAIN_UNCLEAR,
    LOOSE,
    NOISE_RISE,
    READING_WRONG,
    REVERSED,
    GaugeFault,
)
from pipelines.assess.passages.gauge_history import (
    accepted_days,
    fellows_of,
    gauge_histories,
    sample_days,
    witnesses,
)
from pipelines.assess.passages.selection import PassageSelection
from pipelines.site import Bridge
from shm.arrays import HOUR_NS, LATEST_NS
from shm.formatting import count, percent
from shm.intervals import as_spans, time_of, touching
from shm.notices import Notice
from shm.strain.failed_gauges import IdleTime, idle_time
from shm.strain.gain import suspected_fall

_CHANGES = (*READING_WRONG, GAIN_RISE, GAIN_UNCLEAR, NOISE_RISE)


def gauge_warnings(
    bridge: Bridge, store: Store, detail: str, selection: PassageSelection
) -> Iterator[Notice]:
    """Yield a warning for each gauge and kind of change, and for each gauge in doubt."""
    changes: dict[tuple[str | None, str, bool], list[GaugeFault]] = {}
    for fault in selection.faults:
        if fault.kind in _CHANGES:
            changes.setdefault((fault.gauge, fault.kind, fault.factor < 1), []).append(fault)
    for faults in changes.values():
        yield _of_change(bridge, detail, selection, faults)
    yield from _of_unproved(bridge, store, detail, selection)


def _of_change(
    bridge: Bridge, detail: str, selection: PassageSelection, faults: list[GaugeFault]
) -> Notice:
    fault, table, passages = faults[-1], bridge.settings.details[detail], selection.passages
    shown_ns = fault.shown_ns or fault.start_ns
    earlier = f" (and {count(len(faults) - 1, 'time')} before)" if len(faults) > 1 else ""
    gauge = f"gauge {fault.gauge}" if fault.gauge else "the signal"
    when = f"from {brief(shown_ns)} to {brief(fault.end_ns)}{earlier}"
    accept = _how_to_accept(bridge, detail, fault)
    if fault.kind == NOISE_RISE:
        text = (
            f"{gauge} has more noise than before, {fault.size_mpa:.2f} MPa, {when}; those trains "
            f"count, and noise adds to their damage; check the gauge and its cable{accept}"
        )
        return Notice("gauge_noise_risen", "caution", text)

    change = f"{percent(abs(fault.factor - 1), 0)} {'less' if fault.factor < 1 else 'more'}"
    found = f"{gauge} reads {change} than before, against other gauges under like trains, {when}"
    if fault.kind == LOOSE:
        found = f"{gauge} feels nothing of the trains that it felt before, {when}"
    elif fault.kind == REVERSED:
        found = f"{gauge} reads the trains with the opposite sign to before, {when}"
    elif fault.kind == GAIN_UNCLEAR:
        found += "; too few gauges agree to tell if it, another or the track in use has changed"
    spans_ns = time_of(faults)
    within = touching(spans_ns, passages.middles_ns, passages.middles_ns) & passages.is_measured
    if fault.kind in READING_WRONG:
        advice = f"check the gauge{accept}"
    else:
        advice = f"check the gauges and the members nearby{accept}"
    if not (within & selection.in_covered_time).any():
        text = f"{found}; that time is left out; {advice}"
        return Notice("gauge_change_left_out", "caution", text)
    # A gauge that is subtracted from others lowers the stress as it rises.
    if fault.factor < 1 or table.rosette or table.weights or table.hot_spot:
        text = f"{found}; those trains count as measured, so the result may be too good; {advice}"
        return Notice("gauge_change_counted", "unsafe", text)
    text = f"{found}; those trains count as measured; {advice}"
    return Notice("gauge_reads_more", "caution", text)


def _how_to_accept(bridge: Bridge, detail: str, fault: GaugeFault) -> str:
    """Return the advice on which date to accept, unless such a date has ended the fault."""
    if fault.end_ns + 1 in accepted_days(bridge, detail)[:, 1]:
        return ""
    setting = f"details.{detail}.alerts.accepted_changes"
    if fault.kind == REVERSED:
        return "; if the sign is right now, exclude the time before the change"
    if fault.kind == LOOSE:
        return f"; if you replace the gauge, add the day of that work to {setting}"
    day = to_datetime(fault.shown_ns or fault.start_ns, bridge.settings.timezone).date()
    return (
        f"; if the change is real, add {day} to {setting}; if you replace the gauge, add the day "
        "of that work instead"
    )


def _of_unproved(
    bridge: Bridge, store: Store, detail: str, selection: PassageSelection
) -> Iterator[Notice]:
    """Warn of what a sample of the trains that count suggests, where no fault could be proved."""
    starts_ns = selection.passages.start_ns[selection.sound & selection.passages.is_measured]
    if not len(starts_ns):
        return
    changed = [fault for fault in selection.faults if fault.kind in (*READING_WRONG, GAIN_UNCLEAR)]
    told_ns = [(fault.start_ns, fault.end_ns + 1) for fault in changed]
    later_ns = int(starts_ns[-1]) + HOUR_NS, LATEST_NS
    left_out_ns = np.vstack([as_spans([*told_ns, later_ns]), selection.doubts.periods_ns])
    own = gauge_histories(bridge, store, detail, sample_days(starts_ns), left_out_ns)
    others = witnesses(bridge, store, detail, own, selection.until_ns)
    for gauge, history in own.items():
        fellows = fellows_of(gauge, own)
        if fellows and (idle := idle_time(history.swings, fellows)):
            yield _of_idle(gauge, idle, bridge.settings.details[detail].rosette is not None)
        elif fall := suspected_fall(history.swings, fellows + others):
            since_ns, factor = fall
            yield Notice(
                "gauge_may_have_fallen",
                "unsafe",
                f"gauge {gauge} reads {percent(1 - factor, 0)} less than before, against other "
                f"gauges, under some trains since {brief(since_ns)}; they are too few to prove a "
                "fault and count as measured, so the result may be too good; check the gauge, its "
                "bond and its contacts",
            )


def _of_idle(gauge: str, idle: IdleTime, is_grid: bool) -> Notice:
    found = (
        f"gauge {gauge} shows only noise or drift under the trains that the detail's other gauges "
        f"feel, from {brief(idle.start_ns)} to {brief(idle.end_ns)}"
    )
    if is_grid and not idle.has_failed:
        text = (
            f"{found}; that may be right for its direction, but if it is loose the stress is "
            "wrong; check it on the bridge"
        )
        return Notice("gauge_feels_no_train", "caution", text)
    text = (
        f"{found}; it may be loose, and those trains count as measured, so the result may be far "
        "too good; check it on the bridge, and exclude that time if it is loose"
    )
    return Notice("gauge_may_be_loose", "unsafe", text)
