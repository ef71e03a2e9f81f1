"""`shm demo --live`: a broker, a simulated logger and the service, in one process."""

import asyncio
import json
import logging
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import cycle
from pathlib import Path

import numpy as np
from amqtt.broker import Broker as EmbeddedBroker

from connectors.mqtt import Broker, publishing
from connectors.payloads.strain import encode_json
from pipelines.cli.demo.logger import record_train, weighed
from pipelines.cli.demo.site import FIRST_DAY, build_demo
from pipelines.cli.demo.timetable import trains_of_day
from pipelines.cli.output import note
from pipelines.service.context import Context
from pipelines.service.health import Health, log
from pipelines.service.intake.inbox import Inbox
from pipelines.service.run import running, wait_for_signal
from pipelines.site import Bridge
from pipelines.site.connections import Connections
from pipelines.site.settings.services import SiteTable
from pipelines.studies.traffic.writing import train_object
from shm.arrays import SECOND_NS

_BLOCK_S, _PAUSE_S = 1.0, 12.0


def run_live(folder: Path) -> None:
    """Build the demo's site, and serve it until a signal comes."""
    site, bridge, _ = build_demo(folder)
    # The service remembers only what its own inbox has read, and would read the rest again.
    Inbox(Context(site, Health([]), bridges={bridge.id: bridge})).poll()
    with _embedded_broker() as port:
        settings = SiteTable.model_validate(
            {"mqtt": {"port": port, "protocol": "3.1.1"}, "schedule": {"assess": "* * * * *"}}
        )
        connections = Connections(site.folder, settings, use_environment=False)
        broker = connections.broker()
        assert broker is not None
        with running(site, connections) as context:
            log.info("the demo's broker is at 127.0.0.1:%d", port)
            note(f"\nOpen {context.dashboard} to watch the trains pass. Ctrl-C stops it all.\n")
            logger = threading.Thread(
                target=_run_logger, args=(context, bridge, broker), daemon=True
            )
            logger.start()
            wait_for_signal(context)


def _run_logger(context: Context, bridge: Bridge, broker: Broker) -> None:
    """Publish one simulated train after another, in real time."""
    rng = np.random.default_rng()
    while "mqtt" in context.health.status().problems and not context.stopping.wait(0.1):
        pass
    with context.guarded("simulated logger"), publishing(broker) as publisher:
        for train in cycle(trains_of_day(FIRST_DAY, rng)):
            now_ns = time.time_ns() // SECOND_NS * SECOND_NS
            midnight_ns = now_ns - train.second_of_day * SECOND_NS
            record = record_train(midnight_ns, train, rng)
            times_ns = record["time"].to_physical().to_numpy()
            rows = round(SECOND_NS / (times_ns[1] - times_ns[0]))
            log.info("a simulated train of %d axles is crossing", len(train.axles.loads_kn))
            for first in range(0, len(record), rows):
                block = record.slice(first, rows).drop("time")
                channels = {column.name.split()[0]: column.to_numpy() for column in block}
                if context.stopping.wait(_BLOCK_S):
                    return
                publisher.publish(
                    f"shm/{bridge.id}/strain", encode_json(int(times_ns[first]), rows, channels)
                )
            message = json.dumps(train_object(weighed(train, midnight_ns)))
            publisher.publish(f"shm/{bridge.id}/train", message.encode())
            if context.stopping.wait(_PAUSE_S):
                return


def _is_no_late_acknowledgement(record: logging.LogRecord) -> bool:
    """Drop the broker's traceback on one that takes 5 s: the message has been delivered."""
    return not (record.exc_info and isinstance(record.exc_info[1], TimeoutError))


@contextmanager
def _embedded_broker() -> Iterator[int]:
    """Run a broker, and yield its port. It resends nothing after a crash, so it is for demos."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = int(probe.getsockname()[1])
    logging.getLogger("amqtt.broker").addFilter(_is_no_late_acknowledgement)
    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, name="broker", daemon=True).start()

    async def start() -> EmbeddedBroker:
        broker = EmbeddedBroker(
            {
                "listeners": {"default": {"type": "tcp", "bind": f"127.0.0.1:{port}"}},
                "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {}},
            }
        )
        await broker.start()
        return broker

    broker = asyncio.run_coroutine_threadsafe(start(), loop).result()
    try:
        yield port
    finally:
        asyncio.run_coroutine_threadsafe(broker.shutdown(), loop).result(5)
        loop.call_soon_threadsafe(loop.stop)
