"""Weighing one train, and the checks that a weight must pass."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shm.arrays import SECOND_NS, Floats
from shm.formatting import percent
from shm.traffic.records import TrainRecord
from shm.traffic.weighing.bogies import Groups, group_loads
from shm.traffic.weighing.limits import (
    MOST_DISPROPORTION,
    MOST_DISPROPORTION_BY_DIRECTION,
    USUAL_DISPROPORTION,
    Limits,
)
from shm.traffic.weighing.lines import GaugeLines
from shm.traffic.weighing.loads import LoadFit, fit_loads
from shm.traffic.weighing.signals import Signals, UnweighableError
from shm.traffic.weighing.speed import SpeedEstimate, estimate_speeds
from shm.traffic.weighing.uncertainty import Uncertainty, uncertainty_of

_MOST_STRAY, _MOST_UNRECORDED = 0.1, 0.08
_SLOWEST_M_S, _FASTEST_M_S, _MOST_ACCELERATION_M_S2 = 2.0, 100.0, 1.5
_LONGEST_TRAIN_M, _LONGEST_GAP_M = 2000.0, 28.0
_CLOSEST_AXLES_M = 1.8
# Every train has a driven axle that is heavier than this.
_LIGHTEST_DRIVEN_KN = 60.0
_LEAST_SAMPLES_A_WIDTH = 3
# A filter widens the lines more for a fast train than for a slow one, and so misleads on speed.
# A width must take this many of its periods: more for the known trains, which shape the lines.
_LEAST_PERIODS, _LEAST_KNOWN_PERIODS = 0.6, 1.0
_PLAINLY_WORSE, _OTHER_SPEED = 1.3, 0.05
# The speed's error is measured on the train itself, so it gets more room than amplification does.
_SPEED_ERROR_IN_LIMITS = 2


@dataclass(frozen=True, eq=False)
class Weighing:
    record: TrainRecord
    uncertainty_parts: Uncertainty  # the error of the known loads is not among them
    disproportion: str | None  # says which gauges read unusually, against each other
    pace: SpeedEstimate
    fit: LoadFit
    first_m: float  # the travel at which the first load enters

    @property
    def uncertainty(self) -> float:
        """The standard uncertainty of the gross weight, as a share of it."""
        return self.uncertainty_parts.total


def weigh(
    signals: Signals, lines: GaugeLines, names: Sequence[str], limits: Limits | None = None
) -> Weighing:
    """Return the train, or raise `UnweighableError`. `names` are the gauges', for its message."""
    try:
        with np.errstate(over="raise", divide="raise", invalid="raise"):
            return _weigh(signals, lines, names, limits or Limits())
    except (FloatingPointError, np.linalg.LinAlgError) as error:
        raise UnweighableError(f"its signals give no solution ({error})") from error


def _weigh(signals: Signals, lines: GaugeLines, names: Sequence[str], limits: Limits) -> Weighing:
    paces = [p for p in estimate_speeds(signals, lines) if p.motion.travel_m <= _LONGEST_TRAIN_M]
    if not paces:
        raise UnweighableError("no speed suits it")
    pace, *rivals = paces
    fit = fit_loads(signals, lines, pace)
    if not fit.residual <= limits.residual:
        raise UnweighableError(
            f"the lines do not fit it (residual {percent(fit.residual, 1)}, at most "
            f"{percent(limits.residual, 1)}): two trains, another track, a stop or a faulty gauge"
        )
    disproportion, which = _disproportion(fit, names)
    is_calibrated = pace.direction in lines.known_m_s
    most = MOST_DISPROPORTION if is_calibrated else MOST_DISPROPORTION_BY_DIRECTION
    if not disproportion <= most:
        raise UnweighableError(which)
    _check_recorded(signals, pace, fit, names)
    _check_pace(pace, rivals)
    groups = group_loads(fit.entries_m, fit.loads_kn, fit.width_m)
    stray = float(1 - groups.loads_kn.sum() / fit.loads_kn.sum())
    uncertainty = uncertainty_of(
        pace.motion.mean_m_s,
        pace.direction,
        lines.known_m_s,
        speed_error=pace.error,
        residual=fit.residual,
        disproportion=disproportion,
        stray=stray,
        known_trains=lines.known_error,
    )
    _check_speed_uncertainty(uncertainty, pace, lines, limits)
    _check_sampling(signals, lines, pace)
    _check_filter(lines, pace, limits)
    _check_loads(groups, stray, fit, limits)
    _check_total_uncertainty(uncertainty, limits)
    ends_m = groups.centres_m[[0, -1]] + np.array([0, lines.step_m])
    first_s, last_s = pace.motion.time_at(ends_m)
    record = TrainRecord(
        time_ns=signals.origin_ns + round(first_s * SECOND_NS),
        speed_kmh=float(3.6 * np.ptp(ends_m) / (last_s - first_s)),
        loads_kn=groups.loads_kn,
        spacings_m=np.diff(groups.centres_m),
        direction=pace.direction,
        source="weighed",
        has_bogies=groups.are_bogies,
        residual=fit.residual,
    )
    unusual = which if disproportion > USUAL_DISPROPORTION else None
    return Weighing(record, uncertainty, unusual, pace, fit, float(groups.centres_m[0]))


def _check_pace(pace: SpeedEstimate, rivals: list[SpeedEstimate]) -> None:
    motion, speeds = pace.motion, pace.motion.speeds_m_s
    if speeds.min() < _SLOWEST_M_S:
        raise UnweighableError(f"it stopped, or went slower than {3.6 * _SLOWEST_M_S:.0f} km/h")
    if speeds.max() > _FASTEST_M_S:
        raise UnweighableError(f"a speed of {3.6 * speeds.max():.0f} km/h is not plausible")
    for rival in rivals:
        ratio = rival.motion.mean_m_s / motion.mean_m_s
        is_other = rival.direction != pace.direction or abs(ratio - 1) > _OTHER_SPEED
        if is_other and rival.left < _PLAINLY_WORSE * pace.left:
            raise UnweighableError("another speed or direction fits it about as well")
    knot_s = (motion.end_s - motion.start_s) / (len(speeds) - 1)
    certain_change = np.abs(np.diff(speeds)).max() - _OTHER_SPEED * speeds.max()
    if certain_change / knot_s > _MOST_ACCELERATION_M_S2:
        raise UnweighableError("its speed changes faster than a train's can")


def _check_speed_uncertainty(
    uncertainty: Uncertainty, pace: SpeedEstimate, lines: GaugeLines, limits: Limits
) -> None:
    if not uncertainty.amplification <= limits.uncertainty:
        known_m_s = lines.known_m_s.get(pace.direction, lines.speed_m_s)
        raise UnweighableError(
            f"dynamic amplification makes its weight {percent(uncertainty.amplification, 1)} "
            f"uncertain (at most {percent(limits.uncertainty, 1)}): it did "
            f"{3.6 * pace.motion.mean_m_s:.0f} km/h, and the known trains {3.6 * known_m_s:.0f}"
        )
    if not uncertainty.speed <= (most := _SPEED_ERROR_IN_LIMITS * limits.uncertainty):
        raise UnweighableError(
            f"the gauges do not settle its speed, which makes its weight "
            f"{percent(uncertainty.speed, 1)} uncertain (at most {percent(most, 1)})"
        )


def _check_total_uncertainty(uncertainty: Uncertainty, limits: Limits) -> None:
    if not uncertainty.total <= limits.total_uncertainty:
        cause = ": no known train ran in its direction" if uncertainty.direction else ""
        raise UnweighableError(
            f"its weight is {percent(uncertainty.total, 1)} uncertain (at most "
            f"{percent(limits.total_uncertainty, 1)}){cause}"
        )


def _check_recorded(
    signals: Signals, pace: SpeedEstimate, fit: LoadFit, names: Sequence[str]
) -> None:
    times_s = pace.motion.time_at(fit.travel_m)
    sizes = np.abs(fit.fitted)
    for name, (start_s, end_s), size in zip(names, signals.recorded_s, sizes, strict=True):
        unrecorded = size[(times_s < start_s) | (times_s > end_s)]
        if unrecorded.max(initial=0) > _MOST_UNRECORDED * size.max():
            raise UnweighableError(f"the passage at {name} does not hold all of it")


def _check_sampling(signals: Signals, lines: GaugeLines, pace: SpeedEstimate) -> None:
    speed_m_s = pace.motion.speeds_m_s.max()
    if speed_m_s * signals.period_s * _LEAST_SAMPLES_A_WIDTH > lines.width_m:
        raise UnweighableError(
            f"{1 / signals.period_s:.0f} samples a second are too few at {3.6 * speed_m_s:.0f} km/h"
        )


def _check_filter(lines: GaugeLines, pace: SpeedEstimate, limits: Limits) -> None:
    speed_m_s = max(pace.motion.mean_m_s, lines.speed_m_s)
    least_m_s = max(_LEAST_PERIODS * speed_m_s, _LEAST_KNOWN_PERIODS * lines.speed_m_s)
    least_hz = least_m_s / lines.width_m
    if limits.low_pass_hz and limits.low_pass_hz < least_hz:
        raise UnweighableError(
            f"low_pass_hz = {limits.low_pass_hz:g} blurs the lines at {3.6 * speed_m_s:.0f} km/h; "
            f"set it to {np.ceil(2 * least_hz):.0f} or more, and ingest the files again"
        )


def _disproportion(fit: LoadFit, names: Sequence[str]) -> tuple[float, str]:
    """Return the most that a gauge reads less against another than it should, also in words."""
    gains: Floats = np.sum(fit.measured * fit.fitted, axis=1) / np.sum(fit.fitted**2, axis=1)
    low, high = int(gains.argmin()), int(gains.argmax())
    loss = float(1 - gains[low] / gains[high])
    return loss, (
        f"{names[low]} reads {percent(loss, 1)} less against {names[high]} than in the calibration"
    )


def _check_loads(groups: Groups, stray: float, fit: LoadFit, limits: Limits) -> None:
    if not len(groups.loads_kn):
        raise UnweighableError("it shows no load that is heavy enough to be an axle")
    if stray > _MOST_STRAY:
        raise UnweighableError(
            f"{percent(stray, 1)} of its weight is in loads too light to be axles"
        )
    if (gap_m := np.diff(groups.centres_m).max(initial=0)) > _LONGEST_GAP_M + fit.width_m:
        raise UnweighableError(f"it has a gap of {gap_m:.0f} m: a stop, or two trains")
    if groups.loads_kn.max() < _LIGHTEST_DRIVEN_KN * (2 if groups.are_bogies else 1):
        raise UnweighableError(
            f"its heaviest load is only {groups.loads_kn.max():.0f} kN: a train on another track?"
        )
    # n evenly spaced axles have a variance of spacing^2 (n^2 - 1) / 12, which the fit may hide.
    axles = np.sqrt(1 + 12 * (groups.sds_m / _CLOSEST_AXLES_M) ** 2)
    room_kn = limits.axle_kn * (
        np.maximum(axles, fit.width_m / _CLOSEST_AXLES_M).clip(2) if groups.are_bogies else 1
    )
    if np.any(over := groups.loads_kn > room_kn):
        raise UnweighableError(f"a load of {groups.loads_kn[over].max():.0f} kN is not plausible")
