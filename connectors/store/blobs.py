"""How arrays are written into the store. Everything is little-endian."""

import sqlite3
import struct
import zlib

import numpy as np
from numpy.typing import NDArray

from shm.arrays import Floats, Ints
from shm.compiled import at, kernel
from shm.fatigue.cycles import Cycles
from shm.strain.trace import Trace

CYCLE = np.dtype([("range", "<f8"), ("mean", "<f8"), ("count", "<f4")])

_HEADER = struct.Struct("<BHI")  # how values are kept, their columns, and the times' size
_TIMES = struct.Struct("<Iqq")  # how many, the first, and the least step
_COUNT = struct.Struct("<I")
_EXACT, _COMPACT, _LISTED = 0, 1, 2
_STEPPED = 0x80  # always added to these: the times are kept as `_pack_times` writes them
_LEAST_LISTED = 10_000  # fewer values are mostly a live block, which is soon written again
_GOLDEN, _HALF = np.uint64(0x9E3779B97F4A7C15), np.uint64(32)


def pack_cycles(cycles: Cycles) -> bytes:
    rows = np.empty(len(cycles), CYCLE)
    rows["range"], rows["mean"], rows["count"] = cycles.ranges, cycles.means, cycles.counts
    return rows.tobytes()


def pack_trace(trace: Trace, *, exact: bool) -> bytes:
    """Keep the values as they are, or as compressed float32, which is enough to look at."""
    kind, values = _pack_exactly(trace.stress_mpa) if exact else _pack_compactly(trace.stress_mpa)
    times = _pack_times(trace)
    return b"".join([_HEADER.pack(kind | _STEPPED, len(trace.columns), len(times)), times, values])


def unpack_trace(blob: bytes) -> Trace:
    kind, columns, size = _HEADER.unpack_from(blob)
    body = memoryview(blob)[_HEADER.size :]
    if not kind & _STEPPED:
        raise sqlite3.DatabaseError("it holds samples in an unknown encoding")
    times, step_ns = _unpack_times(body[:size])
    values = _unpack_values(kind & ~_STEPPED, body[size:], len(times) * columns)
    return Trace(times, values if columns == 1 else values.reshape(-1, columns), step_ns)


def _pack_times(trace: Trace) -> bytes:
    """Pack even times as their step. Others add by how much each step exceeds the least."""
    times_ns = trace.times_ns
    steps = np.array([trace.step_ns]) if trace.step_ns else times_ns[1:] - times_ns[:-1]
    least, most = (int(steps.min()), int(steps.max())) if len(steps) else (0, 0)
    head = _TIMES.pack(len(times_ns), times_ns[0] if len(times_ns) else 0, least)
    if least == most:
        return head
    width = np.min_scalar_type(most - least).itemsize
    return head + zlib.compress((steps - least).astype(f"<u{width}").tobytes(), 1)


def _unpack_times(packed: memoryview) -> tuple[Ints, int]:
    """Return the times, and their step if they are even."""
    count, start_ns, least = _TIMES.unpack_from(packed)
    times = start_ns + least * np.arange(count, dtype=np.int64)
    if len(packed) == _TIMES.size:
        return times, least
    excess = zlib.decompress(packed[_TIMES.size :])
    times[1:] += np.frombuffer(excess, f"<u{len(excess) // (count - 1)}").cumsum(dtype=np.int64)
    return times, 0


def _pack_exactly(stress: Floats) -> tuple[int, bytes]:
    """Pack the values, listing the distinct ones once if a converter or a format leaves few."""
    values = np.ascontiguousarray(stress, "<f8").ravel()
    if len(values) >= _LEAST_LISTED:
        listed = np.empty(min(len(values) // 2, 1 << 16), np.uint64)
        codes = np.empty(len(values), np.uint16)
        places = np.full(1 << (2 * len(listed)).bit_length(), -1, np.int32)
        if count := _list_values(values.view(np.uint64), places, listed, codes):
            packed = codes.astype(_code_type(count), copy=False)
            return _LISTED, _COUNT.pack(count) + listed[:count].tobytes() + packed.tobytes()
    return _EXACT, values.tobytes()


def _pack_compactly(stress: Floats) -> tuple[int, bytes]:
    # Bytes of like significance compress better side by side. Noise has no phrases to look for.
    planes = stress.astype("<f4").view(np.uint8).reshape(-1, 4).T
    packer = zlib.compressobj(1, strategy=zlib.Z_RLE, memLevel=6)
    return _COMPACT, packer.compress(planes.tobytes()) + packer.flush()


def _unpack_values(kind: int, packed: memoryview, size: int) -> Floats:
    if kind == _EXACT:
        return np.frombuffer(packed, "<f8").astype(np.float64)
    if kind == _LISTED:
        (count,) = _COUNT.unpack_from(packed)
        listed = np.frombuffer(packed, "<f8", count, _COUNT.size).astype(np.float64)
        codes = np.frombuffer(packed, _code_type(count), size, _COUNT.size + listed.nbytes)
        return listed.take(codes)
    planes = np.frombuffer(zlib.decompress(packed), np.uint8).reshape(4, -1)
    return planes.T.copy().view("<f4").ravel().astype(np.float64)


def _code_type(count: int) -> str:
    return "u1" if count <= 1 << 8 else "<u2"


@kernel
def _list_values(
    bits: NDArray[np.uint64],
    places: NDArray[np.int32],
    listed: NDArray[np.uint64],
    codes: NDArray[np.uint16],
) -> int:
    """Write the distinct values, and each sample's place among them. Return 0 if too many.

    `places` is an empty hash table, with a power of two of entries.
    """
    count, mask = 0, len(places) - 1
    for row in range(len(bits)):
        value = bits[row]
        entry = np.int64(((value ^ (value >> _HALF)) * _GOLDEN) >> _HALF) & mask
        while places[at(entry)] >= 0 and listed[at(places[at(entry)])] != value:
            entry = (entry + 1) & mask
        if places[at(entry)] < 0:
            if count == len(listed):
                return 0
            places[at(entry)], listed[count] = count, value
            count += 1
        codes[row] = places[at(entry)]
    return count
