"""Reading a whole file, at several block sizes that must agree."""

from dataclasses import dataclass
from unittest.mock import patch

import numpy as np

from connectors.formats import ReadOptions, Recording, open_recording
from shm.errors import InputError

MS = 1_000_000


@dataclass
class Whole:
    recording: Recording
    times: list[int] | None
    values: dict[str, np.ndarray]

    @property
    def warnings(self):
        return "\n".join(self.recording.warnings)


def utc_ns(text):
    return int(np.datetime64(text, "ns").astype(np.int64))


def write(folder, content):
    path = folder / "day1.dat"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read(path, *, times=True, block_bytes=1 << 20, columns=None, **options):
    recording = open_recording(path, ReadOptions(**options), block_bytes=block_bytes)
    channels = [recording.find(name) for name in columns] if columns else recording.channels
    blocks = list(recording.blocks(channels, times=times))
    stamps = None
    if blocks and blocks[0].times_ns is not None:
        stamps = np.concatenate([block.times_ns for block in blocks]).tolist()
        assert recording.first_time_ns() == stamps[0]
    values = {
        channel.name: np.concatenate([[], *(block.values[place] for block in blocks)])
        for place, channel in enumerate(channels)
    }
    return Whole(recording, stamps, values)


def attempt(path, **options):
    try:
        return read(path, **options)
    except InputError as error:
        return error


def summary(result):
    if isinstance(result, InputError):
        return str(result)
    return [result.times, result.values, sorted(result.recording.warnings)]


def read_text(folder, content, **options):
    """Read the content in one block, after checking that small blocks give the same.

    Those are read with the compiled short cut for text, which else only long files take.
    """
    path = write(folder, content)
    whole = attempt(path, **options)
    with patch("connectors.formats.delimited.reader.COMPILED_FROM_BYTES", 0):
        in_pieces = attempt(path, block_bytes=path.stat().st_size // 7 + 1, **options)
    np.testing.assert_equal(summary(in_pieces), summary(whole))
    if isinstance(whole, InputError):
        raise whole
    return whole


def assert_values(whole, **expected):
    np.testing.assert_equal(whole.values, {k: np.array(v, float) for k, v in expected.items()})


def follow(path, content, **options):
    """Read a file again after each of many writes. Return its values by time, and the rows read."""
    seen, delivered, bookmark = {}, 0, None
    for end in [*range(3, len(content), len(content) // 11), len(content), None]:
        path.write_bytes(content[:end])
        try:
            growing = ReadOptions(growing=end is not None, bookmark=bookmark, **options)
            recording = open_recording(path, growing, block_bytes=3000)
        except InputError:
            assert not seen
            continue
        for block in recording.blocks(recording.channels[:1]):
            seen |= zip(block.times_ns.tolist(), block.values[0].tolist(), strict=True)
            delivered, bookmark = delivered + block.times_ns.size, block.bookmark
    return seen, delivered
