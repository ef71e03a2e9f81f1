"""The process itself: its cores, and settings made before anything heavy is imported."""

import atexit
import gc
import os


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def tune_process() -> None:
    # Imports make a million objects that last, and searching them took a quarter of the start.
    gc.set_threshold(100_000, 20, 20)
    atexit.register(gc.freeze)
    # Our matrices are small, and OpenBLAS's threads spin while they wait.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
