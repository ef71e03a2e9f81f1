"""A pool of workers, and the one that runs in processes on this machine."""

import queue
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol, TypeVar

from connectors.workers.worker import Worker
from shm.notices import Notice

J = TypeVar("J")
R = TypeVar("R")


class Pending(Protocol):
    def result(self) -> Any: ...


@dataclass
class Pool:
    submit: Callable[[Callable[[Any], Any], Any], Pending]
    size: int
    scratch: Path | None = None  # a temporary folder that workers on this machine share
    failures: list[Notice] = field(default_factory=list)

    @property
    def is_remote(self) -> bool:
        """Whether the workers cannot open this machine's stores."""
        return self.scratch is None

    def results(self, work: Callable[[J], R], jobs: Iterable[J | None]) -> Iterator[R | None]:
        """Yield each job's result in order, with only a few under way at once.

        None stands for a job that the caller must do itself: one that was None, or that failed.
        """
        waiting: deque[Pending | None] = deque()
        for job in jobs:
            waiting.append(None if job is None else self._begun(work, job))
            if len(waiting) > self.size + self.size // 2:
                yield self._result(waiting.popleft())
        while waiting:
            yield self._result(waiting.popleft())

    def _begun(self, work: Callable[[J], R], job: J) -> Pending | None:
        try:
            return self.submit(work, job)
        except Exception as error:
            text = f"the workers were lost ({error}), so their work was done here"
            self.failures.append(Notice("workers_lost", "info", text))
            return None

    def _result(self, pending: Pending | None) -> Any:
        try:
            return None if pending is None else pending.result()
        except Exception as error:
            text = f"a worker failed ({error}), so its work was done here"
            self.failures.append(Notice("worker_failed", "info", text))
            return None


@contextmanager
def local_pool(size: int, scratch: Path) -> Iterator[Pool]:
    workers = [Worker(f"worker {n}", own_process=True, scratch=scratch) for n in range(size)]
    idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def run(work: Callable[[J], R], job: J) -> R:
        worker = idle.get()
        try:
            return worker.submit(work, job).result()
        finally:
            idle.put(worker)

    threads = ThreadPoolExecutor(size)
    try:
        yield Pool(lambda work, job: threads.submit(run, work, job), size, scratch)
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.close()
