"""Finding where to sample once inspections have narrowed the inputs: the cross-entropy method.

A measured crack leaves a thin sheet of inputs that could have caused it. Pilot rounds fit a normal
density to it, with the likelihood let in by steps, and then one to each ever smaller share of
shortest lives on it. The fits only steer the final samples, whose weights are exact.
"""

from collections.abc import Callable

import numpy as np

from shm.arrays import Floats
from shm.reliability.importance import (
    Mixture,
    Normal,
    effective_count,
    scaled,
    updated_weights,
)

# From scores to each sample's life and log-likelihood.
OutcomeOf = Callable[[Floats], tuple[Floats, Floats]]

_ROUND = 2500
_MOST_TEMPERING_ROUNDS = 15
_ENOUGH_TO_FIT = 150
_LEAST_TO_FIT = 15
# In fine steps: with a large crack the weight leaps from the prior to it, and halving stalls there.
_TEMPERS = np.append(0.8 ** np.arange(90), 1e-12)
_TAIL_SHARES = 0.15 ** np.arange(1, 12)
_WIDE_SD = 3.0
# A fit is made wider than its target, so that it covers the target's own tails.
_WIDENING = 1.3


class _Pilot:
    """Every pilot sample so far, weighted as if drawn from all the rounds' densities at once."""

    def __init__(self, outcome_of: OutcomeOf, dimensions: int, rng: np.random.Generator) -> None:
        self._outcome_of, self._rng = outcome_of, rng
        self._parts: list[tuple[Normal, int]] = []
        self._density = self.lives = self.log_likelihood = np.empty(0)
        self._scores = np.empty((0, dimensions))

    def draw(self, part: Normal, count: int = _ROUND) -> None:
        scores = part.sample(count, self._rng)
        lives, log_likelihood = self._outcome_of(scores)
        self._parts.append((part, count))
        old = self._density + count * part.density_ratio(self._scores)
        new = np.sum([n * normal.density_ratio(scores) for normal, n in self._parts], axis=0)
        self._density, self._scores = np.append(old, new), np.vstack([self._scores, scores])
        self.lives = np.append(self.lives, lives)
        self.log_likelihood = np.append(self.log_likelihood, log_likelihood)

    def weights(self, temper: float = 1.0) -> Floats:
        return updated_weights(1 / self._density, temper * self.log_likelihood)

    def fit(self, weights: Floats) -> Normal:
        covariance = np.atleast_2d(np.cov(self._scores.T, aweights=weights, ddof=0))
        root = np.linalg.cholesky(covariance + 1e-10 * np.eye(len(covariance)))
        return Normal(np.average(self._scores, axis=0, weights=weights), _WIDENING * root)


def towards_findings(
    outcome_of: OutcomeOf, start: Mixture, dimensions: int, rng: np.random.Generator
) -> Mixture:
    """Return densities for the updated inputs and their shortest lives; none if none fit."""
    pilot = _Pilot(outcome_of, dimensions, rng)
    pilot.draw(Normal(np.zeros(dimensions)))
    pilot.draw(Normal(np.zeros(dimensions), _WIDE_SD * np.eye(dimensions)))
    for part, share in scaled(start, 2.0):
        pilot.draw(part, int(share * _ROUND) + 2)
    body = _fit_findings(pilot)
    if body is None:
        return []
    tails = _fit_shortest_lives(pilot)
    return [(body, max(len(tails) / 2, 1.0)), *((tail, 1.0) for tail in tails)]


def _fit_findings(pilot: _Pilot) -> Normal | None:
    fitted = None
    for _ in range(_MOST_TEMPERING_ROUNDS):
        for temper in _TEMPERS:
            if effective_count(weights := pilot.weights(temper)) >= _ENOUGH_TO_FIT:
                break
        if effective_count(weights) < 2:
            break
        pilot.draw(fitted := pilot.fit(weights))
        if temper == 1:
            break
    return fitted


def _fit_shortest_lives(pilot: _Pilot) -> list[Normal]:
    tails: list[Normal] = []
    last_limit = np.nan
    for share in _TAIL_SHARES:
        weights = pilot.weights()
        limit = np.quantile(pilot.lives, share, weights=weights, method="inverted_cdf")
        weights = weights * ((pilot.lives <= limit) & np.isfinite(pilot.lives))
        if limit != last_limit and effective_count(weights) >= _LEAST_TO_FIT:
            tails.append(pilot.fit(weights))
            pilot.draw(tails[-1])
        last_limit = limit
    return tails
