"""Whether a model explains the cracks that were found.

Bayes' rule gives a result even where the model is wrong, and that result is often a long life.
"""

import numpy as np

from shm.arrays import Floats
from shm.reliability.importance import effective_count
from shm.reliability.inspections import CrackFound, Repair
from shm.reliability.lives import ENDLESS_YEARS
from shm.reliability.outcomes import Outcomes
from shm.reliability.problem import FatigueProblem
from shm.reliability.review import LEAST_EFFECTIVE, misfit, shift

_UNEXPLAINED_MISFIT = 2.0
# Odds of 2e-8: a wrong model is far likelier than that.
_UNEXPLAINED_SDS = 5.5


def contradiction(
    problem: FatigueProblem, scores: Floats, outcomes: Outcomes, weights: Floats
) -> str | None:
    """Return why the updated samples do not explain the cracks; None if they do, or with none."""
    if not any(isinstance(inspection, CrackFound) for inspection in problem.inspections):
        return None
    if effective_count(weights) < LEAST_EFFECTIVE:
        return "hardly any of its samples agree with the inspections"
    stage = 0
    for inspection, logs in zip(problem.inspections, outcomes.log_likelihoods, strict=True):
        stage += isinstance(inspection, Repair)
        if not isinstance(inspection, CrackFound):
            continue
        if (errors := misfit(logs, weights)) > _UNEXPLAINED_MISFIT:
            return f"it stays {errors:.1f} sizing errors from a measured size"
        left = problem.traffic.year_of(outcomes.stage_trains[stage]) - inspection.year
        if np.average(left > ENDLESS_YEARS, weights=weights) >= 0.5:
            return "by its stresses and threshold, such a crack hardly grows"
    if (sds := shift(scores, weights)) > _UNEXPLAINED_SDS:
        return f"its inputs would have to be {sds:.1f} standard deviations off"
    return None
