"""What the start of a file shows about its channels."""

import numpy as np

from connectors.formats import Channel, Recording
from connectors.formats.clocks.ticks import rate_of
from shm.arrays import Floats
from shm.errors import InputError
from shm.strain.units import Unit, looks_like_strain


def guess_unit(channel: Channel, readings: Floats) -> Unit | None:
    """Guess from a column's name and size. Zeros and gaps tell nothing, and give None."""
    sizes = np.abs(readings[np.abs(readings) > 0])
    if not len(sizes):
        return None
    if "stress" in channel.name.lower():
        return "MPa"
    # Not the largest, which may be a spike.
    return "strain" if looks_like_strain(float(np.quantile(sizes, 0.9))) else "microstrain"


def sampling_rate_hz(recording: Recording, channel: Channel) -> float | None:
    """Return the rate of the first rows, or None where their time is missing or unreadable."""
    if recording.clock == "none":
        return None
    try:
        block = next(recording.blocks([channel]), None)
    except InputError:
        return None
    return None if block is None or block.times_ns is None else rate_of(block.times_ns)


def noise_sd(readings: Floats, window: int) -> float | None:
    """Return the scatter of the readings in the quieter windows of this many rows."""
    present = readings[np.isfinite(readings)]
    window = min(max(window, 10), len(present))
    if window < 2:
        return None
    windows = present[: len(present) // window * window].reshape(-1, window)
    return float(np.quantile(windows.std(axis=1, ddof=1), 0.1))
