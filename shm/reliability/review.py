"""What is wrong or doubtful in a model, or between it and the inspections, by its samples."""

from collections.abc import Iterator

import numpy as np

from shm.arrays import Flags, Floats
from shm.errors import InputError
from shm.reliability.importance import (
    WeightedNormals,
    effective_count,
)
from shm.reliability.inspections import CrackFound, NoFind, misses_most
from shm.reliability.outcomes import Outcomes
from shm.reliability.percent import percent_text
from shm.reliability.problem import FatigueProblem

WANTED_EFFECTIVE = 2000
LEAST_EFFECTIVE = 100
_UNLIKELY = 1e-3
# A weight this small counts for nothing, and its square would underflow.
NEGLIGIBLE = 1e-100
_DOUBTFUL_MISFIT = 1.5
_SURPRISING_SDS = 3.1


def shift(scores: Floats, weights: Floats) -> float:
    """Return how many standard deviations the inspections have moved the inputs."""
    return float(np.linalg.norm(np.average(scores, axis=0, weights=weights)))


def misfit(log_likelihood: Floats, weights: Floats) -> float:
    """Return how many sizing errors the samples stay from a measured crack: a root mean square."""
    agreeing = weights > NEGLIGIBLE
    return float(np.sqrt(-2 * np.average(log_likelihood[agreeing], weights=weights[agreeing])))


def crack_faults(outcomes: Outcomes, weights: Floats) -> Iterator[str]:
    """Refuse a model whose samples make no sense, and note what was done about lesser faults."""

    def share(flags: Flags) -> float:
        return float(np.average(flags, weights=weights)) if flags.any() else 0.0

    if (broken := share(outcomes.lacks_y)) > 1e-6:
        raise InputError(
            f"shape: Y is not positive all along the crack in {percent_text(broken)} of the "
            "samples; narrow valid_mm or the scatter of the coefficients"
        )
    if outcomes.lacks_y.any():
        yield (
            f"shape: Y is not positive all along the crack in {percent_text(broken)} of the "
            "samples, which count as failed; narrow valid_mm or the scatter of the coefficients"
        )
    starts_critical = outcomes.initial_mm >= outcomes.last_mm
    faults = {
        "start at their critical size, and fail at once": (starts_critical, 1e-6),
        "start below the shape's valid range, where Y is a guess": (outcomes.below_valid, 1e-3),
        "reach the end of the shape's valid range, and fail there": (outcomes.beyond_valid, 1e-3),
    }
    for fault, (flags, tolerated) in faults.items():
        if share(flags) > tolerated:
            yield f"{percent_text(share(flags))} of the cracks {fault}"


def inspection_warnings(
    problem: FatigueProblem,
    drawn: WeightedNormals,
    outcomes: Outcomes,
    weights: Floats,
    critical_mm: float | None,
) -> Iterator[str]:
    if not problem.inspections:
        return
    if drawn.scores.size and (effective := effective_count(weights)) < WANTED_EFFECTIVE / 2:
        yield (
            f"the inspections leave only {effective:.0f} effective samples of {len(weights)}, so "
            "beta and its error are rough; use more --samples"
        )
    if (sds := shift(drawn.scores, weights)) > _SURPRISING_SDS:
        yield (
            f"the inspections move the inputs {sds:.1f} standard deviations from what the model "
            "expects; the result follows them, but review the model, at similar details too"
        )
    for inspection, logs in zip(problem.inspections, outcomes.log_likelihoods, strict=True):
        measured = isinstance(inspection, CrackFound) and critical_mm is not None
        if measured and (errors := misfit(logs, weights)) > _DOUBTFUL_MISFIT:
            yield (
                f"the model outweighs a measured crack, and takes its size to be {errors:.1f} "
                "sizing errors off; measure it more closely, or review the model"
            )
        if not isinstance(inspection, NoFind):
            continue
        if critical_mm is None:
            yield "with no crack model, a no-find shows only that the detail had survived"
        elif np.average(np.exp(logs), weights=drawn.weights) < _UNLIKELY:
            yield "the model all but rules out a no-find that was recorded; check both"
        elif misses_most(inspection.pod, critical_mm):
            yield (
                f"an inspection's method misses most cracks even of the critical size "
                f"({critical_mm:.3g} mm), so its no-find shows little more than survival, and "
                "does not put off the next inspection"
            )
