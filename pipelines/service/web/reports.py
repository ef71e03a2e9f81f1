"""The files in the site's reports/ folder, and nothing outside it."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from connectors.times import to_datetime
from pipelines.service.web.models import ReportFile, ReportListing
from pipelines.service.web.responses import NotFound

# Files that are still being written, and the locks of programs that have one open.
_HIDDEN = (".", "~$")
_NOT_TEXT = re.compile(r"[\x00-\x1f\ud800-\udfff]")


def report_page(folder: Path, containing: str, offset: int, limit: int) -> ReportListing:
    """List them by the time of writing, the newest first."""
    wanted = containing.casefold()
    files = sorted(
        (-stat.st_mtime_ns, name, stat.st_size) for name, stat in _walk(str(folder), "", wanted)
    )
    page = [
        ReportFile(path=name, written=to_datetime(-minus_ns), size_bytes=size)
        for minus_ns, name, size in files[offset : offset + limit]
    ]
    return ReportListing(total=len(files), reports=page)


def _walk(folder: str, prefix: str, wanted: str) -> Iterator[tuple[str, os.stat_result]]:
    """Yield the files whose names hold `wanted`. Links are skipped: one could lead anywhere."""
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            name = prefix + entry.name
            if not _is_shown(entry.name):
                continue
            if entry.is_dir(follow_symlinks=False):
                yield from _walk(entry.path, f"{name}/", wanted)
            elif entry.is_file(follow_symlinks=False) and wanted in name.casefold():
                with suppress(FileNotFoundError):
                    yield name, entry.stat()


def report_path(folder: Path, name: str) -> Path:
    parts = name.split("/")
    with suppress(OSError, RuntimeError):
        if all(map(_is_shown, parts)):
            root = folder.resolve()
            path = root.joinpath(*parts)
            is_inside = path.resolve() == path and path.is_relative_to(root)
            if is_inside and path.is_file() and os.access(path, os.R_OK):
                return path
    raise NotFound(f'reports/ has no file "{name}" that can be read')


def _is_shown(part: str) -> bool:
    return bool(part) and not part.startswith(_HIDDEN) and not _NOT_TEXT.search(part)
