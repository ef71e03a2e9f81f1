"""A bridge's alerts as they stood at the end of a period. A report raises and clears none."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from connectors.store import Store
from connectors.store.alerts import Alert
from pipelines.alerts.lifecycle import (
    BETA,
    DAMAGE,
    INSPECTION,
    OVERLOAD,
    REMAINING_LIFE,
    AlertKind,
    alert_document,
    level_of,
)
from pipelines.report.contents.assessed import Digest
from pipelines.report.contents.period import ReportPeriod
from pipelines.site import Bridge
from pipelines.site.settings.alerts import AlertsTable, Levels
from shm.arrays import EARLIEST_NS, LATEST_NS

_Groups = dict[str, list[Alert]]
_SAME_RANGE_MPA = 0.05


def period_alerts(
    bridge: Bridge, store: Store, period: ReportPeriod, assessed: Mapping[str, Digest]
) -> dict[str, list[dict[str, Any]]]:
    """Return those `open` at its end, `cleared` in it, and raised `later` and still open.

    A level that the report's own figures reach is open, whether or not anything has raised it. An
    open one that they do not reach, as after a change of settings, is `outdated`.
    """
    found: _Groups = {"open": [], "cleared": [], "later": [], "outdated": []}
    for alert in store.alerts.since(EARLIEST_NS, LATEST_NS):
        if group := _group(alert, period):
            found[group].append(alert)
    for name, detail in assessed.items():
        document = detail.document["assessment"]
        settings = bridge.settings.details[name].alerts or AlertsTable()
        for kind, levels, value in _figures(document, settings):
            _put_in(found, name, kind, levels, value, period.end_ns)
        due = document["next_inspection"]
        if not document["no_forecast"] and (due is None or due > period.last_day.isoformat()):
            _outdate(found, _stored(found["open"], INSPECTION, name))
        _overloads(found, name, settings.overload_mpa, detail, period)
    return {
        group: [
            _document(bridge, alert)
            for alert in sorted(alerts, key=lambda alert: alert.level != "critical")
        ]
        for group, alerts in found.items()
    }


def _group(alert: Alert, period: ReportPeriod) -> str | None:
    if alert.since_ns > period.end_ns:
        return "later" if alert.cleared_ns is None else None
    if alert.cleared_ns is None or alert.cleared_ns > period.end_ns:
        return "open"
    return "cleared" if alert.cleared_ns >= period.start_ns else None


def _figures(
    document: Mapping[str, Any], levels: AlertsTable
) -> Iterator[tuple[AlertKind, Levels | None, float]]:
    if not document["no_forecast"]:
        years = document["remaining_life_years"]
        yield DAMAGE, levels.damage, document["damage"]
        yield BETA, levels.beta, document["beta"]
        yield REMAINING_LIFE, levels.remaining_life_years, math.inf if years is None else years
    # With no forecast the past is missing from the sum, which so cannot tell against an alert.
    elif level_of(DAMAGE, levels.damage, document["damage"], None):
        yield DAMAGE, levels.damage, document["damage"]


def _stored(alerts: list[Alert], kind: AlertKind, detail: str) -> Alert | None:
    return next((one for one in alerts if (one.kind, one.subject) == (kind.name, detail)), None)


def _reached(
    kind: AlertKind,
    detail: str,
    levels: Levels | None,
    value: float,
    held: Alert | None,
    time_ns: int,
) -> Alert | None:
    """Return the alert that this value calls for: the one that is held, or a new one."""
    if (level := level_of(kind, levels, value, held.level if held else None)) is None:
        return None
    threshold = getattr(levels, level)
    message = f"{kind.says(value)}; the {level} level is {threshold:g}{kind.unit}"
    if held:
        return replace(held, level=level, value=value, threshold=threshold, message=message)
    return Alert(None, kind.name, detail, level, value, threshold, message, time_ns, time_ns)


def _outdate(found: _Groups, alert: Alert | None) -> None:
    if alert:
        found["open"].remove(alert)
        found["outdated"].append(alert)


def _put_in(
    found: _Groups, detail: str, kind: AlertKind, levels: Levels | None, value: float, end_ns: int
) -> None:
    held, later = (_stored(found[group], kind, detail) for group in ("open", "later"))
    if (fresh := _reached(kind, detail, levels, value, held, end_ns)) is None:
        _outdate(found, held)
        return
    if held:
        found["open"].remove(held)
    elif later and later.level == fresh.level:
        found["later"].remove(later)
    found["open"].append(fresh)


def _overloads(
    found: _Groups, name: str, levels: Levels | None, detail: Digest, period: ReportPeriod
) -> None:
    """An alert keeps only its worst train, which may have come in another period."""
    held = _stored(found["open"], OVERLOAD, name)
    if held and (heaviest := detail.heaviest_since(held.since_ns)):
        then = _reached(OVERLOAD, name, levels, heaviest[1], held, heaviest[0])
        if then and heaviest[1] < (held.value or 0) - _SAME_RANGE_MPA:
            found["open"][found["open"].index(held)] = then
            if held.cleared_ns is None and held.changed_ns > period.end_ns:
                found["later"].append(held)
    if heaviest := detail.heaviest_since(period.start_ns):
        told = (_stored([one], OVERLOAD, name) for one in (*found["open"], *found["cleared"]))
        most_mpa = max((one.value or 0 for one in told if one), default=0)
        untold = _reached(OVERLOAD, name, levels, heaviest[1], None, heaviest[0])
        if untold and heaviest[1] > most_mpa + _SAME_RANGE_MPA:
            found["cleared"].append(untold)


def _document(bridge: Bridge, alert: Alert) -> dict[str, Any]:
    """Its `text` is the message without the names that start it, and the time that ends it."""
    about = f", {alert.subject}: " if alert.subject else f"{bridge.title}: "
    text = alert.message.partition(about)[2] or alert.message
    if " That ends the " in text:
        what = alert.kind.replace("_", " ")
        if alert.kind == OVERLOAD.name:
            what = OVERLOAD.says(alert.value or 0)
        text = f"{what}; it ended when {text.partition('. That ends')[0]}"
    elif alert.kind == INSPECTION.name:
        # Its message counts the days up to today, which may lie after the period.
        text = "the inspection is overdue"
    is_undated = alert.id is None and alert.kind != OVERLOAD.name
    return alert_document(bridge.id, alert) | {
        "text": text.rpartition(". Since ")[0] or text,
        **({"since": None, "changed": None} if is_undated else {}),
    }
