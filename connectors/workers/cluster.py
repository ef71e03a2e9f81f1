"""A pool of workers on a Dask cluster."""

import logging
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from connectors.workers.pool import Pending, Pool
from shm.errors import InputError
from shm.version import __version__

_CONNECT_S, _WORKERS_WAIT_S, _LOOK_EVERY_S = 10, 60, 5


@contextmanager
def cluster_pool(address: str) -> Iterator[Pool]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--cluster: Dask is not installed; install the extra, `pip install ".[cluster]"`'
        ) from None
    logging.getLogger("distributed").setLevel(logging.ERROR)
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--cluster: no Dask scheduler answers at {address} ({error}); write it as "
            "tcp://HOST:8786"
        ) from None

    def submit(work: Callable[[Any], Any], job: Any) -> Pending:
        key = f"shm-{uuid.uuid4().hex}"
        return partial(_result, client, client.submit(_checked, __version__, work, job, key=key))

    with client:
        _wait_for_workers(client)
        yield Pool(submit, max(sum(client.nthreads().values()), 1))


def _result(client: Any, future: Any) -> Any:
    """Wait for a job. Dask gives a lost worker's to another, but would wait for ever with none."""
    while True:
        try:
            return future.result(_LOOK_EVERY_S)
        except TimeoutError:
            if future.done():  # the job's own error, as from a network drive that has gone
                return future.result()
            _wait_for_workers(client)


def _wait_for_workers(client: Any) -> None:
    try:
        client.wait_for_workers(1, timeout=_WORKERS_WAIT_S)
    except TimeoutError:
        raise InputError(
            "--cluster: the scheduler has no workers; start them with `dask worker ADDRESS`"
        ) from None


def _checked(version: str, work: Callable[[Any], Any], job: Any) -> Any:
    if version != __version__:
        raise InputError(f"it has shm {__version__}, and this is {version}")
    return work(job)
