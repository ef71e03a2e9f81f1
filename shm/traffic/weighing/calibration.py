"""Calibrating the lines, and the checks that they must pass before anything is weighed by them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from shm.formatting import percent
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
from shm.traffic.weighing.signals import UnweighableError
from shm.traffic.weighing.weigh import Weighing, weigh

_LEAST_CONTRAST = 0.18
_OTHER_SPEED, _PLAINLY_BETTER, _CLOSE_FIT = 0.02, 0.75, 0.025
_MOST_ERROR = 0.05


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
    if fit.lines.contrast < _LEAST_CONTRAST:
        raise UnweighableError(
            f"the lines of {', '.join(names)} are too much alike to give a train's speed; "
            "use gauges that are further apart along the track"
        )
    return Calibrated(fit, [_weighed_back(run, fit, names, limits) for run in fit.runs])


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
    if abs(error_share) > _MOST_ERROR + weighing.uncertainty:
        raise UnweighableError(
            f"{train.label}: the lines weigh it at {weighing.record.gross_kn:.0f} kN, not "
            f"{train.axles.loads_kn.sum():.0f}; check its loads and spacings"
        )
    return weighing
