"""Assessing a bridge for a report, once, and collecting all that the report says of it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from connectors.store import Store, open_store
from connectors.times import end_of_today_ns, parse_span
from pipelines.alerts.period import judge_at_end, period_alerts
from pipelines.assess.analysis import Analysis, analyse_bridge
from pipelines.assess.inspections_in_force import inspections_in_force
from pipelines.assess.state import Verdict, worst
from pipelines.report.contents.assessed import AssessedDetail, Digest, assessed_detail, digest
from pipelines.report.contents.changes import Figures, changes_since, key_figures, last_report
from pipelines.report.contents.period import ReportPeriod, period_of
from pipelines.site import Bridge
from pipelines.studies.traffic.statistics import traffic_document
from shm.errors import InputError

Assessed = tuple[list[Analysis], dict[str, str]]
Draw = Callable[[AssessedDetail, ReportPeriod], None]
# No bridge's today is later than that of this zone.
_FIRST_ZONE = "Pacific/Kiritimati"


@dataclass(frozen=True)
class ReportRequest:
    """The ends of the period are as users write them, since each bridge has its own time zone."""

    since: str | None = None
    until: str | None = None
    samples: int | None = None
    seed: int | None = None

    def check(self) -> None:
        self.span("UTC" if self.until else _FIRST_ZONE)

    def span(self, timezone: str) -> tuple[int | None, int]:
        start_ns, end_ns = parse_span(self.since, self.until, timezone)
        if self.until is None and start_ns > (end_ns := end_of_today_ns(timezone)):
            raise InputError("--from lies after today; give an earlier date, or --to as well")
        return None if self.since is None else start_ns, end_ns


@dataclass(frozen=True)
class BridgeContents:
    """What is left of a bridge once its samples are let go."""

    document: dict[str, Any]
    verdicts: Mapping[str, Verdict]
    figures: Figures
    last_figures: Figures | None


def gather(
    bridge: Bridge, request: ReportRequest, done: Assessed | None = None, draw: Draw | None = None
) -> tuple[BridgeContents, ReportPeriod, dict[str, Digest]]:
    """`done` is what `analyse_bridge` gave for this request, if the caller has that already.

    Only one detail's years of cycles are in memory at a time, and `draw` is called while they are.
    """
    timezone = bridge.settings.timezone
    start_ns, end_ns = span = request.span(timezone)
    assessed, errors = {}, {}
    for name in bridge.settings.details:
        if isinstance(outcome := _digested(bridge, name, request, span, done, draw), str):
            errors[name] = outcome
        else:
            assessed[name] = outcome
    periods = [one.period for one in assessed.values()] or [period_of(*span, timezone, [])]
    period = min(periods, key=lambda one: one.start_ns)
    with open_store(bridge.store_path) as store, store.transaction(write=False):
        alerts = period_alerts(
            bridge, store, period.start_ns, end_ns, {k: v.outcome for k, v in assessed.items()}
        )
        details, verdicts = [], {}
        for name in bridge.settings.details:
            own = assessed[name].document if name in assessed else None
            own = own or _not_assessed(bridge, store, name, end_ns)
            if own["assessment"]:
                own["period"]["coverage"] = period.share_of(own["period"]["covered_days"])
            result = assessed[name].outcome.assessment if name in assessed else None
            found = [
                one.summary()
                for one in inspections_in_force(bridge, store, name, end_ns).inspections
            ]
            verdicts[name] = judge_at_end(
                bridge, name, result, alerts, period.last_day, errors.get(name), found
            )
            head = {"bridge": bridge.id, "detail": name, **verdicts[name].to_json()}
            details.append({**head, "error": errors.get(name), **own})
        figures = key_figures(end_ns, period.last_day.isoformat(), details)
        last = last_report(store, figures, start_ns)
        traffic = None
        if store.trains.newest_ns(end_ns):
            traffic = traffic_document(bridge, store, period.start_ns, end_ns)
    bridge_document = {
        "bridge": bridge.id,
        "name": bridge.title,
        "simulated": bridge.settings.simulated,
        "state": worst(verdicts.values()).state,
        "period": period.document(),
        "ends_in_future": end_ns > end_of_today_ns(timezone),
        "alerts": alerts.to_json(),
        "traffic": traffic,
        "last_report": last and {"date": last["date"], "changes": changes_since(last, figures)},
        "details": details,
    }
    return BridgeContents(bridge_document, verdicts, figures, last), period, assessed


def _digested(
    bridge: Bridge,
    name: str,
    request: ReportRequest,
    span: tuple[int | None, int],
    done: Assessed | None,
    draw: Draw | None,
) -> Digest | str:
    """Return the error of a detail that cannot be assessed."""
    analyses, errors = done or analyse_bridge(
        bridge, span[1], only=name, samples=request.samples, seed=request.seed
    )
    if name in errors:
        return errors[name]
    (analysis,) = (one for one in analyses if one.detail == name)
    period = period_of(*span, bridge.settings.timezone, [analysis])
    with open_store(bridge.store_path) as store, store.transaction(write=False):
        detail = assessed_detail(store, analysis, period)
    if draw:
        draw(detail, period)
    return digest(detail, period)


def _not_assessed(bridge: Bridge, store: Store, name: str, end_ns: int) -> dict[str, Any]:
    inspections = inspections_in_force(bridge, store, name, end_ns).inspections
    return {
        "inspections": [one.summary().to_json() for one in inspections],
        **dict.fromkeys(("period", "verification", "assessment")),
        **{key: [] for key in ("growths", "past", "warnings")},
    }
