"""The service's memory over a simulated month, which it is given as fast as it can count.

One bridge of two gauges at 100 Hz sends blocks of 10 s and a train record for each of 144 trains a
day. Points go to a real InfluxDB, and an assessment runs every few seconds.
"""

import json
import signal
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import Figure
from benchmarks.serve_rig import ask, bridge_file, one_train, serving, usage
from connectors.mqtt import Publisher
from connectors.payloads.strain import encode_binary
from connectors.times import iso
from shm.arrays import DAY_NS, SECOND_NS
from tests.support.servers import Influxd, Service, wait_for

ON_REQUEST = True

_DAYS, _SETTLED_DAY = 30, 5
_GAUGES, _RATE_HZ, _BLOCK_S, _EVERY_S = 2, 100, 10, 600
_TRAINS_A_DAY = 86400 // _EVERY_S


def run(scratch: Path) -> Iterator[Figure]:
    (scratch / "bridges").mkdir()
    (scratch / "bridges/b.toml").write_text(bridge_file(_GAUGES))
    rng, start_ns = np.random.default_rng(0), (time.time_ns() // DAY_NS - _DAYS - 1) * DAY_NS
    influxd, resident_mb = Influxd(scratch / "influxd").start(), []
    try:
        with serving(scratch, influxd, '[schedule]\nassess = "*/5 * * * * *"') as (service, logger):
            for train in range(_DAYS * _TRAINS_A_DAY):
                _send_train(logger, rng, start_ns + train * _EVERY_S * SECOND_NS)
                if train % 6 == 5:  # each hour
                    _wait_until_counted(service, (train + 1 - 6) * _EVERY_S)
                    resident_mb.append(sum(mb for _, mb, _ in usage(service.process.pid).values()))
            _wait_until_counted(service, _DAYS * 86400)
            messages = service.metric("shm_messages_total")
    finally:
        influxd.stop(signal.SIGKILL)
    query = "SELECT (SELECT count(*) FROM passages), (SELECT count(*) FROM trains)"
    trains = _DAYS * _TRAINS_A_DAY
    if (found := ask(scratch / "store/b.db", query)) != [(_GAUGES * trains, trains)]:
        raise RuntimeError(f"{trains} trains were sent; the passages and records are {found}")
    daily_mb = np.median(np.reshape(resident_mb, (_DAYS, 24)), axis=1)
    days = ", ".join(f"{daily_mb[day - 1]:.0f}" for day in range(_SETTLED_DAY, _DAYS + 1, 5))
    yield Figure(
        f"memory on day {_DAYS} over that on day {_SETTLED_DAY}",
        daily_mb[-1] / daily_mb[_SETTLED_DAY - 1],
        "times",
        must=1.1,
        at_most=True,
        note=f"each fifth day {days} MB; {messages:.0f} messages, {trains} trains",
    )


def _send_train(logger: Publisher, rng: np.random.Generator, start_ns: int) -> None:
    channels = one_train(rng, _GAUGES, _RATE_HZ, _EVERY_S, leaves_s=_EVERY_S / 2)
    for second in range(0, _EVERY_S, _BLOCK_S):
        rows = slice(second * _RATE_HZ, (second + _BLOCK_S) * _RATE_HZ)
        block = {name: values[rows] for name, values in channels.items()}
        logger.publish(
            "shm/b/strain", encode_binary(start_ns + second * SECOND_NS, _RATE_HZ, block)
        )
    record = {
        "time": iso(start_ns + (_EVERY_S // 2 - 18) * SECOND_NS),
        "speed_kmh": 80,
        "axle_loads_kn": rng.uniform(100, 225, 60).round().tolist(),
        "axle_spacings_m": ([2.0, 11.0] * 30)[:-1],
    }
    logger.publish("shm/b/train", json.dumps(record).encode())


def _wait_until_counted(service: Service, seconds: int) -> None:
    samples = seconds * _RATE_HZ * _GAUGES
    wait_for(lambda: service.metric("shm_samples_total") >= samples, "the service to catch up")
