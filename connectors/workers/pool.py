"""A pool of workers, and the one that runs in processes on this machine."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

from connectors.workers.worker import JobQueue, Worker
from shm.notices import Notice

J = TypeVar("J")
R = TypeVar("R")
Pending = Callable[[], Any]  # waits for a job, and returns its result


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
            return None if pending is None else pending()
        except Exception as error:
            text = f"a worker failed ({error}), so its work was done here"
            self.failures.append(Notice("worker_failed", "info", text))
            return None


@contextmanager
def local_pool(size: int) -> Iterator[Pool]:
    with TemporaryDirectory(prefix="shm-", ignore_cleanup_errors=True) as folder:
        jobs, scratch = JobQueue(), Path(folder)
        workers = [
            Worker(f"worker {n}", own_process=True, scratch=scratch, jobs=jobs) for n in range(size)
        ]
        try:
            # They share their queue, so the first that is free takes the job.
            yield Pool(lambda work, job: workers[0].submit(work, job).result, size, scratch)
        finally:
            for worker in workers:
                worker.close()
