"""Where a bridge stands, from its stored assessments and its open alerts."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from connectors.store import StoreError
from connectors.store.browse import Browser, PassageKey, browsing
from connectors.times import iso, to_datetime
from pipelines.alerts.lifecycle import alert_summary
from pipelines.alerts.passages import watched_damage
from pipelines.alerts.silence import TRAIN_RECORDS
from pipelines.assess.inspections import read_inspections
from pipelines.assess.results.alert import AlertSummary
from pipelines.assess.results.assessment import load_assessment
from pipelines.assess.staleness import staleness_of, with_staleness
from pipelines.assess.state import Reason, Verdict, alerts_on, judge
from pipelines.service.web.gauges import gauge_documents
from pipelines.service.web.responses import Document
from pipelines.site import Bridge
from shm.arrays import DAY_NS
from shm.formatting import beta_of, damage_text, remaining_text

_FIGURES = (
    *("as_of", "passages", "damage", "beta", "beta_bound", "target_beta"),
    *("remaining_life_years", "remaining_life_basis", "next_inspection", "no_forecast"),
    "reliability_basis",
)


@dataclass(frozen=True)
class BridgeSummary:
    rank: tuple[float, ...]
    head: Document  # the bridge's row in the network
    details: Sequence[Document] = ()  # the most urgent first
    gauges: Sequence[Document] = ()
    alerts: Sequence[Document] = ()


def summarise(bridge_id: str, bridge: Bridge | None, problems: Mapping[str, str]) -> BridgeSummary:
    """`problems` are the service's with this bridge, by part. A broken file leaves no `bridge`."""
    if bridge is None:
        return unreadable(bridge_id, None, problems)
    now_ns = time.time_ns()
    try:
        with browsing(bridge.store_path) as store:
            alerts = [alert_summary(bridge.id, alert).to_json() for alert in store.alerts.open()]
            judged = [
                _detail(bridge, store, name, alerts, problems, now_ns)
                for name in bridge.settings.details
            ]
            gauges = gauge_documents(bridge, store, alerts, now_ns)
    except StoreError as error:
        return unreadable(bridge_id, bridge, {**problems, "store": str(error)})
    judged.sort(key=lambda pair: pair[0].rank)
    verdict, details = judged[0][0], [document for _, document in judged]
    newest = (detail["last_passage"] for detail in details if detail["last_passage"])
    head = _head(bridge_id, bridge, verdict, problems) | {
        "detail": details[0]["detail"],
        "figures": details[0]["figures"],
        "last_passage": max(newest, key=lambda text: text.removesuffix("Z"), default=None),
        "open_alerts": {
            level: sum(alert["level"] == level for alert in alerts)
            for level in ("critical", "warning")
        },
    }
    return BridgeSummary(verdict.rank, head, details, gauges, alerts)


def unreadable(bridge_id: str, bridge: Bridge | None, problems: Mapping[str, str]) -> BridgeSummary:
    verdict = judge(None, [], date.today(), error="it cannot be read")
    return BridgeSummary(verdict.rank, _head(bridge_id, bridge, verdict, problems))


def identity(bridge: Bridge) -> Document:
    settings = bridge.settings
    return {
        "bridge": bridge.id,
        "name": settings.name or bridge.id,
        "simulated": settings.simulated,
        "timezone": settings.timezone,
    }


def _head(
    bridge_id: str, bridge: Bridge | None, verdict: Verdict, problems: Mapping[str, str]
) -> Document:
    nameless = {"bridge": bridge_id, "name": bridge_id, "simulated": None, "timezone": "UTC"}
    return {
        **(identity(bridge) if bridge else nameless),
        **verdict.to_json(),
        "problems": list(dict.fromkeys(problems.values())),
        **dict.fromkeys(("detail", "figures", "last_passage", "open_alerts")),
    }


def _detail(
    bridge: Bridge,
    store: Browser,
    name: str,
    alerts: Sequence[Document],
    problems: Mapping[str, str],
    now_ns: int,
) -> tuple[Verdict, Document]:
    history, gauges = store.history(name), bridge.settings.details[name].gauges
    made_ns, assessment = history.latest_assessment() or (0, None)
    own = alerts_on(name, gauges or [TRAIN_RECORDS], map(AlertSummary.model_validate, alerts))
    typed = load_assessment(assessment) if assessment else None
    today = to_datetime(now_ns, bridge.settings.timezone).date()
    inspections = [] if assessment else read_inspections(bridge, store, name)
    found = [one.summary() for one in inspections if one.withdrawn_ns is None]
    verdict = judge(typed, own, today, problems.get("settings"), found)
    staleness: list[Reason] = []
    if typed:
        staleness += staleness_of(
            bridge, store, typed, made_ns, now_ns, watched_damage(store, name)
        )
        if "assessment" in problems:
            staleness.append(Reason("unknown", "Its last scheduled assessment failed."))
    verdict = with_staleness(verdict, staleness, bridge.id)
    is_void = "settings" in problems or any(alert.kind == "not_assessed" for alert in own)
    newest = history.keys(PassageKey(now_ns + DAY_NS, ""), 1)
    return verdict, {
        "detail": name,
        "gauges": list(gauges),
        **verdict.to_json(),
        "figures": assessment
        and _figures(assessment, made_ns, today, is_stale=is_void or bool(staleness)),
        "last_passage": iso(newest[0].start_ns) if newest else None,
        "alerts": [alert.id for alert in own],
    }


def life_text(assessment: Mapping[str, Any], key: str) -> str:
    """A stored life that never ends is null, as is one that has no forecast."""
    is_endless = assessment[key] is None and not assessment["no_forecast"]
    return remaining_text(math.inf if is_endless else assessment[key])


def _figures(
    assessment: Mapping[str, Any], made_ns: int, today: date, *, is_stale: bool
) -> Document:
    due = assessment["next_inspection"]
    is_due = bool(due and date.fromisoformat(due) <= today)
    return {
        **{key: assessment[key] for key in _FIGURES},
        "assessed": iso(made_ns),
        "stale": is_stale,
        "inspection_is_due": is_due and not load_assessment(assessment).is_unproven,
        # Rounded as `shm assess` prints them.
        "text": {
            "damage": damage_text(assessment["damage"]),
            "beta": beta_of(assessment),
            "remaining_life_years": life_text(assessment, "remaining_life_years"),
        },
    }
