"""Time written as a number: since the file's zero, 1970 or 1904, or as a count of days."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from connectors.formats.clocks.stamps import LAST_YEAR
from shm.arrays import DAY_NS, SECOND_NS, Flags, Floats, Ints

# No record lasts 19 years, and none is older than 1989.
EARLIEST_EPOCH_S = 600_000_000
END_NS = int(np.datetime64(f"{LAST_YEAR + 1}-01-01", "ns").astype(np.int64))
# What each scale reads at the start of 1970, and the finest step that it holds.
_ORIGINS = {
    "file": (0, 1),
    "epoch": (0, 1000),
    "labview": (2_082_844_800, 1000),
    "spreadsheet": (25_569, 10_000),
    "matlab": (719_529, 10_000),
}
_DAY_COUNTS: tuple[Literal["spreadsheet", "matlab"], ...] = ("spreadsheet", "matlab")
_DAYS_1990_TO_2099 = (7305, 47_482)
# 2000 to 2062 counted from 1904, but 2066 or later counted from 1970.
_LABVIEW_SECONDS = (3.03e9, 5e9)
_USUAL_INTERVALS_S = (2, 5, 10, 15, 20, 30, 60, 120, 300, 600, 900, 1800, 3600)


@dataclass(frozen=True)
class TimeScale:
    origin: Literal["file", "epoch", "labview", "spreadsheet", "matlab"]
    unit_ns: int

    def out_of_range(self, counts: Floats) -> Flags:
        """Flag what is not a time between 1970 and 2200, or a span that long."""
        counts = counts - _ORIGINS[self.origin][0]
        end = END_NS / self.unit_ns
        return ~((counts >= (-end / 10 if self.origin == "file" else 0)) & (counts < end))

    def to_ns(self, counts: Floats) -> Ints:
        """Convert, rounding away what a float or a spreadsheet's 15 digits cannot hold."""
        grain_ns = min(self.unit_ns, _ORIGINS[self.origin][1])
        counts = counts - _ORIGINS[self.origin][0]
        whole = np.floor(counts)
        grains = np.rint((counts - whole) * (self.unit_ns / grain_ns)).astype(np.int64)
        return whole.astype(np.int64) * self.unit_ns + grains * grain_ns


def detect_scale(sample: Floats, unit_ns: int | None) -> TimeScale:
    """Tell what the numbers count from their size and step, and their unit if it is stated."""
    if not sample.size:
        return TimeScale("file", unit_ns or SECOND_NS)
    typical = float(np.median(sample))
    for origin in _DAY_COUNTS:
        in_range = _DAYS_1990_TO_2099[0] <= typical - _ORIGINS[origin][0] < _DAYS_1990_TO_2099[1]
        if in_range and (unit_ns == DAY_NS or (unit_ns is None and _steps_in_days(sample))):
            return TimeScale(origin, DAY_NS)
    if unit_ns in (None, SECOND_NS) and _LABVIEW_SECONDS[0] <= typical < _LABVIEW_SECONDS[1]:
        return TimeScale("labview", SECOND_NS)
    for unit in (unit_ns,) if unit_ns else (1, 1_000, 1_000_000, SECOND_NS):
        if typical * unit >= EARLIEST_EPOCH_S * SECOND_NS:
            return TimeScale("epoch", unit)
    return TimeScale("file", unit_ns or SECOND_NS)


def even_times_ns(first_row: int, count: int, step_s: float) -> Ints:
    times = np.arange(first_row, first_row + count, dtype=np.float64)
    times *= step_s * SECOND_NS
    return np.rint(times, out=times).astype(np.int64)


def rises_evenly(sample: Floats) -> bool:
    """Tell whether numbers rise as a clock does, allowing for rounding or a few gaps."""
    if sample.size < 3 or sample[-1] <= sample[0]:
        return False
    steps = np.diff(sample)
    usual = np.median(steps)
    if usual > 0 and np.mean(np.abs(steps - usual) <= 0.01 * usual) >= 0.9:
        return True
    # Rounded time strays from a straight line by less than its last digit.
    stray = np.abs(sample - np.linspace(sample[0], sample[-1], sample.size)).max()
    rises = steps[steps > 0]
    return bool(rises.size >= 20 and steps.min() >= 0 and stray <= rises.min())


def _steps_in_days(sample: Floats) -> bool:
    """Tell a spreadsheet's days from seconds since midnight, which are of the same size."""
    steps = np.abs(np.diff(sample))
    if not steps.any():
        return False
    step_s = float(np.median(steps[steps > 0])) * 86_400
    return step_s < 1.5 or bool(np.isclose(step_s, _USUAL_INTERVALS_S, rtol=0.005).any())
