"""A lasting change in a gauge's swing against other gauges' under the same trains."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from shm.arrays import LATEST_NS, Floats, Ints, median
from shm.strain.gain_votes import AGREEING, LEAST_CHANGE, vote
from shm.strain.lasting import LASTING_SCORE, lasting_runs
from shm.strain.swings import Swings, under_same_trains

LOOSE_FACTOR = 0.35
# Trains that read over 3 % low, by so much in all, show that a fall crept in before them.
_CREEP, _LEAST_CREEP_SUM = 0.03, 0.4
_MOST_COMPARED = 200
_MOVED_STANDARD_ERRORS, _MOST_BLOCKS = 3.5, 250
# A fall is suspected if the last 5 trains show it, or 10 of the last 50.
_SUSPECT_IN_A_ROW, _SUSPECT_FALLS, _SUSPECT_TRAINS = 5, 10, 50
_SUSPECT_BY_ONE = 0.7  # against one witness, other trains often make a smaller fall


@dataclass(frozen=True)
class GainChange:
    start_ns: int  # of the train after the last that showed no change
    end_ns: int | None  # None if it lasts until the end, or until the next accepted change
    shown_ns: int  # the first train that showed it
    factor: float  # the swing over what it was; at most this if it is loose, and -1 if reversed
    is_loose: bool  # it shows only noise
    is_certain: bool  # else as many gauges are on its side as against it
    period: int  # how many accepted changes came before it

    def overlaps(self, other: "GainChange") -> bool:
        first_end_ns = min(self.end_ns or LATEST_NS, other.end_ns or LATEST_NS)
        return self.period == other.period and max(self.start_ns, other.start_ns) <= first_end_ns


def worth_as_witness(gauge: Swings, witness: Swings) -> float:
    """Return the trains that both feel, over the scatter of their ratio from train to train."""
    log_swing, classes = under_same_trains(gauge, witness)
    ratios = (gauge.log_swing - log_swing)[gauge.is_clear & (classes >= 0)]
    if len(ratios) < 2:
        return 0.0
    return len(ratios) / (median(np.abs(np.diff(ratios))) + LEAST_CHANGE)


def gain_changes(gauge: Swings, witnesses: Sequence[Swings]) -> list[GainChange]:
    """Return the periods in which most trains show a fall, or most a rise, against the others."""
    if not witnesses or len(gauge.start_ns) <= LASTING_SCORE:
        return []
    found = _by_majority(gauge, witnesses)
    for change in _shared_falls(gauge, witnesses):
        if not any(map(change.overlaps, found)):
            found.append(change)
    return found


def suspected_fall(gauge: Swings, witnesses: Sequence[Swings]) -> tuple[int, float] | None:
    """Return the start and the factor of a fall that too few of the latest trains show to prove."""
    if not witnesses:
        return None
    rows = gauge.by_period()[-1]
    ratios, classes = _ratios(gauge, witnesses)
    changes, margins = vote(ratios[rows], classes[rows], gauge.is_clear[rows])
    changes[(margins == 1) & (changes > np.log(_SUSPECT_BY_ONE))] = 0
    judged = np.flatnonzero(np.isfinite(changes))[-_SUSPECT_TRAINS:]
    falls = judged[changes[judged] < 0]
    if len(falls) < _SUSPECT_FALLS:
        falls = falls[falls > judged[changes[judged] >= 0].max(initial=-1)]
        if len(falls) < _SUSPECT_IN_A_ROW:
            return None
    return int(gauge.start_ns[rows][falls[0]]), float(np.exp(median(changes[falls])))


def _ratios(gauge: Swings, witnesses: Sequence[Swings]) -> tuple[Floats, Ints]:
    """Return the log ratios and the classes, with a row a train and a column a witness."""
    log_swings, classes = zip(*(under_same_trains(gauge, w) for w in witnesses), strict=True)
    return gauge.log_swing[:, None] - np.column_stack(log_swings), np.column_stack(classes)


def _by_majority(gauge: Swings, witnesses: Sequence[Swings]) -> list[GainChange]:
    ratios, classes = _ratios(gauge, witnesses)
    found = []
    for rows in gauge.by_period():
        start_ns, end_ns, is_clear = gauge.start_ns[rows], gauge.end_ns[rows], gauge.is_clear[rows]
        changes, margins = vote(ratios[rows], classes[rows], is_clear)
        sound_from = 0
        for first, stop, shown in _runs(changes):
            factor = float(np.exp(median(changes[shown])))
            is_loose = factor < LOOSE_FACTOR and bool(is_clear[shown].mean() < 0.5)
            shown_ns = int(start_ns[shown[0]])
            if factor < 1:
                before = slice(sound_from, first)
                evidence = np.where(is_clear[before, None], classes[rows][before], -1)
                if crept := _crept(ratios[rows][before], evidence):
                    first -= crept
                    shown_ns = int(start_ns[first])
            sound_from = stop or 0
            change = GainChange(
                start_ns=int(start_ns[first]),
                end_ns=int(end_ns[stop - 1]) if stop else None,
                shown_ns=shown_ns,
                factor=factor,
                is_loose=is_loose,
                is_certain=is_loose or bool(np.mean(margins[shown] > 1) > 0.25),
                period=int(gauge.periods[rows.start]),
            )
            found.append(change)
    return found


def _runs(changes: Floats) -> list[tuple[int, int | None, Ints]]:
    """Return each lasting fall or rise: its first row, its stop or None, and the rows showing it.

    The trains that were no evidence, on either side, go with the change.
    """
    judged, runs = np.flatnonzero(np.isfinite(changes)), []
    for shown in (changes[judged] < 0, changes[judged] > 0):
        for begun, ended in lasting_runs(shown).tolist():
            rows = judged[begun:ended][shown[begun:ended]]
            first = int(judged[begun - 1] + 1 if begun else rows[0])
            runs.append((first, int(judged[ended]) if ended < len(judged) else None, rows))
    return sorted(runs, key=lambda run: run[0])


def _crept(ratios: Floats, classes: Ints) -> int:
    """Return how many of the last trains already read low, against the first ones."""
    away = np.column_stack([_from_usual(*own) for own in zip(ratios.T, classes.T, strict=True)])
    rows = np.flatnonzero(np.isfinite(away).any(axis=1))
    if len(rows) < 2 * LASTING_SCORE:
        return 0
    away = np.nanmean(away[rows], axis=1)
    first = away[: min(max(len(away) // 8, LASTING_SCORE), _MOST_COMPARED)].mean()
    from_last = np.cumsum((first - _CREEP - away)[::-1])
    is_creeping = from_last.max() > _LEAST_CREEP_SUM
    return len(ratios) - int(rows[::-1][from_last.argmax()]) if is_creeping else 0


def _from_usual(ratios: Floats, classes: Ints) -> Floats:
    """Return each ratio less its class's median; or NaN if it is far off, as on another track."""
    away = np.full(len(ratios), np.nan)
    for kind in np.unique(classes[classes >= 0]):
        own = ratios[classes == kind]
        if len(own) > 1:
            away[classes == kind] = own - np.sort(own)[len(own) // 2]
    return np.where(np.abs(away) < 2 * LEAST_CHANGE, away, np.nan)


def _shared_falls(gauge: Swings, witnesses: Sequence[Swings]) -> Iterator[GainChange]:
    """Yield the falls against one witness that other witnesses share, and so outvote.

    A rise in that one witness would give the same ratios, and so might other trains. So the gauge's
    own swings must have fallen, while all else stayed.
    """
    for witness in witnesses:
        if len(witnesses) < 2 or not _ratio_dips(gauge, witness):
            continue
        for change in _by_majority(gauge, [witness]):
            if change.factor < 1 and _only_size_fell(gauge, witness, change):
                others = (_by_majority(w, [witness]) for w in witnesses if w is not witness)
                if any(_is_same(change, other) for its in others for other in its):
                    yield replace(change, is_loose=False, is_certain=False)


def _ratio_dips(gauge: Swings, witness: Swings) -> bool:
    """Return whether any block of trains has a low mean ratio. This spares most of the voting."""
    log_swing, classes = under_same_trains(gauge, witness)
    ratios = (gauge.log_swing - log_swing)[classes >= 0]
    size = max(len(ratios) // _MOST_BLOCKS, LASTING_SCORE)
    means = ratios[len(ratios) % size :].reshape(-1, size).mean(axis=1)
    return bool(np.any(means < np.cumsum(means) / np.arange(1, len(means) + 1) - LEAST_CHANGE))


def _is_same(change: GainChange, other: GainChange) -> bool:
    return change.overlaps(other) and abs(np.log(change.factor / other.factor)) < AGREEING


def _only_size_fell(gauge: Swings, witness: Swings, change: GainChange) -> bool:
    """Return whether the gauge's mean swing fell by most of the change, under the same traffic."""
    moved, chance = _mean_moved(gauge.log_swing, gauge.start_ns, change)
    steady = (
        _mean_moved(gauge.log_cycles, gauge.start_ns, change),
        _mean_moved(witness.log_cycles, witness.start_ns, change),
        _mean_moved(witness.log_swing, witness.start_ns, change),
    )
    is_steady = all(abs(by) < max(its_chance, LEAST_CHANGE / 2) for by, its_chance in steady)
    return is_steady and -moved > max(chance, -np.log(change.factor) / 2)


def _mean_moved(values: Floats, times_ns: Ints, change: GainChange) -> tuple[float, float]:
    """Return how far the mean moved with a change, and how far it may move by chance."""
    first, stop = np.searchsorted(times_ns, [change.shown_ns, change.end_ns or LATEST_NS])
    before, during = values[:first][-_MOST_COMPARED:], values[first:stop][:_MOST_COMPARED]
    if not (len(before) and len(during)):
        return np.nan, np.nan
    error = np.sqrt(before.var() * (1 / len(before) + 1 / len(during)))
    return float(during.mean() - before.mean()), float(_MOVED_STANDARD_ERRORS * error)
