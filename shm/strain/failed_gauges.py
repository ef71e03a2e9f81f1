"""A gauge of a detail that feels no trains, or feels them with the wrong sign.

Neither needs a class of like trains, so both are found under any traffic.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from shm.arrays import Flags, Floats, median
from shm.strain.gain import LOOSE_FACTOR, GainChange, gain_changes
from shm.strain.lasting import LASTING_SCORE, lasting_runs
from shm.strain.swings import Swings, under_same_trains

_NEARLY_ALL, _EITHER_WAY, _SAME_SIZE = 0.95, 0.2, 1.5
# A few trains in a row may all be light, or all be on another track.
_LEAST_IDLE, _LEAST_OF_ALL = 30, 10


@dataclass(frozen=True)
class IdleTime:
    """A run of trains that the detail's other gauges felt, and this one did not."""

    start_ns: int
    end_ns: int
    has_failed: bool  # it felt nearly all the other trains, and there were some


def changes_of(
    gauge: Swings, fellows: Sequence[Swings], others: Sequence[Swings], is_grid: bool
) -> list[GainChange]:
    """Return all of a gauge's changes. `fellows` are of its own detail, and `others` are not.

    A rosette's grid may rightly feel nothing, so only like trains can prove it loose.
    """
    found = gain_changes(gauge, [*fellows, *others])
    if fellows and not is_grid:
        told = [change for change in found if change.factor < 1 and change.is_certain]
        found += [c for c in _loose_periods(gauge, fellows) if not any(map(c.overlaps, told))]
    for change in [change for change in found if change.is_loose]:
        found += _still_loose(gauge, change)
    found += _reversals(gauge, fellows)
    return found


def idle_time(gauge: Swings, fellows: Sequence[Swings]) -> IdleTime | None:
    """Return the latest long run of trains that a gauge did not feel, or None."""
    rows = np.flatnonzero(gauge.is_felt | _felt_by_any(gauge, fellows))
    is_felt, runs = gauge.is_felt[rows], lasting_runs(~gauge.is_felt[rows]).tolist()
    if len(rows) >= _LEAST_OF_ALL and (not is_felt.any() or _only_drifts(gauge, fellows)):
        return IdleTime(int(gauge.start_ns[0]), int(gauge.end_ns[-1]), has_failed=False)
    for first, stop in reversed(runs):
        others = np.delete(is_felt, slice(first, stop))
        if stop - first >= min(_LEAST_IDLE, len(others)) and _nearly_all(~is_felt[first:stop]):
            start_ns, end_ns = gauge.start_ns[rows[first]], gauge.end_ns[rows[stop - 1]]
            return IdleTime(int(start_ns), int(end_ns), _nearly_all(others))
    return None


def _loose_periods(gauge: Swings, fellows: Sequence[Swings]) -> Iterator[GainChange]:
    """Yield the runs of trains that a gauge did not feel, after it felt nearly all.

    It must have fallen against its strongest fellow, so that lighter trains do not explain it.
    """
    for rows in gauge.by_period():
        is_felt = gauge.is_felt[rows]
        for first, stop in lasting_runs(~is_felt).tolist():
            if first < LASTING_SCORE or not _nearly_all(is_felt[:first]):
                continue
            factor = _against_fellows(gauge, fellows, rows, first, stop)
            if factor < LOOSE_FACTOR:
                yield _change(gauge, rows, first, stop, factor)


def _still_loose(gauge: Swings, loose: GainChange) -> Iterator[GainChange]:
    """Yield the time after each accepted change in which a loose gauge still feels nothing."""
    for rows in gauge.by_period():
        start_ns, is_felt = int(gauge.start_ns[rows.start]), gauge.is_felt[rows]
        if start_ns <= loose.start_ns:
            continue
        runs = lasting_runs(~is_felt).tolist() if is_felt.any() else [[0, len(is_felt)]]
        if loose.end_ns or not runs or runs[0][0] > 0:
            return
        loose = _change(gauge, rows, 0, runs[0][1], loose.factor)
        yield loose


def _reversals(gauge: Swings, fellows: Sequence[Swings]) -> Iterator[GainChange]:
    """Yield the runs of trains with the opposite sign, and about the same size as before.

    An accepted change does not hide one, since a new gauge is the likeliest to be wired wrongly.
    """
    rows = slice(None)
    for first, stop in _opposite_runs(gauge):
        change = _change(gauge, rows, first, stop, -1.0)
        # If all the gauges change their sign, the ranges of the stress stay right.
        if not all(_has_turned(fellow, change) for fellow in fellows):
            factor = _against_fellows(gauge, fellows, rows, first, stop)
            if 1 / _SAME_SIZE < factor < _SAME_SIZE:
                yield change


def _opposite_runs(gauge: Swings) -> Iterator[tuple[int, int]]:
    """Yield the rows of each run whose sign is opposite to that of nearly all the first trains."""
    signed = np.flatnonzero(gauge.signs)
    usual = np.sign(gauge.signs[signed[:LASTING_SCORE]].sum())
    runs, places = lasting_runs(gauge.signs[signed] != usual), np.append(signed, len(gauge.signs))
    before = gauge.signs[: places[runs[0, 0]] if len(runs) else 0]
    if len(before) >= LASTING_SCORE and _nearly_all(before == usual):
        yield from places[runs].tolist()


def _has_turned(gauge: Swings, change: GainChange) -> bool:
    runs = _opposite_runs(gauge)
    return any(change.overlaps(_change(gauge, slice(None), *run, -1.0)) for run in runs)


def _against_fellows(
    gauge: Swings, fellows: Sequence[Swings], rows: slice, first: int, stop: int
) -> float:
    """Return the swing in a run of these rows over that before, each against the largest fellow."""
    ratios = _log_shares(gauge, fellows)[rows]
    return float(np.exp(median(ratios[first:stop]) - median(ratios[:first])))


def _log_shares(gauge: Swings, fellows: Sequence[Swings]) -> Floats:
    largest = np.max([under_same_trains(gauge, fellow)[0] for fellow in fellows], axis=0)
    return np.asarray(gauge.log_swing - largest)


def _only_drifts(gauge: Swings, fellows: Sequence[Swings]) -> bool:
    """Return whether a small swing goes either way, under trains that load a fellow one way."""
    is_split = min(np.mean(gauge.signs > 0), np.mean(gauge.signs < 0)) > _EITHER_WAY
    return (
        bool(is_split and len(gauge.signs) >= _LEAST_IDLE)
        and any(abs(fellow.signs.mean()) >= _NEARLY_ALL for fellow in fellows)
        and bool(np.exp(median(_log_shares(gauge, fellows))) < LOOSE_FACTOR)
    )


def _change(gauge: Swings, rows: slice, first: int, stop: int, factor: float) -> GainChange:
    """Return a loose or reversed time, from its places in these rows."""
    start_ns, ends_ns = int(gauge.start_ns[rows][first]), gauge.end_ns[rows]
    end_ns = int(ends_ns[stop - 1]) if stop < len(ends_ns) else None
    period = int(gauge.periods[rows][-1])
    return GainChange(
        start_ns, end_ns, start_ns, factor, is_loose=factor > 0, is_certain=True, period=period
    )


def _felt_by_any(gauge: Swings, fellows: Sequence[Swings]) -> Flags:
    felt_ns = np.concatenate([fellow.start_ns[fellow.is_felt] for fellow in fellows])
    return np.isin(gauge.start_ns, felt_ns)


def _nearly_all(flags: Flags) -> bool:
    return len(flags) > 0 and bool(flags.mean() >= _NEARLY_ALL)
