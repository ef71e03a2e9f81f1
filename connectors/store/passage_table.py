"""Many passages in memory, a column a field."""

import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import compress, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from connectors.store.blobs import CYCLE, pack_cycles
from shm.arrays import Flags, Floats, Ints
from shm.fatigue.cycles import Cycles, join_cycles
from shm.strain.detection import Passage

STRAIN, TRAIN = "strain", "train"
COLUMNS = (
    "source, train, start_ns, end_ns, flags, baseline_mpa, noise_mpa, residue_cycles, cycles,"
    " residue"
)
Row = tuple[Any, ...]  # the values of `COLUMNS`
_ROWS_AT_ONCE = 500


@dataclass(frozen=True, eq=False)
class PassageTable:
    """Passages in time order, a column a field. Passage k has `sizes[k]` of the `cycles`."""

    start_ns: Ints
    end_ns: Ints
    sources: tuple[str, ...]
    flags: tuple[str, ...]  # separated by spaces
    baseline_mpa: Floats
    noise_mpa: Floats  # NaN where it is not known
    sizes: Ints
    cycles: Cycles
    residue_cycles: Ints
    residue_sizes: Ints
    residues: Floats
    trains: Ints  # the number of the train record that each is linked to, or 0

    def __len__(self) -> int:
        return len(self.start_ns)

    @property
    def spans_ns(self) -> Ints:
        return np.column_stack([self.start_ns, self.end_ns])

    @property
    def middles_ns(self) -> Ints:
        return self.start_ns + (self.end_ns - self.start_ns) // 2

    @cached_property
    def is_measured(self) -> Flags:
        return np.fromiter(map(STRAIN.__eq__, self.sources), np.bool_, len(self))

    def flagged(self, *flags: str) -> Flags:
        texts, kinds = self._kinds_of_flags
        return np.array([not set(flags).isdisjoint(text.split()) for text in texts], np.bool_)[
            kinds
        ]

    @cached_property
    def _kinds_of_flags(self) -> tuple[list[str], Ints]:
        numbers = {text: number for number, text in enumerate(set(self.flags))}
        return list(numbers), np.fromiter(map(numbers.__getitem__, self.flags), np.int64, len(self))

    def only(self, chosen: Flags) -> "PassageTable":
        if chosen.all():
            return self
        of_cycle = np.repeat(chosen, self.sizes)
        return PassageTable(
            start_ns=self.start_ns[chosen],
            end_ns=self.end_ns[chosen],
            sources=tuple(compress(self.sources, chosen)),
            flags=tuple(compress(self.flags, chosen)),
            baseline_mpa=self.baseline_mpa[chosen],
            noise_mpa=self.noise_mpa[chosen],
            sizes=self.sizes[chosen],
            cycles=self.cycles.only(of_cycle),
            residue_cycles=self.residue_cycles[chosen],
            residue_sizes=self.residue_sizes[chosen],
            residues=self.residues[np.repeat(chosen, self.residue_sizes)],
            trains=self.trains[chosen],
        )


def merged(one: PassageTable, other: PassageTable) -> PassageTable:
    """Return the passages of both, in time order."""
    if not (len(one) and len(other)):
        return one if len(one) else other
    order = merging_order(one, other)

    def column(name: str) -> NDArray[Any]:
        return np.concatenate([getattr(one, name), getattr(other, name)])

    cycles, rows = join_cycles([one.cycles, other.cycles]), rows_of_each(column("sizes"), order)
    plain = ("start_ns", "end_ns", "baseline_mpa", "noise_mpa", "sizes", "trains")
    return PassageTable(
        **{name: column(name)[order] for name in (*plain, "residue_cycles", "residue_sizes")},
        sources=tuple(column("sources")[order].tolist()),
        flags=tuple(column("flags")[order].tolist()),
        cycles=cycles.only(rows),
        residues=column("residues")[rows_of_each(column("residue_sizes"), order)],
    )


def merging_order(one: PassageTable, other: PassageTable) -> Ints:
    return np.argsort(np.append(one.start_ns, other.start_ns), kind="stable")


def rows_of_each(sizes: Ints, order: Ints) -> Ints:
    """Return where each passage's items are, for the passages in this order."""
    firsts, moved = np.cumsum(sizes) - sizes, sizes[order]
    shifts = firsts[order] - (np.cumsum(moved) - moved)
    return np.asarray(np.repeat(shifts, moved) + np.arange(moved.sum()))


def row_of(passage: Passage, train: int | None = None) -> Row:
    """Return a measured passage's row, or that of one calculated from the record `train`."""
    return (
        STRAIN if train is None else TRAIN,
        train,
        passage.start_ns,
        passage.end_ns,
        " ".join(passage.flags),
        passage.baseline_mpa,
        passage.noise_mpa,
        passage.residue_cycles,
        pack_cycles(passage.cycles),
        passage.residue.astype("<f8").tobytes(),
    )


def table_of(rows: Iterable[Row], count: Callable[[], int] = lambda: 0) -> PassageTable:
    """Return these rows as a table.

    Years of rows are taken a few at a time, into room that their `count` lets it guess.
    """
    remaining, parts, cycles, filled = iter(rows), [], np.empty((3, 0)), 0
    sources: list[str] = []
    flags: list[str] = []
    while True:
        chunk = list(islice(remaining, _ROWS_AT_ONCE))
        source, trains, starts, ends, flag, baselines, noises, closing, blobs, residues = (
            zip(*chunk, strict=True) if chunk else ((),) * 10
        )
        packed, is_last = np.frombuffer(b"".join(blobs), CYCLE), len(chunk) < _ROWS_AT_ONCE
        if (needed := filled + len(packed)) > cycles.shape[1]:
            scale = 1.0 if is_last else 1.5 * max(count() / (len(flags) + len(chunk)), 1.0)
            cycles, earlier = np.empty((3, int(scale * needed))), cycles[:, :filled]
            cycles[:, :filled] = earlier
        for column, name in zip(cycles, ("range", "mean", "count"), strict=True):
            column[filled:needed] = packed[name]
        filled = needed
        sources += map(sys.intern, source)
        flags += flag
        parts.append(
            {
                "start_ns": np.array(starts, np.int64),
                "end_ns": np.array(ends, np.int64),
                "baseline_mpa": np.array(baselines, np.float64),
                "noise_mpa": np.array(noises, np.float64),
                "sizes": np.array(list(map(len, blobs)), np.int64) // CYCLE.itemsize,
                "residue_cycles": np.array(closing, np.int64),
                "residue_sizes": np.array(list(map(len, residues)), np.int64) // 8,
                "residues": np.frombuffer(b"".join(residues), "<f8"),
                "trains": np.array([train or 0 for train in trains], np.int64),
            }
        )
        if is_last:
            arrays = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
            return PassageTable(
                sources=tuple(sources),
                flags=tuple(flags),
                cycles=Cycles(*cycles[:, :filled]),
                **arrays,
            )
