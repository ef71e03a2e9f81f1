"""`shm status` and `shm check`: what a site holds, and whether its settings are sound."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime
from math import isnan

import numpy as np

from connectors.results import Result, WarnedResult
from connectors.store import Store, open_store
from connectors.store.baseline import BaselineLevel
from connectors.store.browse import DetailBrowser
from connectors.store.gauges import KINDS
from connectors.times import to_datetime
from pipelines.assess.passages.gauge_names import gauge_names
from pipelines.assess.passages.history import read_history
from pipelines.assess.passages.selection import PassageSelection
from pipelines.assess.results.data import DataSummary
from pipelines.ingest.weighing.calibration import calibration_warnings
from pipelines.site import Bridge, Site
from shm.arrays import LATEST_NS
from shm.errors import InputError
from shm.notices import Notice


class GaugeStatus(Result):
    gauge: str
    time: datetime | None  # when the zero and the noise were last read
    zero_mpa: float | None
    noise_mpa: float | None
    faults: dict[str, int]


class DetailStatus(DataSummary, WarnedResult):
    bridge: str
    detail: str
    simulated: bool
    passages: int
    last_passage: datetime | None
    max_range_mpa: float
    damage_measured: float
    gauges: list[GaugeStatus]


class SiteStatus(WarnedResult):
    details: list[DetailStatus]
    errors: list[str]


class SiteCheck(WarnedResult):
    ok: bool
    bridges: list[str]  # those that passed
    errors: list[str]


def site_status(site: Site, bridge_id: str | None = None) -> SiteStatus:
    """Return what has been measured at each detail, of one bridge or of all."""
    details: list[DetailStatus] = []
    warnings: list[Notice] = []

    def read(bridge: Bridge) -> None:
        with open_store(bridge.store_path) as store, store.transaction(write=False):
            own = [_detail_status(bridge, store, name) for name in bridge.detail_names()]
            warnings.extend(list(_store_warnings(bridge, store)))
        details.extend(own)

    errors = site.for_each_bridge(bridge_id, read)
    return SiteStatus(details=details, warnings=warnings, errors=errors)


def check_site(site: Site, bridge_id: str | None = None) -> tuple[SiteCheck, list[Bridge]]:
    """Check the settings, stores and secrets, without connecting. Also return the sound bridges."""
    bridges: list[Bridge] = []
    warnings: list[Notice] = []

    def check(bridge: Bridge) -> None:
        with open_store(bridge.store_path) as store:
            own = (warning.about(bridge.file) for warning in _settings_warnings(bridge))
            warnings.extend([*own, *_store_warnings(bridge, store)])
        bridges.append(bridge)

    errors = site.for_each_bridge(bridge_id, check)
    try:
        warnings += list(_service_warnings(site, bridges))
    except InputError as error:
        errors.append(str(error))
    ids = [bridge.id for bridge in bridges]
    return SiteCheck(ok=not errors, bridges=ids, warnings=warnings, errors=errors), bridges


def _detail_status(bridge: Bridge, store: Store, detail: str) -> DetailStatus:
    history = read_history(bridge, store, detail)
    passages = history.selection.passages
    return DetailStatus(
        **dict(history.summary()),
        bridge=bridge.id,
        detail=detail,
        simulated=bridge.settings.simulated,
        passages=len(passages),
        last_passage=to_datetime(passages.start_ns[-1]) if len(passages) else None,
        max_range_mpa=history.max_range_mpa,
        damage_measured=history.damage,
        gauges=list(_gauge_statuses(bridge, store, detail, history.selection)),
        warnings=history.warnings,
    )


def _gauge_statuses(
    bridge: Bridge, store: Store, detail: str, selection: PassageSelection
) -> Iterator[GaugeStatus]:
    gauges = bridge.settings.details[detail].gauges
    latest = dict(sorted(_last_levels(bridge, store, detail), key=lambda level: level[1][0]))
    # An older store has only the detail's level, which is that of a sole gauge.
    of_detail = DetailBrowser(store.connection, detail).last_level(LATEST_NS)
    if not latest and len(gauges) == 1 and of_detail:
        latest[gauges[0]] = of_detail
    for gauge in gauges:
        time_ns, zero_mpa, noise_mpa = latest.get(gauge, (None, None, None))
        yield GaugeStatus(
            gauge=gauge,
            time=None if time_ns is None else to_datetime(time_ns),
            zero_mpa=zero_mpa,
            noise_mpa=noise_mpa,
            faults=Counter(fault.kind for fault in selection.faults if fault.gauge == gauge),
        )


def _last_levels(bridge: Bridge, store: Store, detail: str) -> Iterator[tuple[str, BaselineLevel]]:
    """Yield each gauge's last level between trains, and its last beside a train."""
    names = gauge_names(bridge, store, detail)
    for kind in KINDS:
        for setup, readings in store.gauge_readings(detail, kind).last_day().items():
            for last in readings[np.isfinite(readings["zero_mpa"][:, 0])][-1:]:
                zeros, noises = last["zero_mpa"].tolist(), last["noise_mpa"].tolist()
                for gauge, zero, noise in zip(names[setup], zeros, noises, strict=True):
                    yield gauge, (int(last["time_ns"]), zero, None if isnan(noise) else noise)


def _store_warnings(bridge: Bridge, store: Store) -> Iterator[Notice]:
    yield from calibration_warnings(bridge, store)
    for detail in store.details():
        if detail not in bridge.settings.details:
            text = (
                f'{bridge.file}: the store holds data for "{detail}", which is not a detail here '
                "and is not assessed; if it was renamed, give it its name back"
            )
            yield Notice("data_of_unknown_detail", "unsafe", text)


def _settings_warnings(bridge: Bridge) -> Iterator[Notice]:
    """Yield what is allowed in a bridge's settings but deserves a second look."""
    settings = bridge.settings
    if settings.opened is None:
        text = "opened: missing, so the years before monitoring count for nothing"
        yield Notice("opened_missing", "unsafe", text)
    used = [*settings.gauges_in_use(), *(gauge.dummy for gauge in settings.gauges.values())]
    for name in settings.gauges:
        if name not in used:
            yield Notice("gauge_unused", "caution", f"gauges.{name}: no detail uses it")
    for name, detail in settings.details.items():
        if "curve" not in detail.model_fields_set:
            text = f'details.{name}.curve: missing, so "{detail.curve}" is assumed'
            yield Notice("curve_missing", "unsafe", text)
        yield from (warning.about(f"details.{name}", ".") for warning in detail.warnings())
        for warning in detail.crack.warnings() if detail.crack else ():
            yield warning.about(f"details.{name}.crack")
    has_line = {name: bool(detail.influence) for name, detail in settings.details.items()}
    yield from settings.traffic.warnings(has_line)


def _service_warnings(site: Site, bridges: Sequence[Bridge]) -> Iterator[Notice]:
    connections = site.connections()
    connections.recipients()
    connections.report_recipients()
    if broker := connections.broker():
        broker.client()
    if influx := connections.influx():
        influx.close()
    owners: dict[str, str] = {}
    for bridge in bridges:
        for topic in bridge.settings.mqtt.campbell_topics if bridge.settings.mqtt else ():
            if (owner := owners.setdefault(topic, bridge.file)) != bridge.file:
                raise InputError(
                    f"{bridge.file}: mqtt.campbell_topics: {owner} names {topic} too; "
                    "a topic can feed only one bridge"
                )
            if not broker:
                text = f"{bridge.file}: mqtt: site.toml has no [mqtt] table to receive it"
                yield Notice("broker_missing", "caution", text)
