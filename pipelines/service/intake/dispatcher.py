"""Giving bridges their turns, trains first, and telling the journal what became of each message."""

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
from pipelines.service.intake.ingest_job import IngestJob, IngestJobResult, feed, warm_up
from pipelines.service.intake.journal_writer import JournalWriter
from pipelines.site import Bridge

# Routine turns at this pace, over all the details that are served, take a twentieth of a core.
_ROUTINE_S_A_DETAIL, _SHORTEST_WAIT_S = 0.25, 1.0
_LOOK_EVERY_S = 0.1
_LATE_S = {URGENT: 60.0, ROUTINE: 2 * LONGEST_WAIT_S}
_DOUBT_EVERY_S = 3600.0


@dataclass(frozen=True)
class _Running:
    backlog: Backlog
    rank: int
    future: Future[IngestJobResult]


class Dispatcher:
    """Used by one thread only."""

    def __init__(self, context: Context, books: JournalWriter) -> None:
        self._context, self._books = context, books
        self.backlogs: dict[str, Backlog] = {}
        self._bridges: Mapping[str, Bridge] = {}
        self._routine_s: dict[str, float] = {}
        self._workers = [
            Worker(f"feed-{number}", own_process=context.processes > 0)
            for number in range(context.processes or 2)
        ]
        if context.processes:
            for worker in self._workers:
                worker.submit(warm_up, None)
        self._running: dict[Worker, _Running] = {}
        self._looked_s = 0.0
        self._doubted_s: dict[str, float] = {}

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
        """Collect the turns that are done, and begin more. With `is_last`, all work is due."""
        self.collect(store)
        free = [worker for worker in self._workers if worker not in self._running]
        if free and (is_last or time.monotonic() - self._looked_s >= _LOOK_EVERY_S):
            self._begin(free, is_last)

    def _begin(self, free: list[Worker], is_last: bool) -> None:
        now_s = self._looked_s = time.monotonic()
        waiting = []
        for bridge_id, backlog in self.backlogs.items():
            due = backlog.due(now_s, self._routine_s[bridge_id])
            if is_last and not (backlog.turn or backlog.rest.is_resting) and backlog.has_work:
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
            turn = backlog.begin(now_s, urgent=rank == URGENT, is_last=is_last)
            self._running[worker] = _Running(backlog, rank, worker.submit(feed, turn))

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
        """If the journal cannot be written, this raises, and is done again."""
        backlog, turn, fed = running.backlog, running.backlog.turn, None
        assert turn is not None
        with self._context.guarded(f"{turn.bridge.id}: ingest"):
            fed = running.future.result()
        if fed is None:
            for topic, _ in turn.queues:
                self._books.hold_waiting(store, topic, turn.last_row)
        else:
            self._books.settle(store, fed)
            self._tell_of(turn, fed)
        backlog.end(fed, time.monotonic())
        if turn.bridge.id not in self._bridges and not backlog.has_work:
            del self.backlogs[turn.bridge.id], self._routine_s[turn.bridge.id]

    def _tell_of(self, turn: IngestJob, fed: IngestJobResult) -> None:
        context, bridge_id, effects = self._context, turn.bridge.id, fed.effects
        if fault := next(iter(effects.held.values()), None):
            context.health.report(f"{bridge_id}: gauges", f"{fault}; its messages are held")
        elif fed.held_before:
            context.health.report(f"{bridge_id}: gauges", None)
        context.health.samples.labels(bridge_id).inc(effects.new_samples)
        if effects.heard:
            context.health.heard.labels(bridge_id).set(time.time())
        for text in effects.tracebacks:
            log.error("%s: a message could not be read\n%s", bridge_id, text)
        for gauge, doubt in effects.doubts.items():
            key = f"{bridge_id} {gauge}"
            if time.monotonic() - self._doubted_s.get(key, -_DOUBT_EVERY_S) >= _DOUBT_EVERY_S:
                self._doubted_s[key] = time.monotonic()
                log.warning("%s", doubt)
        context.tell(bridge_id, fed.events, has_points=fed.has_points)
