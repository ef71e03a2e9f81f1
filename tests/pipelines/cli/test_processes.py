"""What only a real process shows: being killed, running beside another, and its memory."""

import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing

import numpy as np
import polars as pl
import pytest

from tests.support.signals import RATE_HZ, bogies, mixed_traffic, noisy, with_lead
from tests.support.sites import SHM

pytestmark = pytest.mark.slow


@pytest.fixture
def logger_files(site):
    stress = mixed_traffic(np.random.default_rng(0), 40, RATE_HZ)
    rows = 1200 * RATE_HZ
    for first in range(0, len(stress), rows):
        start = np.datetime64("2026-03-02T00:00:00") + first // RATE_HZ
        site.csv(f"in/{first:08}.csv", start, g=stress[first : first + rows].round(3))
    for bridge_id in ("clean", "b"):
        site.bridge(bridge_id=bridge_id)
    site.run("ingest", "clean", "in")
    return sorted((site.folder / "in").iterdir())


def stored_files(site):
    with closing(sqlite3.connect(site.folder / "store/b.db")) as connection:
        return connection.execute("SELECT count(*) FROM files").fetchone()[0]


# The command kills itself when it has written all of one file, and has not yet committed it.
KILLED_INGEST = """
import os, signal, sys
from pipelines.cli import main
from pipelines.ingest.strain.file import FileIngest

run, fatal_file = FileIngest.run, sys.argv.pop()

def run_and_die(job, progress):
    report = run(job, progress)
    if os.path.samefile(report.file, fatal_file):
        os.kill(os.getpid(), signal.SIGKILL)
    return report

FileIngest.run = run_and_die
main()
"""


def test_a_killed_ingest_run_again_gives_the_same_store(site, logger_files):
    for files_done in (1, 4, len(logger_files) - 1):
        command = [sys.executable, "-c", KILLED_INGEST, "ingest", "b", "in"]
        assert subprocess.call([*command, logger_files[files_done]]) == -signal.SIGKILL
        assert stored_files(site) == files_done
    site.run("ingest", "b", "in")
    assert len(site.passages()) == 40
    assert site.dump() == site.dump("clean")


def test_two_ingests_at_once_count_each_train_once(site, logger_files):
    shares = (logger_files[::2] + logger_files[1:4], logger_files[1::2])
    ingests = [subprocess.Popen([*SHM, "ingest", "b", *files]) for files in shares]
    assert [ingest.wait() for ingest in ingests] == [0, 0]
    assert site.passages() == site.passages("clean")


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory as Linux reports it")
def test_memory_does_not_grow_with_the_file(site):
    site.bridge()
    ten_minutes = noisy(with_lead(bogies([30] * 4), 300)).round(3)

    def peak_mb(repeats):
        with (site.folder / "x.csv").open("wb") as file:
            for index in range(repeats):
                rows = index * len(ten_minutes) + np.arange(len(ten_minutes))
                table = pl.DataFrame({"time_s": rows / RATE_HZ, "g": ten_minutes})
                table.write_csv(file, include_header=index == 0)
        shutil.rmtree(site.folder / "store", ignore_errors=True)
        # Linux counts the memory of the process that started it, so that one must be small.
        measure = (
            "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
            "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
        )
        ingest = [*SHM, "ingest", "b", "x.csv", "--start", "2026-03-01"]
        printed = subprocess.check_output([sys.executable, "-c", measure, *ingest])
        assert len(site.passages()) == repeats
        return int(printed.split()[-1]) / 1024

    # The 12 million more rows would take 190 MB as bare arrays.
    assert peak_mb(300) - peak_mb(100) < 80


def test_help_imports_nothing_heavy():
    probe = "import sys, pipelines.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", probe], text=True).split()
    assert not {"numpy", "polars", "pydantic", "matplotlib"} & set(loaded)
