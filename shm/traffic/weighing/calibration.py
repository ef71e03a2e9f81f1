"""Calibrating the lines, and the checks that they must pass before anything is weighed by them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from shm.formatting import percent
from shm.notices import Notice
from shm.traffic.crossing import Axles
from shm.traffic.weighing.fitting import (
    InfluenceFit,
    KnownCrossing,
    KnownTrain,
    fit_alone,
    fit_together,
    no_speed,
)
from shm.traffic.weighing.limits import Limits
from shm.traffic.weighing.lines import GaugeLines
from shm.traffic.weighing.loads import share_left
from shm.traffic.weighing.signals import UnweighableError
from shm.traffic.weighing.uncertainty import known_error
from shm.traffic.weighing.weigh import Weighing, weigh

_LEAST_CONTRAST = 0.18
_OTHER_SPEED, _PLAINLY_BETTER, _CLOSE_FIT = 0.02, 0.75, 0.025
_MOST_ERROR = 0.05
# How the two directions' lines may differ: in size, in the gauges' proportions, and in shape.
# Those of the Lerelva bridge differ by 1.09, 1.11 and 0.1. More is taken for a wrong known train.
_MOST_SIZE_RATIO, _MOST_PROPORTION_RATIO, _MOST_SHAPE_CHANGE = 1.25, 1.25, 0.3
_NOTABLE_RATIO = 1.05


@dataclass(frozen=True, eq=False)
class Calibrated:
    fit: InfluenceFit
    weighed_back: list[Weighing]  # each known train, as the new lines weigh it


def calibrate(
    trains: Sequence[KnownTrain], names: Sequence[str], limits: Limits | None = None
) -> Calibrated:
    """Return the lines, or raise `UnweighableError`. `names` are the gauges', for its message."""
    limits = limits or Limits()
    fit = fit_together([_checked_alone(train, limits) for train in trains])
    for run, residual in zip(fit.runs, fit.residuals, strict=True):
        if not residual <= limits.residual:
            raise UnweighableError(
                f"{run.train.label}: it does not fit the same lines as the others (residual "
                f"{percent(residual, 1)}); check its loads and its track"
            )
        if run.train.direction not in (None, run.direction):
            raise UnweighableError(
                f"{run.train.label}: its signals show the other direction, going by the first "
                "train that has one; check the directions"
            )
    _check_both_ways(fit, names)
    if fit.lines.contrast < _LEAST_CONTRAST:
        raise UnweighableError(
            f"the lines of {', '.join(names)} are too much alike to give a train's speed; "
            "use gauges that are further apart along the track"
        )
    back = [_weighed_back(run, fit, names, limits) for run in fit.runs]
    error = known_error(
        [weighing.record.gross_kn for weighing in back],
        [train.axles.loads_kn.sum() for train in trains],
    )
    return Calibrated(replace(fit, lines=replace(fit.lines, known_error=error)), back)


def direction_warnings(lines: GaugeLines, names: Sequence[str]) -> list[Notice]:
    """Say if a direction has no known train, or if the two directions' lines differ in size."""
    if missing := {1, -1} - lines.known_m_s.keys():
        text = (
            f"no known train ran in direction {missing.pop()}, so weights in that direction are "
            "much less certain; calibrate with a train each way"
        )
        return [Notice("direction_not_calibrated", "unsafe", text)]
    if np.abs(np.log(lines.reverse_gains)).max() <= np.log(_NOTABLE_RATIO):
        return []
    text = (
        f"{_by_direction(lines, names)}. Each direction is weighed by its own lines, so this "
        "is taken to come from the bridge; if a known train's loads are wrong, so are all weights "
        "in its direction"
    )
    return [Notice("lines_differ_by_direction", "caution", text)]


def _by_direction(lines: GaugeLines, names: Sequence[str]) -> str:
    pairs = zip(lines.reverse_gains, names, strict=True)
    each = ", ".join(f"{gain:.2f} at {name}" for gain, name in pairs)
    return f"the stress in direction -1 over that in direction 1, for the same load, is {each}"


def _check_both_ways(fit: InfluenceFit, names: Sequence[str]) -> None:
    """Refuse directions that differ too much, as their own lines would hide a wrong train."""
    lines, gains = fit.lines, fit.lines.reverse_gains
    forward, reverse = (lines.towards(way) / lines.misfit_mpa[:, None] for way in (1, -1))
    if (
        abs(np.log(gains).mean()) > np.log(_MOST_SIZE_RATIO)
        or gains.max() / gains.min() > _MOST_PROPORTION_RATIO
    ):
        how = _by_direction(lines, names)
    elif share_left(forward, reverse / gains[:, None]) > _MOST_SHAPE_CHANGE:
        how = "the two directions' lines have other shapes"
    else:
        return
    other = next(run for run in fit.runs if run.direction != fit.runs[0].direction)
    raise UnweighableError(
        f"{other.train.label}: it does not fit the same lines as the others ({how}); check the "
        "loads and the track of the known trains"
    )


def _checked_alone(train: KnownTrain, limits: Limits) -> InfluenceFit:
    fit, axles = fit_alone(train), train.axles
    is_sound = bool(train.speed_m_s or fit.shows_speed)
    (residual,) = fit.residuals
    if is_sound and residual < min(_CLOSE_FIT, limits.residual):
        return fit

    def better(other: KnownTrain) -> InfluenceFit | None:
        try:
            rival = fit_alone(other, like=fit)
        except UnweighableError:
            return None
        bar = min(_PLAINLY_BETTER * residual if is_sound else 1.0, limits.residual)
        return rival if rival.shows_speed and rival.residuals[0] < bar else None

    if train.speed_m_s:
        free = better(replace(train, speed_m_s=None))
        if free and abs(free.lines.speed_m_s / train.speed_m_s - 1) > _OTHER_SPEED:
            raise UnweighableError(
                f"{train.label}: its signals and spacings show {3.6 * free.lines.speed_m_s:.1f} "
                f"km/h, not {3.6 * train.speed_m_s:.1f}; correct the speed, or let it be fitted"
            )
    behind_last_m = axles.behind_first_m[-1] - axles.behind_first_m[::-1]
    if better(replace(train, axles=Axles(behind_last_m, axles.loads_kn[::-1]))):
        raise UnweighableError(
            f"{train.label}: it fits better with its other end first; list the axles in the "
            "order in which they crossed"
        )
    if not is_sound:
        raise no_speed(train)
    if not residual <= limits.residual:
        raise UnweighableError(
            f"{train.label}: no line makes these signals of these axles (residual "
            f"{percent(residual, 1)}, at most {percent(limits.residual, 1)}); check the loads, the "
            "spacings, and that this is the passage"
        )
    return fit


def _weighed_back(
    run: KnownCrossing, fit: InfluenceFit, names: Sequence[str], limits: Limits
) -> Weighing:
    train = run.train
    try:
        weighing = weigh(train.signals, fit.lines, names, limits)
    except UnweighableError as error:
        raise UnweighableError(f"{train.label}: its own lines cannot weigh it: {error}") from None
    error_share = weighing.record.gross_kn / train.axles.loads_kn.sum() - 1
    parts = weighing.uncertainty_parts
    if abs(error_share) > _MOST_ERROR + np.hypot(parts.speed, parts.amplification):
        raise UnweighableError(
            f"{train.label}: the lines weigh it at {weighing.record.gross_kn:.0f} kN, not "
            f"{train.axles.loads_kn.sum():.0f}; check its loads and spacings"
        )
    return weighing
