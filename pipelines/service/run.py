"""Starting the service's threads, and stopping them in good order."""

import logging
import os
import secrets
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field

from connectors.store import open_store
from connectors.workers.process import cores
from connectors.workers.worker import Worker
from pipelines.alerts.send import receivers_of
from pipelines.service.context import Context
from pipelines.service.health import Health, log, start_logging
from pipelines.service.intake.consumer import MqttConsumer
from pipelines.service.intake.inbox import Inbox
from pipelines.service.intake.sessions import Sessions
from pipelines.service.jobs.assessments import Schedule
from pipelines.service.jobs.periodic_checks import make_round
from pipelines.service.jobs.send_alerts import AlertSender
from pipelines.service.sharding import Share, holding
from pipelines.service.web.server import serving_web
from pipelines.site import Site
from pipelines.site.connections import Connections
from pipelines.site.settings.services import WebTable
from shm.version import __version__

# Within the ten seconds after which Docker kills. Whatever is cut short is done again.
_STOP_WITHIN_S = 8.0
_DETAILS_FOR_THREADS = 200
# One intake cannot keep more busy.
_MOST_PROCESSES = 6


@dataclass(frozen=True)
class Options:
    share: Share = field(default_factory=Share)
    port: int | None = None
    workers: int | None = None  # processes; None: by the size of the share


def serve(site: Site, connections: Connections, options: Options | None = None) -> None:
    with running(site, connections, options) as context:
        wait_for_signal(context)


def wait_for_signal(context: Context) -> None:
    while not context.stopping.wait(1.0):
        pass


@contextmanager
def running(
    site: Site, connections: Connections, options: Options | None = None
) -> Iterator[Context]:
    """Run the service while the block lasts. Only bad site settings keep it from starting."""
    options, settings = options or Options(), connections.settings
    site.bridge_ids()
    broker, influx, receivers = (
        connections.broker(),
        connections.influx(),
        receivers_of(connections),
    )
    context = Context(site, Health(connections.secrets()), options.share)

    with ExitStack() as stack:
        for number in (signal.SIGINT, signal.SIGTERM):
            usual = signal.signal(
                number, lambda *_: threading.Thread(target=context.stopping.set).start()
            )
            stack.callback(signal.signal, number, usual)
        stack.enter_context(holding(site, options.share))
        start_logging(context.health)
        log.info("shm %s starts on %s", __version__, site.folder.resolve())
        site_id, suffix = _site_id(site), options.share.suffix
        context.read_bridges()
        if broker:
            # Before /healthz answers, which must not say "ok" until messages are kept for us.
            context.health.report("mqtt", f"connecting to {broker}", stops_data=True)
        token = connections.secret("SHM_WEB_TOKEN")
        web = serving_web(_web(settings.web, options), context, token)
        context.dashboard = stack.enter_context(web)
        context.processes = _processes(context) if options.workers is None else options.workers
        if context.processes:
            worker = Worker("background", own_process=True, yields=True)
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
        intake = stack.enter_context(closing(MqttConsumer(context, subscriber)))
        schedule = Schedule(context, settings.schedule)
        threads += [
            _start("intake", intake.run),
            _start("schedule", schedule.run),
            context.repeat("bridges", context.read_bridges, 1.0),
            context.repeat("inbox", Inbox(context).poll, 1.0),
            context.repeat("watch", lambda: make_round(context), 2.0),
        ]
        if receivers:
            threads.append(context.repeat("alerts", AlertSender(context, receivers).send, 0.5))
        else:
            log.warning("alerts go nowhere: set SHM_NOTIFY_URLS, or add [mqtt] to site.toml")
        if settings.schedule.report:
            from pipelines.service.jobs.reports import Reports

            threads.append(context.repeat("reports", Reports(context, connections).step, 2.0))
        if influx:
            # Its client is slow to import, and many sites have no use for it.
            from pipelines.service.jobs.send_points import PointSender

            stack.enter_context(closing(influx))
            sender = PointSender(context, influx, site_id + suffix)
            threads.append(context.repeat("points", sender.send, 1.0))
        try:
            yield context
        finally:
            log.info("stopping")
            context.stopping.set()
            schedule.wake()
            deadline_s = time.monotonic() + _STOP_WITHIN_S
            for thread in threads:
                thread.join(max(deadline_s - time.monotonic(), 0))
    log.info("stopped")
    if any(thread.is_alive() for thread in threads):
        # Python's own way out can crash under a thread that is still in compiled code.
        logging.shutdown()
        os._exit(0)


def _web(table: WebTable, options: Options) -> WebTable:
    if options.port is not None:
        return WebTable(host=table.host, port=options.port)
    # Only one share can have the site's port. A port that counts as not asked for gives way.
    return WebTable.model_construct(set(), **dict(table)) if options.share.patterns else table


def _processes(context: Context) -> int:
    """One more than there are cores, since each also waits for the disk."""
    details = sum(len(bridge.settings.details) for bridge in context.bridges.values())
    return 0 if details <= _DETAILS_FOR_THREADS else min(cores() + 1, _MOST_PROCESSES)


def _start(name: str, run: Callable[[], None]) -> threading.Thread:
    thread = threading.Thread(target=run, name=name, daemon=True)
    thread.start()
    return thread


def _site_id(site: Site) -> str:
    """The broker keeps messages under this id, so it moves with the site's folder."""
    with open_store(site.service_store_path, create=True) as store:
        with store.transaction(write=True):
            if not store.state.get("service:id"):
                store.state.put("service:id", f"shm-{secrets.token_hex(6)}")
        return str(store.state.get("service:id"))
