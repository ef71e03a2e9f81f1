"""A quick guess, message by message, at whether a train has just left a bridge.

It only decides when the real search runs. A train that it misses is found at the next routine one.
"""

import time
from dataclasses import dataclass

import numpy as np

from connectors.formats.headings import make_channel
from connectors.payloads.readings import LocalClock, Readings
from pipelines.ingest.strain.topic import channel_names, decode
from pipelines.site import Bridge
from shm.arrays import SECOND_NS, Floats, Ints
from shm.compiled import kernel
from shm.strain.movement import GREATEST_THRESHOLD_MPA, LEAST_THRESHOLD_MPA
from shm.strain.time_bins import CELL_NS, SLICES_PER_CELL
from shm.strain.units import mpa_per_unit

_SLICE_NS = CELL_NS // SLICES_PER_CELL
# The search takes a train to be over once two seconds of calm follow its last cell.
_CALM_S = 2.5
_SWING_S = 30.0
# A gauge that has moved for this long is faulty or under a road, and must not hide the others.
_RESTLESS_S = 240.0
# A little keener than the search, whose threshold is five times the range of the noise.
_KEENNESS, _TIMES_NOISE = 0.8, 5.0
_NOISE_FALLS, _NOISE_RISES = 0.1, 0.003
_LONGEST_STEP_NS = 10 * SECOND_NS
# To read a larger message twice would hold up the others.
_LARGEST_BYTES = 1 << 20

# What is kept of each channel, in its own unit and in seconds.
_LOW, _HIGH, _AGE, _CALM, _MOVED, _NOISE, _CELL_LOW, _CELL_HIGH, _CELL_SLICES = range(9)


@dataclass
class _Group:
    limits: Floats
    state: Floats
    is_moving: bool = False


class Activity:
    def __init__(self, bridge: Bridge, *, is_csijson: bool) -> None:
        self.is_moving = False
        self.block_s = 0.0  # the length of the last message's samples
        self._settings, self._is_csijson = bridge.settings, is_csijson
        names, gauges = channel_names(bridge), bridge.settings.gauges_in_use()
        self._gauges = {name: gauge for gauge in gauges for name in names[gauge]}
        # A logger may send its gauges in several messages, each with some of them.
        self._groups: dict[tuple[str, ...], _Group] = {}
        self._last_ns = time.time_ns()

    def has_train_left(self, payload: bytes) -> bool:
        """Look at the next message. A malformed one raises InputError."""
        if len(payload) > _LARGEST_BYTES:
            return True
        clock = LocalClock(self._settings.timezone, self._last_ns)
        readings = decode(payload, clock, self._gauges, is_csijson=self._is_csijson)
        times_ns, last_ns = readings.times_ns, self._last_ns
        first_ns, self._last_ns = int(times_ns[0]), int(times_ns[-1])
        step_ns = readings.period_ns or min(abs(first_ns - last_ns), SECOND_NS)
        self.block_s = len(times_ns) * step_ns / SECOND_NS
        channels = tuple(filter(self._gauges.__contains__, readings.channels))
        if not channels:
            return False
        group = self._groups.get(channels) or self._new_group(channels, readings)
        if abs(first_ns - last_ns) > _LONGEST_STEP_NS:
            group.state[:, _AGE] = np.inf  # another record may have another zero
        values = np.array([readings.channels[name] for name in channels])
        has_left, group.is_moving = _follow(
            times_ns, values, step_ns / SECOND_NS, group.limits, group.state, group.is_moving
        )
        self.is_moving = group.is_moving
        return has_left

    def _new_group(self, channels: tuple[str, ...], readings: Readings) -> _Group:
        if len(self._groups) > len(self._gauges):
            self._groups.clear()
        state = np.zeros((len(channels), _CELL_SLICES + 1))
        state[:, [_AGE, _CALM]] = np.inf
        limits = np.array([self._limits_of(name, readings) for name in channels])
        return self._groups.setdefault(channels, _Group(limits, state))

    def _limits_of(self, channel: str, readings: Readings) -> tuple[float, float]:
        """Return the least and the greatest threshold, in the channel's own unit."""
        settings, gauge = self._settings, self._gauges[channel]
        stated = make_channel("", readings.stated_units.get(channel, ""), 0).unit
        unit = settings.gauges[gauge].unit or stated or "MPa"
        # A hot spot's weights make its stress swing by more than its gauges do.
        gain = max(
            sum(map(abs, detail.gauge_weights().values()))
            for detail in settings.details.values()
            if gauge in detail.gauges
        )
        scale = _KEENNESS / max(gain, 1) / mpa_per_unit(unit, settings.youngs_modulus_mpa)
        fixed = settings.detection.threshold_mpa
        return scale * (fixed or LEAST_THRESHOLD_MPA), scale * (fixed or GREATEST_THRESHOLD_MPA)


@kernel
def _follow(
    times_ns: Ints, values: Floats, period_s: float, limits: Floats, state: Floats, is_moving: bool
) -> tuple[bool, bool]:
    """Return whether movement has ended in these samples, and whether it goes on at their end."""
    has_left, first = False, 0
    while first < len(times_ns):
        stop = first + 1
        while stop < len(times_ns) and times_ns[stop] - times_ns[first] < _SLICE_NS:
            stop += 1
        lasts_s, any_moves = (stop - first) * period_s, False
        for channel in range(len(values)):
            its, level = state[channel], 0.0
            for row in range(first, stop):
                level += values[channel, row] / (stop - first)
            its[_AGE] += lasts_s
            its[_CALM] += lasts_s
            if np.isfinite(level):
                if its[_AGE] > _SWING_S:
                    its[_LOW], its[_HIGH], its[_AGE] = level, level, 0.0
                its[_LOW], its[_HIGH] = min(its[_LOW], level), max(its[_HIGH], level)
                threshold = _KEENNESS * _TIMES_NOISE * its[_NOISE]
                threshold = min(max(threshold, limits[channel, 0]), limits[channel, 1])
                if its[_HIGH] - its[_LOW] > threshold:
                    its[_LOW], its[_HIGH], its[_AGE], its[_CALM] = level, level, 0.0, 0.0

                # The noise is the range in a cell: it sinks quickly, and a train hardly lifts it.
                if its[_CELL_SLICES] == 0:
                    its[_CELL_LOW] = its[_CELL_HIGH] = level
                its[_CELL_LOW] = min(its[_CELL_LOW], level)
                its[_CELL_HIGH] = max(its[_CELL_HIGH], level)
                its[_CELL_SLICES] += 1
                if its[_CELL_SLICES] == SLICES_PER_CELL:
                    change = its[_CELL_HIGH] - its[_CELL_LOW] - its[_NOISE]
                    rise = _NOISE_RISES * min(change, limits[channel, 0])
                    its[_NOISE] += rise if change > 0 else _NOISE_FALLS * change
                    its[_CELL_SLICES] = 0
            its[_MOVED] = its[_MOVED] + lasts_s if its[_CALM] < _CALM_S else 0.0
            any_moves |= 0 < its[_MOVED] < _RESTLESS_S
        has_left |= is_moving and not any_moves
        is_moving, first = any_moves, stop
    return has_left, is_moving
