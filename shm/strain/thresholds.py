"""The swing that starts a passage, where the gauge hums.

Noise has rare large values, and needs a wide margin. A steady tone has none, and rides on top of
a train. So in hum the threshold is the hum's own swing, and a margin for the noise without it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from shm.arrays import SECOND_NS, Floats
from shm.strain.movement import (
    GREATEST_THRESHOLD_MPA,
    LEAST_THRESHOLD_MPA,
    NOISE_AHEAD_S,
    NOISE_AVERAGE_S,
    NOISE_PAST_S,
    SLOW_HUM_S,
    Quietest,
    least_of_past,
    noise_swings,
    quietest_ranges,
)
from shm.strain.spectrum import noise_floor, power_lines
from shm.strain.time_bins import CELLS_PER_SECOND, SLICES_PER_CELL, TimeBins, cell_start_ns
from shm.strain.trace import Trace

_TIMES_HUM, _TIMES_NOISE_SD, _RIPPLE_TIMES_NOISE_SD = 1.1, 7.0, 2.0
_LEAST_SAMPLES = 40
# Above the frequencies of a train, tones with this share of the variance show that a gauge hums.
_FASTEST_TRAIN_HZ, _LEAST_TONE_SHARE = 5, 0.1
_REACH = NOISE_AVERAGE_S * CELLS_PER_SECOND // 2
_CELL_S = 1 / CELLS_PER_SECOND
_PAST = NOISE_PAST_S * CELLS_PER_SECOND
# An alias under 1 Hz looks like a slow train, unless it stays this close to one sine wave.
_OFF_THE_SINE, _LEAST_PERIODS = 0.15, 1.5
_FINER = 10  # its frequency is found this many times finer than a line of the spectrum
_LEAST_SLOW_RANGE_MPA = 0.3
# Hum that can beat is above this frequency, and has at least this range in the samples.
_LEAST_MAINS_HZ, _LOUD_MPA = 25, 10.0


@dataclass(frozen=True, eq=False)
class Thresholds:
    """For each cell, in MPa of the averaged signal."""

    swing: Floats  # that starts a passage
    slow_swing: Floats  # the same for the means of whole cells, which hold less of any hum
    ripple: Floats  # that shows that the signal is not at rest
    hum: Floats  # the swing of steady hum, or 0
    hum_in_means: Floats


@dataclass(frozen=True)
class _Hum:
    swing: float
    swing_in_means: float
    threshold: float
    slow_threshold: float
    ripple: float


@dataclass(frozen=True, eq=False)
class _Spectrum:
    hz: Floats
    power: Floats
    period_s: float

    def averaged(self, lines: Floats, seconds: float) -> float:
        """Return the variance of these lines that a mean over so many seconds lets through."""
        gains = np.sinc(self.hz * max(seconds, self.period_s)) / np.sinc(self.hz * self.period_s)
        return float(lines @ gains**2)


def find_thresholds(trace: Trace, cells: TimeBins, fixed_mpa: float | None) -> Thresholds:
    """Return the thresholds that follow the noise and the hum, or the one that the user fixed."""
    average, calmest = quietest_ranges(cells)
    swings, ripples = noise_swings(average, calmest)
    if fixed_mpa is not None:
        swings.fill(fixed_mpa)
    found = Thresholds(swings, swings.copy(), ripples, *np.zeros((2, len(cells))))
    if fixed_mpa is None:
        places = list(_ten_seconds(cells, average))
        _allow_for_hum(found, trace, cells, places, calmest)
        # The quietest ten seconds of a triggered record may be a train that makes the bridge ring.
        for served, cell in _sources(calmest):
            _allow_for_beats(found, served, trace, cells, cell)
        for served, cell in places:
            if average.each[cell] > _LEAST_SLOW_RANGE_MPA:
                _allow_for_slow_hum(found, served, cells, cell)
    return found


def _sources(ranges: Quietest) -> Iterator[tuple[slice, int]]:
    """Yield each run of cells that take their noise from one place, and that place."""
    least = ranges.least
    firsts = np.append(0, np.flatnonzero(least[1:] != least[:-1]) + 1)
    stops, chosen = np.append(firsts[1:], len(least)), least[firsts] < np.inf
    for first, stop in zip(firsts[chosen].tolist(), stops[chosen].tolist(), strict=True):
        earliest = max(first - _PAST, 0)
        seen = ranges.each[earliest : first + NOISE_AHEAD_S * CELLS_PER_SECOND + 1]
        yield slice(first, stop), earliest + int(seen.argmin())


def _ten_seconds(cells: TimeBins, average: Quietest) -> Iterator[tuple[slice, int]]:
    """Yield the same, but only among the clock's whole ten seconds and the record's first."""
    whole = slice(-cells.first % (2 * _REACH), None, 2 * _REACH)
    opening = min(_REACH, len(cells) - 1)
    each = np.full(len(cells), np.inf)
    each[whole], each[opening] = average.each[whole], average.each[opening]
    return _sources(Quietest(each, least_of_past(each[None])[0]))


def _allow_for_hum(
    found: Thresholds,
    trace: Trace,
    cells: TimeBins,
    quietest: Sequence[tuple[slice, int]],
    calmest: Quietest,
) -> None:
    """Lower the thresholds, where most of what moves in the quietest time is tones."""
    if not (wanted := found.swing > LEAST_THRESHOLD_MPA).any():
        return
    places = [
        (served, slice(max(cell - _REACH, 0), cell + _REACH + 1), 0.0) for served, cell in quietest
    ]
    # A triggered record may have only one quiet second. But the calmest of many seconds flatters
    # the noise, so its thresholds rise to twice as much by the time that ten minutes are known.
    places += [
        (slice(served.start, _PAST), _second_at(cells, cell), 1 / _PAST)
        for served, cell in _sources(Quietest(calmest.each, calmest.least[:_PAST]))
    ]
    lowest = np.full(len(cells), np.inf)
    for served, quiet, rise in places:
        if wanted[served].any() and (hum := _hum_in(trace, cells, quiet)):
            rows = served.start + np.flatnonzero(wanted[served])
            caution = 1 + rise * rows
            better = caution * hum.threshold < lowest[rows]
            rows, caution = rows[better], caution[better]
            lowest[rows] = caution * hum.threshold
            found.hum[rows], found.hum_in_means[rows] = hum.swing, hum.swing_in_means
            for least, value in (
                (found.swing, hum.threshold),
                (found.slow_swing, hum.slow_threshold),
                (found.ripple, hum.ripple),
            ):
                least[rows] = np.minimum(least[rows], caution * value)


def _second_at(cells: TimeBins, cell: int) -> slice:
    """Return a cell, with the calmer of its neighbours."""
    before, after = (
        cells.high[n] - cells.low[n] if 0 <= n < len(cells) and cells.slices[n] > 2 else np.inf
        for n in (cell - 1, cell + 1)
    )
    return slice(cell - 1, cell + 1) if before < after else slice(cell, cell + 2)


def _hum_in(trace: Trace, cells: TimeBins, quiet: slice) -> _Hum | None:
    """Return the hum in these cells, if tones make over half of their variance."""
    if (own := _spectrum(trace, cells, quiet)) is None:
        return None
    floor, middle = noise_floor(own.power), (quiet.start + quiet.stop) // 2
    is_short = quiet.stop - quiet.start < _REACH
    if not is_short and floor.sum() > (1 - _LEAST_TONE_SHARE) * own.power.sum():
        return None
    around = _spectrum(trace, cells, slice(middle - _REACH, middle + _REACH)) if is_short else own
    floor = min(floor, _between_tones(around or own, own.hz), key=np.sum)
    if 2 * floor.sum() > own.power.sum():
        return None
    swing = np.fmax.reduce(cells.high[quiet]) - np.fmin.reduce(cells.low[quiet])
    in_means = np.fmax.reduce(cells.mean[quiet]) - np.fmin.reduce(cells.mean[quiet])
    # Two means may be alike by chance. A sine's range is the root of 8 times its variance.
    in_means = min(max(in_means, np.sqrt(8 * own.averaged(own.power, _CELL_S))), swing)
    noise_sd = np.sqrt(own.averaged(floor, _CELL_S / SLICES_PER_CELL))
    return _Hum(
        swing,
        in_means,
        threshold=_over_hum(swing, noise_sd),
        slow_threshold=_over_hum(in_means, np.sqrt(own.averaged(floor, _CELL_S))),
        ripple=_TIMES_HUM * swing + _RIPPLE_TIMES_NOISE_SD * noise_sd,
    )


def _spectrum(trace: Trace, cells: TimeBins, span: slice) -> _Spectrum | None:
    samples = trace.between(*(cell_start_ns(cells.first + n) for n in (span.start, span.stop)))
    if len(samples) < _LEAST_SAMPLES:
        return None
    period_s = (samples.end_ns - samples.start_ns) / (len(samples) - 1) / SECOND_NS
    hz = np.arange(len(samples) // 2 + 1) / (len(samples) * period_s)
    return _Spectrum(hz, power_lines(samples.stress_mpa), period_s)


def _between_tones(spectrum: _Spectrum, hz: Floats) -> Floats:
    """Return the noise of a gauge that hums, in lines at `hz`. It is infinite for any other.

    Tones crowd the few lines of one second, and a train may fill the lowest. So the noise is read
    from a longer time, and only above the train's frequencies.
    """
    fast = spectrum.hz > _FASTEST_TRAIN_HZ
    if fast.sum() >= _LEAST_SAMPLES:
        floor = noise_floor(power := spectrum.power[fast])
        if floor.sum() < (1 - _LEAST_TONE_SHARE) * power.sum():
            lines = np.minimum(np.rint(spectrum.hz[fast] / hz[1]).astype(np.int64), len(hz) - 1)
            noise = np.bincount(lines, floor, len(hz)).astype(np.float64)
            noise[: lines[0] + 1] = floor[:_LEAST_SAMPLES].mean() * hz[1] / spectrum.hz[1]
            return noise
    return np.full(len(hz), np.inf)


def _over_hum(swing: float, noise_sd: float) -> float:
    return _TIMES_HUM * swing + max(_TIMES_NOISE_SD * noise_sd, LEAST_THRESHOLD_MPA)


def _allow_for_beats(
    found: Thresholds, served: slice, trace: Trace, cells: TimeBins, cell: int
) -> None:
    """Raise the thresholds over loud mains hum, which the average lets through only now and then.

    How much of 50 Hz a slice keeps depends on its phase, and that drifts. So the quietest time
    shows none of it, but the spectrum gives the most that there can be.
    """
    row = int(trace.times_ns.searchsorted(cell_start_ns(cells.first + cell)))
    some = trace.stress_mpa[row : row + _LEAST_SAMPLES]
    if not len(some) or some.max() - some.min() < _LOUD_MPA:
        return
    if spectrum := _spectrum(trace, cells, _second_at(cells, cell)):
        tones = (spectrum.power - noise_floor(spectrum.power)) * (spectrum.hz > _LEAST_MAINS_HZ)
        swing = np.sqrt(8 * spectrum.averaged(tones, _CELL_S / SLICES_PER_CELL))
        if swing > LEAST_THRESHOLD_MPA / 2:
            needed = min(_over_hum(swing, 0), GREATEST_THRESHOLD_MPA)
            for raised, least in (
                (found.swing, needed),
                (found.ripple, needed),
                (found.hum, swing),
            ):
                raised[served] = np.maximum(raised[served], least)


def _allow_for_slow_hum(found: Thresholds, served: slice, cells: TimeBins, cell: int) -> None:
    """Raise the thresholds over an alias so slow that it would pass for movement."""
    swing = _sine_swing(cells, cell)
    if swing and served.start < _PAST and not _sine_swing(cells, 0):
        # A record that begins at rest, and then swings evenly, holds a train of like wagons.
        served = slice(_PAST, served.stop)
    if swing and (needed := _over_hum(swing, 0)) < GREATEST_THRESHOLD_MPA:
        for raised in (found.swing, found.slow_swing, found.ripple):
            raised[served] = np.maximum(raised[served], needed)
        found.hum[served] = found.hum_in_means[served] = swing


def _sine_swing(cells: TimeBins, cell: int) -> float:
    """Return the swing up to a few seconds after a cell, if it is that of one slow sine, or 0."""
    length = SLOW_HUM_S * CELLS_PER_SECOND
    first = max(cell + NOISE_AHEAD_S * CELLS_PER_SECOND - length, 0)
    first = max(min(first, len(cells) - length), 0)
    span = slice(first, first + length)
    means = cells.mean[span]
    if len(means) < length or not (height := np.ptp(means)) > LEAST_THRESHOLD_MPA / 2:
        return 0.0
    lines = np.abs(np.fft.rfft(means - means.mean(), _FINER * length))
    if (line := int(lines.argmax())) < _LEAST_PERIODS * _FINER:
        return 0.0
    best = 2 * np.pi * line / _FINER * np.arange(length) / length
    # The terms that grow with time take up drift, and an error in the frequency.
    terms = np.column_stack([np.ones(length), np.sin(best), np.cos(best)])
    terms = np.hstack([terms, terms * np.linspace(-1, 1, length)[:, None]])
    off = means - terms @ np.linalg.lstsq(terms, means)[0]
    is_sine = np.abs(off).max() < _OFF_THE_SINE * height
    return float(cells.high[span].max() - cells.low[span].min()) if is_sine else 0.0
