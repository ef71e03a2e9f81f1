"""Writing the reports on the site's schedule, and sending them."""

import time
from collections import defaultdict

from connectors.store import Store, open_store
from connectors.times import iso, to_datetime, to_ns
from pipelines.service.context import Backoff, Context
from pipelines.service.health import log
from pipelines.site.connections import Connections
from pipelines.site.settings.cron import cron_trigger
from shm.arrays import LATEST_NS, SECOND_NS
from shm.errors import InputError
from shm.formatting import count

_LAST_END, _BEGUN = "schedule:report", "schedule:report-begun"
_LONGEST_REST_S, _LONGEST_WAIT_FOR_DATA_S = 3600.0, 300.0


class Reports:
    """Reports are due once a scheduled time has passed since the end of the last ones.

    Each period starts where the last one ended, so downtime leaves no time out. A run that is cut
    short is made again, for the same period and into the same files, and only then is any sent.
    """

    def __init__(self, context: Context, connections: Connections) -> None:
        schedule = connections.settings.schedule
        self._context, self._settings = context, connections.settings.report
        self._trigger = cron_trigger(schedule.report or "", schedule.timezone)
        self._recipients = connections.report_recipients()
        self._writing, self._no_data = Backoff(_LONGEST_REST_S), Backoff(_LONGEST_WAIT_FOR_DATA_S)
        self._sending: dict[str, Backoff] = defaultdict(lambda: Backoff(_LONGEST_REST_S))

    def step(self) -> None:
        context = self._context
        # Where several services divide a site, the one that has its first bridge reports on all.
        if not {*context.site.bridge_ids()[:1]} & {*context.bridges, *context.unreadable}:
            return
        with open_store(context.site.service_store_path, create=True) as store:
            if not self._writing.is_resting:
                with context.guarded("writing reports", backoff=self._writing):
                    if period := self._due_period(store):
                        self._write(store, *period)
            if self._recipients:
                self._send(store)

    def _due_period(self, store: Store) -> tuple[int | None, int] | None:
        now_ns, last_ns = time.time_ns(), store.state.get(_LAST_END)
        # A time in the future was told by a clock that has since been put right.
        if last_ns is not None and last_ns > now_ns:
            last_ns = None
        if not (last_ns or 0) < (end_ns := store.state.get(_BEGUN, 0)) <= now_ns:
            end_ns = now_ns // SECOND_NS * SECOND_NS - 1
            if not (self._has_data() if last_ns is None else self._next_ns(last_ns) <= now_ns):
                return None
            with store.transaction(write=True):
                store.state.put(_BEGUN, end_ns)
        return last_ns and last_ns + 1, end_ns

    def _next_ns(self, last_ns: int) -> int:
        # The last run began in the second after `last_ns`, and has served a time that fell on it.
        due = self._trigger.get_next_fire_time(None, to_datetime(last_ns + SECOND_NS))
        return to_ns(due) if due else LATEST_NS

    def _has_data(self) -> bool:
        if self._no_data.is_resting:
            return False
        site = self._context.site
        for bridge_id in site.bridge_ids():
            try:
                with open_store(site.store_path(bridge_id)) as store:
                    if store.details() or store.trains.newest_ns(LATEST_NS):
                        return True
            except InputError:
                return True
        self._no_data.note(failed=True)
        return False

    def _write(self, store: Store, start_ns: int | None, end_ns: int) -> None:
        # These load the plotting library, which the service has no other use for.
        from pipelines.report.contents.gather import ReportRequest
        from pipelines.report.scheduled import ScheduledRun, write_bridge, write_network
        from pipelines.report.sending import queue

        context = self._context
        request = ReportRequest(iso(start_ns) if start_ns else None, iso(end_ns))
        run, outcomes = ScheduledRun(context.site, request, self._settings.format), {}
        for bridge_id in context.site.bridge_ids():
            outcome = context.in_background(write_bridge, (run, bridge_id))
            if outcome is None or context.stopping.is_set():
                return
            outcomes[bridge_id] = outcome
        written = [report for report in outcomes.values() if not isinstance(report, str)]
        to_send = written
        if len(outcomes) > 1 or not written:
            if (network := context.in_background(write_network, (run, outcomes))) is None:
                return
            written = [network, *written]
            to_send = written if self._settings.send == "all" else [network]
        with store.transaction(write=True):
            for report in to_send if self._recipients else ():
                queue(context.site, store, report.path, report.letter)
            store.state.put(_LAST_END, end_ns)
            store.state.remove(_BEGUN)
        log.info("wrote %s, first %s", count(len(written), "report"), written[0].path)

    def _send(self, store: Store) -> None:
        from pipelines.report.sending import send_queued

        resting = [name for name, backoff in self._sending.items() if backoff.is_resting]
        outcomes = send_queued(self._context.site, store, self._recipients, resting)
        for name, fault in outcomes.items():
            self._sending[name].note(failed=fault is not None)
            self._context.health.report(f"reports to {name}", fault)
