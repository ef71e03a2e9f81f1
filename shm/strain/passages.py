"""Finding the passages in a trace: clean it, then search each part of it."""

import numpy as np
from numpy.typing import ArrayLike

from shm.arrays import SECOND_NS, Ints
from shm.errors import InputError
from shm.strain.cleaning import clean
from shm.strain.detection import Detection, DetectionResult, Passage
from shm.strain.erratic import erratic_periods
from shm.strain.gauge_readings import read_levels, read_trains
from shm.strain.time_bins import cell_at, cell_start_ns
from shm.strain.trace import Trace, finite_trace
from shm.strain.trains import TrainSearch


def find_passages(
    stress_mpa: ArrayLike, rate_hz: float, detection: Detection | None = None
) -> list[Passage]:
    """Return the passage of each train in one channel of stress in MPa, sampled at `rate_hz`.

    The first sample is at 0 ns. A NaN is a missing sample.
    """
    stress = np.ascontiguousarray(stress_mpa, dtype=np.float64)
    if stress.ndim != 1 or not 0 < rate_hz < np.inf:
        raise InputError("give one channel of stress, and a positive sampling rate")
    times_ns = np.rint(np.arange(len(stress)) * (SECOND_NS / rate_hz)).astype(np.int64)
    trace = finite_trace(times_ns, stress)
    if not len(trace):
        return []
    everywhere = range(cell_at(trace.start_ns), cell_at(trace.end_ns) + 1)
    return survey(trace, everywhere, detection or Detection()).passages


def survey(
    trace: Trace,
    window: range,
    detection: Detection,
    *,
    gauges: int = 1,
    impacts_ns: Ints | None = None,
) -> DetectionResult:
    """Find what lies in a window of cells. Samples around it only show the noise and levels.

    `trace` has a column for each gauge, and then perhaps one of thermal stress. `impacts_ns` is
    when several of the bridge's gauges showed a sharp peak together.
    """
    result, hold_ns = DetectionResult(), round(detection.hold_s * SECOND_NS)
    start_ns, stop_ns = cell_start_ns(window.start), cell_start_ns(window.stop)
    witnessed_ns = np.empty(0, np.int64) if impacts_ns is None else impacts_ns
    # Records further apart than the hold may have different zeros, so each stands alone.
    for run in trace.runs(hold_ns):
        if run.end_ns < start_ns or run.start_ns >= stop_ns:
            continue
        parts, found = (
            clean(run, gauges, witnessed_ns, hold_ns) if detection.cleaning else ([run], [])
        )
        searched = len(result.thresholds_mpa)
        for part in parts:
            if part.end_ns >= start_ns and part.start_ns < stop_ns:
                trains, levels = len(result.passages), len(result.baseline)
                TrainSearch(part, gauges, window, detection).add_to(result, found)
                if passages := result.passages[trains:]:
                    result.gauge_trains.append(read_trains(part, gauges, passages))
                if times_ns := [time_ns for time_ns, *_ in result.baseline[levels:]]:
                    result.gauge_levels.append(read_levels(part, gauges, times_ns))
        if erratic_periods(found, lambda *_: True):
            del result.thresholds_mpa[searched:]  # they are a fault's, and say nothing of noise
        result.faults += [f for f in found if f.end_ns >= start_ns and f.start_ns < stop_ns]
    return result
