"""`shm assess` on ten years of simulated trains."""

import json
import sqlite3
import subprocess
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from benchmarks.measure import SHM, Figure, interleaved_costs, run_command
from connectors.store import open_store
from pipelines.studies.traffic.logger import Logger
from pipelines.studies.traffic.simulate import BUILT_IN_GAUGES, Simulation
from shm.arrays import DAY_NS

DAYS, DETAILS = 3652, 4
_FIRST_DAY_NS = 16_436 * DAY_NS  # 2015-01-01
_AS_OF = "2024-12-30"
_DETAIL = """
[details.d{0}]
gauges = ["middle"]
dead_load_mpa = 10
curve = "gocal:80"
mean_stress = {{ rule = "goodman", ultimate_mpa = 360 }}
[details.d{0}.crack]
shape = 1.12
initial_mm = {{ dist = "lognormal", mean = 0.5, sd = 0.201 }}
critical_mm = 20
paris_c = {{ dist = "lognormal", mean = 1.3e-13, sd = 0.65e-13 }}
paris_m = 3
"""
_PASSAGE = "source, flags, baseline_mpa, noise_mpa, residue_cycles, cycles, residue"


def build_site(site: Path, details: int = DETAILS) -> None:
    """Ingest one day of the standard mix, recorded without a break, and repeat it in the store."""
    (site / "bridges").mkdir(parents=True)
    top = 'simulated = true\nopened = 2000-01-01\ngauges.middle.unit = "microstrain"\n'
    (site / "bridges" / "b.toml").write_text(top + "".join(map(_DETAIL.format, range(details))))
    logger = Logger(BUILT_IN_GAUGES, rate_hz=200, continuous=True)
    day = Simulation(_FIRST_DAY_NS, days=1, seed=1, logger=logger)
    paths = [path for path, _ in day.write_strain(site / "logger", "parquet")]
    run_command(*SHM, "ingest", "b", *paths, "--site", site)
    with closing(sqlite3.connect(site / "store" / "b.db")) as store, store:
        store.execute("CREATE TEMP TABLE shifts (ns INTEGER)")
        store.executemany("INSERT INTO shifts VALUES (?)", [(n * DAY_NS,) for n in range(1, DAYS)])
        store.execute(
            f"INSERT INTO passages (detail, start_ns, end_ns, {_PASSAGE})"
            f" SELECT detail, start_ns + ns, end_ns + ns, {_PASSAGE}"
            " FROM shifts CROSS JOIN passages"
        )
        store.execute("UPDATE coverage SET end_ns = end_ns + (SELECT max(ns) FROM shifts)")
    with open_store(site / "store" / "b.db") as opened, opened.transaction(write=True):
        for baseline in map(opened.baseline, opened.details()):
            levels = baseline.between(_FIRST_DAY_NS, _FIRST_DAY_NS + DAY_NS - 1)
            later = [(ns + n * DAY_NS, *rest) for n in range(1, DAYS) for ns, *rest in levels]
            baseline.replace(later[0][0], later[-1][0], later)


def run(scratch: Path) -> Iterator[Figure]:
    build_site(scratch)
    assess = (*SHM, "assess", "--site", str(scratch))
    printed = subprocess.check_output([*assess, "--as-of", _AS_OF, "--detail", "d0", "--json"])
    (detail,) = json.loads(printed)["details"]
    if detail["beta"] is None:
        raise RuntimeError(f"there is no forecast: {detail['no_forecast']}")
    costs = interleaved_costs(
        {
            "all": lambda: run_command(*assess),
            "in turn": lambda: run_command(*assess, "--jobs", 1),
            "one": lambda: run_command(*assess, "--detail", "d0"),
        }
    )
    each_s = {name: cost.wall_s / DETAILS for name, cost in costs.items()}
    trains = f"{detail['passages']:,} trains, {costs['one'].peak_mb:,.0f} MB"
    yield Figure(f"{DETAILS} details", each_s["all"], "s a detail", must=2, aim=0.5, at_most=True)
    yield Figure("the same in one process", each_s["in turn"], "s a detail")
    yield Figure("one detail alone, with start-up", costs["one"].wall_s, "s", note=trains)
