"""Writing a file so that no reader ever sees half of it."""

import os
import secrets
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO


@contextmanager
def atomic_write(path: Path) -> Iterator[BinaryIO]:
    """Yield a hidden file beside `path`, which gets that name once it is whole and on the disk.

    Missing folders are made. After an error, what was at `path` is still there, and nothing else.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{secrets.token_hex(6)}.part")
    try:
        with partial.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        if error.errno and error.filename in (None, str(partial)):
            # The user knows the file by its own name.
            raise OSError(error.errno, error.strerror, str(path)) from error
        raise
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def write_output(path: Path) -> Iterator[BinaryIO]:
    """Yield the file for an output that the user has named, and keep its rights and links.

    It is written atomically wherever a new file can take the old one's place. Anything else, such
    as a link, a pipe or another user's file, is written in place.
    """
    exists = os.path.lexists(path)
    if exists and not _is_replaceable(path):
        with path.open("wb") as file:
            yield file
    else:
        with atomic_write(path) as file:
            if exists:
                shutil.copymode(path, file.name)
            yield file


def failure_text(error: OSError) -> str:
    """Return what to tell the user of a file that could not be used."""
    place = f"{os.fsdecode(error.filename)}: " if error.filename else ""
    return f"{place}{error.strerror or error}; check the path, its rights and the disk"


def _is_replaceable(path: Path) -> bool:
    old = path.lstat()
    is_plain = stat.S_ISREG(old.st_mode) and old.st_nlink == 1 and not os.path.ismount(path)
    is_own = os.name == "nt" or (old.st_uid, old.st_gid) == (os.geteuid(), os.getegid())
    return is_plain and is_own and os.access(path, os.W_OK) and os.access(path.parent, os.W_OK)
