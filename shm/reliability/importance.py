"""Importance sampling from a mixture of normal densities, in standard normal space.

A share of the samples is always plain Monte Carlo, so no weight is large however poor the other
parts are. Those are centred on the shortest lives at several distances from the median, so that one
set of samples serves every year, from the median life down to a Pf near 1e-15.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from shm.arrays import Floats

LifeOf = Callable[[Floats], Floats]

_DISTANCES = (1.5, 3.0, 4.5, 6.0, 7.5)
# A crack can fail early in more than one way (a large flaw, a fast material), so each distance
# has a second centre, at least 45 degrees from the first, with a smaller share of the samples.
_SHARES = (0.75, 0.25)
_NEAREST_COSINE = 0.7
_TRIED_DIRECTIONS = 512
_REFINEMENTS = (0.4, 0.2, 0.1)
_ROWS_IN_CACHE = 16_384


@dataclass(frozen=True, eq=False)
class Normal:
    """centre + root @ z, for a standard normal z; with no root, centre + z."""

    centre: Floats
    root: Floats | None = None

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        z = rng.standard_normal((count, len(self.centre)))
        return self.centre + (z if self.root is None else z @ self.root.T)

    def density_ratio(self, u: Floats) -> Floats:
        """Return this density over the standard normal one."""
        if self.root is None:
            log_ratio = u @ self.centre - self.centre @ self.centre / 2
        else:
            z = (u - self.centre) @ np.linalg.inv(self.root).T
            squares = np.einsum("ij,ij->i", u, u) - np.einsum("ij,ij->i", z, z)
            log_ratio = squares / 2 - np.linalg.slogdet(self.root)[1]
        return np.asarray(np.exp(np.minimum(log_ratio, 600)))


# Each part with its share of the samples. What is left over is plain.
Mixture = Sequence[tuple[Normal, float]]


@dataclass(frozen=True, eq=False)
class WeightedNormals:
    """Standard normal scores, a row a sample. The first `plain` rows were not moved."""

    scores: Floats
    weights: Floats
    plain: int


def sample_mixture(
    mixture: Mixture, dimensions: int, samples: int, rng: np.random.Generator
) -> WeightedNormals:
    counted = [(part, int(share * samples)) for part, share in mixture]
    plain = samples - sum(count for _, count in counted)
    scores = np.vstack(
        [rng.standard_normal((plain, dimensions)), *(part.sample(n, rng) for part, n in counted)]
    )
    density = np.full(samples, float(plain))
    for first in range(0, samples, _ROWS_IN_CACHE):
        rows = slice(first, first + _ROWS_IN_CACHE)
        by_column = np.asfortranarray(scores[rows])
        for part, count in counted:
            density[rows] += count * part.density_ratio(by_column)
    return WeightedNormals(scores, samples / density, plain)


def scaled(mixture: Mixture, total: float) -> Mixture:
    """Return the mixture with shares that add up to `total`."""
    now = sum(share for _, share in mixture)
    return [(part, share * total / now) for part, share in mixture]


def towards_failure(life_of: LifeOf, dimensions: int, rng: np.random.Generator) -> Mixture:
    mixture = []
    for distance in _DISTANCES:
        worst = _worst_direction(life_of, distance, np.zeros(dimensions), rng)
        other = _worst_direction(life_of, distance, worst, rng) if dimensions > 1 else worst
        mixture += [(Normal(distance * worst), _SHARES[0]), (Normal(distance * other), _SHARES[1])]
    return mixture


def effective_count(weights: Floats) -> float:
    """Return Kish's number of equally weighted samples that would be as good."""
    largest = weights.max(initial=0.0)
    return (
        float(np.sum(weights / largest) ** 2 / np.sum((weights / largest) ** 2)) if largest else 0
    )


def updated_weights(weights: Floats, log_likelihood: Floats) -> Floats:
    """Return weight * likelihood, scaled so that it does not underflow."""
    logs = np.log(weights) + log_likelihood
    return np.exp(logs - logs.max()) if np.isfinite(logs.max()) else np.zeros_like(weights)


def _worst_direction(
    life_of: LifeOf, distance: float, avoided: Floats, rng: np.random.Generator
) -> Floats:
    """Search the sphere for the shortest life: all over it, then ever closer to the best."""
    dimensions = len(avoided)
    axes = np.eye(dimensions)
    tried = np.vstack([axes, -axes, rng.standard_normal((_TRIED_DIRECTIONS, dimensions))])
    for step in (*_REFINEMENTS, 0.0):
        tried /= np.linalg.norm(tried, axis=1, keepdims=True)
        tried = tried[tried @ avoided <= _NEAREST_COSINE]
        lives = life_of(distance * tried)
        best: Floats = tried[np.argmin(lives)]
        nearby = best + step * rng.standard_normal((_TRIED_DIRECTIONS // 2, dimensions))
        tried = np.vstack([best, nearby])
    return best
