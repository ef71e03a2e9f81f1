"""What each gauge reads when a detail's stress is 1, for simulating gauges."""

import math
from collections.abc import Sequence


def rosette_gains(angles_deg: Sequence[float], poisson: float) -> list[float]:
    """Return E e / stress = cos^2 - poisson sin^2, for a stress along the first gauge alone."""
    angles = (math.radians(angle - angles_deg[0]) for angle in angles_deg)
    return [math.cos(angle) ** 2 - poisson * math.sin(angle) ** 2 for angle in angles]


def weighted_gains(weights: Sequence[float]) -> list[float]:
    """Return gains g with sum(w g) = 1: 1 / sum(w), or w / sum(w^2) where the weights cancel."""
    if abs(total := sum(weights)) > 0.5:
        return [1 / total] * len(weights)
    squares = sum(weight**2 for weight in weights)
    return [weight / squares for weight in weights]
