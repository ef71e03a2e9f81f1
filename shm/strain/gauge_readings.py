"""What each of a detail's gauges reads by itself: its zero, its noise and its swing."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shm.arrays import SECOND_NS, Floats, Ints, median
from shm.fatigue.cycles import damage_stress
from shm.fatigue.rainflow import count_cycles
from shm.intervals import touching
from shm.strain.bursts import LEVEL_S
from shm.strain.detection import CUT, MARGIN_S, Passage
from shm.strain.faults import IMPACT, SPIKE
from shm.strain.noise import noise_sd
from shm.strain.time_bins import cell_at, cell_start_ns
from shm.strain.trace import Trace

# A record a reading, in time order. The fields in MPa have an entry a gauge, NaN where unknown.
Readings = NDArray[Any]

_AVERAGE_NS = SECOND_NS // 20
_LEAST_CYCLE_SHARE = 0.1
_ONE_SIDED = 1.5  # times as far to one side of the zero as to the other
_HARMLESS_FLAGS = {SPIKE, IMPACT}
# More samples of the empty bridge would cost time at ingest, and tell little more.
_MOST_QUIET_SAMPLES = 500


@cache
def level_type(gauges: int) -> np.dtype[Any]:
    """Return the record of a reading between trains."""
    each = ("<f4", (gauges,))
    return np.dtype([("time_ns", "<i8"), ("zero_mpa", *each), ("noise_mpa", *each)])


@cache
def train_type(gauges: int) -> np.dtype[Any]:
    """Return the record of a reading under a train.

    `swing_mpa` is the largest range of the signal, averaged over `averaged` samples (0.05 s).
    `cycles` = sum(n * range^3) / swing^3 tells a long train from a short one, whatever the gain.
    `sign` is 1 if the swing lies mostly above the zero, -1 if mostly below, and else 0.
    """
    each = ("<f4", (gauges,))
    of_gauges = [("swing_mpa", *each), ("cycles", *each), ("sign", "i1", (gauges,))]
    of_train = [("length_s", "<f4"), ("averaged", "<u2"), ("is_sound", "?")]
    return np.dtype([*level_type(gauges).descr, *of_gauges, *of_train])


def read_levels(part: Trace, gauges: int, times_ns: Iterable[int]) -> Readings:
    """Return the zero and noise of each gauge at these times, when the bridge is empty."""
    rows = []
    for time_ns in times_ns:
        first_ns = cell_start_ns(cell_at(time_ns))
        rows.append((time_ns, *_at_rest(part, gauges, first_ns)))
    return np.array(rows, level_type(gauges))


def read_trains(part: Trace, gauges: int, passages: Iterable[Passage]) -> Readings:
    """Return what each gauge reads under and beside each of the passages found in `part`."""
    rows = []
    for passage in passages:
        samples = part.between(passage.start_ns, passage.end_ns + 1)
        length_ns = max(passage.end_ns - passage.start_ns, 1)
        averaged = max(round(_AVERAGE_NS * (len(samples) - 1) / length_ns), 1)
        averaged = min(averaged, len(samples), np.iinfo(np.uint16).max)
        # Before the train, since the bridge still rings after it.
        before_ns = passage.start_ns + (MARGIN_S - LEVEL_S) * SECOND_NS
        is_cut = CUT in passage.flags
        at_rest = ([np.nan] * gauges,) * 2 if is_cut else _at_rest(part, gauges, before_ns)
        zeros = zip(samples.columns[:gauges], at_rest[0], strict=True)
        each = [_under(column, zero, averaged) for column, zero in zeros]
        of_train = length_ns / SECOND_NS, averaged, _HARMLESS_FLAGS.issuperset(passage.flags)
        rows.append((passage.start_ns, *at_rest, *zip(*each, strict=True), *of_train))
    return np.array(rows, train_type(gauges))


def joined(parts: Sequence[Readings]) -> Readings:
    """Join readings of one type, as bytes, since numpy is slow to join records."""
    if len(parts) == 1:
        return parts[0]
    return np.frombuffer(b"".join(part.tobytes() for part in parts), parts[0].dtype)


def ends_ns(length_s: Floats, starts_ns: Ints) -> Ints:
    return starts_ns + (length_s * SECOND_NS).astype(np.int64)


def sound_outside(trains: Readings, left_out_ns: Ints) -> Readings:
    """Return the readings of the trains that have no fault, and touch none of these spans."""
    kept, starts_ns = trains["is_sound"], trains["time_ns"]
    if len(left_out_ns):
        kept = kept & ~touching(left_out_ns, starts_ns, ends_ns(trains["length_s"], starts_ns))
    return trains if kept.all() else trains.compress(kept)


def column_of(parts: Sequence[tuple[Readings, int]], field: str) -> NDArray[Any]:
    """Return a field for one gauge, in time order. Each part is readings, and its place in them."""
    own = [r[field] if r[field].ndim == 1 else r[field][:, place] for r, place in parts]
    if len(parts) == 1:
        return np.ascontiguousarray(own[0])
    times_ns = np.concatenate([readings["time_ns"] for readings, _ in parts])
    return np.asarray(np.concatenate(own)[np.argsort(times_ns, kind="stable")])


def _at_rest(part: Trace, gauges: int, first_ns: int) -> tuple[list[float], list[float]]:
    """Return each gauge's zero, and its noise, in the quiet seconds from this time."""
    quiet = part.between(first_ns, first_ns + LEVEL_S * SECOND_NS)[:_MOST_QUIET_SAMPLES]
    columns = quiet.columns[:gauges]
    noises = [np.nan if (noise := noise_sd(column)) is None else noise for column in columns]
    return [median(column) if len(column) else np.nan for column in columns], noises


def _under(stress: Floats, zero: float, averaged: int) -> tuple[float, float, int]:
    """Return the swing, the cycles and the sign."""
    smooth = np.add.reduceat(stress, np.arange(0, len(stress), averaged))
    smooth = smooth[: len(stress) // averaged] / averaged
    highest, lowest = float(smooth.max()), float(smooth.min())
    if not (swing := highest - lowest):
        return 0.0, 1.0, 0
    above, below = highest - zero, zero - lowest
    sign = 1 if above > _ONE_SIDED * below else -1 if below > _ONE_SIDED * above else 0
    cycles = count_cycles(smooth, _LEAST_CYCLE_SHARE * swing, "repeat")
    return swing, damage_stress(cycles) / swing**3, sign
