"""The routes of the read-only JSON API. docs/dashboard.md describes them."""

import time
from collections import Counter
from collections.abc import Sequence
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import FileResponse

from connectors.store import StoreError
from connectors.store.browse import NEWEST, Browser, PassageKey
from connectors.times import parse_time, to_datetime
from pipelines.alerts.lifecycle import alert_summary
from pipelines.assess.reasons import LABELS
from pipelines.service.context import Context
from pipelines.service.web import models
from pipelines.service.web.detail import detail_history
from pipelines.service.web.gauges import GAUGE_LABELS
from pipelines.service.web.network import Network
from pipelines.service.web.passages import one_passage, parse_id, passage_page
from pipelines.service.web.reports import report_page, report_path
from pipelines.service.web.responses import respond
from pipelines.service.web.summary import by_urgency, identity
from pipelines.site import Bridge
from shm.version import __version__

Limit = Annotated[int, Query(ge=1, le=1000)]
Offset = Annotated[int, Query(ge=0, le=2**62)]
_DETAIL = "/bridges/{bridge_id}/details/{detail}"


def make_api(context: Context, network: Network, *, needs_token: bool) -> APIRouter:
    api = APIRouter()

    @api.get("/service", response_model=models.ServiceStatus)
    async def service(request: Request) -> Response:
        status = models.ServiceStatus(
            **dict(context.health.status()),
            time=to_datetime(time.time_ns()),
            version=__version__,
            needs_token=needs_token,
        )
        return respond(request, status)

    _add_site(api, context, network)
    _add_bridge(api, network)
    return api


def _add_site(api: APIRouter, context: Context, network: Network) -> None:
    def chosen(bridge_id: str | None) -> tuple[list[models.BridgeView], int]:
        return ([network.view(bridge_id)], 0) if bridge_id else network.views()

    @api.get("/bridges", response_model=models.NetworkView)
    def bridges(request: Request) -> Response:
        views, lag_s = network.views()
        counts = Counter(view.state for view in views)
        states = [
            models.StateCount(state=state, state_label=label, bridges=counts[state])
            for state, label in LABELS.items()
        ]
        return respond(request, models.NetworkView(states=states, bridges=views, lag_s=lag_s))

    @api.get("/alerts", response_model=models.AlertListing)
    def alerts(
        request: Request, bridge: str | None = None, offset: Offset = 0, limit: Limit = 100
    ) -> Response:
        views, lag_s = chosen(bridge)
        rows = by_urgency(alert for view in views for alert in view.alerts)
        listing, page = _listing(len(rows), views, lag_s), rows[offset : offset + limit]
        return respond(request, models.AlertListing(**dict(listing), alerts=page))

    @api.get("/gauges", response_model=models.GaugeListing)
    def gauges(
        request: Request, bridge: str | None = None, offset: Offset = 0, limit: Limit = 100
    ) -> Response:
        (views, lag_s), order = chosen(bridge), list(GAUGE_LABELS)
        rows = [gauge for view in views for gauge in view.gauges]
        rows.sort(key=lambda gauge: (order.index(gauge.state), gauge.bridge))
        working = sum(gauge.state == "working" for gauge in rows)
        listing, page = _listing(len(rows), views, lag_s), rows[offset : offset + limit]
        return respond(request, models.GaugeListing(**dict(listing), gauges=page, working=working))

    @api.get("/reports", response_model=models.ReportListing)
    def reports(
        request: Request, name: str = "", offset: Offset = 0, limit: Limit = 100
    ) -> Response:
        return respond(request, report_page(context.site.reports, name, offset, limit))

    @api.get("/reports/{name:path}", response_class=FileResponse)
    def report(name: str) -> Response:
        path = report_path(context.site.reports, name)
        # Whatever someone has put in the folder, it never runs as part of the dashboard.
        return FileResponse(
            path, filename=path.name, headers={"Content-Security-Policy": "sandbox"}
        )


def _add_bridge(api: APIRouter, network: Network) -> None:
    @api.get("/bridges/{bridge_id}", response_model=models.BridgeView)
    def bridge(request: Request, bridge_id: str) -> Response:
        return respond(request, network.view(bridge_id))

    @api.get("/bridges/{bridge_id}/cleared-alerts", response_model=models.ClearedAlerts)
    def cleared_alerts(
        request: Request,
        bridge_id: str,
        before: Annotated[int | None, Query(ge=0, le=2**62)] = None,
        limit: Limit = 100,
    ) -> Response:
        return respond(request, network.read(_cleared, network.bridge(bridge_id), before, limit))

    @api.get(_DETAIL, response_model=models.DetailView)
    def one_detail(request: Request, bridge_id: str, detail: str) -> Response:
        bridge = network.bridge(bridge_id, detail)
        history, view = network.read(detail_history, bridge, detail), network.view(bridge_id)
        row = next((row for row in view.details if row.detail == detail), None)
        if row is None:
            raise StoreError("; ".join(view.problems) or "its settings have just changed")
        values = dict(identity(bridge)) | dict(row) | dict(history)
        values["alerts"] = [alert for alert in view.alerts if alert.id in row.alerts]
        return respond(request, models.DetailView(**values, problems=view.problems))

    @api.get(_DETAIL + "/passages", response_model=models.PassagePage)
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
        return respond(request, network.read(passage_page, bridge, detail, key, limit))

    @api.get(_DETAIL + "/passages/{passage_id}", response_model=models.PassageView)
    def passage(request: Request, bridge_id: str, detail: str, passage_id: str) -> Response:
        bridge = network.bridge(bridge_id, detail)
        return respond(request, network.read(one_passage, bridge, detail, parse_id(passage_id)))


def _listing(total: int, views: Sequence[models.BridgeView], lag_s: int) -> models.Listing:
    views = sorted(views, key=lambda view: view.bridge)
    unreadable = [view.bridge for view in views if view.open_alerts is None]
    return models.Listing(total=total, bridges=views, unreadable=unreadable, lag_s=lag_s)


def _cleared(
    bridge: Bridge, store: Browser, before: int | None, limit: int
) -> models.ClearedAlerts:
    alerts = store.past_alerts().page(before, limit + 1)
    return models.ClearedAlerts(
        alerts=[alert_summary(bridge.id, alert) for alert in alerts[:limit]],
        older=alerts[limit - 1].id if len(alerts) > limit else None,
    )
