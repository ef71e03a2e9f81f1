"""How the service is doing, for its log, /healthz, /metrics and InfluxDB."""

import logging
import threading
import time
from collections.abc import Sequence
from typing import Literal

from prometheus_client import CollectorRegistry, Counter, Gauge, ProcessCollector

from connectors.results import Result

log = logging.getLogger("shm")


class HealthStatus(Result):
    status: Literal["ok", "degraded", "failing"]  # "failing" only where data cannot be taken in
    problems: dict[str, str]  # by the part of the service that has them


class Health:
    def __init__(self, secrets: Sequence[str]) -> None:
        self._secrets = sorted(secrets, key=len, reverse=True)
        self._problems: dict[str, tuple[str, bool]] = {}
        self._lock = threading.Lock()
        self.started_s = time.monotonic()
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)

        def counter(name: str, meaning: str, *labels: str) -> Counter:
            return Counter(f"shm_{name}", meaning, labels, registry=registry)

        def gauge(name: str, meaning: str, *labels: str) -> Gauge:
            return Gauge(f"shm_{name}", meaning, labels, registry=registry)

        self.messages = counter("messages", "MQTT messages, by what became of them", "outcome")
        self.files = counter("inbox_reads", "Reads of inbox files, by what came of them", "outcome")
        self.samples = counter("samples", "New samples, summed over details", "bridge")
        self.assessments = counter("assessments", "Scheduled assessments of details", "bridge")
        self.points = counter("influxdb_points", "Points, by InfluxDB's answer", "outcome")
        self.held = gauge("held_messages", "Messages held until their bridge can take them")
        self.due = gauge("bridges_due", "Bridges whose messages wait for a free worker")
        self.outbox = gauge("outbox_entries", "Entries waiting to be sent", "bridge", "channel")
        self.open_alerts = gauge("open_alerts", "Alerts that have not cleared", "bridge", "level")
        self.heard = gauge("last_heard_timestamp_seconds", "When data last came", "bridge")
        gauge("problems", "Parts that report a problem").set_function(lambda: len(self._problems))
        for outcome in ("counted", "repeated", "held", "set_aside"):
            self.messages.labels(outcome)

    def redacted(self, text: str) -> str:
        for secret in self._secrets:
            text = text.replace(secret, "***")
        return text

    def report(self, part: str, problem: str | None, *, stops_data: bool = False) -> None:
        """Note a part's problem, or None when it is well. Only a change is logged."""
        with self._lock:
            before = self._problems.pop(part, (None,))[0]
            if problem is not None:
                problem = self.redacted(problem)
                self._problems[part] = (problem, stops_data)
        if problem is not None and problem != before:
            log.warning("%s: %s", part, problem)
        elif problem is None and before is not None:
            log.info("%s: working", part)

    def forget(self, bridge_id: str) -> None:
        """End the problems of a bridge that is no longer served."""
        with self._lock:
            for part in [part for part in self._problems if part.startswith(f"{bridge_id}: ")]:
                del self._problems[part]

    def status(self) -> HealthStatus:
        with self._lock:
            problems = dict(self._problems)
        failing = any(stops_data for _, stops_data in problems.values())
        return HealthStatus(
            status="failing" if failing else "degraded" if problems else "ok",
            problems={part: problem for part, (problem, _) in problems.items()},
        )

    def fields(self) -> dict[str, float | str]:
        """Return the service's own point for InfluxDB."""
        fields = {"uptime_s": time.monotonic() - self.started_s, "open_alerts": 0.0}
        for metric in self.registry.collect():
            for sample in metric.samples:
                if sample.name.startswith("shm_") and not sample.name.endswith(
                    ("_created", "_seconds")
                ):
                    name = metric.name.removeprefix("shm_")
                    name += f"_{sample.labels['outcome']}" if "outcome" in sample.labels else ""
                    fields[name] = fields.get(name, 0.0) + sample.value
        return {**fields, "status": self.status().status}


class _Redacting(logging.Formatter):
    converter = staticmethod(time.gmtime)

    def __init__(self, health: Health) -> None:
        super().__init__("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%dT%H:%M:%SZ")
        self._health = health

    def format(self, record: logging.LogRecord) -> str:
        return self._health.redacted(super().format(record))


def start_logging(health: Health) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Redacting(health))
    # Libraries say nothing below an error that the service does not say better.
    logging.basicConfig(level=logging.ERROR, handlers=[handler], force=True)
    log.setLevel(logging.INFO)
