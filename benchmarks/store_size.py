"""What a bridge-year takes in the store, worked out from four simulated days of one gauge."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from benchmarks.measure import Figure
from benchmarks.records import GAUGES, ingest, make_site, simulation
from pipelines.site.settings.bridge import KeepTable
from shm.arrays import DAYS_PER_YEAR

_DAYS = 4
_PAGES = """SELECT tbl_name, sum(pgsize) / 1e6 FROM dbstat JOIN sqlite_schema USING (name)
    GROUP BY tbl_name HAVING max(pagetype != 'leaf')"""


def run(scratch: Path) -> Iterator[Figure]:
    site = make_site(scratch / "site", gauges=1)
    list(simulation(_DAYS, gauges=1).write_strain(scratch / "strain", "parquet"))
    ingest(site, scratch / "strain")
    with closing(sqlite3.connect(site / "store/b.db")) as store:
        # Each table with its indexes, but for those that still fit their first page.
        megabytes = {name: GAUGES * size for name, size in store.execute(_PAGES)}
        (trains,) = store.execute("SELECT count(*) FROM passages").fetchone()
    loose_ends = megabytes.pop("loose_ends")
    waveforms = megabytes.pop("waveforms") / _DAYS * KeepTable().waveforms_days
    yearly = {name: size / _DAYS * DAYS_PER_YEAR for name, size in megabytes.items()}
    parts = ", ".join(f"{name} {size:.0f}" for name, size in yearly.items())
    bridge = f"{GAUGES} details, {trains / _DAYS:.0f} trains a day"
    yield Figure(f"a bridge-year of {bridge}", sum(yearly.values()), "MB", note=parts)
    yield Figure(f"waveforms of {KeepTable().waveforms_days:g} days, once", waveforms, "MB")
    yield Figure("loose ends of an unbroken record, once", loose_ends, "MB")
