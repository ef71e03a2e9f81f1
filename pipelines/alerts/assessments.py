"""Keeping each assessment, and the alerts that follow from a current one."""

import time
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from connectors.results import finite
from connectors.store import Store, open_store
from connectors.times import end_of_today_ns, midnight_ns, to_datetime
from pipelines.alerts.lifecycle import (
    ANY,
    BETA,
    INSPECTION,
    REMAINING_LIFE,
    AlertLifecycle,
    Event,
    not_assessed,
)
from pipelines.alerts.passages import watch_passages
from pipelines.assess.passages.calculated import bring_up_to_date
from pipelines.assess.passages.history import newest_data_ns
from pipelines.assess.summary import Summary
from pipelines.site import Bridge
from pipelines.site.settings.alerts import AlertsTable, UpperLevels

_OVERDUE_DAYS = UpperLevels(warning=1, critical=90)
# JSON keeps no infinity, and an alert must still clear when a life becomes endless.
_ENDLESS_YEARS = 9999.0


def keep_summaries(
    bridge: Bridge, summaries: Sequence[Summary], errors: Mapping[str, str]
) -> list[Event]:
    """Store these, and return the changes to alerts that they and the details' errors cause."""
    measured = [summary for summary in summaries if summary.has_data]
    if not (measured or errors):
        return []
    with open_store(bridge.store_path) as store, store.transaction(write=True):
        alarm, made_ns = AlertLifecycle(bridge, store), time.time_ns()
        bring_up_to_date(bridge, store)
        for detail, error in errors.items():
            # Otherwise its last beta would go on standing, with nobody told that it is stale.
            alarm.observe(not_assessed(f"it cannot be assessed: {error}"), detail, ANY, 1)
        for summary in measured:
            is_current = _is_current(bridge, summary, store)
            document = finite(summary.document)
            store.assessments(summary.detail).add(made_ns, document, is_current=is_current)
            if is_current:
                _watch_assessment(alarm, summary, document)
        return alarm.events


def _watch_assessment(alarm: AlertLifecycle, summary: Summary, document: Mapping[str, Any]) -> None:
    detail, settings = summary.detail, alarm.bridge.settings
    levels = settings.details[detail].alerts or AlertsTable()
    alarm.observe(not_assessed("it is assessed again"), detail, ANY, 0)
    if summary.as_of_ns == end_of_today_ns(settings.timezone):
        watch_passages(alarm, detail, totals=summary.totals)
    else:
        watch_passages(alarm, detail, sum_again=True)
    alarm.observe(BETA, detail, levels.beta, document["beta"])
    years = summary.document["remaining_life_years"]
    years = years and min(years, _ENDLESS_YEARS)
    alarm.observe(REMAINING_LIFE, detail, levels.remaining_life_years, years)
    watch_inspection(alarm, detail, document)


def watch_inspection(
    alarm: AlertLifecycle, detail: str, document: Mapping[str, Any] | None
) -> None:
    if document is None:
        return
    timezone = alarm.bridge.settings.timezone
    today = to_datetime(time.time_ns(), timezone).date()
    due = date.fromisoformat(document.get("next_inspection") or today.isoformat())
    overdue_days = max((today - due).days, 0)
    since_ns = midnight_ns(due, timezone) if overdue_days else None
    alarm.observe(INSPECTION, detail, _OVERDUE_DAYS, overdue_days, since_ns)


def _is_current(bridge: Bridge, summary: Summary, store: Store) -> bool:
    """A look at another date must neither raise an alert nor clear one."""
    today_ns = end_of_today_ns(bridge.settings.timezone)
    if summary.as_of_ns >= today_ns:
        return summary.as_of_ns == today_ns
    latest = store.assessments(summary.detail).latest_current()
    leaves_data_out = newest_data_ns(bridge, store, summary.detail, today_ns) > summary.as_of_ns
    return not leaves_data_out and (latest is None or latest["as_of"] <= summary.document["as_of"])
