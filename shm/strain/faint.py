"""Events that stand clear of the noise, but swing too little to start a passage."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import starmap
from typing import NamedTuple

import numpy as np

from shm.arrays import Flags, Floats, Ints
from shm.strain.faults import FAINT, FaintEvent
from shm.strain.movement import LEAST_THRESHOLD_MPA, rippling_cells
from shm.strain.noise import is_noise
from shm.strain.thresholds import Thresholds
from shm.strain.time_bins import CELLS_PER_SECOND, TimeBins, cell_start_ns
from shm.strain.trace import Trace

# An event swings by this share of the threshold within these seconds, which sun and cloud do not.
_LEAST_SHARE, _SWING_S = 0.25, 5
# It swings this many times more than the time on either side, and the level comes back.
_TIMES_BESIDE, _LEFT_OVER_SHARE = 2.5, 1 / 3
_BESIDE, _LONGEST = 10 * CELLS_PER_SECOND, 300 * CELLS_PER_SECOND
# The mean of a cell keeps a tenth of a spike, and about a quarter of a burst of noise.
_LEAST_SHARE_IN_MEANS, _SMOOTH_SHARE_IN_MEANS = 0.15, 0.55
# A very slow alias of hum comes and goes as the mains drift. It takes this many cells or more to
# rise, lasts for many such rises, and does not pause at the usual level of the last minute.
_SLOW_RISE, _MOST_SLOW_RISES, _USUAL = 4, 6, 60 * CELLS_PER_SECOND
# A coarse converter flickers between two or three values.
_LEAST_VALUES, _VALUES_SEEN = 4, 64

NOTABLE_MISSED_SHARE = 0.05  # of the h of the passages that were found
_MOST_OF_H = 0.9
_ROUND_MPA = np.outer([0.01, 0.1, 1, 10, 100], [1, 1.5, 2, 3, 4, 5, 6, 8]).ravel().round(3)


def faint_events(
    trace: Trace, cells: TimeBins, thresholds: Thresholds, busy: Flags, hold: int
) -> Iterator[FaintEvent]:
    """Yield what would be passages with a lower threshold. `busy` flags the real ones' cells."""
    least = _LEAST_SHARE * np.minimum(thresholds.swing, LEAST_THRESHOLD_MPA)
    stirring = rippling_cells(cells, np.maximum(least, thresholds.ripple), _SWING_S)
    if not (stirring & ~busy).any():
        return
    found = np.flatnonzero(stirring | busy)
    breaks = np.flatnonzero(np.diff(found) > hold + 1)
    firsts, stops = found[np.append(0, breaks + 1)], found[np.append(breaks, -1)] + 1
    alone = ~_over(np.logical_or, busy, firsts, stops) & (stops - firsts <= _LONGEST)
    arrival = None
    for stir in _clear_stirs(cells, firsts[alone], stops[alone]) if alone.any() else ():
        if arrival and stir.stop - arrival.first > _LONGEST:
            arrival = None
        if stir.returns_to(stir.before):
            past = cells.mean[max(stir.first - _USUAL, 0) : max(stir.first, 1)]
            is_event = bool(np.mean(stir.returns_to(past)) >= 0.5)
        else:
            # On a long span, the level rises as a train comes, and falls as it leaves.
            is_event = bool(arrival and stir.returns_to(arrival.before))
            arrival = stir
        start_ns, stop_ns = (cell_start_ns(cells.first + n) for n in (stir.first, stir.stop))
        if is_event and _is_stress(trace.between(start_ns, stop_ns).stress_mpa, stir):
            yield FaintEvent(FAINT, start_ns, stop_ns - 1, 0, stir.swing, stir.h, stir.noise)


class _Stir(NamedTuple):
    """Cells `first` up to `stop`, with the levels on either side."""

    first: int
    stop: int
    swing: float
    swing_in_means: float
    noise: float
    h: float
    before: float
    after: float

    def returns_to(self, levels: Floats | float) -> Flags:
        return np.asarray(np.abs(levels - self.after) < _LEFT_OVER_SHARE * self.swing)


def _clear_stirs(cells: TimeBins, firsts: Ints, stops: Ints) -> Iterator[_Stir]:
    """Yield those of the runs of cells that stand clear of the time beside them."""

    def swing(low: Floats, high: Floats, firsts: Ints, stops: Ints) -> Floats:
        return np.asarray(_over(np.fmax, high, firsts, stops) - _over(np.fmin, low, firsts, stops))

    # The feet take another second at each end. A record's first or last cell can serve as a side.
    lead = np.maximum(firsts - CELLS_PER_SECOND - 1, 0)
    tail = np.minimum(stops + CELLS_PER_SECOND, np.flatnonzero(cells.slices)[-1])
    sizes = swing(cells.low, cells.high, lead, tail + 1)
    noise = np.maximum(
        swing(cells.low, cells.high, np.maximum(firsts - _BESIDE, 0), lead + 1),
        swing(cells.low, cells.high, tail, np.minimum(stops + _BESIDE, len(cells))),
    )
    in_means = swing(cells.mean, cells.mean, lead, tail + 1)
    steepest = _over(np.fmax, np.abs(np.diff(cells.mean, append=np.nan)), lead, tail + 1)
    rise = in_means / np.maximum(steepest, 1e-9)
    # To show rest, a side must last as long as the rise.
    sides = np.maximum(np.minimum(firsts, len(cells) - stops), _SLOW_RISE)
    clear = (sizes > _TIMES_BESIDE * noise) & (in_means > _LEAST_SHARE_IN_MEANS * sizes)
    clear &= sides >= np.minimum(rise, _BESIDE)
    clear &= (rise < _SLOW_RISE) | (stops - firsts < _MOST_SLOW_RISES * rise)
    # Each cell may hold a cycle of its own.
    h = np.maximum(
        _over(np.add, np.nan_to_num(cells.high - cells.low) ** 3, firsts, stops), sizes**3
    )
    columns = firsts, stops, sizes, in_means, noise, h, cells.mean[lead], cells.mean[tail]
    return starmap(_Stir, zip(*(column[clear].tolist() for column in columns), strict=True))


def _is_stress(samples: Floats, stir: _Stir) -> bool:
    values = set(samples[:: len(samples) // _VALUES_SEEN + 1].tolist())
    is_smooth = stir.swing_in_means > _SMOOTH_SHARE_IN_MEANS * stir.swing
    return len(values) >= _LEAST_VALUES and (is_smooth or not is_noise(samples))


def _over(reducer: np.ufunc, values: Floats | Flags, firsts: Ints, stops: Ints) -> np.ndarray:
    """Reduce each run of cells. None of them may be empty."""
    edges = np.column_stack([firsts, stops]).ravel()
    return np.asarray(reducer.reduceat(np.append(values, values[-1]), edges)[::2])


def largest_of(events: Sequence[FaintEvent]) -> list[FaintEvent]:
    """Return one event for each group that overlaps, as those of a rosette's grids do."""
    kept: list[FaintEvent] = []
    for event in sorted(events, key=lambda event: event.start_ns):
        if kept and event.start_ns <= kept[-1].end_ns:
            kept[-1] = max(kept[-1], event, key=lambda event: event.size_mpa)
        else:
            kept.append(event)
    return kept


@dataclass(frozen=True)
class MissedEvents:
    """What faint events amount to, and the settings that would count them. Stresses are in MPa."""

    events: int
    swing_mpa: float  # the median, weighted by h
    h_share: float | None  # their h over that of the passages found; None if those have none
    threshold_mpa: float
    gate_mpa: float


def missed_events(swings_mpa: Floats, h: Floats, noise_mpa: Floats, found_h: float) -> MissedEvents:
    """Sum up one or more faint events, beside the sum of range^3 of the passages of their time.

    The threshold is half the swing that nine tenths of their h exceed, if the noise allows it.
    The gate is a quarter of that swing.
    """
    small, usual = np.quantile(swings_mpa, [1 - _MOST_OF_H, 0.5], weights=h, method="inverted_cdf")
    over_noise = min(2 * float(np.median(noise_mpa)), 0.9 * small)
    threshold = max(_rounded_down(small / 2), float(f"{over_noise:.2g}"))
    share = float(h.sum() / found_h) if found_h else None
    return MissedEvents(len(h), float(usual), share, float(threshold), _rounded_down(small / 4))


def _rounded_down(mpa: float) -> float:
    return float(_ROUND_MPA[max(int(_ROUND_MPA.searchsorted(mpa, "right")) - 1, 0)])
