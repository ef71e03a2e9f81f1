"""What the service's threads share: the site, its bridges, its health, and the order to stop."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import wait
from contextlib import contextmanager
from dataclasses import dataclass, field

from connectors.workers.worker import A, R, Worker
from pipelines.alerts.lifecycle import AlertEvent
from pipelines.service.health import Health, log
from pipelines.service.round_robin import RoundRobin
from pipelines.service.sharding import Shard, claim
from pipelines.site import Bridge, Site
from shm.errors import InputError

# How long a job waits for a store that a file's ingest holds, before it goes on to other bridges.
STORE_WAIT_S = 1.0


@dataclass
class Context:
    site: Site
    health: Health
    shard: Shard = field(default_factory=Shard)
    processes: int = 0  # that count messages; with 0, threads do
    stopping: threading.Event = field(default_factory=threading.Event)
    # Each is replaced whole, never changed, so threads read them with no lock.
    bridges: dict[str, Bridge] = field(default_factory=dict)
    unreadable: frozenset[str] = frozenset()
    points: RoundRobin = field(default_factory=lambda: RoundRobin(5))
    alerts: RoundRobin = field(default_factory=lambda: RoundRobin(5))
    watch: RoundRobin = field(default_factory=lambda: RoundRobin(3))
    dashboard: str = ""  # its address
    background: Worker | None = None
    _read_at: dict[str, tuple[int, int]] = field(default_factory=dict)

    def read_bridges(self) -> None:
        """Take up new and changed bridge files. One that is broken keeps its last good settings."""
        stamps = self._claimed(self.site.bridge_stamps())
        if stamps == self._read_at:
            return
        bridges = {name: bridge for name, bridge in self.bridges.items() if name in stamps}
        for gone in self._read_at.keys() - stamps.keys():
            self.health.forget(gone)
            log.info("%s: its file is gone, so it is no longer served", gone)
        changed = [name for name, stamp in stamps.items() if self._read_at.get(name) != stamp]
        for bridge_id in changed:
            with self.guarded(f"{bridge_id}: settings"):
                bridges[bridge_id] = self.site.bridge(bridge_id)
                log.info("%s: serving with the settings just read", bridge_id)
        # In this order, a bridge is never in neither, which would set its messages aside.
        self.unreadable |= frozenset(stamps) - bridges.keys()
        self.bridges = bridges
        self.unreadable = frozenset(stamps) - bridges.keys()
        for bridge_id in changed if self._read_at else ():
            self.points.ask_for(bridge_id)
            self.watch.ask_for(bridge_id)
        self._read_at = stamps

    def _claimed(self, stamps: dict[str, tuple[int, int]]) -> dict[str, tuple[int, int]]:
        """Return the stamps of our bridges. A new one that two services match goes to the first."""
        ours = {name for name in stamps if name in self._read_at or self.shard.covers(name)}
        new = ours - self._read_at.keys()
        taken = claim(self.site, self.shard, new) if new else {}
        rivals = [f"{name} is served by {owner.command}" for name, owner in sorted(taken.items())]
        self.health.report("--bridges", "; ".join(rivals[:5]) or None)
        return {name: stamps[name] for name in stamps if name in ours and name not in taken}

    def tell(
        self, bridge_id: str, events: Sequence[AlertEvent], *, has_points: bool = True
    ) -> None:
        """After a commit, log its alerts, and have the rounds send what it put in the outbox."""
        for event in events:
            log.warning("%s: alert %s %s: %s", event.bridge, event.id, event.event, event.message)
        if has_points:
            self.points.ask_for(bridge_id)
        if events:
            self.alerts.ask_for(bridge_id)
            self.watch.ask_for(bridge_id)

    def in_background(self, job: Callable[[A], R], argument: A) -> R | None:
        """Do a long job where it leaves ingest alone. Return None if the service stops first.

        The job is a module's function, and it, its argument and its result can be pickled.
        """
        if self.background is None:
            return job(argument)
        future = self.background.submit(job, argument)
        while not self.stopping.is_set():
            if wait([future], 0.2).done:
                return future.result()
        return None

    @contextmanager
    def guarded(
        self, part: str, *, stops_data: bool = False, backoff: "Backoff | None" = None
    ) -> Iterator[None]:
        """Turn a fault into a problem of this part alone, and success into its end."""
        failed = True
        try:
            yield
        except (InputError, OSError) as error:
            self.health.report(part, str(error), stops_data=stops_data)
        except Exception as error:
            problem = f"internal error: {error!r}"
            if self.health.status().problems.get(part) != problem:
                log.exception("%s failed", part)
            self.health.report(part, problem, stops_data=stops_data)
        else:
            failed = False
            self.health.report(part, None)
        if backoff:
            backoff.note(failed=failed)

    def each_bridge(self, round_robin: RoundRobin | None = None) -> Iterator[Bridge]:
        bridges = self.bridges
        for bridge_id in round_robin.next_of(list(bridges)) if round_robin else bridges:
            if not self.stopping.is_set():
                yield bridges[bridge_id]

    def repeat(self, name: str, step: Callable[[], object], every_s: float) -> threading.Thread:
        """Run a step in its own thread until the service stops."""

        def run() -> None:
            while not self.stopping.is_set():
                began_s = time.thread_time()
                with self.guarded(name):
                    step()
                # On a large site, rest longer rather than take the processor from ingest.
                busy_s = time.thread_time() - began_s
                self.stopping.wait(max(every_s, min(4 * busy_s, 5 * every_s)))

        return start_thread(name, run)


def start_thread(name: str, run: Callable[[], None]) -> threading.Thread:
    thread = threading.Thread(target=run, name=name, daemon=True)
    thread.start()
    return thread


class Backoff:
    """Lets a failing thing rest, twice as long after each failure."""

    def __init__(self, longest_s: float) -> None:
        self._longest_s = longest_s
        self._pause_s = self._until_s = 0.0

    @property
    def is_resting(self) -> bool:
        return time.monotonic() < self._until_s

    def note(self, *, failed: bool) -> None:
        self._pause_s = min(max(2 * self._pause_s, 1.0), self._longest_s) if failed else 0.0
        self._until_s = time.monotonic() + self._pause_s
