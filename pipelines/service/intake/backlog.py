"""What one bridge has in the journal, and when a job should count it.

A search costs much the same for one second of new samples as for five minutes. So samples wait
until a train seems to have left, until they stop coming, or until a routine job is due.
"""

import math
import random
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from connectors.store.journal import weight_bytes
from pipelines.service.context import Backoff
from pipelines.service.intake.activity import Activity
from pipelines.service.intake.ingest_job import JOB_BYTES, IngestJob, IngestJobResult, Queue
from pipelines.service.intake.topics import campbell_topics, own_topics, strain_topic, train_topic
from pipelines.site import Bridge

URGENT, ROUTINE = 0, 1
LONGEST_WAIT_S = 600.0
# After this long with no message, a train that seemed under way is stored as it stands.
DATA_ENDS_S = 3.0
_LONGEST_REST_S, _LONGEST_HOLD_S = 5.0, 60.0
_FIRST_LOOK_S, _LAST_LOOK_S = 0.4, 60.0
# A gauge that twitches all day must not put its bridge ahead of the others' trains.
_URGENT_JOBS, _URGENT_EVERY_S = 10, 15.0


class Backlog:
    """Used by one thread only. All times are of the monotonic clock."""

    def __init__(self, bridge: Bridge, journal_path: Path, now_s: float) -> None:
        self.bridge, self._journal_path = bridge, journal_path
        self.job: IngestJob | None = None  # the one that is running
        self.rest = Backoff(_LONGEST_REST_S)
        self._hold = Backoff(_LONGEST_HOLD_S)
        self._queues: set[Queue] = set()
        self._former: list[IngestJob] = []
        self._activities: dict[str, Activity] = {}
        self._arrived_s, self._block_s = now_s, 0.0
        # Since when there is strain, a train that has left, a train record, and work left over.
        self._strain_s = self._left_s = self._record_s = self._left_over_s = math.inf
        self._fullness, self._patience = 0.0, _patience()
        # An earlier run may have left samples unsearched.
        self._is_unsearched = bridge.store_path.exists()
        self._is_moving = False  # by the quick test
        self._is_under_way = False  # by the last search
        # While the two disagree, the search is tried again after more and more seconds of samples.
        self._calm_s, self._look_again_s = 0.0, _FIRST_LOOK_S
        self._urgent_free_s = -math.inf

    @property
    def has_work(self) -> bool:
        """Whether anything but held messages is left."""
        is_waiting = any(not held for _, held in self._queues)
        return bool(is_waiting or self._former or self._is_under_way or self._is_unsearched)

    def arrived(self, topic: str, payload: bytes, now_s: float) -> None:
        self._queues.add((topic, False))
        if topic == train_topic(self.bridge.id):
            self._record_s = min(self._record_s, now_s)
            return
        if topic not in self._activities:
            is_csijson = topic != strain_topic(self.bridge.id)
            self._activities[topic] = Activity(self.bridge, is_csijson=is_csijson)
        activity, has_left = self._activities[topic], False
        with suppress(Exception):  # its job will say what is wrong with it
            has_left = activity.has_train_left(payload)
        self._arrived_s, self._block_s = now_s, activity.block_s
        self._strain_s = min(self._strain_s, now_s)
        self._is_moving = activity.is_moving
        self._calm_s = 0.0 if activity.is_moving else self._calm_s + activity.block_s
        self._fullness += max(
            activity.block_s / LONGEST_WAIT_S, weight_bytes(len(payload)) / JOB_BYTES
        )
        if has_left:
            self._left_s, self._look_again_s = min(self._left_s, now_s), _FIRST_LOOK_S

    def found(self, queue: Queue, now_s: float) -> None:
        """Note messages that were in the journal already."""
        self._queues.add(queue)
        if not queue[1]:
            self._left_over_s = min(self._left_over_s, now_s)

    def change(self, bridge: Bridge | None, newest_row: int) -> None:
        """Take new settings. What has come so far is read by the old ones: a unit may differ."""
        queues = self._queues | set(self.job.queues if self.job else ())
        if waiting := tuple(queue for queue in queues if not queue[1]):
            job = IngestJob(self.bridge, self._journal_path, waiting, last_row=newest_row)
            self._former.append(replace(job, sent_under=self.bridge))
        self._activities.clear()
        self._hold.note(failed=False)
        if bridge is None:
            self._queues.clear()
        else:
            self.bridge = bridge

    def due(self, now_s: float, routine_s: float) -> tuple[int, float] | None:
        """Return how pressing a job is and since when, or None if it can wait."""
        if self.job or self.rest.is_resting:
            return None
        silent_s, since_s = now_s - self._arrived_s, min(self._left_s, self._record_s)
        if silent_s >= DATA_ENDS_S:
            if self._is_under_way or (self._strain_s < math.inf and self._is_moving):
                since_s = min(since_s, self._arrived_s + DATA_ENDS_S)
        elif self._is_under_way and self._calm_s >= self._look_again_s:
            since_s = min(since_s, self._arrived_s)
        if since_s < math.inf:
            is_greedy = self._urgent_free_s - now_s > _URGENT_JOBS * _URGENT_EVERY_S
            return ROUTINE if is_greedy else URGENT, since_s

        since_s = min(self._left_over_s, self._strain_s + self._patience * routine_s)
        if self._former or self._fullness >= self._patience or self._may_retry_held():
            since_s = min(since_s, self._strain_s, now_s)
        if self._strain_s < math.inf or self._is_unsearched:
            since_s = min(since_s, self._arrived_s + max(DATA_ENDS_S, 2 * self._block_s))
        return (ROUTINE, since_s) if since_s <= now_s else None

    def begin(self, now_s: float, *, urgent: bool, is_last: bool = False) -> IngestJob:
        more_coming = not is_last and now_s - self._arrived_s < DATA_ENDS_S
        if urgent:
            self._urgent_free_s = max(self._urgent_free_s, now_s) + _URGENT_EVERY_S
        if self._former:
            self.job = replace(self._former.pop(0), bridge=self.bridge, more_coming=more_coming)
            return self.job
        records = (train_topic(self.bridge.id), False)
        if self._record_s < self._left_s and more_coming and records in self._queues:
            queues, searches = {records}, False
        else:
            held_too, searches = self._may_retry_held() and not is_last, True
            # A topic that its file no longer names may be another bridge's by now.
            own = {*own_topics([self.bridge.id]), *campbell_topics([self.bridge])}
            self._queues = {queue for queue in self._queues if queue[0] in own}
            queues = {(topic, held) for topic, held in self._queues if held_too or not held}
            self._strain_s = self._left_s = self._left_over_s = math.inf
            self._fullness, self._patience = 0.0, _patience()
            self._calm_s, self._is_unsearched = 0.0, False
        self._record_s = math.inf
        self._queues -= queues
        self.job = IngestJob(
            self.bridge, self._journal_path, tuple(sorted(queues)), searches, more_coming
        )
        return self.job

    def end(self, result: IngestJobResult | None, now_s: float) -> None:
        """Take the job's result. With None the job has failed, and its messages are held."""
        assert self.job is not None
        job, self.job = self.job, None
        self.rest.note(failed=result is None)
        if result is None:
            self._queues |= {(topic, True) for topic, _ in job.queues}
            self._is_unsearched |= self._is_under_way or not job.queues
            self._is_under_way = False
            return
        if result.unfinished and job.sent_under:
            self._former.insert(0, job)
        if result.held_before and job.bridge is self.bridge:
            self._hold.note(failed=result.held_before <= result.outcomes.held.keys())
        for queue in result.unfinished:
            self.found(queue, now_s)
        if job.searches:
            longer_s = min(1.5 * self._look_again_s, _LAST_LOOK_S)
            self._look_again_s = longer_s if result.is_under_way else _FIRST_LOOK_S
            self._is_under_way = result.is_under_way

    def _may_retry_held(self) -> bool:
        return any(held for _, held in self._queues) and not self._hold.is_resting


def _patience() -> float:
    """Return a share of the routine wait, such that bridges that start together drift apart."""
    return random.uniform(0.7, 1.0)
