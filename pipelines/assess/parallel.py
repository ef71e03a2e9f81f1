"""Assessing many details at once."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from connectors.store.transfer import extract
from connectors.workers.executor import ExecutorOptions
from pipelines.assess.outcome import AssessRequest, BridgeOutcome, assess_details
from pipelines.site import Bridge
from shm.errors import InputError
from shm.notices import Notice

# Starting a worker takes as long as assessing this much.
_REPAYING_DETAILS, _REPAYING_BYTES = 12, 400_000_000


@dataclass(frozen=True)
class Task:
    bridge: Bridge
    detail: str
    request: AssessRequest
    store: bytes | None = None  # for a worker that cannot open the real one


def assess_in_parallel(
    tasks: Sequence[Task], executor: ExecutorOptions, warnings: list[Notice]
) -> Generator[tuple[Task, BridgeOutcome], None, None]:
    """Yield each detail's outcome in order. Nothing is written. Close it, to end the workers."""
    paths = {task.bridge.store_path for task in tasks}
    size = sum(path.stat().st_size for path in paths if path.exists())
    repays = len(tasks) >= _REPAYING_DETAILS or size >= _REPAYING_BYTES
    with executor.pool(len(tasks), repays=repays) as pool:
        if pool is None:
            yield from ((task, _assess(task)) for task in tasks)
            return
        jobs = map(_with_its_store, tasks) if pool.is_remote else tasks
        for task, outcome in zip(tasks, pool.results(_assess, jobs), strict=True):
            yield task, outcome or _assess(task)
        warnings += pool.failures


def _with_its_store(task: Task) -> Task | None:
    weighing = task.bridge.settings.weighing
    try:
        copy = extract(
            task.bridge.store_path, [task.detail, *(weighing.details if weighing else ())]
        )
    except InputError:
        return None  # assessing it here tells of that
    return replace(task, store=copy)


def _assess(task: Task) -> BridgeOutcome:
    if task.store is None:
        try:
            return assess_details(task.bridge, task.request, task.detail)
        except InputError as error:
            return BridgeOutcome(errors={task.detail: str(error)})
    with TemporaryDirectory(prefix="shm-") as folder:
        (path := Path(folder) / "copy.db").write_bytes(task.store)
        return assess_details(replace(task.bridge, store_path=path), task.request, task.detail)
