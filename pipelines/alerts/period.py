"""A bridge's alerts as they stood at the end of a period. This raises and clears none."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from connectors.results import Result
from connectors.store import Store
from connectors.store.alerts import Alert
from connectors.times import to_datetime
from pipelines.alerts.lifecycle import (
    BETA,
    DAMAGE,
    INSPECTION,
    OVERLOAD,
    REMAINING_LIFE,
    AlertKind,
    alert_summary,
    level_of,
)
from pipelines.alerts.silence import TRAIN_RECORDS
from pipelines.assess.outcome import DetailOutcome
from pipelines.assess.results.alert import AlertSummary
from pipelines.assess.results.assessment import Assessment, ForecastAssessment
from pipelines.assess.results.data import InspectionSummary
from pipelines.assess.state import Verdict, alerts_on, judge
from pipelines.site import Bridge
from pipelines.site.settings.alerts import AlertsTable, Levels
from shm.arrays import EARLIEST_NS, LATEST_NS
from shm.intervals import touching

_Groups = dict[str, list[Alert]]
_SAME_RANGE_MPA = 0.05


class PeriodAlert(AlertSummary):
    text: str  # the message without the names that start it, and the time that ends it


class PeriodAlerts(Result):
    open: Sequence[PeriodAlert] = ()  # at the period's end
    cleared: Sequence[PeriodAlert] = ()  # in the period
    later: Sequence[PeriodAlert] = ()  # raised after it, and still open
    outdated: Sequence[PeriodAlert] = ()  # open, but the figures do not reach their level


def period_alerts(
    bridge: Bridge, store: Store, start_ns: int, end_ns: int, assessed: Mapping[str, DetailOutcome]
) -> PeriodAlerts:
    """Return the alerts of a period, at whose end these details were assessed.

    A level that their figures reach is open, whether or not anything has raised it.
    """
    found: _Groups = {group: [] for group in PeriodAlerts.model_fields}
    for alert in store.alerts.since(EARLIEST_NS, LATEST_NS):
        if group := _group(alert, start_ns, end_ns):
            found[group].append(alert)
    last_day = to_datetime(end_ns, bridge.settings.timezone).date()
    for name, outcome in assessed.items():
        assessment, due = outcome.assessment, outcome.assessment.next_inspection
        settings = bridge.settings.details[name].alert_levels
        for kind, levels, value in _figures(assessment, settings):
            _apply_figure(found, name, kind, levels, value, end_ns)
        if not assessment.no_forecast and (due is None or due > last_day):
            _outdate(found, _stored(found["open"], INSPECTION, name))
        _apply_overloads(found, name, settings.overload_mpa, outcome, start_ns)
    for alerts in found.values():
        alerts.sort(key=lambda alert: alert.level != "critical")
    return PeriodAlerts(
        **{
            group: [_period_alert(bridge, alert) for alert in alerts]
            for group, alerts in found.items()
        }
    )


def judge_at_end(
    bridge: Bridge,
    detail: str,
    assessment: Assessment | None,
    alerts: PeriodAlerts,
    last_day: date,
    error: str | None = None,
    inspections: Sequence[InspectionSummary] = (),
) -> Verdict:
    """Return the state of a detail that was assessed, or could not be, at the period's end."""
    own = alerts_on(detail, bridge.settings.details[detail].gauges or [TRAIN_RECORDS], alerts.open)
    if assessment:
        # It has just been assessed, whatever kept it from that at other times.
        own = [alert for alert in own if alert.kind != "not_assessed"]
    return judge(assessment, own, last_day, error, inspections)


def _group(alert: Alert, start_ns: int, end_ns: int) -> str | None:
    if alert.since_ns > end_ns:
        return "later" if alert.cleared_ns is None else None
    if alert.cleared_ns is None or alert.cleared_ns > end_ns:
        return "open"
    return "cleared" if alert.cleared_ns >= start_ns else None


def _figures(
    assessment: Assessment, levels: AlertsTable
) -> Iterator[tuple[AlertKind, Levels | None, float]]:
    if isinstance(assessment, ForecastAssessment):
        yield DAMAGE, levels.damage, assessment.damage
        yield BETA, levels.beta, assessment.beta
        yield REMAINING_LIFE, levels.remaining_life_years, assessment.remaining_life_years
    # With no forecast the past is missing from the sum, so a low sum does not disprove an alert.
    elif level_of(DAMAGE, levels.damage, assessment.damage, None):
        yield DAMAGE, levels.damage, assessment.damage


def _stored(alerts: list[Alert], kind: AlertKind, detail: str) -> Alert | None:
    return next(
        (alert for alert in alerts if (alert.kind, alert.subject) == (kind.name, detail)), None
    )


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
    message = f"{kind.says(value)}; {kind.level_words(level, threshold)}"
    if held:
        return replace(held, level=level, value=value, threshold=threshold, message=message)
    return Alert(None, kind.name, detail, level, value, threshold, message, time_ns, time_ns)


def _outdate(found: _Groups, alert: Alert | None) -> None:
    if alert:
        found["open"].remove(alert)
        found["outdated"].append(alert)


def _apply_figure(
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


def _apply_overloads(
    found: _Groups, name: str, levels: Levels | None, detail: DetailOutcome, start_ns: int
) -> None:
    """List the period's own overloads. An alert keeps only its worst train, of any period."""
    held = _stored(found["open"], OVERLOAD, name)
    if held:
        since_ns, value = detail.heaviest_since(held.since_ns) or (held.since_ns, 0.0)
        then = _reached(OVERLOAD, name, levels, value, held, since_ns)
        is_doubtful = touching(detail.totals.doubtful_ns, *np.full((2, 1), held.since_ns))
        if then and value < (held.value or 0) - _SAME_RANGE_MPA:
            found["open"][found["open"].index(held)] = then
            if held.cleared_ns is None and held.changed_ns > detail.as_of_ns:
                found["later"].append(held)
        elif not then and is_doubtful:
            _outdate(found, held)
    if heaviest := detail.heaviest_since(start_ns):
        told = (_stored([alert], OVERLOAD, name) for alert in (*found["open"], *found["cleared"]))
        most_mpa = max((alert.value or 0 for alert in told if alert), default=0)
        untold = _reached(OVERLOAD, name, levels, heaviest[1], None, heaviest[0])
        if untold and heaviest[1] > most_mpa + _SAME_RANGE_MPA:
            found["cleared"].append(untold)


def _period_alert(bridge: Bridge, alert: Alert) -> PeriodAlert:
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
    values = dict(alert_summary(bridge.id, alert))
    if alert.id is None and alert.kind != OVERLOAD.name:
        values |= {"since": None, "changed": None}
    return PeriodAlert(**values, text=text.rpartition(". Since ")[0] or text)
