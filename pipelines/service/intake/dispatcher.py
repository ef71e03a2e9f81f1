"""Running the bridges' ingest jobs, trains first, and telling the journal their results."""

import math
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import Future
from dataclasses import dataclass

from connectors.store import Store
from connectors.workers.worker import Worker
from pipelines.alerts.silence import silence_levels
from pipelines.service.context import Context
from pipelines.service.health import log
from pipelines.service.intake.backlog import LONGEST_WAIT_S, ROUTINE, URGENT, Backlog
from pipelines.service.intake.ingest_job import IngestJob, IngestJobResult, run_job, warm_up
from pipelines.service.intake.journal_writer import JournalWriter
from pipelines.site import Bridge

# Routine jobs at this pace, over all the details that are served, take a twentieth of a core.
_ROUTINE_S_A_DETAIL, _SHORTEST_WAIT_S = 0.25, 1.0
_LOOK_EVERY_S = 0.1
_LATE_S = {URGENT: 60.0, ROUTINE: 2 * LONGEST_WAIT_S}
_WARN_EVERY_S = 3600.0


@dataclass(frozen=True)
class _Running:
    backlog: Backlog
    rank: int
    future: Future[IngestJobResult]


class Dispatcher:
    """Used by one thread only."""

    def __init__(self, context: Context, journal: JournalWriter) -> None:
        self._context, self._journal = context, journal
        self.backlogs: dict[str, Backlog] = {}
        self._bridges: Mapping[str, Bridge] = {}
        self._routine_s: dict[str, float] = {}
        self._workers = [
            Worker(f"ingest-{number}", own_process=context.processes > 0)
            for number in range(context.processes or 2)
        ]
        if context.processes:
            for worker in self._workers:
                worker.submit(warm_up, None)
        self._running: dict[Worker, _Running] = {}
        self._looked_s = 0.0
        self._warned_s: dict[str, float] = {}

    @property
    def is_busy(self) -> bool:
        return bool(self._running)

    def close(self) -> None:
        for worker in self._workers:
            worker.close()

    def take_up(self, bridges: Mapping[str, Bridge], newest_row: int) -> None:
        """Serve these from now on. One that is gone still gets what it has in the journal."""
        for bridge_id, before in self._bridges.items():
            if bridges.get(bridge_id) is not before:
                self.backlogs[bridge_id].change(bridges.get(bridge_id), newest_row)
        details = sum(len(bridge.settings.details) for bridge in bridges.values())
        usual_s = min(_ROUTINE_S_A_DETAIL * details, LONGEST_WAIT_S)
        for bridge in bridges.values():
            if bridge.id not in self.backlogs:
                path = self._context.site.service_store_path
                self.backlogs[bridge.id] = Backlog(bridge, path, time.monotonic())
            self.backlogs[bridge.id].bridge = bridge
            # Messages that only wait must not pass for silence.
            levels = silence_levels(bridge)
            silence_s = 3600 * (levels.warning or levels.critical or math.inf)
            self._routine_s[bridge.id] = max(min(usual_s, silence_s / 4), _SHORTEST_WAIT_S)
        self._bridges = bridges

    def collect(self, store: Store) -> None:
        for worker, running in list(self._running.items()):
            if running.future.done():
                self._finish(store, running)
                del self._running[worker]
                self._looked_s = 0.0

    def step(self, store: Store, *, is_last: bool = False) -> None:
        """Collect the jobs that are done, and begin more. With `is_last`, all work is due."""
        self.collect(store)
        free = [worker for worker in self._workers if worker not in self._running]
        if free and (is_last or time.monotonic() - self._looked_s >= _LOOK_EVERY_S):
            self._begin(free, is_last)

    def _begin(self, free: list[Worker], is_last: bool) -> None:
        now_s = self._looked_s = time.monotonic()
        waiting = []
        for bridge_id, backlog in self.backlogs.items():
            due = backlog.due(now_s, self._routine_s[bridge_id])
            if is_last and not (backlog.job or backlog.rest.is_resting) and backlog.has_work:
                due = due or (ROUTINE, now_s)
            elif is_last:
                continue
            if due:
                waiting.append((*due, bridge_id))
        self._report_delay(waiting, now_s)
        for rank, _, bridge_id in sorted(waiting)[: len(free)]:
            routine = sum(running.rank == ROUTINE for running in self._running.values())
            # One worker is kept for trains.
            if rank == ROUTINE and routine >= max(len(self._workers) - 1, 1) and not is_last:
                break
            backlog, worker = self.backlogs[bridge_id], free.pop(0)
            job = backlog.begin(now_s, urgent=rank == URGENT, is_last=is_last)
            self._running[worker] = _Running(backlog, rank, worker.submit(run_job, job))

    def _report_delay(self, waiting: Sequence[tuple[int, float, str]], now_s: float) -> None:
        health, problem = self._context.health, None
        if any(now_s - since_s > _LATE_S[rank] for rank, since_s, _ in waiting):
            problem = (
                "messages are safe, but wait long to be counted; if this lasts, give the service "
                "more cores, or share the bridges out with --bridges"
            )
        health.report("counting", problem)
        health.due.set(len(waiting))

    def _finish(self, store: Store, running: _Running) -> None:
        """Record a job's result. If the journal cannot be written, this raises and is repeated."""
        backlog, job, result = running.backlog, running.backlog.job, None
        assert job is not None
        with self._context.guarded(f"{job.bridge.id}: ingest"):
            result = running.future.result()
        if result is None:
            for topic, _ in job.queues:
                self._journal.hold_waiting(store, topic, job.last_row)
        else:
            self._journal.settle(store, result)
            self._tell_of(job, result)
        backlog.end(result, time.monotonic())
        if job.bridge.id not in self._bridges and not backlog.has_work:
            del self.backlogs[job.bridge.id], self._routine_s[job.bridge.id]

    def _tell_of(self, job: IngestJob, result: IngestJobResult) -> None:
        context, bridge_id, outcomes = self._context, job.bridge.id, result.outcomes
        if fault := next(iter(outcomes.held.values()), None):
            context.health.report(f"{bridge_id}: gauges", f"{fault}; its messages are held")
        elif result.held_before:
            context.health.report(f"{bridge_id}: gauges", None)
        context.health.samples.labels(bridge_id).inc(outcomes.new_samples)
        if outcomes.heard:
            context.health.heard.labels(bridge_id).set(time.time())
        for text in outcomes.tracebacks:
            log.error("%s: a message could not be read\n%s", bridge_id, text)
        for gauge, warning in outcomes.warnings.items():
            key = f"{bridge_id} {gauge}"
            if time.monotonic() - self._warned_s.get(key, -_WARN_EVERY_S) >= _WARN_EVERY_S:
                self._warned_s[key] = time.monotonic()
                log.warning("%s", warning)
        context.tell(bridge_id, result.events, has_points=result.has_points)
