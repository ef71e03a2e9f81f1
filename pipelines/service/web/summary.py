"""A bridge's state, from its stored assessments and its open alerts."""

import time
from collections.abc import Iterable, Mapping, Sequence
from datetime import date

from connectors.store import StoreError
from connectors.store.browse import Browser, PassageKey, browsing
from connectors.times import to_datetime
from pipelines.alerts.lifecycle import alert_summary
from pipelines.alerts.passages import watched_damage
from pipelines.alerts.silence import TRAIN_RECORDS
from pipelines.assess.current import CurrentAssessment, current_assessment
from pipelines.assess.inspections import read_inspections
from pipelines.assess.reasons import Reason
from pipelines.assess.results.alert import AlertSummary
from pipelines.assess.results.assessment import Assessment
from pipelines.assess.results.due_dates import due_text
from pipelines.assess.staleness import staleness_of, with_staleness
from pipelines.assess.state import alerts_on, judge
from pipelines.service.web.gauges import gauge_rows
from pipelines.service.web.models import (
    BridgeIdentity,
    BridgeView,
    DetailWithAlertIds,
    Figures,
    FigureTexts,
)
from pipelines.site import Bridge
from shm.arrays import DAY_NS
from shm.formatting import damage_text, remaining_text


def bridge_view(bridge_id: str, bridge: Bridge | None, problems: Mapping[str, str]) -> BridgeView:
    """Read a bridge. `problems` are the service's with it, by part; a broken file gives None."""
    if bridge is None:
        return unreadable(bridge_id, None, problems)
    now_ns = time.time_ns()
    try:
        with browsing(bridge.store_path) as store:
            alerts = [alert_summary(bridge.id, alert) for alert in store.alerts.open()]
            details = [
                _detail(bridge, store, name, alerts, problems, now_ns)
                for name in bridge.settings.details
            ]
            gauges = gauge_rows(bridge, store, alerts, now_ns)
    except StoreError as error:
        return unreadable(bridge_id, bridge, {**problems, "store": str(error)})
    details.sort(key=lambda detail: detail.rank)
    worst, levels = details[0], [alert.level for alert in alerts]
    return BridgeView(
        **dict(identity(bridge)),
        state=worst.state,
        reasons=worst.reasons,
        actions=worst.actions,
        rank=worst.rank,
        problems=list(dict.fromkeys(problems.values())),
        detail=worst.detail,
        figures=worst.figures,
        last_passage=max(filter(None, (row.last_passage for row in details)), default=None),
        open_alerts={"critical": levels.count("critical"), "warning": levels.count("warning")},
        details=details,
        gauges=gauges,
        alerts=by_urgency(alerts),
    )


def unreadable(bridge_id: str, bridge: Bridge | None, problems: Mapping[str, str]) -> BridgeView:
    return BridgeView(
        **dict(identity(bridge) if bridge else BridgeIdentity(bridge=bridge_id, name=bridge_id)),
        **dict(judge(None, [], date.today(), error="it cannot be read")),
        problems=list(dict.fromkeys(problems.values())),
    )


def by_urgency(alerts: Iterable[AlertSummary]) -> list[AlertSummary]:
    """Sort critical ones first, then those that nobody has acknowledged, then the newest."""
    return sorted(
        alerts,
        key=lambda alert: (
            alert.level != "critical",
            bool(alert.acknowledged),
            -alert.changed.timestamp() if alert.changed else 0,
        ),
    )


def identity(bridge: Bridge) -> BridgeIdentity:
    settings = bridge.settings
    return BridgeIdentity(
        bridge=bridge.id,
        name=settings.name or bridge.id,
        simulated=settings.simulated,
        timezone=settings.timezone,
    )


def _detail(
    bridge: Bridge,
    store: Browser,
    name: str,
    alerts: Sequence[AlertSummary],
    problems: Mapping[str, str],
    now_ns: int,
) -> DetailWithAlertIds:
    history, gauges = store.history(name), bridge.settings.details[name].gauges
    own = alerts_on(name, gauges or [TRAIN_RECORDS], alerts)
    today, error = to_datetime(now_ns, bridge.settings.timezone).date(), problems.get("settings")
    current = current_assessment(store, name)
    if isinstance(current, CurrentAssessment):
        made_ns, assessment = current.made_ns, current.assessment
        damage_now = watched_damage(store, name)
        staleness = list(staleness_of(bridge, store, assessment, made_ns, now_ns, damage_now))
        if "assessment" in problems:
            staleness.append(Reason("unknown", "Its last scheduled assessment failed."))
        verdict = with_staleness(judge(assessment, own, today, error), staleness, bridge.id)
        is_void = "settings" in problems or any(alert.kind == "not_assessed" for alert in own)
        figures = _figures(assessment, made_ns, today, is_stale=is_void or bool(staleness))
    else:
        inspections = read_inspections(bridge, store, name)
        in_force = [entry.summary() for entry in inspections if entry.withdrawn_ns is None]
        verdict = judge(None, own, today, current.error if current else error, in_force)
        figures = None
    newest = history.keys(PassageKey(now_ns + DAY_NS, ""), 1)
    return DetailWithAlertIds(
        **dict(verdict),
        detail=name,
        gauges=gauges,
        figures=figures,
        last_passage=to_datetime(newest[0].start_ns) if newest else None,
        alerts=[alert.id for alert in own],
    )


def _figures(assessment: Assessment, made_ns: int, today: date, *, is_stale: bool) -> Figures:
    due = assessment.known_inspection
    return Figures(
        **{name: value for name, value in assessment if name in Figures.model_fields},
        assessed=to_datetime(made_ns),
        stale=is_stale,
        inspection_is_due=bool(due and due <= today),
        text=FigureTexts(
            damage=damage_text(assessment.damage),
            beta=assessment.beta_text,
            remaining_life_years=remaining_text(assessment.known_life_years),
            next_inspection=due_text(due, today),
        ),
    )
