"""Starting the service's threads, and stopping them in good order."""

import logging
import os
import secrets
import signal
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager

from connectors.store import open_store
from connectors.workers.process import cores
from connectors.workers.worker import Worker
from pipelines.alerts.send import receivers_of
from pipelines.service.context import Context, start_thread
from pipelines.service.health import Health, log, start_logging
from pipelines.service.intake.consumer import MqttConsumer
from pipelines.service.intake.inbox import Inbox
from pipelines.service.intake.sessions import Sessions
from pipelines.service.jobs.assessments import Schedule
from pipelines.service.jobs.periodic_checks import check_bridges
from pipelines.service.jobs.reports import Reports
from pipelines.service.jobs.send_alerts import AlertSender
from pipelines.service.sharding import Shard, holding, parse_shard
from pipelines.service.web.server import serving_web
from pipelines.site import Site
from pipelines.site.connections import Connections
from pipelines.site.settings.services import WebTable
from shm.version import __version__

# Within the ten seconds after which Docker kills. Whatever is cut short is done again.
_STOP_WITHIN_S = 8.0
_DETAILS_FOR_THREADS = 200
# One MQTT consumer cannot keep more busy.
_MOST_PROCESSES = 6


def serve(
    site: Site, bridges: Sequence[str] = (), *, port: int | None = None, workers: int | None = None
) -> None:
    """Run the service until it is told to stop. `running` explains the arguments."""
    with running(site, site.connections(), bridges, port=port, workers=workers) as context:
        wait_for_signal(context)


def wait_for_signal(context: Context) -> None:
    while not context.stopping.wait(1.0):
        pass


@contextmanager
def running(
    site: Site,
    connections: Connections,
    bridges: Sequence[str] = (),
    *,
    port: int | None = None,
    workers: int | None = None,
) -> Iterator[Context]:
    """Run the service while the block lasts. Only bad site settings keep it from starting.

    `bridges` are as for `--bridges`. `workers` is a number of processes; None goes by the size.
    """
    shard, settings = parse_shard(site, bridges), connections.settings
    broker, influx = connections.broker(), connections.influx()
    receivers = receivers_of(connections)
    context = Context(site, Health(connections.secrets()), shard)

    with ExitStack() as stack:
        for number in (signal.SIGINT, signal.SIGTERM):
            usual = signal.signal(
                number, lambda *_: threading.Thread(target=context.stopping.set).start()
            )
            stack.callback(signal.signal, number, usual)
        stack.enter_context(holding(site, shard))
        start_logging(context.health)
        log.info("shm %s starts on %s", __version__, site.folder.resolve())
        site_id = _site_id(site)
        context.read_bridges()
        if broker:
            # Before /healthz answers, which must not say "ok" until messages are kept for us.
            context.health.report("mqtt", f"connecting to {broker}", stops_data=True)
        token = connections.secret("SHM_WEB_TOKEN")
        web = serving_web(_web(settings.web, shard, port), context, token)
        context.dashboard = stack.enter_context(web)
        context.processes = _processes(context) if workers is None else workers
        if context.processes:
            worker = Worker("background", own_process=True, low_priority=True)
            context.background = stack.enter_context(closing(worker))

        threads, subscriber = [], None
        if broker and settings.mqtt:
            sessions = Sessions(context, broker, settings.mqtt.client_id or site_id)
            sessions.listen()
            subscriber = sessions.subscriber
            subscriber.start()
            stack.callback(subscriber.stop)
            threads.append(context.repeat("topics", sessions.listen, 0.5))
            threads.append(context.repeat("sessions", sessions.end_old_ones, 2.0))
        else:
            log.info("site.toml has no [mqtt] table, so data comes only through inbox/")
        consumer = stack.enter_context(closing(MqttConsumer(context, subscriber)))
        threads += [
            start_thread("intake", consumer.run),
            start_thread("schedule", Schedule(context, settings.schedule).run),
            context.repeat("bridges", context.read_bridges, 1.0),
            context.repeat("inbox", Inbox(context).poll, 1.0),
            context.repeat("watch", lambda: check_bridges(context), 2.0),
        ]
        if receivers:
            threads.append(context.repeat("alerts", AlertSender(context, receivers).send, 0.5))
        else:
            log.warning("alerts go nowhere: set SHM_NOTIFY_URLS, or add [mqtt] to site.toml")
        if settings.schedule.report:
            threads.append(context.repeat("reports", Reports(context, connections).step, 2.0))
        if influx:
            # Its client is slow to import, and many sites have no use for it.
            from pipelines.service.jobs.send_points import PointSender

            stack.enter_context(closing(influx))
            sender = PointSender(context, influx, site_id + shard.suffix)
            threads.append(context.repeat("points", sender.send, 1.0))
        try:
            yield context
        finally:
            log.info("stopping")
            context.stopping.set()
            deadline_s = time.monotonic() + _STOP_WITHIN_S
            for thread in threads:
                thread.join(max(deadline_s - time.monotonic(), 0))
    log.info("stopped")
    if any(thread.is_alive() for thread in threads):
        # Python's own way out can crash under a thread that is still in compiled code.
        logging.shutdown()
        os._exit(0)


def _web(table: WebTable, shard: Shard, port: int | None) -> WebTable:
    if port is not None:
        return WebTable(host=table.host, port=port)
    # Only one shard can have the site's port. A port that counts as not asked for gives way.
    return WebTable.model_construct(set(), **dict(table)) if shard.patterns else table


def _processes(context: Context) -> int:
    """Return 0 for a small site, else one more than the cores: each also waits for the disk."""
    details = sum(len(bridge.settings.details) for bridge in context.bridges.values())
    return 0 if details <= _DETAILS_FOR_THREADS else min(cores() + 1, _MOST_PROCESSES)


def _site_id(site: Site) -> str:
    """Return the id under which the broker keeps messages. It moves with the site's folder."""
    with open_store(site.service_store_path, create=True) as store:
        with store.transaction(write=True):
            if not store.state.get("service:id"):
                store.state.put("service:id", f"shm-{secrets.token_hex(6)}")
        return str(store.state.get("service:id"))
