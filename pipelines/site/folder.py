"""Where things are in a site's folder."""

import os
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from connectors.times import end_of_today_ns, parse_time
from pipelines.site.connections import Connections
from pipelines.site.settings.bridge import BridgeTable
from pipelines.site.settings.services import SiteTable
from pipelines.site.settings.tables import load_table
from shm.errors import InputError

# An id is also a file name and a level of an MQTT topic.
_BRIDGE_ID = re.compile(r"\w[\w-]{0,63}")
# There the file of "lerelva" would be found for "Lerelva" too, and only the folder's list can tell.
_IGNORES_CASE = sys.platform in ("darwin", "win32")
_LISTED = 20


@dataclass(frozen=True)
class Bridge:
    id: str
    settings: BridgeTable
    store_path: Path

    @property
    def file(self) -> str:
        """The bridge file, as messages name it."""
        return f"bridges/{self.id}.toml"

    @property
    def title(self) -> str:
        name = self.settings.name or self.id
        return f"{name} (simulated)" if self.settings.simulated else name

    def as_of_ns(self, as_of: str | None = None) -> int:
        """Return the end of the day `as_of` at the bridge, or else that of today."""
        if as_of is None:
            # The whole day, so that two runs on one day give the same figures.
            return end_of_today_ns(self.settings.timezone)
        return parse_time(as_of, self.settings.timezone, "--as-of", end_of_day=True)

    def detail_names(self, only: str | None = None) -> list[str]:
        names = list(self.settings.details)
        if only is not None and only not in names:
            raise InputError(f'{self.file} has no detail "{only}" (it has {", ".join(names)})')
        return names if only is None else [only]


@dataclass(frozen=True)
class Site:
    folder: Path

    def bridge_path(self, bridge_id: str) -> Path:
        if not _BRIDGE_ID.fullmatch(bridge_id):
            raise InputError(
                f'"{bridge_id}" cannot be a bridge\'s id, which names its file bridges/<id>.toml; '
                "use up to 64 letters, digits, - and _"
            )
        return self.folder / "bridges" / f"{bridge_id}.toml"

    def bridge_ids(self) -> list[str]:
        paths = (self.folder / "bridges").glob("[!.~]*.toml")
        if ids := sorted(path.stem for path in paths):
            return ids
        raise InputError(
            f"{self.folder / 'bridges'}: no bridge files; give the site's folder with --site, "
            "or start one with `shm init BRIDGE`"
        )

    def bridge_stamps(self) -> dict[str, tuple[int, int]]:
        """Return each bridge file's time of change and its size, by the bridge's id."""
        stamps = {}
        with suppress(FileNotFoundError), os.scandir(self.folder / "bridges") as entries:
            for entry in entries:
                if entry.name.endswith(".toml") and entry.name[0] not in ".~":
                    with suppress(FileNotFoundError):
                        stat = entry.stat()
                        stamps[entry.name.removesuffix(".toml")] = stat.st_mtime_ns, stat.st_size
        return dict(sorted(stamps.items()))

    def has_bridge(self, bridge_id: str) -> bool:
        if not (_BRIDGE_ID.fullmatch(bridge_id) and self.bridge_path(bridge_id).exists()):
            return False
        return not _IGNORES_CASE or bridge_id in self.bridge_ids()

    def bridge(self, bridge_id: str) -> Bridge:
        path = self.bridge_path(bridge_id)
        if not self.has_bridge(bridge_id):
            known = self.bridge_ids()
            listed = ", ".join(known[:_LISTED]) + (", ..." if len(known) > _LISTED else "")
            raise InputError(
                f'bridges/{path.name}: no bridge "{bridge_id}" (the site has {listed}); '
                f"start one with `shm init {bridge_id}`"
            )
        settings = load_table(BridgeTable, path, f"bridges/{path.name}")
        return Bridge(bridge_id, settings, self.store_path(bridge_id))

    def for_each_bridge(self, only: str | None, job: Callable[[Bridge], None]) -> list[str]:
        """Run a job on each bridge, and return the errors: one bad bridge hides no other."""
        if only is not None:
            job(self.bridge(only))
            return []
        errors = []
        for bridge_id in self.bridge_ids():
            try:
                job(self.bridge(bridge_id))
            except InputError as error:
                errors.append(str(error))
        return errors

    def services(self) -> SiteTable:
        path = self.folder / "site.toml"
        return load_table(SiteTable, path, path.name) if path.exists() else SiteTable()

    def connections(self) -> Connections:
        return Connections(self.folder, self.services())

    def store_path(self, bridge_id: str) -> Path:
        return self.folder / "store" / f"{bridge_id}.db"

    @property
    def service_store_path(self) -> Path:
        """For what belongs to no bridge. Its ending keeps it apart from every bridge's."""
        return self.folder / "store" / "service.sqlite"

    def lock_path(self, name: str) -> Path:
        return self.folder / "store" / f"{name}.lock"

    def inbox(self, bridge_id: str) -> Path:
        return self.folder / "inbox" / bridge_id

    @property
    def reports(self) -> Path:
        return self.folder / "reports"
