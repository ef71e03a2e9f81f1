"""What the service's benchmarks share: a simulated signal, a real broker, and /proc's figures."""

import os
import signal
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from connectors.mqtt import Broker, Publisher, publishing
from shm.arrays import Floats
from tests.support.servers import Influxd, Mosquitto, Service
from tests.support.signals import bogies
from tests.support.sites import SiteFolder


def bridge_file(gauges: int) -> str:
    """Each gauge has a detail of its own."""
    return "simulated = true\n" + "".join(
        f'gauges.g{number}.unit = "MPa"\ndetails.d{number}.gauges = ["g{number}"]\n'
        for number in range(gauges)
    )


def one_train(
    rng: np.random.Generator, gauges: int, rate_hz: int, seconds: int, leaves_s: float
) -> dict[str, Floats]:
    """Return noise, with a train of 30 bogies and 18 s that leaves at this second."""
    stress = rng.normal(0, 0.2, (gauges, seconds * rate_hz))
    train = np.trim_zeros(bogies(rng.uniform(20, 40, 30), rate_hz=rate_hz), "b")
    stop = round(leaves_s * rate_hz)
    stress[:, stop - len(train) : stop] += rng.uniform(0.5, 1.5, (gauges, 1)) * train
    return {f"g{number}": values for number, values in enumerate(stress)}


@contextmanager
def serving(
    folder: Path, influxd: Influxd | None = None, more: str = ""
) -> Iterator[tuple[Service, Publisher]]:
    broker, service = Mosquitto(folder / "mosquitto"), Service(SiteFolder(folder, None))
    broker.settings = broker.settings.replace("log_type all", "autosave_interval 5")
    try:
        service.configure(broker.start(), influxd, more).start()
        with publishing(Broker("127.0.0.1", broker.port)) as publisher:
            yield service, publisher
    finally:
        service.stop()
        broker.stop(signal.SIGKILL)
    if "Traceback" in service.log:
        raise RuntimeError(service.log)


def ask(path: Path, query: str, *values: object) -> list[Any]:
    with closing(sqlite3.connect(path, timeout=60)) as connection:
        return connection.execute(query, values).fetchall()


def journalled(folder: Path) -> int:
    """Return how many messages the service has taken from the broker."""
    query = "SELECT coalesce(max(seq), 0) FROM sqlite_sequence WHERE name = 'journal'"
    return int(ask(folder / "store/service.sqlite", query)[0][0])


def usage(pid: int) -> dict[int, tuple[float, float, bool]]:
    """Return for a process and its children the CPU seconds, resident MB, and whether it yields."""
    found = {}
    for path in Path("/proc").glob("[0-9]*/stat"):
        try:
            fields = path.read_text().rpartition(")")[2].split()
        except OSError:
            continue
        if pid in (int(path.parent.name), int(fields[1])):
            found[int(path.parent.name)] = (
                (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK"),
                int(fields[21]) * os.sysconf("SC_PAGE_SIZE") / 1e6,
                int(fields[16]) > os.nice(0),
            )
    return found
