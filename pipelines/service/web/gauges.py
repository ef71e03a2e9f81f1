"""How each gauge is doing, from what the monitor has noted."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from connectors.store.browse import Browser
from connectors.times import duration, iso
from pipelines.alerts.lifecycle import SILENT_BRIDGE, STRESS_RATIO
from pipelines.alerts.silence import TRAIN_RECORDS, silence_levels
from pipelines.assess.passages.faults import MEANINGS
from pipelines.service.web.responses import Document, moment
from pipelines.site import Bridge
from shm.arrays import DAY_NS, HOUR_NS

# The worst first.
GAUGE_LABELS = {
    "silent": "Silent",
    "fault": "Fault",
    "no_data": "No data",
    "working": "Working",
}


@dataclass(frozen=True)
class _Sender:
    """A gauge, or the system that sends the bridge's train records."""

    name: str
    details: Sequence[str]
    last_ns: int | None
    zero_mpa: float | None = None
    noise_mpa: float | None = None
    levels_of: Sequence[str] = ()  # the gauges whose combined signal has that zero and noise
    faults: Sequence[Document] = ()


def gauge_documents(
    bridge: Bridge, store: Browser, alerts: Sequence[Document], now_ns: int
) -> list[Document]:
    # A logger's clock may run ahead, but one stray date must not hide a silence for years.
    until_ns = now_ns + DAY_NS
    return [
        {
            "bridge": bridge.id,
            "gauge": sender.name,
            "details": sender.details,
            **_state(bridge, sender, alerts, now_ns),
            "last_sample": moment(sender.last_ns),
            "zero_mpa": sender.zero_mpa,
            "noise_mpa": sender.noise_mpa,
            "levels_of": sender.levels_of,
            "faults": sender.faults,
        }
        for sender in (*_gauges(bridge, store, until_ns), *_train_records(bridge, store, until_ns))
    ]


def _gauges(bridge: Bridge, store: Browser, until_ns: int) -> Iterator[_Sender]:
    """Samples, faults and noise are kept by detail, so a gauge has those of its details."""
    gauges = {name: one.gauges for name, one in bridge.settings.details.items() if one.gauges}
    sampled_ns = {name: store.coverage(name).newest_ns(until_ns) for name in gauges}
    levels = {name: store.history(name).last_level(until_ns) for name in gauges}
    noted = store.state.under("fault:")
    for gauge in bridge.settings.gauges_in_use():
        own = [name for name in gauges if gauge in gauges[name]]
        last_ns = max((ns for name in own if (ns := sampled_ns[name]) is not None), default=None)
        # A detail of this gauge alone tells most about it.
        telling = min(own, key=lambda name: len(gauges[name]))
        _, zero_mpa, noise_mpa = levels[telling] or (None, None, None)
        faults = _faults(noted, own)
        yield _Sender(gauge, own, last_ns, zero_mpa, noise_mpa, gauges[telling], faults)


def _train_records(bridge: Bridge, store: Browser, until_ns: int) -> Iterator[_Sender]:
    """They are watched where a detail has nothing else, or once they have come live."""
    details = bridge.settings.details
    has_only_them = not all(one.gauges for one in details.values())
    if has_only_them or store.state.get(f"heard:{TRAIN_RECORDS}"):
        loaded = [name for name, one in details.items() if one.influence]
        yield _Sender(TRAIN_RECORDS, loaded, store.trains.newest_ns(until_ns))


def _state(bridge: Bridge, sender: _Sender, alerts: Sequence[Document], now_ns: int) -> Document:
    silences = [
        alert["message"]
        for alert in alerts
        if alert["gauge"] == sender.name or alert["kind"] == SILENT_BRIDGE.name
    ]
    faults = [
        alert["message"]
        for alert in alerts
        if sender.levels_of and alert["detail"] in sender.details
        if alert["kind"].startswith(("fault_", STRESS_RATIO))
    ]
    levels = silence_levels(bridge)
    patience_ns = HOUR_NS * (levels.warning or levels.critical or math.inf)
    if sender.last_ns is None:
        state, silences = "no_data", ["Nothing has been counted yet."]
    else:
        if not silences and (quiet_ns := now_ns - sender.last_ns) > patience_ns:
            silences = [f"Nothing has been counted for {duration(quiet_ns)}."]
        state = "silent" if silences else "fault" if faults else "working"
    return {"state": state, "state_label": GAUGE_LABELS[state], "reasons": silences + faults}


def _faults(noted: Mapping[str, Document], details: Sequence[str]) -> list[Document]:
    return [
        {
            "detail": detail,
            "kind": kind,
            "meaning": meaning,
            "count": seen["count"],
            "last": iso(seen["end_ns"]),
        }
        for detail in details
        for kind, meaning in MEANINGS.items()
        if (seen := noted.get(f"{kind}:{detail}"))
    ]
