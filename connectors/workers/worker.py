"""A worker that runs heavy jobs in a thread, or in a process of its own.

Python runs one thread at a time, so only processes use several cores and leave this one free.
They take seconds to start and much memory, which a few bridges do not repay.
"""

import multiprocessing
import os
import queue
import shutil
import signal
import tempfile
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any, TypeVar

from connectors.workers.process import tune_process
from shm.errors import InputError

A = TypeVar("A")
R = TypeVar("R")
JobQueue = queue.SimpleQueue[tuple[Callable[[Any], Any], Any, Future[Any]]]

_DIES_WITHIN_S = 0.2
_STOPPING_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class WorkerFault(Exception):
    """An unforeseen error in a worker's process, with its traceback as a note."""


class Worker:
    """Does one job at a time. A process that dies fails its job, and is started again."""

    def __init__(
        self,
        name: str,
        *,
        own_process: bool,
        low_priority: bool = False,
        scratch: Path | None = None,
        jobs: JobQueue | None = None,
    ) -> None:
        """Start it. Its process keeps temporary files in `scratch`, and clears it if orphaned."""
        self._name, self._own_process, self._setting = name, own_process, (low_priority, scratch)
        # A process that began after `close` would be waited for at exit, for ever.
        self._starting = threading.Lock()
        self._jobs = jobs or JobQueue()
        self._child: tuple[BaseProcess, Connection] | None = None
        self._is_closed = False
        threading.Thread(target=self._run, name=name, daemon=True).start()

    def submit(self, job: Callable[[A], R], argument: A) -> Future[R]:
        future: Future[R] = Future()
        self._jobs.put((job, argument, future))
        return future

    def close(self) -> None:
        """Kill its process. A job that is cut short has committed all or nothing."""
        with self._starting:
            self._is_closed = True
        if child := self._child:
            child[0].kill()
            child[0].join(_DIES_WITHIN_S)

    def _run(self) -> None:
        while True:
            job, argument, future = self._jobs.get()
            try:
                future.set_result(self._ask(job, argument) if self._own_process else job(argument))
            except Exception as error:
                future.set_exception(error)

    def _living_child(self) -> tuple[BaseProcess, Connection]:
        if self._is_closed:
            raise InputError("the worker has been stopped")
        if self._child is None or not self._child[0].is_alive():
            # Not forked: that would copy locks that other threads hold.
            spawning = multiprocessing.get_context("spawn")
            ours, theirs = spawning.Pipe()
            started = spawning.Process(
                target=_serve, args=(theirs, *self._setting), name=self._name
            )
            _block_signals()
            started.start()
            theirs.close()
            self._child = started, ours
        return self._child

    def _ask(self, job: Callable[[A], R], argument: A) -> Any:
        with self._starting:
            process, pipe = self._living_child()
        try:
            pipe.send((job, argument))
            result, error = pipe.recv()
        except (EOFError, OSError):
            process.join()
            raise InputError(
                f"a worker process ended with status {process.exitcode}; "
                "check that the machine has memory to spare"
            ) from None
        if error:
            raise error
        return result


def _block_signals() -> None:
    """Block signals in this thread, and so in a process that it starts, until that ignores them."""
    if hasattr(signal, "pthread_sigmask"):
        resource_tracker.ensure_running()  # whose start would unblock them
        signal.pthread_sigmask(signal.SIG_BLOCK, _STOPPING_SIGNALS)


def _serve(pipe: Connection, low_priority: bool, scratch: Path | None) -> None:
    tune_process()
    # These go to the whole group, and the parent still needs its workers in order to stop well.
    for number in _STOPPING_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    if low_priority and hasattr(os, "nice"):
        os.nice(10)
    if scratch:
        tempfile.tempdir = str(scratch)
    ending = threading.Thread(target=_end_with_parent, args=(scratch,), daemon=True)
    ending.start()
    with suppress(EOFError, ConnectionError):
        while True:
            job, argument = pipe.recv()
            pipe.send(_outcome(job, argument))
    ending.join()


def _outcome(job: Callable[[A], R], argument: A) -> tuple[R | None, Exception | None]:
    try:
        return job(argument), None
    except (InputError, OSError) as error:
        return None, InputError(str(error))
    except Exception as error:
        fault = WorkerFault(repr(error))
        fault.add_note(traceback.format_exc())
        return None, fault


def _end_with_parent(scratch: Path | None) -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    for _ in range(3):  # a job may still be adding to it
        if scratch:
            shutil.rmtree(scratch, ignore_errors=True)
    os._exit(1)
