"""Sharing a site's bridges out among services, so that each bridge has just one."""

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
class Share:
    """The bridges that match any of the patterns. With none, the whole site."""

    patterns: tuple[str, ...] = ()

    @property
    def suffix(self) -> str:
        """What tells its lock and its MQTT session from the others'."""
        mark = hashlib.sha256(",".join(self.patterns).encode()).hexdigest()[:6]
        return f"-{mark}" if self.patterns else ""

    @property
    def command(self) -> str:
        return f"`shm serve{' --bridges ' * bool(self.patterns)}{','.join(self.patterns)}`"

    def covers(self, bridge_id: str) -> bool:
        return not self.patterns or any(_matches(bridge_id, one) for one in self.patterns)

    def lock_path(self, site: Site) -> Path:
        return site.lock_path(f"service{self.suffix}")


def parse_share(site: Site, words: Sequence[str]) -> Share:
    """Each word is a list, with commas, of ids, patterns such as north-* and parts such as 2/3."""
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
    return Share(tuple(patterns))


def _matches(bridge_id: str, pattern: str) -> bool:
    if part := _PART.fullmatch(pattern):
        return zlib.crc32(bridge_id.encode()) % int(part[2]) == int(part[1]) - 1
    return fnmatchcase(bridge_id, pattern)


@contextmanager
def holding(site: Site, share: Share) -> Iterator[None]:
    """Claim the share's bridges for as long as the block lasts, or the process."""
    with try_lock(share.lock_path(site), _PROBE_S) as locked:
        if not locked:
            raise InputError(
                f"{site.folder}: another `shm serve` runs on this site with the same bridges; "
                "stop it first"
            )
        ids = list(filter(share.covers, site.bridge_ids()))
        if taken := claim(site, share, ids, all_or_none=True):
            bridge_id, owner = min(taken.items())
            more = f" and {len(taken) - 1} more" if len(taken) > 1 else ""
            raise InputError(
                f"store/{bridge_id}.db{more}: served by another `shm serve`, started as "
                f"{owner.command}; stop that one, or give each its own bridges with --bridges"
            )
        yield


def claim(
    site: Site, share: Share, bridge_ids: Collection[str], *, all_or_none: bool = False
) -> dict[str, Share]:
    """Claim these bridges, and return those that a running service has, with its share.

    A claim stands only while its share's lock is held, so a service that dies frees its bridges.
    """

    @cache
    def is_rival(owner: Share) -> bool:
        if owner == share:
            return False
        with try_lock(owner.lock_path(site)) as is_free:
            return not is_free

    with open_store(site.service_store_path, create=True) as store, store.transaction(write=True):
        owners = {key: Share(tuple(kept)) for key, kept in store.state.under(_CLAIM).items()}
        taken = {one: owners[one] for one in bridge_ids if is_rival(owners.get(one, share))}
        if not (taken and all_or_none):
            for bridge_id in bridge_ids:
                if bridge_id not in taken and owners.get(bridge_id) != share:
                    store.state.put(_CLAIM + bridge_id, share.patterns)
    return taken
