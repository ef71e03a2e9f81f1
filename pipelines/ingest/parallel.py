"""Ingesting the files of one bridge, or of many, on several workers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from connectors.store import StoreError, open_store
from connectors.workers.executor import ExecutorOptions
from pipelines.ingest.batches import Batch, SourceKey, count_batch
from pipelines.ingest.run import Plan, Progress, commit_plan
from pipelines.ingest.strain.sources import StrainSource
from shm.notices import Notice

# Starting a worker takes as long as counting this much.
_REPAYING_FILES, _REPAYING_BYTES = 100, 400_000_000
# The writer searches each seam again, so batches are few and long.
_LARGEST_BATCH_BYTES = 2_000_000_000


@dataclass(frozen=True)
class _FileRun:
    sources: list[StrainSource]
    is_new: bool  # else its time is counted already, and only the writer can compare the samples


def ingest_in_parallel(
    plans: Sequence[Plan], executor: ExecutorOptions, progress: Progress
) -> list[Notice]:
    """Commit each plan and fill it in. Return the warnings about the workers."""
    sizes = [source.size_bytes for plan in plans for source in plan.sources]
    repays = len(sizes) >= _REPAYING_FILES or sum(sizes) >= _REPAYING_BYTES
    with executor.pool(len(sizes), repays=repays) as pool:
        if pool is None:
            for plan in plans:
                commit_plan(plan, [(plan.sources, None)], progress)
            return []
        batch_bytes = min(sum(sizes) // pool.size, _LARGEST_BATCH_BYTES)
        planned = [(plan, list(_runs(plan, batch_bytes))) for plan in plans]
        batches = (
            Batch(plan.bridge, list(map(SourceKey.of, run.sources)), plan.options, pool.scratch)
            if run.is_new
            else None
            for plan, runs in planned
            for run in runs
        )
        results = pool.results(count_batch, batches)
        for plan, runs in planned:
            counted = ((run.sources, next(results)) for run in runs)
            commit_plan(plan, counted, progress)
            for _ in counted:
                pass  # left by an error of the store, and not to be taken for the next bridge's
        return pool.failures


def _runs(plan: Plan, batch_bytes: int) -> Iterator[_FileRun]:
    try:
        with open_store(plan.bridge.store_path) as store:
            is_new = [
                not any(store.coverage(d).between(s.start_ns, s.start_ns) for d in s.gauges.details)
                for s in plan.sources
            ]
    except StoreError:
        is_new = [False] * len(plan.sources)  # the writer tells of it
    for new, alike in groupby(zip(plan.sources, is_new, strict=True), key=lambda pair: pair[1]):
        run, size = _FileRun([], new), 0
        for source, _ in alike:
            if new and size >= batch_bytes and run.sources:
                yield run
                run, size = _FileRun([], new), 0
            run.sources.append(source)
            size += source.size_bytes
        yield run
