"""One job for one bridge: its messages go from the journal to its store, and trains come out.

This may run in another process, so it takes and returns plain values, and logs nothing.
"""

import os
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from connectors.payloads.strain import encode_binary
from connectors.store import Store, open_store
from connectors.store.journal import LAST_ROW
from pipelines.alerts.lifecycle import AlertEvent, AlertLifecycle
from pipelines.alerts.silence import note_heard
from pipelines.alerts.watch import watch_details
from pipelines.ingest.strain.messages import MessageIngest, MessageOutcomes
from pipelines.ingest.trains.messages import take_train_message
from pipelines.ingest.weighing.update import weigh_new_passages
from pipelines.service.context import STORE_WAIT_S
from pipelines.service.intake.topics import strain_topic, train_topic
from pipelines.site import Bridge
from pipelines.site.settings.bridge import BridgeTable
from shm.arrays import HOUR_NS

JOB_BYTES = 24 << 20
_TRIMMED = "service:trimmed"

# A topic, and whether its held messages are meant or its waiting ones.
Queue = tuple[str, bool]


@dataclass(frozen=True)
class IngestJob:
    bridge: Bridge
    journal_path: Path
    queues: tuple[Queue, ...]
    searches: bool = True
    more_coming: bool = False  # then a train that seems under way is left for later
    last_row: int = LAST_ROW
    sent_under: Bridge | None = None  # the settings that its strain is read by, if not today's


@dataclass
class IngestJobResult:
    """What a job has committed. Its messages are still in the journal."""

    outcomes: MessageOutcomes
    unfinished: list[Queue] = field(default_factory=list)
    held_before: set[int] = field(default_factory=set)
    is_under_way: bool = False
    has_points: bool = False
    events: list[AlertEvent] = field(default_factory=list)


def run_job(job: IngestJob) -> IngestJobResult:
    """Count a job's messages. If the journal is never told, they only come again as repeats."""
    bridge = job.bridge
    with (
        open_store(bridge.store_path, create=True, wait_s=STORE_WAIT_S) as store,
        store.transaction(write=True),
    ):
        ingest = MessageIngest(job.sent_under or bridge, store)
        result = IngestJobResult(ingest.outcomes)
        for topic, payloads in _read(job, result).items():
            if topic == train_topic(bridge.id):
                _take_records(bridge, store, payloads, result.outcomes)
            else:
                ingest.take(topic, payloads, is_csijson=topic != strain_topic(bridge.id))
        note_heard(store, result.outcomes.heard)
        if job.searches:
            _search(job, store, ingest, result)
        lifecycle = AlertLifecycle(bridge, store)
        watch_details(lifecycle)
        result.events, result.has_points = lifecycle.events, bool(store.outbox.oldest("passage", 1))
    return result


def _read(job: IngestJob, result: IngestJobResult) -> dict[str, dict[int, bytes]]:
    found: dict[str, dict[int, bytes]] = {}
    with open_store(job.journal_path) as store, store.transaction(write=False):
        for topic, held in job.queues:
            rows, has_more = store.journal.oldest(
                topic, JOB_BYTES, held=held, last_row=job.last_row
            )
            if has_more:
                result.unfinished.append((topic, held))
            result.held_before.update(rows if held else ())
            for row, (_, payload) in store.journal.read(rows).items():
                found.setdefault(topic, {})[row] = payload
    return {topic: dict(sorted(payloads.items())) for topic, payloads in found.items()}


def _take_records(
    bridge: Bridge, store: Store, payloads: Mapping[int, bytes], outcomes: MessageOutcomes
) -> None:
    for row, payload in payloads.items():
        try:
            with store.attempt():
                outcome = take_train_message(bridge, store, payload)
        except Exception as error:
            outcomes.note_failure(row, error)
            continue
        if outcome.refusals:
            outcomes.refused[row] = "; ".join(outcome.refusals)
        else:
            (outcomes.counted if outcome.added else outcomes.repeated).append(row)


def _search(job: IngestJob, store: Store, ingest: MessageIngest, result: IngestJobResult) -> None:
    streams, more_coming = ingest.streams.values(), job.more_coming or bool(result.unfinished)
    waiting = [stream.catch_up(more_coming=more_coming, is_live=True) for stream in streams]
    result.is_under_way = any(waiting)
    weigh_new_passages(job.bridge, store)
    # Trimming goes through all that is kept, which is too much to do after every train.
    newest_ns, limits = result.outcomes.newest_ns, job.bridge.settings.keep.limits()
    trimmed_ns, *trimmed_to = store.state.get(_TRIMMED, [0])
    if newest_ns and (abs(newest_ns - trimmed_ns) >= HOUR_NS or trimmed_to != list(limits)):
        for stream in streams:
            stream.trim(*limits)
        store.state.put(_TRIMMED, [newest_ns, *limits])


def warm_up(_: None) -> None:
    """Take a made-up train through a store in memory, so that no real one waits for the code."""
    settings = {"gauges": {"g": {"unit": "MPa"}}, "details": {"d": {"gauges": ["g"]}}}
    bridge = Bridge("warm-up", BridgeTable.model_validate(settings), Path(os.devnull, "none"))
    stress = np.pad(30 * np.sin(np.arange(315) / 10) ** 2, 500) + 0.1 * np.sin(np.arange(1315))
    payload = encode_binary(time.time_ns() - HOUR_NS, 100, {"g": stress})
    with open_store(bridge.store_path) as store, store.transaction(write=True):
        ingest = MessageIngest(bridge, store)
        ingest.take(strain_topic(bridge.id), {0: payload}, is_csijson=False)
        ingest.streams["d"].catch_up()
        watch_details(AlertLifecycle(bridge, store))
