"""Storing each assessment, and the alerts that follow from a current one."""

import time

from connectors.store import Store, open_store
from connectors.times import midnight_ns, to_datetime
from pipelines.alerts.lifecycle import (
    ANY,
    BETA,
    INSPECTION,
    REMAINING_LIFE,
    AlertEvent,
    AlertLifecycle,
    not_assessed,
)
from pipelines.alerts.passages import watch_passages
from pipelines.assess.outcome import BridgeOutcome, DetailOutcome
from pipelines.assess.passages.calculated import bring_up_to_date
from pipelines.assess.passages.history import newest_data_ns
from pipelines.assess.results.assessment import Assessment, load_assessment
from pipelines.site import Bridge
from pipelines.site.settings.alerts import AlertsTable, UpperLevels

_OVERDUE_DAYS = UpperLevels(warning=1, critical=90)
# JSON keeps no infinity, and an alert must still clear when a life becomes endless.
_ENDLESS_YEARS = 9999.0


def keep_assessments(bridge: Bridge, outcome: BridgeOutcome) -> list[AlertEvent]:
    """Store these, and return the changes to alerts that they and the details' errors cause."""
    measured = {name: own for name, own in outcome.details.items() if own.assessment.data.start}
    if not (measured or outcome.errors):
        return []
    with open_store(bridge.store_path) as store, store.transaction(write=True):
        lifecycle, made_ns = AlertLifecycle(bridge, store), time.time_ns()
        bring_up_to_date(bridge, store)
        for name, error in outcome.errors.items():
            # Otherwise its last beta would still be shown, with nobody told that it is stale.
            lifecycle.observe(not_assessed(f"it cannot be assessed: {error}"), name, ANY, 1)
        for name, own in measured.items():
            is_current = _is_current(bridge, own, store)
            store.assessments(name).add(made_ns, own.assessment.to_json(), is_current=is_current)
            if is_current:
                _watch_assessment(lifecycle, own)
        return lifecycle.events


def current_assessment(store: Store, detail: str) -> Assessment | None:
    stored = store.assessments(detail).latest_current()
    return None if stored is None else load_assessment(stored)


def _watch_assessment(lifecycle: AlertLifecycle, outcome: DetailOutcome) -> None:
    assessment, settings = outcome.assessment, lifecycle.bridge.settings
    detail, years = assessment.detail, assessment.remaining_life_years
    levels = settings.details[detail].alerts or AlertsTable()
    lifecycle.observe(not_assessed("it is assessed again"), detail, ANY, 0)
    if outcome.as_of_ns == lifecycle.bridge.as_of_ns():
        watch_passages(lifecycle, detail, totals=outcome.totals)
    else:
        watch_passages(lifecycle, detail, sum_again=True)
    lifecycle.observe(BETA, detail, levels.beta, assessment.beta)
    years = years and min(years, _ENDLESS_YEARS)
    lifecycle.observe(REMAINING_LIFE, detail, levels.remaining_life_years, years)
    watch_inspection(lifecycle, assessment)


def watch_inspection(lifecycle: AlertLifecycle, assessment: Assessment) -> None:
    timezone = lifecycle.bridge.settings.timezone
    today = to_datetime(time.time_ns(), timezone).date()
    due = assessment.next_inspection or today
    overdue_days = max((today - due).days, 0)
    since_ns = midnight_ns(due, timezone) if overdue_days else None
    lifecycle.observe(INSPECTION, assessment.detail, _OVERDUE_DAYS, overdue_days, since_ns)


def _is_current(bridge: Bridge, outcome: DetailOutcome, store: Store) -> bool:
    """A look at another date must neither raise an alert nor clear one."""
    today_ns, detail = bridge.as_of_ns(), outcome.assessment.detail
    if outcome.as_of_ns >= today_ns:
        return outcome.as_of_ns == today_ns
    latest = current_assessment(store, detail)
    leaves_data_out = newest_data_ns(bridge, store, detail, today_ns) > outcome.as_of_ns
    return not leaves_data_out and (latest is None or latest.as_of <= outcome.assessment.as_of)
