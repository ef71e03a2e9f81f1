"""Assessing every bridge on the site's schedule, and after any time that was missed."""

import time

from connectors.store import open_store
from connectors.times import to_datetime, to_ns
from pipelines.alerts.assessments import keep_assessments
from pipelines.alerts.lifecycle import AlertEvent
from pipelines.assess.outcome import AssessRequest, assess_details
from pipelines.service.context import Backoff, Context
from pipelines.service.health import log
from pipelines.site import Bridge
from pipelines.site.settings.cron import cron_trigger
from pipelines.site.settings.services import ScheduleTable
from shm.arrays import SECOND_NS
from shm.formatting import count

_LAST_RUN = "schedule:assess"
_FIRST_LOOK_S, _LOOK_AGAIN_S = 3.0, 10.0
_LONGEST_REST_S = 3600.0
# For each bridge that is served, before an empty store is opened again.
_LOOK_FOR_DATA_NS = SECOND_NS // 2


class Schedule:
    """A bridge is due once a scheduled time has passed since its last run, which its store keeps.

    So downtime, a failed run and a new bridge are all caught up in the same way.
    """

    def __init__(self, context: Context, settings: ScheduleTable) -> None:
        self._context = context
        self._trigger = cron_trigger(settings.assess, settings.timezone)
        self._backoffs: dict[str, Backoff] = {}
        # From when until when a bridge's store need not be asked again.
        self._idle_ns: dict[str, tuple[int, int]] = {}

    def run(self) -> None:
        """Look at each scheduled time, and every few seconds in between."""
        wait_s, due_ns = _FIRST_LOOK_S, self._next_ns(time.time_ns())
        while not self._context.stopping.wait(min(wait_s, (due_ns - time.time_ns()) / SECOND_NS)):
            # Before the look, so that a time that passes during a long one is not missed.
            wait_s, due_ns = _LOOK_AGAIN_S, self._next_ns(time.time_ns())
            self.look()

    def look(self) -> None:
        """Assess the bridges that are due."""
        for bridge in self._context.each_bridge():
            backoff = self._backoffs.setdefault(bridge.id, Backoff(_LONGEST_REST_S))
            first_ns, stop_ns = self._idle_ns.get(bridge.id, (0, 0))
            if not (backoff.is_resting or first_ns <= time.time_ns() < stop_ns):
                with self._context.guarded(f"{bridge.id}: assessment", backoff=backoff):
                    self._assess_if_due(bridge)

    def _assess_if_due(self, bridge: Bridge) -> None:
        context, began_ns = self._context, time.time_ns()
        with open_store(bridge.store_path) as store:
            last_ns, has_data = store.state.get(_LAST_RUN, 0), bool(store.details())
        # A last run in the future was timed by a clock that has since been put right.
        if last_ns <= began_ns < (due_ns := self._next_ns(last_ns)):
            self._idle_ns[bridge.id] = last_ns, due_ns
        elif not has_data:
            look_ns = began_ns + len(context.bridges) * _LOOK_FOR_DATA_NS
            self._idle_ns[bridge.id] = began_ns, min(look_ns, self._next_ns(began_ns))
        elif done := context.in_background(_assess, (bridge, began_ns)):
            details, errors, events = done
            context.tell(bridge.id, events)
            context.health.assessments.labels(bridge.id).inc(details)
            log.info("%s: assessed %s", bridge.id, count(details, "detail"))
            context.health.report(f"{bridge.id}: details", "; ".join(errors) or None)

    def _next_ns(self, after_ns: int) -> int:
        return to_ns(self._trigger.get_next_fire_time(None, to_datetime(after_ns + 1000)))


def _assess(job: tuple[Bridge, int]) -> tuple[int, list[str], list[AlertEvent]]:
    bridge, began_ns = job
    outcome = assess_details(bridge, AssessRequest())
    events = keep_assessments(bridge, outcome)
    with open_store(bridge.store_path) as store, store.transaction(write=True):
        store.state.put(_LAST_RUN, began_ns)
    return len(outcome.details), list(outcome.errors.values()), events
