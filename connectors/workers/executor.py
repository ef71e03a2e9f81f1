"""Choosing where jobs run: in this process, in other processes, or on a cluster."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from connectors.workers.cluster import cluster_pool
from connectors.workers.pool import Pool, local_pool
from connectors.workers.process import cores
from shm.errors import InputError


@dataclass(frozen=True)
class ExecutorOptions:
    """What the user asked for. With neither, all cores are used where the work repays them."""

    jobs: int | None = None
    cluster: str | None = None

    @contextmanager
    def pool(self, tasks: int, *, repays: bool) -> Iterator[Pool | None]:
        """Yield None where the work is best done in this process."""
        if self.cluster is not None:
            if self.jobs is not None:
                raise InputError("--jobs: a cluster has its own workers; leave one of them out")
            with cluster_pool(self.cluster) as pool:
                yield pool
        elif (size := min(self.jobs or (cores() if repays else 1), tasks)) > 1:
            with local_pool(size) as pool:
                yield pool
        else:
            yield None
