"""Reading the strain messages of one topic, and joining those that follow on from each other."""

import time
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from connectors.payloads.csijson import decode_csijson
from connectors.payloads.readings import EARLIEST_PLAUSIBLE_NS, LocalClock, Readings
from connectors.payloads.strain import decode_strain
from connectors.times import brief, duration
from pipelines.ingest.strain.gauges import wanted_columns
from pipelines.ingest.strain.stream import LONGEST_PERIOD_NS
from pipelines.site import Bridge
from shm.arrays import YEAR_NS
from shm.errors import InputError

_SAME_RATE = 0.01


def channel_names(bridge: Bridge) -> dict[str, tuple[str, str]]:
    """Return the names that each channel may have: its gauge's id, or that gauge's column."""
    return {
        name: (name, str(column))
        for gauge in bridge.settings.gauges_in_use()
        for name, column in wanted_columns(bridge.settings, gauge).items()
    }


def decode(
    payload: bytes, clock: LocalClock, wanted: Collection[str], *, is_csijson: bool
) -> Readings:
    return decode_csijson(payload, clock, wanted) if is_csijson else decode_strain(payload, clock)


class TopicReader:
    """Reads a topic's messages in order.

    `place` is the last sample's time and the period, which the next message may need.
    """

    def __init__(self, bridge: Bridge, place: tuple[int, int] | None, *, is_csijson: bool) -> None:
        self._place = place
        self._timezone, self._is_csijson = bridge.settings.timezone, is_csijson
        self._wanted = {name for names in channel_names(bridge).values() for name in names}

    def read(self, payload: bytes) -> Readings:
        now_ns = time.time_ns()
        last_ns, period_ns = self._place or (0, 0)
        clock = LocalClock(self._timezone, last_ns or now_ns)
        readings = decode(payload, clock, self._wanted, is_csijson=self._is_csijson)
        first_ns, end_ns = int(readings.times_ns[0]), int(readings.times_ns[-1])
        if first_ns < EARLIEST_PLAUSIBLE_NS or end_ns > now_ns + YEAR_NS:
            absurd = brief(first_ns if first_ns < EARLIEST_PLAUSIBLE_NS else end_ns)
            raise InputError(f"{absurd} is no plausible time; set the logger's clock")
        if not self._is_csijson or len(readings.times_ns) > 2:
            period_ns = readings.period_ns
        elif not period_ns:
            # A record or two do not show the rate, but the step from the last message may.
            step_ns = readings.period_ns or first_ns - (last_ns or first_ns)
            period_ns = step_ns if 0 < step_ns <= LONGEST_PERIOD_NS else 0
        if period_ns > LONGEST_PERIOD_NS:
            raise InputError(f"records {duration(period_ns)} apart are too sparse to show a train")
        self._place = (end_ns, period_ns)
        if period_ns == readings.period_ns:
            return readings
        return replace(readings, period_ns=period_ns)


def unbroken_runs(blocks: Mapping[int, Readings]) -> Iterator[list[int]]:
    """Group the blocks' keys, in their order, wherever a block carries on from the one before."""
    run: list[int] = []
    for key, block in blocks.items():
        if run and not _carries_on(block, blocks[run[-1]], blocks[run[0]].period_ns):
            yield run
            run = []
        run.append(key)
    if run:
        yield run


def joined(blocks: Sequence[Readings]) -> Readings:
    """Return an unbroken run as one block."""
    return replace(
        blocks[0],
        times_ns=np.concatenate([block.times_ns for block in blocks]),
        channels={
            name: np.concatenate([block.channels[name] for block in blocks])
            for name in blocks[0].channels
        },
    )


def _carries_on(block: Readings, earlier: Readings, period_ns: int) -> bool:
    step_ns = int(block.times_ns[0]) - int(earlier.times_ns[-1])
    return (
        abs(block.period_ns - period_ns) <= _SAME_RATE * period_ns
        and 0.5 * period_ns < step_ns <= 1.5 * period_ns
        and block.channels.keys() == earlier.channels.keys()
        and block.stated_units == earlier.stated_units
    )
