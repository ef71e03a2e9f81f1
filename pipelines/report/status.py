"""`shm status` and `shm check`: what a site holds, and whether its settings are sound."""

from collections.abc import Iterator, Sequence
from typing import Any

from connectors.store import Store, open_store
from connectors.times import iso
from pipelines.assess.passages.history import read_history
from pipelines.ingest.weighing.calibration import calibration_warnings
from pipelines.site import Bridge, Site
from shm.errors import InputError


def bridge_status(bridge: Bridge) -> tuple[list[dict[str, Any]], list[str]]:
    """Return a summary of each detail's measurements, and warnings about the bridge."""
    with open_store(bridge.store_path) as store, store.transaction(write=False):
        details = [_detail_status(bridge, store, detail) for detail in bridge.detail_names()]
        return details, list(_store_warnings(bridge, store))


def _detail_status(bridge: Bridge, store: Store, detail: str) -> dict[str, Any]:
    record = read_history(bridge, store, detail)
    passages = record.selection.passages
    return {
        "bridge": bridge.id,
        "detail": detail,
        "simulated": bridge.settings.simulated,
        "passages": len(passages),
        "last_passage": iso(passages.start_ns[-1]) if len(passages) else None,
        "max_range_mpa": record.max_range_mpa,
        "damage_measured": record.damage,
        **record.summary().to_json(),
        "warnings": record.warnings,
    }


def _store_warnings(bridge: Bridge, store: Store) -> Iterator[str]:
    yield from calibration_warnings(bridge, store)
    for detail in store.details():
        if detail not in bridge.settings.details:
            yield (
                f'{bridge.file}: the store holds data for "{detail}", which is not a detail here '
                "and is not assessed; if it was renamed, give it its name back"
            )


def check_bridge(bridge: Bridge) -> list[str]:
    """Return what is allowed in a bridge's settings but deserves a second look."""
    settings = bridge.settings
    warnings = []
    if settings.opened is None:
        warnings.append("opened: missing, so the years before monitoring count for nothing")
    used = [*settings.gauges_in_use(), *(gauge.dummy for gauge in settings.gauges.values())]
    warnings += [
        f"gauges.{name}: no detail uses it" for name in settings.gauges if name not in used
    ]
    for name, detail in settings.details.items():
        if "curve" not in detail.model_fields_set:
            warnings.append(f'details.{name}.curve: missing, so "{detail.curve}" is assumed')
        warnings += [f"details.{name}.{doubt}" for doubt in detail.warnings()]
        if detail.crack:
            warnings += [f"details.{name}.crack: {doubt}" for doubt in detail.crack.warnings()]
    has_line = {name: bool(detail.influence) for name, detail in settings.details.items()}
    warnings += settings.traffic.warnings(has_line)
    with open_store(bridge.store_path) as store:
        return [
            *(f"{bridge.file}: {warning}" for warning in warnings),
            *_store_warnings(bridge, store),
        ]


def check_site(site: Site, bridges: Sequence[Bridge]) -> list[str]:
    """Check site.toml and the secrets, without connecting to anything."""
    connections, warnings = site.connections(), []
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
                warnings.append(f"{bridge.file}: mqtt: site.toml has no [mqtt] table to receive it")
    return warnings
