"""`shm ingest` of many files, on all cores beside one process."""

import shutil
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import polars as pl

from benchmarks.measure import SHM, Cost, Figure, interleaved_costs, run_command
from benchmarks.records import RATE_HZ, as_parquet, make_site, simulation
from connectors.workers.process import cores

_DAYS = 2


def run(scratch: Path) -> Iterator[Figure]:
    site, folder = make_site(scratch / "site"), scratch / "logger"
    folder.mkdir()
    as_parquet(whole := scratch / "whole", simulation(_DAYS).blocks())
    for hour in range(24 * _DAYS):
        rows = pl.scan_parquet(whole).slice(hour * 3600 * RATE_HZ, 3600 * RATE_HZ).collect()
        as_parquet(folder / f"{hour:02}.parquet", [rows])

    def ingest(jobs: int) -> Cost:
        shutil.rmtree(site / "store", ignore_errors=True)
        return run_command(*SHM, "ingest", "b", folder, "--site", site, "--jobs", jobs)

    costs = interleaved_costs(
        {"one": partial(ingest, 1), "all": partial(ingest, cores())}, rounds=2
    )
    one, every = costs["one"], costs["all"]
    note = f"{every.wall_s:.1f} against {one.wall_s:.1f} s; {every.peak_mb:.0f} MB the largest"
    what = f"{24 * _DAYS} hourly files on {cores()} workers"
    yield Figure(what, one.wall_s / every.wall_s, "x one process", note=note)
