"""Influence lines from trains whose axles are known.

With the axles and the motion known, the signal is linear in the line's ordinates, which follow by
least squares. The known spacings are the only measure of length, and so they give the speed too:
at any other speed, no line of a limited length fits.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag, toeplitz
from scipy.optimize import least_squares

from shm.arrays import Floats
from shm.traffic.crossing import Axles
from shm.traffic.weighing.lines import GaugeLines, usual_speed, usual_speeds
from shm.traffic.weighing.loads import share_left
from shm.traffic.weighing.signals import Motion, Signals, UnweighableError
from shm.traffic.weighing.speed import DIRECTIONS, Direction

_POINTS, _SCAN_POINTS, _FINEST_STEP_M = 80, 32, 0.1
_SHORTEST_M, _LONGEST_M = 1.0, 150.0
# Each end is taken this much further than the line is plainly felt, for its faint tails.
_TAIL = 0.2
# The weight of the line's curvature, in steps. It holds what the train's spacings leave open.
_SMOOTH_STEPS = 0.7
# A longer line fits any signal better. This much of a residual counts as no evidence for it.
_RESIDUAL_FLOOR = 0.03
_GOOD_SCAN = 0.15
# A line that is long beside the train, or much blurred, can make any signal of any train.
_LONGEST_LINE_IN_TRAINS, _TRIED_IN_TRAINS, _FASTEST_FITTED_M_S = 0.7, 1.5, 60.0
_SPEED_CHANGES = np.linspace(-0.3, 0.3, 21)
_USUAL_CHANGE = 0.1
_LEAST_MISFIT = 0.02
# The weight of the difference between the two directions' lines, beside that of the signals. So
# each direction has its own lines, and takes from the other what its own trains leave open.
_ALIKE_BOTH_WAYS = 0.03


@dataclass(frozen=True, eq=False)
class KnownTrain:
    signals: Signals
    axles: Axles
    label: str = "the known train"
    speed_m_s: float | None = None  # the mean; left out, it is fitted
    direction: Direction | None = None


@dataclass(frozen=True, eq=False)
class KnownCrossing:
    """A known train, placed: its first axle comes onto the lines after `entry_m` of travel."""

    train: KnownTrain
    motion: Motion
    entry_m: float
    direction: Direction = 1

    def rows(self, step_m: float, points: int) -> tuple[Floats, Floats]:
        """Return the signals, and a row for each point of a line: its share in them."""
        axles = self.train.axles
        places = axles.behind_first_m / step_m
        below, spare = places.astype(np.int64), points // 2
        count = int(below[-1]) + 1 + points + 2 * spare
        loads = np.bincount(below + spare, axles.loads_kn * (below + 1 - places), count)
        loads += np.bincount(below + spare + 1, axles.loads_kn * (places - below), count)
        travel_m = self.entry_m + step_m * (np.arange(count) - spare)
        matrix = toeplitz(np.zeros(points), loads)[:: self.direction]
        return self.train.signals.along(self.motion, travel_m), np.ascontiguousarray(matrix)


@dataclass(frozen=True, eq=False)
class InfluenceFit:
    """The lines, and for each run the blurred signals with what the lines make of them."""

    lines: GaugeLines
    runs: list[KnownCrossing]
    measured: list[Floats]
    fitted: list[Floats]

    @property
    def residuals(self) -> list[float]:
        return [share_left(*pair) for pair in zip(self.measured, self.fitted, strict=True)]

    @property
    def shows_speed(self) -> bool:
        """Whether the first train is long beside the lines. Else any speed fits, with some line."""
        length_m = float(self.runs[0].train.axles.behind_first_m[-1])
        return self.lines.length_m <= _LONGEST_LINE_IN_TRAINS * length_m


def fit_together(alone: Sequence[InfluenceFit]) -> InfluenceFit:
    """Return the lines that suit all these trains, in whichever direction each went."""
    first = alone[0]
    runs = [_aligned(other, first) for other in alone[1:]]
    fit = _refined([first.runs[0], *runs], first.lines) if runs else first
    # The first train that says which way it went names the directions.
    told = [run for run in fit.runs if run.train.direction is not None]
    if told and told[0].direction != told[0].train.direction:
        runs = [replace(run, direction=-1 if run.direction == 1 else 1) for run in fit.runs]
        return _solve(runs, fit.lines.step_m, len(fit.lines.positions_m), fit.lines)
    return fit


def _solve(
    runs: list[KnownCrossing], step_m: float, points: int, rough: GaugeLines | None = None
) -> InfluenceFit:
    """Fit the lines. `rough` ones tell how to blur each run, to keep a train's ringing out."""
    measured, matrices = map(list, zip(*(run.rows(step_m, points) for run in runs), strict=True))
    speeds_m_s = np.array([run.motion.mean_m_s for run in runs])

    def blurred(lines: GaugeLines, each: Sequence[Floats]) -> list[Floats]:
        pairs = zip(each, speeds_m_s, strict=True)
        return [lines.blurred(rows, speed * lines.blur_s(speed)) for rows, speed in pairs]

    power = sum(np.sum(matrix[0] ** 2) for matrix in matrices)
    if rough:
        measured, matrices = blurred(rough, measured), blurred(rough, matrices)
    design = np.hstack(matrices)
    # The line is 0 beyond both of its ends.
    penalty = _SMOOTH_STEPS**4 * toeplitz(np.pad([6.0, -4.0, 1.0], (0, points - 3)))
    known_m_s = usual_speeds([(run.direction, run.motion.mean_m_s) for run in runs])
    if is_both_ways := len(known_m_s) > 1:
        signed = [run.direction * matrix for run, matrix in zip(runs, matrices, strict=True)]
        design = np.vstack([design, np.hstack(signed)])
        penalty = block_diag(penalty, penalty + _ALIKE_BOTH_WAYS * np.eye(points))
    found = np.linalg.solve(design @ design.T + power * penalty, design @ np.hstack(measured).T).T
    lines = GaugeLines(
        step_m,
        found[:, :points],
        np.ones(len(found)),
        usual_speed(speeds_m_s),
        known_m_s,
        found[:, points:] if is_both_ways else None,
    )
    fitted = [lines.towards(run.direction) @ rows for run, rows in zip(runs, matrices, strict=True)]
    if not rough:
        measured, fitted = blurred(lines, measured), blurred(lines, fitted)
    misfit = np.sqrt(np.mean((np.hstack(measured) - np.hstack(fitted)) ** 2, axis=1))
    least = _LEAST_MISFIT * np.sqrt(np.mean(np.hstack(measured) ** 2, axis=1))
    lines = replace(lines, misfit_mpa=np.maximum(misfit, least))
    return InfluenceFit(lines, runs, measured, fitted)


def _framed(train: KnownTrain, felt_m: float, change: float, points: int) -> InfluenceFit:
    """Fit lines that are felt over this length, at the speed which that implies."""
    start_s, end_s = train.signals.span_s
    speed_m_s = (train.axles.behind_first_m[-1] + felt_m) / (end_s - start_s)
    motion = _moving(train, speed_m_s, change)
    length_m = (1 + 2 * _TAIL) * felt_m
    step_m = max(float(f"{length_m / points:.2g}"), _FINEST_STEP_M)
    run = KnownCrossing(train, motion, -_TAIL * felt_m)
    return _solve([run], step_m, round(length_m / step_m) + 1)


def _moving(train: KnownTrain, mean_m_s: float, change: float) -> Motion:
    motion = Motion(*train.signals.span_s, np.exp([-change / 2, change / 2]))
    return replace(motion, speeds_m_s=motion.speeds_m_s * mean_m_s / motion.mean_m_s)


def no_speed(train: KnownTrain) -> UnweighableError:
    return UnweighableError(
        f"{train.label}: its signals and spacings show no speed; check the loads, the spacings, "
        "and that this is the passage. If it is under twice as long as the span, or did over "
        f"{3.6 * _FASTEST_FITTED_M_S:.0f} km/h, give its speed"
    )


def fit_alone(train: KnownTrain, like: InfluenceFit | None = None) -> InfluenceFit:
    """Try each length of line. With the signal's duration and the train's, it sets the speed.

    `like` is another fit of the same signals, whose change of speed saves searching for one.
    """
    length_m = float(train.axles.behind_first_m[-1])
    if train.speed_m_s is None:
        felt = np.geomspace(_SHORTEST_M, _LONGEST_M, 100)
        fastest_m = _FASTEST_FITTED_M_S * np.ptp(train.signals.span_s) - length_m
        felt = felt[felt <= min(_TRIED_IN_TRAINS * length_m, fastest_m)]
        if not len(felt):
            raise no_speed(train)
    else:
        felt = train.speed_m_s * np.diff(train.signals.span_s) - length_m
        if not _SHORTEST_M <= felt[0] <= _LONGEST_M:
            raise UnweighableError(
                f"{train.label}: at {3.6 * train.speed_m_s:.1f} km/h its signal is "
                f"{felt[0] + length_m:.1f} m long, which does not suit a train of "
                f"{length_m:.1f} m; check the speed, or let it be fitted"
            )

    def trial(felt_m: float, change: float) -> tuple[float, float, float, float]:
        (residual,) = _framed(train, felt_m, change, _SCAN_POINTS).residuals
        return (residual + _RESIDUAL_FLOOR) * (length_m + felt_m), residual, felt_m, change

    best = min(trial(felt_m, _change(like.runs[0]) if like else 0.0) for felt_m in felt)
    if best[1] > _GOOD_SCAN and not like:
        best = min(best, *(trial(felt_m, c) for felt_m in felt[::3] for c in _SPEED_CHANGES))
    fit = _framed(train, *best[2:], _POINTS)
    return _refined(fit.runs, fit.lines)


def _aligned(other: InfluenceFit, first: InfluenceFit) -> KnownCrossing:
    """Place a run, in whichever direction suits it, on the first one's lines."""
    step_m, theirs = first.lines.step_m, other.lines
    at_m = np.arange(0, theirs.length_m, step_m)
    met = [np.interp(at_m, theirs.positions_m, line) for line in theirs.mpa_per_kn]

    def match(direction: Direction) -> tuple[float, int, Direction]:
        pairs = zip(met, first.lines.mpa_per_kn[:, ::direction], strict=True)
        agreement = np.sum([np.correlate(*pair, "full") for pair in pairs], axis=0)
        return agreement.max(), int(agreement.argmax()), direction

    _, place, direction = max(map(match, DIRECTIONS))
    (run,) = other.runs
    shift_m = place * step_m - first.lines.length_m
    return replace(run, entry_m=run.entry_m + shift_m, direction=direction)


def _refined(runs: list[KnownCrossing], lines: GaugeLines) -> InfluenceFit:
    """Fit each run's speed, its change of speed and its place, around the best lines."""

    def fit_at(moves: Floats) -> InfluenceFit:
        moved: list[KnownCrossing] = []
        for run, (faster, change, shift) in zip(runs, moves.reshape(-1, 3), strict=True):
            speed_m_s = run.train.speed_m_s or run.motion.mean_m_s * np.exp(faster)
            motion = _moving(run.train, speed_m_s, _change(run) + change)
            entry_m = run.entry_m + (shift * lines.length_m if moved else 0.0)
            moved.append(replace(run, motion=motion, entry_m=entry_m))
        return _solve(moved, lines.step_m, len(lines.positions_m), lines)

    def misfit(moves: Floats) -> Floats:
        fit = fit_at(moves)
        measured = np.hstack(fit.measured)
        left = (measured - np.hstack(fit.fitted)).ravel() / np.linalg.norm(measured)
        # A change of speed that the signals do not ask for is left out.
        unsteadiness = np.array([_change(run) for run in fit.runs]) / _USUAL_CHANGE
        return np.concatenate([left, 0.1 * np.linalg.norm(left) * unsteadiness, 1e-3 * moves])

    start = np.zeros(3 * len(runs))
    found = least_squares(misfit, start, bounds=(-0.3, 0.3), x_scale=0.01, ftol=1e-4, max_nfev=20)
    return fit_at(found.x)


def _change(run: KnownCrossing) -> float:
    return float(np.log(run.motion.speeds_m_s[-1] / run.motion.speeds_m_s[0]))
