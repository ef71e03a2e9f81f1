"""What the dashboard's answers cost, on ten years of simulated trains and on a large network."""

import json
import shutil
import sqlite3
import statistics
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

from benchmarks.measure import SHM, Figure, run_command
from pipelines.service.context import Context
from pipelines.service.health import Health
from pipelines.service.web.network import Network
from pipelines.service.web.server import serving_web
from pipelines.site import Site
from pipelines.site.settings.services import WebTable
from shm.arrays import DAY_NS

ON_REQUEST = True

_PASSAGES, _YEARS, _BRIDGES, _DAYS = 150_000, 10, 250, 2
_DETAIL = """
[details.d{number}]
gauges = ["g"]
scf = {scf}
influence = {{ span_m = 4.34, position_m = 2.17, section_modulus_mm3 = 7e6 }}
alerts.beta = {{ warning = 3.1, critical = 2.3 }}
[details.d{number}.crack]
shape = 1.12
initial_mm = {{ dist = "lognormal", mean = 0.5, sd = 0.201 }}
critical_mm = 20
paris_c = {{ dist = "lognormal", mean = 1.3e-13, sd = 0.65e-13 }}
paris_m = 3
"""
_BRIDGE = """
simulated = true
opened = 1936
recording = "triggered"
monte_carlo.samples = 10000
gauges.g.unit = "microstrain"
""" + "".join(_DETAIL.format(number=number, scf=1 + number / 10) for number in range(4))


def run(scratch: Path) -> Iterator[Figure]:
    site = _two_days(scratch)
    for number in range(_BRIDGES - 1):
        shutil.copy(site.bridge_path("b"), site.bridge_path(f"b{number}"))
        shutil.copy(site.store_path("b"), site.store_path(f"b{number}"))
    _lengthen(site.store_path("b"))
    context = _context(site)
    context.stopping.set()  # so that nothing is read ahead

    detail = "bridges/b/details/d0"
    _, page = _first_and_second(context, f"{detail}/passages?to=2021-06-01")
    paths = {
        "ten years: bridge": "bridges/b",
        "ten years: detail": detail,
        "ten years: newest passages": f"{detail}/passages",
        "ten years: passages of five years ago": f"{detail}/passages?to=2021-06-01",
        "ten years: one passage": f"{detail}/passages/{json.loads(page)['passages'][0]['id']}",
    }
    for what, path in paths.items():
        rounds = [_first_and_second(context, path)[0] for _ in range(3)]
        first_s, again_s = map(statistics.median, zip(*rounds, strict=True))
        note = f"{again_s:.3f} s while nothing changes"
        yield Figure(f"dashboard, {what}", first_s, "s of CPU", must=1, at_most=True, note=note)
    yield from _network(site)


def _context(site: Site) -> Context:
    context = Context(site, Health([]))
    context.read_bridges()
    return context


def _network(site: Site) -> Iterator[Figure]:
    what, network = f"dashboard, {_BRIDGES} bridges", Network(_context(site))
    yield Figure(f"{what}: reading all, as at the start", _cpu_s(network.keep_up), "s of CPU")
    yield Figure(f"{what}: network", _cpu_s(network.views), "s of CPU", must=1, at_most=True)
    for bridge_id in site.bridge_ids():
        site.store_path(bridge_id).touch()
    changed_s = _cpu_s(network.views)
    yield Figure(f"{what}: network, all changed", changed_s, "s of CPU", must=1, at_most=True)


def _cpu_s(call: Callable[[], object]) -> float:
    began_s = time.process_time()
    call()
    return time.process_time() - began_s


def _two_days(scratch: Path) -> Site:
    site, files = Site(scratch / "site"), scratch / "simulated"
    site.bridge_path("b").parent.mkdir(parents=True)
    site.bridge_path("b").write_text(_BRIDGE, encoding="utf-8")
    simulate = ("simulate", "b", "--days", _DAYS, "--trains-per-day", 41, "--out", files)
    for command in ((*simulate, "--rate", 100), ("ingest", "b", files), ("assess", "b")):
        run_command(*SHM, *command, "--site", site.folder)
    with closing(sqlite3.connect(site.store_path("b"), isolation_level=None)) as store:
        # Nothing here reads them, and they would make up most of each copy.
        store.executescript("DELETE FROM loose_ends; DELETE FROM outbox; VACUUM")
    return site


def _lengthen(path: Path) -> None:
    """Repeat the two days back through ten years, with an assessment for each day."""
    with closing(sqlite3.connect(path)) as store, store:
        (count,) = store.execute(
            "SELECT count(*) FROM passages WHERE detail = 'd0' AND NOT stands_back"
        ).fetchone()
        for table, copies, step_ns in (
            ("passages", _PASSAGES // count, _DAYS * DAY_NS),
            ("coverage", _PASSAGES // count, _DAYS * DAY_NS),
            ("trains", _PASSAGES // count, _DAYS * DAY_NS),
            ("assessments", 365 * _YEARS, DAY_NS),
        ):
            names = [row[1] for row in store.execute(f"PRAGMA table_info({table})")]
            moved = ", ".join(
                f"{name} - :back" if name.endswith("_ns") and name != "period_ns" else name
                for name in names
            )
            store.execute(f"CREATE TEMP TABLE first_{table} AS SELECT * FROM {table}")
            if "id" in names:
                store.execute(f"UPDATE first_{table} SET id = NULL")
            store.executemany(
                f"INSERT INTO {table} SELECT {moved} FROM first_{table}",
                [{"back": copy * step_ns} for copy in range(copies, 0, -1)],
            )
    time.sleep(2)  # the dashboard keeps nothing of a store that has only just changed


def _first_and_second(context: Context, path: str) -> tuple[list[float], bytes]:
    """Ask a new server twice, and return the processor time of each, the client's included."""
    with serving_web(WebTable(port=0), context, None) as address:
        connection = HTTPConnection(urlsplit(address).netloc)
        seconds = []
        for asked in ("service", path, path):
            began_s = time.process_time()
            connection.request("GET", f"/api/v1/{asked}", headers={"Accept": "application/json"})
            response = connection.getresponse()
            body = response.read()
            seconds.append(time.process_time() - began_s)
            if response.status != 200:
                raise RuntimeError(f"{asked}: {body!r}")
        connection.close()
    return seconds[1:], body
