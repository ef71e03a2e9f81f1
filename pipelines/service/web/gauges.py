"""How each gauge is doing, from what the watch for alerts has noted."""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime

from connectors.store.browse import Browser
from connectors.times import duration, to_datetime, to_ns
from pipelines.alerts.faults import noted_faults
from pipelines.alerts.lifecycle import SILENT_BRIDGE, STRESS_RATIO
from pipelines.alerts.silence import TRAIN_RECORDS, has_live_records, silence_levels
from pipelines.assess.passages.faults import MEANINGS
from pipelines.assess.results.alert import AlertSummary
from pipelines.service.web.models import FaultCount, GaugeRow, GaugeSignal, GaugeState
from pipelines.site import Bridge
from shm.arrays import DAY_NS, HOUR_NS

# The worst first.
GAUGE_LABELS: dict[GaugeState, str] = {
    "silent": "Silent",
    "fault": "Fault",
    "no_data": "No data",
    "working": "Working",
}


def gauge_rows(
    bridge: Bridge, store: Browser, alerts: Sequence[AlertSummary], now_ns: int
) -> list[GaugeRow]:
    # A logger's clock may run ahead, but one stray date must not hide a silence for years.
    until_ns = now_ns + DAY_NS
    signals = (*_gauges(bridge, store, until_ns), *_train_records(bridge, store, until_ns))
    return [_with_state(bridge, signal, alerts, now_ns) for signal in signals]


def _gauges(bridge: Bridge, store: Browser, until_ns: int) -> Iterator[GaugeSignal]:
    """Yield each gauge with the samples, faults and noise of its details, which keep them."""
    gauges = {name: own.gauges for name, own in bridge.settings.details.items() if own.gauges}
    sampled_ns = {name: store.coverage(name).newest_ns(until_ns) for name in gauges}
    levels = {name: store.history(name).last_level(until_ns) for name in gauges}
    faults = [
        FaultCount(
            detail=detail, kind=kind, meaning=MEANINGS[kind], count=count, last=to_datetime(end_ns)
        )
        for detail, kind, count, end_ns in noted_faults(store, gauges)
    ]
    for gauge in bridge.settings.gauges_in_use():
        details = [name for name in gauges if gauge in gauges[name]]
        last_ns = max(
            (ns for name in details if (ns := sampled_ns[name]) is not None), default=None
        )
        # A detail of this gauge alone tells most about it.
        telling = min(details, key=lambda name: len(gauges[name]))
        _, zero_mpa, noise_mpa = levels[telling] or (None, None, None)
        yield GaugeSignal(
            gauge=gauge,
            details=details,
            last_sample=_moment(last_ns),
            zero_mpa=zero_mpa,
            noise_mpa=noise_mpa,
            levels_of=gauges[telling],
            faults=[fault for fault in faults if fault.detail in details],
        )


def _train_records(bridge: Bridge, store: Browser, until_ns: int) -> Iterator[GaugeSignal]:
    """Yield the train records if a detail has nothing else, or once they have come live."""
    details = bridge.settings.details
    if not all(detail.gauges for detail in details.values()) or has_live_records(store):
        yield GaugeSignal(
            gauge=TRAIN_RECORDS,
            details=[name for name, detail in details.items() if detail.influence],
            last_sample=_moment(store.trains.newest_ns(until_ns)),
        )


def _moment(time_ns: int | None) -> datetime | None:
    return None if time_ns is None else to_datetime(time_ns)


def _with_state(
    bridge: Bridge, signal: GaugeSignal, alerts: Sequence[AlertSummary], now_ns: int
) -> GaugeRow:
    silences = [
        alert.message
        for alert in alerts
        if alert.gauge == signal.gauge or alert.kind == SILENT_BRIDGE.name
    ]
    faults = [
        alert.message
        for alert in alerts
        if signal.levels_of and alert.detail in signal.details
        if alert.kind.startswith(("fault_", STRESS_RATIO))
    ]
    levels = silence_levels(bridge)
    patience_ns = HOUR_NS * (levels.warning or levels.critical or math.inf)
    state: GaugeState
    if signal.last_sample is None:
        state, silences = "no_data", ["Nothing has been counted yet."]
    else:
        if not silences and (quiet_ns := now_ns - to_ns(signal.last_sample)) > patience_ns:
            silences = [f"Nothing has been counted for {duration(quiet_ns)}."]
        state = "silent" if silences else "fault" if faults else "working"
    return GaugeRow(
        **dict(signal),
        bridge=bridge.id,
        state=state,
        state_label=GAUGE_LABELS[state],
        reasons=silences + faults,
    )
