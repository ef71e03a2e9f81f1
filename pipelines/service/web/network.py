"""The site's bridges as last read, so that an open page costs the service next to nothing."""

import math
import threading
import time
from collections import OrderedDict, defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from connectors.store import StoreError
from connectors.store.browse import browsing
from pipelines.service.context import Context
from pipelines.service.health import log
from pipelines.service.web.models import BridgeView
from pipelines.service.web.responses import NotFound
from pipelines.service.web.summary import bridge_view, unreadable
from pipelines.site import Bridge
from shm.arrays import SECOND_NS

T = TypeVar("T")

# States also change with the time alone.
_KEPT_S = 600.0
# A commit is on the disk a moment before readers see it, and file times may be coarse.
_SETTLES_NS = 2 * SECOND_NS
# A request reads this many changed bridges again, and more while its time lasts. The next goes on
# from there, but is given no time if it comes before a rest is over.
_ALWAYS_READ, _REFRESH_S, _REST_S = 10, 0.3, 2.0
_MOST_PAGES = 64


@dataclass(frozen=True)
class _Kept(Generic[T]):
    value: T
    bridge: Bridge | None
    mark: object  # None where the store was still changing
    read_s: float

    def holds(self, bridge: Bridge | None, mark: object) -> bool:
        is_young = time.monotonic() - self.read_s < _KEPT_S
        return is_young and self.bridge is bridge and mark is not None and self.mark == mark


class Network:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._views: dict[str, _Kept[BridgeView]] = {}
        self._checked_s: dict[str, float] = {}
        self._rests_until_s = 0.0
        self._pages: OrderedDict[Hashable, _Kept[Any]] = OrderedDict()
        # Readers take turns, so that however many there are, they hold ingest up as one would.
        self._lock = threading.RLock()

    def views(self) -> tuple[list[BridgeView], int]:
        """Return every bridge, the most urgent first, and the seconds by which any may lag."""
        with self._lock:
            ids, problems, began_s = self._ids(), self._problems(), time.monotonic()
            known = self._views = {name: kept for name, kept in self._views.items() if name in ids}
            older = list(known)
            for name in ids - known.keys():
                self._view(name, problems[name])
            is_resting, reads = began_s < self._rests_until_s, 0
            for name in sorted(older, key=self._checked_s.__getitem__):
                if reads >= _ALWAYS_READ and is_resting:
                    break
                if reads >= _ALWAYS_READ and time.monotonic() > began_s + _REFRESH_S:
                    self._rests_until_s = time.monotonic() + _REST_S
                    break
                before = known[name].value
                reads += self._view(name, problems[name]) is not before
            lag_s = began_s - min((self._checked_s[name] for name in ids), default=began_s)
            views = [known[name].value for name in sorted(ids)]
        return sorted(views, key=lambda view: view.rank), math.ceil(max(lag_s, 0))

    def keep_up(self) -> None:
        """Read a large site ahead of its readers, since no one request has time for all of it."""
        ids = self._ids()
        for name in ids if len(ids) > _ALWAYS_READ else ():
            if not self._context.stopping.is_set():
                with self._lock:
                    self._view(name, self._problems()[name])

    def view(self, bridge_id: str) -> BridgeView:
        if bridge_id not in self._ids():
            raise NotFound(f'this site has no bridge "{bridge_id}"')
        with self._lock:
            return self._view(bridge_id, self._problems()[bridge_id])

    def bridge(self, bridge_id: str, detail: str | None = None) -> Bridge:
        if (bridge := self._context.bridges.get(bridge_id)) is None:
            raise StoreError("; ".join(self.view(bridge_id).problems))
        if detail is not None and detail not in bridge.settings.details:
            raise NotFound(f'{bridge.title} has no detail "{detail}"')
        return bridge

    def read(self, reader: Callable[..., T], bridge: Bridge, *rest: Hashable) -> T:
        """Return `reader(bridge, store, *rest)`, from the store only if that has changed."""
        with self._lock:
            key, mark = (reader, bridge.id, rest), _mark_of(bridge.store_path)
            kept: _Kept[T] | None = self._pages.pop(key, None)
            if kept is None or not kept.holds(bridge, mark):
                with browsing(bridge.store_path) as store:
                    kept = _Kept(reader(bridge, store, *rest), bridge, mark, time.monotonic())
            self._pages[key] = kept
            if len(self._pages) > _MOST_PAGES:
                self._pages.popitem(last=False)
            return kept.value

    def _ids(self) -> set[str]:
        return self._context.bridges.keys() | self._context.unreadable

    def _problems(self) -> defaultdict[str, dict[str, str]]:
        by_bridge: defaultdict[str, dict[str, str]] = defaultdict(dict)
        for part, problem in self._context.health.status().problems.items():
            bridge_id, _, own_part = part.partition(": ")
            if own_part:
                by_bridge[bridge_id][own_part] = problem
        return by_bridge

    def _view(self, bridge_id: str, problems: dict[str, str]) -> BridgeView:
        bridge, kept = self._context.bridges.get(bridge_id), self._views.get(bridge_id)
        self._checked_s[bridge_id] = time.monotonic()
        files = _mark_of(self._context.site.store_path(bridge_id))
        mark = None if files is None else (files, problems)
        if kept is None or not kept.holds(bridge, mark):
            try:
                view = bridge_view(bridge_id, bridge, problems)
            except Exception as error:
                # One bridge's trouble must not hide the others.
                problem = f"internal error: {error!r}"
                if kept is None or problem not in kept.value.problems:
                    log.exception("%s: the dashboard cannot read it", bridge_id)
                view = unreadable(bridge_id, bridge, {**problems, "dashboard": problem})
            # What kept it from being read may pass with no change to its files.
            if bridge and not view.details:
                mark = None
            kept = self._views[bridge_id] = _Kept(view, bridge, mark, time.monotonic())
        return kept.value


def _mark_of(store_path: Path) -> list[Any] | None:
    """Return what changes with every commit, or None if there has just been one."""
    mark = []
    for path in (store_path, store_path.with_name(f"{store_path.name}-wal")):
        try:
            stat = path.stat()
        except OSError:
            continue
        # An empty log comes and goes with each connection.
        if stat.st_size:
            if abs(time.time_ns() - stat.st_mtime_ns) < _SETTLES_NS:
                return None
            mark.append((stat.st_ino, stat.st_mtime_ns, stat.st_size))
    return mark
