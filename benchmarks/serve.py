"""`shm serve` in real time: how long after a train's last block is it in its bridge's store?

Every bridge sends the same simulated signal, each from another second of it, so that trains are
spread evenly. SHM_BENCH_BRIDGES and SHM_BENCH_SECONDS change the size. It needs Linux, mosquitto,
and 35 MB of disk a bridge.
"""

import os
import shutil
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.measure import SHM, Figure, run_command
from benchmarks.serve_rig import ask, bridge_file, journalled, one_train, serving, usage
from connectors.mqtt import Publisher
from connectors.payloads.strain import encode_binary
from shm.arrays import DAY_NS, SECOND_NS, Floats
from tests.support.servers import wait_for

GAUGES, RATE_HZ = 16, 200
EVERY_S = 300  # a train
# Each five minutes end in a train, and then the calm after which the service would store it.
LEAVES_S = 296.3
_EARLIER_TRAINS, _WHOLE_PERIODS = 96, 3
_SETTLE_S, _RUN_OUT_S = 10, 10
_PASSAGES = "SELECT detail, start_ns, end_ns, flags, cycles FROM passages WHERE start_ns > ?"


def run(scratch: Path) -> Iterator[Figure]:
    bridges = int(os.environ.get("SHM_BENCH_BRIDGES", "250"))
    seconds = min(int(os.environ.get("SHM_BENCH_SECONDS", "120")), EVERY_S - 2 * _RUN_OUT_S)
    yield from measure(scratch, bridges, seconds, is_must=True)


def measure(scratch: Path, bridges: int, seconds: int, *, is_must: bool) -> Iterator[Figure]:
    start_ns = (time.time_ns() - DAY_NS) // (EVERY_S * SECOND_NS) * EVERY_S * SECOND_NS
    blocks, expected = _prepare(scratch, bridges, start_ns)
    with serving(scratch) as (service, publisher):
        loggers = _Loggers(scratch, publisher, blocks, bridges, start_ns)
        loggers.lead_in()
        loggers.play(_SETTLE_S, watched=False)
        before, began_s = usage(service.process.pid), time.monotonic()
        late_s = loggers.play(seconds, watched=True)
        after, took_s = usage(service.process.pid), time.monotonic() - began_s
        loggers.play(_RUN_OUT_S, watched=False)
        wait_for(loggers.have_all_arrived, "the last trains", 120)
        assessed = service.metric("shm_assessments_total")
    _check(scratch, loggers, expected)

    delays_s = np.array(loggers.delays_s)
    yield Figure(
        f"{bridges} bridges, p99 from a train's last block to its commit",
        float(np.quantile(delays_s, 0.99, method="higher")),
        "s",
        must=5 if is_must else None,
        aim=None if is_must else 5,
        at_most=True,
        note=f"median {np.median(delays_s):.1f} s; {len(delays_s)} trains in {seconds} s, at "
        f"{86400 // EVERY_S} a day a bridge; each stored once, and as by file",
    )
    yield Figure(
        "the loggers behind real time", late_s, "s", must=2 if is_must else None, at_most=True
    )
    cores = {
        pid: (cpu_s - before.get(pid, (0,))[0]) / took_s
        for pid, (cpu_s, _, yields) in after.items()
        if not yields
    }
    yield Figure(
        "processor for ingest",
        sum(cores.values()),
        "cores",
        note=f"the main process {cores[service.process.pid]:.2f}; "
        f"{assessed:.0f} details were assessed beside it",
    )
    resident_mb = sum(mb for _, mb, _ in after.values())
    yield Figure("memory", resident_mb, "MB", note=f"summed over {len(after)} processes")


def _prepare(scratch: Path, bridges: int, start_ns: int) -> tuple[list[bytes], set[tuple]]:
    """Give each store a past that ends at `start_ns`. Return the blocks to come, and their trains.

    Of the past, a search reads the last 12 minutes, and the alerts sum a hundred trains for each
    new one, however many there are.
    """
    rng, made = np.random.default_rng(0), scratch / "made"
    for folder in (made / "bridges", scratch / "bridges", scratch / "store"):
        folder.mkdir(parents=True)
    (made / "bridges/b.toml").write_text(bridge_file(GAUGES))

    def ingest(name: str, periods: range) -> list[dict[str, Floats]]:
        frames, signals = [], []
        for period in periods:
            rows = slice(0 if period >= -_WHOLE_PERIODS else (EVERY_S - 28) * RATE_HZ, None)
            signals.append(one_train(rng, GAUGES, RATE_HZ, EVERY_S, LEAVES_S))
            steps = period * EVERY_S * RATE_HZ + np.arange(EVERY_S * RATE_HZ)
            times = (start_ns + steps * (SECOND_NS // RATE_HZ)).astype("datetime64[ns]")
            frames.append(pl.DataFrame({"time": times, **signals[-1]})[rows])
            signals = signals[-2:]
        pl.concat(frames).write_parquet(made / name)
        run_command(*SHM, "ingest", "b", made / name, "--site", made)
        return signals

    ingest("past.parquet", range(-_EARLIER_TRAINS, 0))
    store, whole_ns = made / "store/b.db", start_ns - _WHOLE_PERIODS * EVERY_S * SECOND_NS
    # What no search or alert will read would only fill the disk.
    for statement in (
        f"DELETE FROM loose_ends WHERE end_ns < {whole_ns}; DELETE FROM waveforms;",
        f"VACUUM INTO '{made / 'past.db'}'",
    ):
        with closing(sqlite3.connect(store)) as connection:
            connection.executescript(statement)
    for number in range(bridges):
        shutil.copy(made / "past.db", scratch / f"store/b{number}.db")
        (scratch / f"bridges/b{number}.toml").write_text(bridge_file(GAUGES))
    os.sync()
    blocks = [
        encode_binary(
            start_ns + (period * EVERY_S + second) * SECOND_NS,
            RATE_HZ,
            {name: values[second * RATE_HZ :][:RATE_HZ] for name, values in signal.items()},
        )
        for period, signal in enumerate(ingest("to-come.parquet", range(2)))
        for second in range(EVERY_S)
    ]
    return blocks, set(ask(store, _PASSAGES, start_ns))


@dataclass
class _Loggers:
    folder: Path
    publisher: Publisher
    blocks: list[bytes]
    bridges: int
    start_ns: int
    delays_s: list[float] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.sent = [0] * self.bridges
        self._left_s: dict[int, float] = {}
        self._looked_s = 0.0

    def lead_in(self) -> None:
        """Send each bridge's time since its last train, as fast as the service takes it."""
        leads = np.random.default_rng(1).permutation(self.bridges) * EVERY_S // self.bridges
        for to_go in range(EVERY_S, 0, -1):
            for number in np.flatnonzero(leads >= to_go):
                self._send(number)
            while sum(self.sent) - journalled(self.folder) > 1000:
                time.sleep(0.02)

    def play(self, seconds: int, *, watched: bool) -> float:
        """Send a block a second for each bridge. Return the most that one was late."""
        began_s, late_s = time.monotonic(), 0.0
        for step in range(seconds * self.bridges):
            number, wait_s = step % self.bridges, began_s + step / self.bridges - time.monotonic()
            late_s = max(late_s, -wait_s)
            if wait_s > 0.01:
                time.sleep(wait_s)
            if watched and self.sent[number] == int(LEAVES_S):
                self._left_s[number] = time.monotonic()
            self._send(number)
            if time.monotonic() - self._looked_s > 0.1:
                self._look()
        return late_s

    def have_all_arrived(self) -> bool:
        self._look()
        return not self._left_s and journalled(self.folder) == sum(self.sent)

    def _send(self, number: int) -> None:
        self.publisher.publish(f"shm/b{number}/strain", self.blocks[self.sent[number]])
        self.sent[number] += 1

    def _look(self) -> None:
        query = "SELECT count(*) FROM passages WHERE id > ? AND end_ns > ?"
        left_ns = self.start_ns + round(LEAVES_S * SECOND_NS)
        for number, left_s in list(self._left_s.items()):
            store = self.folder / f"store/b{number}.db"
            if ask(store, query, _EARLIER_TRAINS * GAUGES, left_ns) == [(GAUGES,)]:
                self.delays_s.append(time.monotonic() - left_s)
                del self._left_s[number]
        self._looked_s = time.monotonic()


def _check(folder: Path, loggers: _Loggers, expected: set[tuple]) -> None:
    """Every second is counted or in the journal, and every train that has left is there once."""
    start_ns, end_ns = loggers.start_ns, loggers.start_ns + EVERY_S * SECOND_NS
    first = sorted(row for row in expected if row[1] < end_ns)
    query = "SELECT topic, count(*) FROM journal GROUP BY topic"
    waiting = dict(ask(folder / "store/service.sqlite", query))
    for number, sent in enumerate(loggers.sent):
        store = folder / f"store/b{number}.db"
        ((newest_ns,),) = ask(store, "SELECT max(end_ns) FROM coverage")
        counted = round((newest_ns - start_ns) / SECOND_NS)
        if counted + waiting.get(f"shm/b{number}/strain", 0) < sent:
            raise RuntimeError(f"b{number}: {sent} blocks were sent, and some are lost")
        found = sorted(row for row in ask(store, _PASSAGES, start_ns) if row[1] < end_ns)
        if sent >= EVERY_S + _RUN_OUT_S // 2 and (len(first) != GAUGES or found != first):
            raise RuntimeError(f"b{number}: its passages are not those that the file gives")
