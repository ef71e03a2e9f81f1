"""The files inside .gz and .zip. Each is checked whole before any of it is believed."""

import gzip
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import PurePosixPath
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

from connectors.formats.limits import (
    MOST_UNPACKED_BYTES,
    require_few_parts,
    require_modest_unpacking,
)
from connectors.formats.problems import ContentError, library_errors
from connectors.formats.sources import Source

GZIP_MARK, ZIP_MARK, XLS_MARK = b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_PIECE_BYTES = 1 << 20
_ENCRYPTED = 1


def gzip_content(source: Source) -> Source:
    @contextmanager
    def unpacking() -> Iterator[gzip.GzipFile]:
        with library_errors("gzip archive"), gzip.open(source.plain_path()) as file:
            yield file

    size = 0
    with library_errors("gzip archive"), source.open() as packed, gzip.open(packed) as file:
        while piece := file.read(_PIECE_BYTES):
            size += len(piece)
            require_modest_unpacking(packed.tell(), size, MOST_UNPACKED_BYTES)
    return Source(source.names, size, unpacking)


def zip_names(source: Source) -> list[str]:
    with library_errors("zip archive or workbook"), ZipFile(source.plain_path()) as archive:
        return archive.namelist()


def is_workbook(source: Source) -> bool:
    """Tell by the content whether it is an Excel or an OpenDocument workbook."""
    mark = source.read(4)
    names = zip_names(source) if mark == ZIP_MARK else []
    return mark == XLS_MARK or "xl/workbook.xml" in names or "content.xml" in names


def checked_zip(source: Source, most_bytes: int) -> ZipFile:
    """Return an archive that is whole and of modest size. It holds no handle."""
    with library_errors("zip archive or workbook"):
        archive = ZipFile(source.unheld())
        members = archive.infolist()
        require_few_parts(len(members), "members")
        require_modest_unpacking(source.size, sum(m.file_size for m in members), most_bytes)
        for member in members:
            is_plain = member.compress_type in (ZIP_STORED, ZIP_DEFLATED)
            if member.flag_bits & _ENCRYPTED or not is_plain:
                raise ContentError("it is encrypted, or packed in a rare way; unpack it first")
            with archive.open(member) as file:
                while file.read(_PIECE_BYTES):
                    pass
    return archive


def zip_members(source: Source) -> list[Source]:
    archive = checked_zip(source, MOST_UNPACKED_BYTES)
    return [
        Source((*source.names, member.filename), member.file_size, partial(archive.open, member))
        for member in archive.infolist()
        if not member.is_dir() and not _is_clutter(PurePosixPath(member.filename))
    ]


def _is_clutter(path: PurePosixPath) -> bool:
    return path.name.startswith(".") or path.name == "Thumbs.db" or "__MACOSX" in path.parts
