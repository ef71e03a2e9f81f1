"""Several processes, and a real Dask cluster, give what one process gives."""

import os
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from itertools import pairwise

import numpy as np
import pytest

from connectors.store import open_store
from connectors.store.gauges import KINDS
from pipelines.ingest.batches import Batch, SourceKey, count_batch, join_batch
from pipelines.ingest.run import plan_ingest
from pipelines.ingest.strain.file import IngestOptions
from pipelines.site import Site
from shm.arrays import EARLIEST_NS, LATEST_NS
from tests.support.broken_gauges import every, records, write_bridge, write_records
from tests.support.records import INFLUENCE, jsonl, record
from tests.support.servers import PATIENCE_S, free_port, wait_for
from tests.support.signals import bogies, mixed_traffic, noisy, quiet, with_lead
from tests.support.sites import MODEL_A_CRACK

pytestmark = pytest.mark.slow

RATE_HZ = 20
TOP = "opened = 2000-01-01\ntraffic.trains_per_day = 40\nmonte_carlo.samples = 5000"
DETAIL = f"{INFLUENCE}\n[details.d.crack]\n{MODEL_A_CRACK}"


def cut_into_files(site, folder, stress, cuts):
    start, edges = np.datetime64("2026-03-02T10:00:00", "ms"), [0, *cuts, len(stress)]
    return [
        site.csv(f"{folder}/{a:08}.csv", start + a * 1000 // RATE_HZ, RATE_HZ, g=stress[a:b])
        for a, b in pairwise(edges)
    ]


def traffic(site, folder, seed=0, trains=30, files=6):
    """Hours of every kind of train, with faults, cut so that each seam lies within a train."""
    rng = np.random.default_rng(seed)
    stress = mixed_traffic(rng, trains, RATE_HZ, 2400)
    moving = np.flatnonzero(np.abs(np.diff(stress)) > 3)
    cuts = sorted(set(rng.choice(moving, files - 1)))
    stress[rng.integers(len(stress), size=5)] += 400
    stress[cuts[0] + 9000 :][:400] = np.nan
    return cut_into_files(site, folder, stress, cuts)


def contents(site, bridge_id):
    with open_store(site.folder / "store" / f"{bridge_id}.db") as store:
        found = [
            store.coverage("d").between(),
            store.baseline("d").between(EARLIEST_NS, LATEST_NS),
            store.faults("d").between(),
            [list(map(bytes, store.gauge_readings("d", k).between().values())) for k in KINDS],
            store.outbox.sizes().get("passage"),
        ]
    with closing(sqlite3.connect(site.folder / "store" / f"{bridge_id}.db")) as connection:
        found.append(connection.execute("SELECT * FROM files").fetchall())
        waveforms = "SELECT samples FROM waveforms ORDER BY start_ns"
        found.append(connection.execute(waveforms).fetchall())
    return [*found, site.passages(bridge_id), site.run("export", bridge_id, "cycles").out]


def join_each(site, bridge_id, groups):
    bridge, joined = Site(site.folder).bridge(bridge_id), []
    for paths in groups:
        plan = plan_ingest(bridge, paths, IngestOptions())
        counted = count_batch(Batch(bridge, list(map(SourceKey.of, plan.sources)), plan.options))
        with open_store(bridge.store_path, create=True) as store, store.transaction(write=True):
            joined.append(join_batch(bridge, store, counted))
    return joined


@pytest.mark.parametrize("seed", range(3))
def test_batches_joined_in_any_order_equal_one_reading(site, seed):
    site.bridge(bridge_id="one")
    site.bridge(bridge_id="many")
    paths = traffic(site, "logger", seed)
    site.run("ingest", "one", "logger")
    groups = [paths[:2], *([path] for path in paths[2:])]
    order = np.random.default_rng(seed).permutation(len(groups)) if seed else range(len(groups))
    assert all(join_each(site, "many", [groups[n] for n in order]))
    assert contents(site, "many") == contents(site, "one")
    assert len(site.passages("many")) >= 28


def test_the_first_train_of_a_batch_joins_up_however_few_samples_are_kept(site):
    site.bridge("keep.loose_ends_mb = 0")
    train = bogies([30, 40], 2, rate_hz=RATE_HZ)
    stress = noisy(np.concatenate([quiet(60, 0, RATE_HZ), train, quiet(20_000, 0, RATE_HZ)]), 0.02)
    paths = cut_into_files(site, "logger", stress, [1220, 200_000])
    assert join_each(site, "b", [paths[:1], paths[1:]]) == [True, True]
    assert [row["h"] for row in site.passages()] == pytest.approx([30**3 + 40**3], rel=0.01)


def test_local_processes_take_every_bridge_and_leave_overlaps_and_faults_to_the_writer(site):
    for name in ("one", "many", "other"):
        site.bridge(TOP, detail=DETAIL, bridge_id=name)
    paths = traffic(site, "inbox/many", trains=12, files=4)
    site.write("inbox/many/again.csv", paths[1].read_text().replace("time,", "Time,"))
    site.write("inbox/many/bad.csv", paths[2].read_text()[:90_000] + "\nno time,3\n1,2\n")
    jsonl(site, record(-9000), name="inbox/many/trains.jsonl")
    site.csv("inbox/other/x.csv", g=with_lead(bogies([30])))
    serial = site.run("ingest", "one", "inbox/many", "--jobs", 1, "--json", expect=2).json
    run = site.run("ingest", "--jobs", 2, "--json", expect=2)
    many, other = run.json["bridges"]
    assert "worker failed" not in run.err
    assert (many["errors"], many["details"]) == (serial["errors"], serial["details"])
    assert [error[:13] for error in run.json["errors"]] == ["many: bad.csv"]
    assert contents(site, "many") == contents(site, "one")
    assert other["details"][0]["passages"] == 1
    in_turn, at_once = (site.run("assess", "--json", "--jobs", n) for n in (1, 2))
    assert "worker failed" not in at_once.err
    assert at_once.json == in_turn.json


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers, each a process of its own, on loopback."""
    from distributed import Client

    address, local = f"tcp://127.0.0.1:{free_port()}", ("--dashboard-address", "127.0.0.1:0")
    dask = [sys.executable, "-m", "dask"]
    scheduler = [*dask, "scheduler", "--host", address, "--no-dashboard", *local]
    worker = [*dask, "worker", address, "--host", "127.0.0.1", "--no-nanny", "--no-dashboard"]
    (folder := tmp_path / "dask").mkdir()
    with (folder / "log").open("wb") as log:
        processes = [
            subprocess.Popen(
                command,
                stdout=log,
                stderr=log,
                cwd=folder,
                env=os.environ | {"TMPDIR": str(folder)},
            )
            for command in (scheduler, *[[*worker, "--nthreads", "1", *local]] * 2)
        ]
    try:
        with Client(address, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield client
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.service
def test_a_cluster_gives_the_same_though_a_worker_is_killed(site, cluster, monkeypatch):
    monkeypatch.setattr("connectors.workers.cluster._CONNECT_S", PATIENCE_S)
    for name in ("one", "many"):
        site.bridge(TOP, detail=DETAIL, bridge_id=name)
    traffic(site, "logger")
    jsonl(site, record(-9000), name="logger/trains.jsonl")
    site.run("ingest", "one", "logger")

    def kill_the_first_to_count_its_files():
        from pipelines.ingest import batches

        def trim(*arguments, usual=batches._trim_but_for_the_ends):
            try:
                os.mkdir("killed")  # noqa: PTH102 - in the folder that the workers share
            except FileExistsError:
                return usual(*arguments)
            return os.kill(os.getpid(), signal.SIGKILL)

        batches._trim_but_for_the_ends = trim

    cluster.run(kill_the_first_to_count_its_files)
    run = site.run("ingest", "many", "logger", "--cluster", cluster.scheduler.address)
    wait_for(lambda: len(cluster.nthreads()) == 1, "the scheduler to miss the worker")
    assert "worker failed" not in run.err
    assert contents(site, "many") == contents(site, "one")

    site.run("inspection", "add", "many", "d", "--date", "2020-01-01", "--result", "survived")
    remote = site.run("assess", "many", "--json", "--cluster", cluster.scheduler.address)
    assert "worker failed" not in remote.err
    assert remote.json == site.run("assess", "many", "--json").json


def test_a_worker_of_a_cluster_has_the_other_gauges_as_witnesses(site, cluster, monkeypatch):
    """The gauge `h` is loose for one day of the simulated traffic, which `g` sees."""
    monkeypatch.setattr("connectors.workers.cluster._CONNECT_S", PATIENCE_S)
    is_fixed = np.arange(96) // 12 != 4
    g, h = records(np.full(96, 60)), records(45 * is_fixed, seed=1)
    write_bridge(site)
    site.run("ingest", "b", write_records("x.parquet", every(2), g=g, h=h))
    remote = site.run("assess", "b", "--json", "--cluster", cluster.scheduler.address)
    assert "worker failed" not in remote.err
    assert '"no_trains": 1' in remote.out
    assert remote.json == site.run("assess", "b", "--json").json


def test_workers_end_and_leave_no_files_if_their_command_is_killed(tmp_path):
    command = """if True:
        import os, signal, tempfile
        from connectors.workers.executor import ExecutorOptions
        with ExecutorOptions(jobs=2).pool(2, repays=True) as pool:
            print(*pool.results(tempfile.mkdtemp, ["left", "left"]), flush=True)
            os.kill(os.getpid(), signal.SIGKILL)
    """
    # This returns only when the workers, which share its output, have ended too.
    run = subprocess.run(
        [sys.executable, "-c", command],
        env=os.environ | {"TMPDIR": str(tmp_path)},
        capture_output=True,
        text=True,
        timeout=PATIENCE_S,
    )
    assert run.stdout.count(str(tmp_path)) == 2, run.stderr
    assert list(tmp_path.iterdir()) == []


def test_a_cluster_that_is_not_there_is_named(site, monkeypatch):
    monkeypatch.setattr("connectors.workers.cluster._CONNECT_S", 0.2)
    site.bridge()
    address = f"tcp://127.0.0.1:{free_port()}"
    assert f"no Dask scheduler answers at {address}" in site.refused("assess", "--cluster", address)
