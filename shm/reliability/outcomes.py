"""Following many samples of a problem, and keeping only what the result needs of each."""

from dataclasses import dataclass, fields

import numpy as np

from shm.arrays import Flags, Floats
from shm.reliability.crack import Cracks
from shm.reliability.problem import FatigueProblem, Stage

_CHUNK = 8192


@dataclass(frozen=True, eq=False)
class Outcomes:
    """The last axis runs over the samples. The sizes are those of the latest crack."""

    stage_trains: Floats  # to failure, a row a stage
    log_likelihoods: Floats
    initial_mm: Floats
    last_mm: Floats
    lacks_y: Flags
    below_valid: Flags
    beyond_valid: Flags

    @property
    def failure_trains(self) -> Floats:
        return np.asarray(self.stage_trains[-1])


def follow(problem: FatigueProblem, scores: Floats) -> Outcomes:
    # With nothing random, one sample stands for all.
    distinct = scores if scores.shape[1] else scores[:1]
    parts = [
        _outcomes(problem, problem.stages(distinct[first : first + _CHUNK]))
        for first in range(0, len(distinct), _CHUNK)
    ]
    joined = (
        np.concatenate([getattr(part, field.name) for part in parts], axis=-1)
        for field in fields(Outcomes)
    )
    repeats = len(scores) // len(distinct)
    return Outcomes(*(rows if repeats == 1 else rows.repeat(repeats, axis=-1) for rows in joined))


def _outcomes(problem: FatigueProblem, stages: list[Stage]) -> Outcomes:
    repaired = [stage.failure_trains() for stage in stages[:-1]]
    trains = np.array([*repaired, stages[-1].failure_trains(problem.stress_change)])
    log_likelihoods, cracks = problem.log_likelihoods(stages), stages[-1].drawn
    if not isinstance(cracks, Cracks):
        zeros, none = np.zeros(trains.shape[1]), np.zeros(trains.shape[1], dtype=np.bool_)
        return Outcomes(trains, log_likelihoods, zeros, zeros + np.inf, none, none, none)
    smallest, largest = cracks.shape.valid_mm
    return Outcomes(
        trains,
        log_likelihoods,
        cracks.initial_mm,
        cracks.last_mm,
        cracks.lacks_y,
        cracks.initial_mm < smallest,
        cracks.critical_mm > np.asarray(largest) * (1 + 1e-9),
    )
