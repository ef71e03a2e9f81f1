"""The routes of the read-only JSON API. docs/dashboard.md describes them."""

import time
from collections import Counter
from collections.abc import Sequence
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import FileResponse

from connectors.store import StoreError
from connectors.store.browse import NEWEST, Browser, PassageKey
from connectors.times import iso, parse_time
from pipelines.alerts.lifecycle import alert_summary
from pipelines.assess.state import LABELS
from pipelines.service.context import Context
from pipelines.service.web.detail import detail_document
from pipelines.service.web.gauges import GAUGE_LABELS
from pipelines.service.web.network import Network
from pipelines.service.web.passages import one_passage, parse_id, passage_page
from pipelines.service.web.reports import report_page, report_path
from pipelines.service.web.responses import Document, answer
from pipelines.service.web.summary import BridgeSummary, identity
from pipelines.site import Bridge
from shm.version import __version__

Limit = Annotated[int, Query(ge=1, le=1000)]
Offset = Annotated[int, Query(ge=0, le=2**62)]
_DETAIL = "/bridges/{bridge_id}/details/{detail}"
_IDENTITY = ("bridge", "name", "simulated", "timezone")


def make_api(context: Context, network: Network, *, needs_token: bool) -> APIRouter:
    api = APIRouter()

    @api.get("/service")
    async def service(request: Request) -> Response:
        about = {"time": iso(time.time_ns()), "version": __version__, "needs_token": needs_token}
        return answer(request, context.health.summary() | about)

    _add_site(api, context, network)
    _add_bridge(api, network)
    return api


def _add_site(api: APIRouter, context: Context, network: Network) -> None:
    def chosen(bridge_id: str | None) -> tuple[list[BridgeSummary], int]:
        return ([network.summary(bridge_id)], 0) if bridge_id else network.summaries()

    @api.get("/bridges")
    def bridges(request: Request) -> Response:
        summaries, lag_s = network.summaries()
        heads = [summary.head for summary in summaries]
        counts = Counter(head["state"] for head in heads)
        states = [
            {"state": state, "state_label": label, "bridges": counts[state]}
            for state, label in LABELS.items()
        ]
        return answer(request, {"states": states, "bridges": heads, "lag_s": lag_s})

    @api.get("/alerts")
    def alerts(
        request: Request, bridge: str | None = None, offset: Offset = 0, limit: Limit = 100
    ) -> Response:
        summaries, lag_s = chosen(bridge)
        rows = _by_urgency([alert for summary in summaries for alert in summary.alerts])
        return answer(
            request, _listing("alerts", rows, summaries, offset, limit) | {"lag_s": lag_s}
        )

    @api.get("/gauges")
    def gauges(
        request: Request, bridge: str | None = None, offset: Offset = 0, limit: Limit = 100
    ) -> Response:
        (summaries, lag_s), order = chosen(bridge), list(GAUGE_LABELS)
        rows = [gauge for summary in summaries for gauge in summary.gauges]
        rows.sort(key=lambda gauge: (order.index(gauge["state"]), gauge["bridge"]))
        working = sum(gauge["state"] == "working" for gauge in rows)
        listing = _listing("gauges", rows, summaries, offset, limit)
        return answer(request, listing | {"working": working, "lag_s": lag_s})

    @api.get("/reports")
    def reports(
        request: Request, name: str = "", offset: Offset = 0, limit: Limit = 100
    ) -> Response:
        return answer(request, report_page(context.site.reports, name, offset, limit))

    @api.get("/reports/{name:path}")
    def report(name: str) -> Response:
        path = report_path(context.site.reports, name)
        # Whatever someone has put in the folder, it never runs as part of the dashboard.
        return FileResponse(
            path, filename=path.name, headers={"Content-Security-Policy": "sandbox"}
        )


def _add_bridge(api: APIRouter, network: Network) -> None:
    @api.get("/bridges/{bridge_id}")
    def bridge(request: Request, bridge_id: str) -> Response:
        summary = network.summary(bridge_id)
        lists = {"details": summary.details, "gauges": summary.gauges}
        return answer(request, {**summary.head, **lists, "alerts": _by_urgency(summary.alerts)})

    @api.get("/bridges/{bridge_id}/cleared-alerts")
    def cleared_alerts(
        request: Request,
        bridge_id: str,
        before: Annotated[int | None, Query(ge=0, le=2**62)] = None,
        limit: Limit = 100,
    ) -> Response:
        return answer(request, network.read(_cleared, network.bridge(bridge_id), before, limit))

    @api.get(_DETAIL)
    def one_detail(request: Request, bridge_id: str, detail: str) -> Response:
        bridge = network.bridge(bridge_id, detail)
        whole, summary = network.read(detail_document, bridge, detail), network.summary(bridge_id)
        head = next((one for one in summary.details if one["detail"] == detail), None)
        if head is None:
            raise StoreError(
                "; ".join(summary.head["problems"]) or "its settings have just changed"
            )
        alerts = _by_urgency([one for one in summary.alerts if one["id"] in head["alerts"]])
        rest = {"alerts": alerts, "problems": summary.head["problems"]}
        return answer(request, {**identity(bridge), **head, **whole, **rest})

    @api.get(_DETAIL + "/passages")
    def passages(
        request: Request,
        bridge_id: str,
        detail: str,
        before: str | None = None,
        to: str | None = None,
        limit: Limit = 100,
    ) -> Response:
        bridge, key = network.bridge(bridge_id, detail), parse_id(before) if before else NEWEST
        if to:
            last_ns = parse_time(to, bridge.settings.timezone, "to", end_of_day=True)
            key = min(key, PassageKey(last_ns // 1000 * 1000 + 1000, ""))
        return answer(request, network.read(passage_page, bridge, detail, key, limit))

    @api.get(_DETAIL + "/passages/{passage_id}")
    def passage(request: Request, bridge_id: str, detail: str, passage_id: str) -> Response:
        bridge = network.bridge(bridge_id, detail)
        whole = network.read(one_passage, bridge, detail, parse_id(passage_id))
        return answer(request, {**identity(bridge), **whole})


def _by_urgency(alerts: Sequence[Document]) -> list[Document]:
    """Critical ones first; of each level, those that nobody has acknowledged; then the newest."""
    newest = sorted(alerts, key=lambda alert: alert["changed"], reverse=True)
    return sorted(newest, key=lambda one: (one["level"] != "critical", bool(one["acknowledged"])))


def _listing(
    name: str, rows: Sequence[Document], summaries: Sequence[BridgeSummary], offset: int, limit: int
) -> Document:
    """A list that lacks a bridge must say so, or it would pass for good news."""
    heads = sorted((summary.head for summary in summaries), key=lambda head: head["bridge"])
    return {
        "total": len(rows),
        name: rows[offset : offset + limit],
        "bridges": [{key: head[key] for key in _IDENTITY} for head in heads],
        "unreadable": [head["bridge"] for head in heads if head["open_alerts"] is None],
    }


def _cleared(bridge: Bridge, store: Browser, before: int | None, limit: int) -> Document:
    alerts = store.past_alerts().page(before, limit + 1)
    return {
        "alerts": [alert_summary(bridge.id, alert).to_json() for alert in alerts[:limit]],
        "older": alerts[limit - 1].id if len(alerts) > limit else None,
    }
