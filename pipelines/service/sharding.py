"""Dividing a site's bridges among services, so that each bridge has just one."""

import hashlib
import re
import zlib
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path

from connectors.locks import try_lock
from connectors.store import open_store
from pipelines.site import Site
from shm.errors import InputError

_PART = re.compile(r"(\d+)/(\d+)")
_CLAIM = "claim:"
# Another service holds a lock for a moment when it tests whether its owner runs.
_PROBE_S = 0.5


@dataclass(frozen=True)
class Shard:
    """The bridges that match any of the patterns. With none, the whole site."""

    patterns: tuple[str, ...] = ()

    @property
    def suffix(self) -> str:
        """What tells its lock and its MQTT session from the others'."""
        mark = hashlib.sha256(",".join(self.patterns).encode()).hexdigest()[:6]
        return f"-{mark}" if self.patterns else ""

    @property
    def command(self) -> str:
        option = f" --bridges {','.join(self.patterns)}" if self.patterns else ""
        return f"`shm serve{option}`"

    def covers(self, bridge_id: str) -> bool:
        return not self.patterns or any(_matches(bridge_id, p) for p in self.patterns)

    def lock_path(self, site: Site) -> Path:
        return site.lock_path(f"service{self.suffix}")


def parse_shard(site: Site, words: Sequence[str]) -> Shard:
    """Read lists, with commas, of ids, patterns such as north-* and parts such as 2/3."""
    patterns = sorted({part.strip() for word in words for part in word.split(",")} - {""})
    if words and not patterns:
        raise InputError("--bridges: it is empty; name bridges, or leave it out to serve all")
    ids = site.bridge_ids()
    for pattern in patterns:
        part = _PART.fullmatch(pattern)
        if part and not 1 <= int(part[1]) <= int(part[2]):
            raise InputError(f"--bridges: there is no part {pattern}; of three, write 1/3 to 3/3")
        if not (part or any(_matches(bridge_id, pattern) for bridge_id in ids)):
            raise InputError(
                f'--bridges: "{pattern}" is no file in {site.folder / "bridges"}; give ids with no '
                ".toml, a pattern such as 'north-*', or a part such as 1/2"
            )
    return Shard(tuple(patterns))


def _matches(bridge_id: str, pattern: str) -> bool:
    if part := _PART.fullmatch(pattern):
        return zlib.crc32(bridge_id.encode()) % int(part[2]) == int(part[1]) - 1
    return fnmatchcase(bridge_id, pattern)


@contextmanager
def holding(site: Site, shard: Shard) -> Iterator[None]:
    """Claim the shard's bridges for as long as the block lasts, or the process."""
    with try_lock(shard.lock_path(site), _PROBE_S) as locked:
        if not locked:
            raise InputError(
                f"{site.folder}: another `shm serve` runs on this site with the same bridges; "
                "stop it first"
            )
        ids = list(filter(shard.covers, site.bridge_ids()))
        if taken := claim(site, shard, ids, all_or_none=True):
            bridge_id, owner = min(taken.items())
            more = f" and {len(taken) - 1} more" if len(taken) > 1 else ""
            raise InputError(
                f"store/{bridge_id}.db{more}: served by another `shm serve`, started as "
                f"{owner.command}; stop that one, or give each its own bridges with --bridges"
            )
        yield


def claim(
    site: Site, shard: Shard, bridge_ids: Collection[str], *, all_or_none: bool = False
) -> dict[str, Shard]:
    """Claim these bridges, and return those that a running service has, with its shard.

    A claim stands only while its shard's lock is held, so a service that dies frees its bridges.
    """

    @cache
    def is_rival(owner: Shard) -> bool:
        if owner == shard:
            return False
        with try_lock(owner.lock_path(site)) as is_free:
            return not is_free

    with open_store(site.service_store_path, create=True) as store, store.transaction(write=True):
        owners = {key: Shard(tuple(kept)) for key, kept in store.state.under(_CLAIM).items()}
        taken = {name: owners[name] for name in bridge_ids if is_rival(owners.get(name, shard))}
        if not (taken and all_or_none):
            for bridge_id in bridge_ids:
                if bridge_id not in taken and owners.get(bridge_id) != shard:
                    store.state.put(_CLAIM + bridge_id, shard.patterns)
    return taken
