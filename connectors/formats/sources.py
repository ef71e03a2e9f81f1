"""Where a format's bytes come from: a file, a member of an archive, or memory."""

import stat
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from io import SEEK_CUR, SEEK_END, BufferedIOBase, BufferedReader, BytesIO, RawIOBase
from pathlib import Path
from typing import IO, Any

from connectors.formats.problems import ContentError

Opener = Callable[[], AbstractContextManager[IO[bytes] | BufferedIOBase]]


@dataclass(frozen=True)
class Source:
    names: tuple[str, ...]  # of the file, then of the part within it
    size: int  # on opening
    open: Opener
    path: Path | None = None  # only of a plain file, which can be read from any place

    def read(self, size: int, offset: int = 0) -> bytes:
        with self.open() as file:
            file.seek(offset)
            return file.read(size)

    def plain_path(self) -> Path:
        if self.path is None:
            raise ContentError("this format is not read from within an archive; unpack it first")
        return self.path

    def unheld(self) -> IO[bytes]:
        """Return a file that a library may keep, though it holds no handle between reads."""
        return BufferedReader(_Reopening(self.plain_path(), self.size), 1 << 16)


class _Reopening(RawIOBase):
    def __init__(self, path: Path, size: int) -> None:
        self._path, self._size, self._offset = path, size, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = 0) -> int:
        self._offset = offset + {SEEK_CUR: self._offset, SEEK_END: self._size}.get(whence, 0)
        return self._offset

    def readinto(self, buffer: Any) -> int:
        with self._path.open("rb", buffering=0) as file:
            file.seek(self._offset)
            count = file.readinto(buffer) or 0
        self._offset += count
        return count


def file_source(path: Path) -> Source:
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or a device"
        raise ContentError(f"this is {kind}; give a file")
    return Source((path.name,), status.st_size, lambda: path.open("rb"), path)


def memory_source(names: tuple[str, ...], content: bytes) -> Source:
    return Source(names, len(content), lambda: BytesIO(content))
