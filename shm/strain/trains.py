"""The trains in an unbroken part of a detail's signal, each with its cycles and flags."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from shm.arrays import SECOND_NS, Flags, Floats, Ints, median
from shm.fatigue.cycles import join_cycles
from shm.fatigue.rainflow import RainflowCounter
from shm.strain import faults
from shm.strain.bursts import LEVEL_S, Burst, find_bursts, group_by_train, join_over_lulls
from shm.strain.cleaning import detail_stress
from shm.strain.combination import principal_stress, rosette_matrix
from shm.strain.deaf import deaf_gauges
from shm.strain.detection import (
    BASELINE_EVERY_S,
    CUT,
    GAP,
    MARGIN_S,
    NOISE,
    STEP,
    STOP,
    Detection,
    DetectionResult,
    Passage,
)
from shm.strain.faint import faint_events, largest_of
from shm.strain.faults import Fault
from shm.strain.movement import moving_cells, rippling_cells
from shm.strain.noise import edge_noise, is_noise, noise_sd
from shm.strain.stuck import clipped_at
from shm.strain.thresholds import find_thresholds
from shm.strain.time_bins import CELL_NS, CELLS_PER_SECOND, cell_start_ns, summarise
from shm.strain.trace import Trace, low_pass

# A passage also carries the kind of any of these faults that fell within it.
_FLAGGED_FAULTS = (
    faults.SPIKE,
    faults.IMPACT,
    faults.DROPOUT,
    faults.FLAT,
    faults.CLIPPED,
    faults.DEAF,
)
# A shorter hole can hardly hide a peak.
_LEAST_GAP_NS = SECOND_NS // 20
_EACH_GRID = ((1, 0, 0), (0, 1, 0), (0, 0, 1))


class TrainSearch:
    """Samples that share one zero and have no long hole."""

    def __init__(self, part: Trace, gauges: int, window: range, detection: Detection) -> None:
        self._gauges, self._gauge_count, self._detection = part, gauges, detection
        self._stress = self._combined(detection.weights)
        # A rosette's mean can stand still under a train, so each grid is watched as well.
        self._grids = list(map(self._combined, _EACH_GRID)) if detection.rosette_deg else []
        self._cells = cells = summarise(self._stress, whole_slices=True)
        self._owned = range(
            max(window.start - cells.first, 0), min(window.stop - cells.first, len(cells))
        )

    def _combined(self, weights: Sequence[float] | None) -> Trace:
        stress = detail_stress(self._gauges, self._gauge_count, weights)
        cutoff_hz = self._detection.low_pass_hz
        return stress if cutoff_hz is None else low_pass(stress, cutoff_hz)

    def add_to(self, result: DetectionResult, found: list[Fault]) -> None:
        cells, owned, detection = self._cells, self._owned, self._detection
        hold = round(detection.hold_s * CELLS_PER_SECOND)
        signals = [(self._stress, cells)]
        signals += [(grid, summarise(grid, whole_slices=True)) for grid in self._grids]
        watched = [(*both, find_thresholds(*both, detection.threshold_mpa)) for both in signals]
        thresholds, (busy, rippling) = watched[0][2], np.zeros((2, len(cells)), np.bool_)
        for _, its_cells, its in watched:
            busy |= moving_cells(its_cells, its.swing, its.slow_swing, its.hum_in_means)
        if bursts := find_bursts(cells, busy, thresholds, owned, hold):
            for _, its_cells, its in watched:
                rippling |= rippling_cells(its_cells, its.ripple)
            bursts = join_over_lulls(bursts, rippling, hold)
            trains = group_by_train(bursts, round(detection.longest_stop_s * CELLS_PER_SECOND))
            for train, extent in _with_margins(list(trains), owned):
                busy[extent.start : extent.stop] = True
                found += self._gauge_faults(extent) if detection.cleaning else []
                result.passages.append(self._count(train, extent, rippling, found))
        result.baseline.extend(self._baseline(busy))
        result.thresholds_mpa.append(thresholds.swing[owned.start : owned.stop])
        start_ns, stop_ns = self._span_ns(owned.start, owned.stop)
        faint = [event for signal in watched for event in faint_events(*signal, busy, hold)]
        result.faults += [
            event for event in largest_of(faint) if start_ns <= event.end_ns < stop_ns
        ]

    def _span_ns(self, first: int, stop: int) -> tuple[int, int]:
        return cell_start_ns(self._cells.first + first), cell_start_ns(self._cells.first + stop)

    def _gauge_faults(self, extent: range) -> Iterator[Fault]:
        samples = self._gauges.between(*self._span_ns(extent.start, extent.stop))
        columns, span_ns = samples.columns[: self._gauge_count], (samples.start_ns, samples.end_ns)
        for gauge, column in enumerate(columns):
            if (limit_mpa := clipped_at(column)) is not None:
                yield Fault(faults.CLIPPED, *span_ns, gauge, limit_mpa)
        for gauge in deaf_gauges(columns, self._detection):
            yield Fault(faults.DEAF, *span_ns, gauge)

    def _count(
        self, train: Sequence[Burst], extent: range, rippling: Flags, found: Sequence[Fault]
    ) -> Passage:
        samples = self._stress.between(*self._span_ns(extent.start, extent.stop))
        baseline = _empty_level(samples, train)
        if self._grids:
            samples = Trace(samples.times_ns, baseline + self._principal_stress(train, extent))
        counter = RainflowCounter(self._detection.gate_mpa)
        # Counted before the baseline is taken off, which would round the ranges.
        closed = counter.feed(self._without_noise_of_stops(samples, train, rippling))
        closing = counter.open_cycles("repeat")
        crossing = samples.between(*self._span_ns(train[0].first, train[-1].stop))
        is_cut = train[0].before is None or train[-1].after is None
        noise_mpa = None if is_cut else edge_noise(samples)
        flags = {
            NOISE: self._detection.cleaning and is_noise(crossing.stress_mpa, noise_mpa),
            STOP: len(train) > 1,
            STEP: len(train) == 1 and train[0].shifts_level,
            CUT: is_cut,
            GAP: _has_gap(crossing.times_ns),
        }
        within = (
            f for f in found if f.end_ns >= crossing.start_ns and f.start_ns <= crossing.end_ns
        )
        kinds = {fault.kind for fault in within}
        flags |= {kind: kind in kinds for kind in _FLAGGED_FAULTS}
        return Passage(
            start_ns=samples.start_ns,
            end_ns=samples.end_ns,
            baseline_mpa=baseline,
            cycles=join_cycles([closed, closing]).scaled(1.0, -baseline),
            residue=counter.residue - baseline,
            residue_cycles=len(closing),
            noise_mpa=noise_mpa,
            flags=tuple(flag for flag, raised in flags.items() if raised),
            waveform=Trace(samples.times_ns, samples.stress_mpa - baseline),
        )

    def _principal_stress(self, train: Sequence[Burst], extent: range) -> Floats:
        """Return the principal stress. Each grid's own zero goes before the direction is found."""
        assert self._detection.rosette_deg
        grids = [grid.between(*self._span_ns(extent.start, extent.stop)) for grid in self._grids]
        times_ns, edge_ns = grids[0].times_ns, MARGIN_S * SECOND_NS // 2
        matrix = rosette_matrix(self._detection.rosette_deg, self._detection.poisson)

        def measured_from(empty: Flags) -> Floats:
            readings = [grid.stress_mpa - np.median(grid.stress_mpa[empty]) for grid in grids]
            return principal_stress(matrix @ np.array(readings))

        lead, tail = times_ns < times_ns[0] + edge_ns, times_ns > times_ns[-1] - edge_ns
        if len(train) == 1 and train[0].shifts_level:
            # Either end may be under the train. Higher means are the safe side.
            return max(map(measured_from, (lead, tail)), key=lambda stress: float(stress.mean()))
        return measured_from(tail if train[0].before is None else lead)

    def _without_noise_of_stops(
        self, samples: Trace, train: Sequence[Burst], rippling: Flags
    ) -> Floats:
        """Return the stress with only its level under a stopped train, as noise is not counted."""
        if len(train) == 1:
            return samples.stress_mpa
        stopped, margin = np.zeros(len(self._cells), np.bool_), MARGIN_S * CELLS_PER_SECOND
        for earlier, later in pairwise(train):
            stopped[earlier.stop + margin : later.first - margin] = True
        cells = (samples.times_ns - cell_start_ns(self._cells.first)) // CELL_NS
        levels = summarise(samples).mean[cells - cells[0]]
        return np.where((stopped & ~rippling)[cells], levels, samples.stress_mpa)

    def _baseline(self, busy: Flags) -> Iterator[tuple[int, float, float | None]]:
        cells, owned, every = self._cells, self._owned, BASELINE_EVERY_S * CELLS_PER_SECOND
        for cell in range(owned.start + -(cells.first + owned.start) % every, owned.stop, every):
            stop = cell + LEVEL_S * CELLS_PER_SECOND
            if not busy[cell:stop].any() and cells.slices[cell:stop].any():
                time_ns = (cells.first + cell) * CELL_NS
                noise = noise_sd(self._stress.between(*self._span_ns(cell, stop)).stress_mpa)
                yield time_ns, median(cells.mean[cell:stop][cells.slices[cell:stop] > 0]), noise


def _has_gap(times_ns: Ints) -> bool:
    steps = times_ns[1:] - times_ns[:-1]
    longest_ns = int(steps.max(initial=0))
    return longest_ns > _LEAST_GAP_NS and longest_ns > 2.5 * median(steps)


def _with_margins(
    trains: Sequence[Sequence[Burst]], owned: range
) -> Iterator[tuple[Sequence[Burst], range]]:
    margin = MARGIN_S * CELLS_PER_SECOND
    stop = owned.start
    for index, train in enumerate(trains):
        latest = trains[index + 1][0].first if index + 1 < len(trains) else owned.stop
        first, stop = max(train[0].first - margin, stop), min(train[-1].stop + margin, latest)
        yield train, range(first, stop)


def _empty_level(samples: Trace, train: Sequence[Burst]) -> float:
    """Return the empty bridge's level. A guess is low, which raises the means: the safe side."""
    before, after = train[0].before, train[-1].after
    if len(train) == 1 and train[0].shifts_level:
        return min(level for level in (before, after) if level is not None)
    if before is not None:
        return before
    return float(np.quantile(samples.stress_mpa, 0.05)) if after is None else after
